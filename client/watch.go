package client

import (
	"context"
	"encoding/json"
	"errors"
	"iter"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/internal/storage/feed"
	"github.com/bladyg/bladyg/internal/transport/subjects"
)

// Changes is one message of an app's feed. An epoch that changes nothing has none.
type Changes struct {
	Epoch    uint64 `json:"epoch"`
	Sequence uint64 `json:"sequence"`
	// Time is the epoch's event time, if the job has one.
	Time time.Time `json:"time,omitzero"`
	// Last is set on an epoch's final message.
	Last bool `json:"last"`
	// Error says that the app has stopped, so its feed ends here. It is yielded even if its epoch is before the first that was asked for.
	Error string `json:"error,omitempty"`
	// Reset says that the app was computed afresh on this epoch, so later
	// changes follow its result now and not the earlier messages.
	Reset   bool              `json:"reset,omitempty"`
	Changes []json.RawMessage `json:"changes"`
}

// WatchOptions says which part of a feed to read.
type WatchOptions struct {
	// From is the first epoch. Zero means the next one if Follow is set, and otherwise the oldest kept.
	From uint64
	// Follow keeps waiting for changes. Otherwise the feed ends with what is stored now.
	Follow bool
}

// Watch yields an app's stored feed in order, with no gap or repeat. It yields
// an error last, if there is one. Changes that were dropped before they could be read are one,
// and so is a job that was deleted, even if another has taken its name.
func (c *Client) Watch(ctx context.Context, app string, options WatchOptions) iter.Seq2[*Changes, error] {
	return func(yield func(*Changes, error) bool) {
		if err := c.watch(ctx, app, options, func(changes *Changes) bool { return yield(changes, nil) }); err != nil {
			yield(nil, err)
		}
	}
}

// watchWindow is about one message of a large epoch, so a caller that stops reading holds little.
const watchWindow = 256 << 10

func (c *Client) watch(ctx context.Context, app string, options WatchOptions, yield func(*Changes) bool) error {
	if err := subjects.CheckName(app); err != nil {
		return err
	}
	stored, err := throughFailover(ctx, func() (*feed.Feed, error) {
		stored, err := feed.Open(ctx, c.js, c.names)
		if errors.Is(err, jetstream.ErrStreamNotFound) || errors.Is(err, nats.ErrNoResponders) {
			return nil, c.findAbsence(ctx)
		}
		return stored, err
	})
	if err != nil {
		return err
	}
	stored.App, stored.Window = app, watchWindow
	visit := func(m *feed.Message) (bool, error) {
		return yield(&Changes{Epoch: m.Epoch, Sequence: m.Sequence, Time: m.Time, Last: m.Last, Error: m.Error, Reset: m.Reset, Changes: m.Changes}), nil
	}
	if options.Follow {
		return stored.Follow(ctx, options.From, visit)
	}
	return stored.Scan(ctx, options.From, visit)
}

// Rejection is a line of an update message that was skipped.
type Rejection struct {
	Sequence uint64 `json:"sequence"` // of the message
	Line     int    `json:"line"`
	Text     string `json:"text"` // its start
	Cause    string `json:"cause"`
	// Total is set in the last notice about a message with more bad lines than were announced, which is about no one line.
	Total int `json:"total,omitempty"`
}

// Rejections yields the lines that the job skips from now until ctx ends. They are not stored.
func (c *Client) Rejections(ctx context.Context) iter.Seq2[Rejection, error] {
	return func(yield func(Rejection, error) bool) {
		sub, err := c.conn.SubscribeSync(c.names.Rejected())
		if err != nil {
			yield(Rejection{}, err)
			return
		}
		defer sub.Unsubscribe() //nolint:errcheck // the connection may have closed
		for {
			var r Rejection
			msg, err := sub.NextMsgWithContext(ctx)
			if err == nil {
				err = json.Unmarshal(msg.Data, &r)
			}
			if ctx.Err() != nil || !yield(r, err) || err != nil {
				return
			}
		}
	}
}
