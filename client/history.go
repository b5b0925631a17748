package client

import (
	"context"
	"encoding/json"
	"time"
	"unicode/utf8"

	"github.com/bladyg/bladyg/internal/transport/subjects"
)

// History is what an app's feed says of one vertex.
type History struct {
	// Epoch is the last that it covers.
	Epoch  uint64 `json:"epoch"`
	Vertex string `json:"vertex"`
	// Oldest is the first epoch whose changes the feed still has.
	Oldest  uint64         `json:"oldest"`
	Entries []HistoryEntry `json:"history"`
}

// HistoryEntry is a change of a vertex's value, or a break in its app's feed.
type HistoryEntry struct {
	Epoch uint64 `json:"epoch"`
	// Time is the epoch's event time, or else when it was published.
	Time time.Time `json:"time"`
	// Old is null for a new vertex and New for a removed one, unless Existed or Exists says that null is its value.
	Old     json.RawMessage `json:"old,omitempty"`
	New     json.RawMessage `json:"new,omitempty"`
	Existed bool            `json:"existed,omitempty"`
	Exists  bool            `json:"exists,omitempty"`
	// A rule's entry has these instead. Op is "add" or "remove", and the others are objects by name.
	Op              string          `json:"op,omitempty"`
	Values          json.RawMessage `json:"values,omitempty"`
	Evidence        json.RawMessage `json:"evidence,omitempty"`
	EvidenceOmitted bool            `json:"evidence_omitted,omitempty"`
	// Reset and Error are as in [Changes]. An entry with either has no values.
	Reset bool   `json:"reset,omitempty"`
	Error string `json:"error,omitempty"`
}

// History returns a vertex's changes in an app that has a value for each vertex, oldest first,
// from an epoch on or as far back as the feed reaches. The vertex need not exist any more.
func (c *Client) History(ctx context.Context, app, vertex string, from uint64) (*History, error) {
	if err := subjects.CheckName(app); err != nil {
		return nil, Refusal{Cause: err.Error()}
	}
	if !utf8.ValidString(vertex) { // the encoder would mend it, and ask about another id
		return nil, Refusal{Cause: "an id must be UTF-8"}
	}
	question := struct {
		Vertex string `json:"vertex"`
		From   uint64 `json:"from"`
		Cursor string `json:"cursor,omitempty"`
	}{Vertex: vertex, From: from}
	type historyPage struct {
		History
		Next string `json:"next"`
	}
	whole := &History{Vertex: vertex, Entries: []HistoryEntry{}}
	for {
		page, err := askFor[historyPage](ctx, c, c.names.History(app), question, queryTimeout)
		if err != nil {
			return nil, err
		}
		if question.Cursor == "" {
			whole.Oldest = page.Oldest
		}
		whole.Epoch, whole.Entries = page.Epoch, append(whole.Entries, page.Entries...)
		if page.Next == "" {
			return whole, nil
		}
		question.Cursor = page.Next
	}
}
