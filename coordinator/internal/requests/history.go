package requests

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/coordinator/internal/live"
	"github.com/bladyg/bladyg/internal/kernel/reads"
	"github.com/bladyg/bladyg/internal/kernel/render"
	"github.com/bladyg/bladyg/internal/storage/feed"
)

type historyQuestion struct {
	Vertex string `json:"vertex" doc:"a vertex's id; it need not exist now"`
	From   uint64 `json:"from" doc:"the first epoch wanted, if the feed still has it"`
	Cursor uint64 `json:"cursor" doc:"the previous page's next"`
	Limit  int    `json:"limit" default:"1000" min:"1" max:"5000" doc:"the most entries in a page"`
}

// history is one page.
type history struct {
	client.History
	Next uint64 `json:"next,omitempty,string"`
}

const (
	// historyTime is how long a request reads the feed before it answers with a page that may be short.
	historyTime = 5 * time.Second
	// entryBytes is about the size of an entry without its values.
	entryBytes = 100
)

// history reads one vertex's changes from the feed, which holds no update up.
func (s *Server) history(ctx context.Context, request *nats.Msg) (*nats.Msg, error) {
	q, err := parseQuestion(request)
	if err != nil {
		return nil, err
	}
	asked, err := fieldsOf[historyQuestion](q)
	if err == nil && asked.Vertex == "" {
		err = errors.New(`a history needs "vertex"`)
	}
	if err != nil {
		return nil, err
	}
	h := &history{History: client.History{Vertex: asked.Vertex, Entries: []client.HistoryEntry{}}}
	h.Epoch, err = s.epochOfVertexApp(ctx, q)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, Wait)
	defer cancel()
	if err := s.readHistory(ctx, q.app, asked, h); err != nil {
		return nil, unavailable("reading the feed: %v", err)
	}
	if asked.Cursor > 0 && asked.Cursor < h.Oldest {
		cause := fmt.Sprintf("the feed has dropped the rest of this history; it now starts with epoch %d", h.Oldest)
		return nil, client.Refusal{Cause: cause, Code: client.NotFound}
	}
	return jsonReply(h)
}

// epochOfVertexApp returns the job's epoch, if the app has a value for each vertex.
func (s *Server) epochOfVertexApp(ctx context.Context, q question) (uint64, error) {
	if err := s.awaitView(ctx, q.after); err != nil {
		return 0, err
	}
	if snapshot := s.View.Snapshot(); snapshot != nil && snapshot.Rows(q.app) != nil {
		return snapshot.Epoch, nil
	}
	return 0, s.Queue.BetweenEpochs(ctx, q.after, func(_ context.Context, t *live.Term) error {
		if _, err := t.RunningApp(q.app); err != nil {
			return err
		}
		return reads.Refuse(fmt.Errorf("the app %s has no value for each vertex, so no vertex has a history in it", q.app))
	})
}

func (s *Server) readHistory(ctx context.Context, app string, asked historyQuestion, h *history) error {
	reader, err := s.Storage.Feed(ctx)
	if err != nil {
		return err
	}
	h.Oldest, err = reader.Oldest(ctx)
	if err != nil {
		return err
	}
	prefix := append(render.String([]byte(`{"vertex":`), asked.Vertex), ',')
	reader.Mentioning = prefix
	from, deadline := max(asked.From, asked.Cursor, h.Oldest), time.Now().Add(historyTime)
	last, room := from, int(s.Storage.Conn.MaxPayload()/2)
	return reader.Scan(ctx, from, func(m *feed.Message) (bool, error) {
		if m.Epoch > h.Epoch {
			return false, nil
		}
		if m.Epoch > last && (len(h.Entries) >= asked.Limit || room < 0 || time.Now().After(deadline)) {
			h.Next = m.Epoch
			return false, nil
		}
		last = m.Epoch
		if m.App != app {
			return true, nil
		}
		entry := client.HistoryEntry{Epoch: m.Epoch, Time: cmp.Or(m.Time, m.Stored).UTC(), Reset: m.Reset, Error: m.Error}
		i := slices.IndexFunc(m.Changes, func(change json.RawMessage) bool { return bytes.HasPrefix(change, prefix) })
		if i >= 0 {
			if err := json.Unmarshal(m.Changes[i], &entry); err != nil {
				return false, err
			}
		}
		if i >= 0 || m.Reset || m.Error != "" {
			h.Entries = append(h.Entries, entry)
			room -= entryBytes + len(entry.Old) + len(entry.New) + len(entry.Error)
		}
		return true, nil
	})
}
