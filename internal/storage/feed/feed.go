// Package feed reads a job's stored feed: the changes of all its apps, in the order of their epochs.
package feed

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/internal/transport/follow"
	"github.com/bladyg/bladyg/internal/transport/jsapi"
	"github.com/bladyg/bladyg/internal/transport/subjects"
)

// Position is an epoch.
type Position struct {
	Epoch    uint64    `json:"epoch"`
	Sequence uint64    `json:"sequence"`      // of its last update message
	Time     time.Time `json:"time,omitzero"` // its event time, if the job has one
}

// Message is some of one app's changes in one epoch. docs/subjects.md describes its fields.
type Message struct {
	App    string    `json:"-"`
	Stored time.Time `json:"-"`
	Position
	Last    bool              `json:"last"`
	Error   string            `json:"error"`
	Reset   bool              `json:"reset"`
	Changes []json.RawMessage `json:"changes"`
}

// Visit takes one message, which it may keep, and says whether it wants more.
type Visit func(*Message) (more bool, err error)

// Feed is a job's feed. Its methods may run at the same time.
type Feed struct {
	// App, unless empty, is the only app whose messages are visited.
	App string
	// MayMatter, unless nil, is given a message's text. If it says no, the message is visited with no changes.
	MayMatter func(text []byte) bool
	// Window is the most bytes that each reading fetches ahead.
	Window int

	js     jetstream.JetStream
	stream jetstream.Stream
	names  subjects.Names
}

// Open finds a job's feed. The error is jetstream.ErrStreamNotFound if it has none.
func Open(ctx context.Context, js jetstream.JetStream, names subjects.Names) (*Feed, error) {
	stream, err := jsapi.Stream(ctx, js, names.Stream("changes"))
	if err != nil {
		return nil, err
	}
	return &Feed{Window: 4 << 20, js: js, stream: stream, names: names}, nil
}

// Scan visits what is stored now from an epoch on, or from the oldest message if from is 0.
func (f *Feed) Scan(ctx context.Context, from uint64, visit Visit) error {
	info, err := jsapi.Info(ctx, f.js, f.stream)
	if err != nil {
		return err
	}
	start := max(1, info.State.FirstSeq)
	if from > 0 {
		start, err = f.locate(ctx, info.State, from)
		if err != nil {
			return err
		}
	}
	if more, err := f.passFailure(ctx, start, visit); !more || err != nil || start > info.State.LastSeq {
		return err
	}
	return f.read(ctx, start, func(stored follow.Message) (bool, error) {
		more, err := f.pass(stored, from, visit)
		return more && stored.Sequence < info.State.LastSeq, err
	})
}

// read takes every app's messages, because only then does a gap show.
func (f *Feed) read(ctx context.Context, start uint64, visit follow.Visit) error {
	return follow.Source{JS: f.js, Stream: f.stream, Window: f.Window}.Read(ctx, start, visit)
}

// pass decodes and visits a message, unless it is another app's or holds an earlier epoch's changes.
func (f *Feed) pass(stored follow.Message, from uint64, visit Visit) (more bool, err error) {
	m := &Message{App: strings.TrimPrefix(stored.Subject, f.names.Changes("")), Stored: jsapi.FirstStored(stored.Header, stored.Time)}
	if f.App != "" && m.App != f.App {
		return true, nil
	}
	data := stored.Data
	if f.MayMatter != nil && !f.MayMatter(data) { // the changes come last, and are most of the work of decoding
		if head, _, found := bytes.Cut(data, []byte(`,"changes":`)); found {
			data = append(slices.Clip(head), '}')
		}
	}
	if err := json.Unmarshal(data, m); err != nil {
		return false, fmt.Errorf("message %d of the feed: %w", stored.Sequence, err)
	}
	if m.Epoch < from && m.Error == "" { // an app can be stopped after its last epoch was published
		return true, nil
	}
	return visit(m)
}

// passFailure visits App's last message if that lies before the start of a reading and says that the app has stopped.
func (f *Feed) passFailure(ctx context.Context, start uint64, visit Visit) (more bool, err error) {
	if f.App == "" || start <= 1 {
		return true, nil
	}
	last, err := jsapi.Transfer(ctx, f.js, f.names.Stream("changes"), func(ctx context.Context) (*jetstream.RawStreamMsg, error) {
		return f.stream.GetLastMsgForSubject(ctx, f.names.Changes(f.App))
	})
	switch {
	case errors.Is(err, jetstream.ErrMsgNotFound) || err == nil && last.Sequence >= start:
		return true, nil
	case err != nil:
		return false, err
	}
	return f.pass(follow.Message{Subject: last.Subject, Data: last.Data, Sequence: last.Sequence, Header: last.Header, Time: last.Time}, math.MaxUint64, visit)
}
