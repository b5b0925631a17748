package feed

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/bladyg/bladyg/internal/transport/follow"
	"github.com/bladyg/bladyg/internal/transport/jsapi"
	"github.com/bladyg/bladyg/internal/transport/subjects"
)

// Announcement says that an epoch is complete for whoever has read the feed up to End.
// It is not stored, so an epoch costs no write for it, and a later one makes up for one that is lost.
type Announcement struct {
	Position
	End uint64 `json:"end"` // a sequence of the feed's stream
	// Summaries has, by app, the answers to the empty question that the leader has at hand.
	Summaries map[string]json.RawMessage `json:"summaries,omitempty"`
}

// AnnouncementSubject is where a job's leader publishes them.
func AnnouncementSubject(names subjects.Names) string { return names.Internal("published") }

// Follow visits the messages from an epoch on, or from the end of the feed if from is 0, until ctx ends.
func (f *Feed) Follow(ctx context.Context, from uint64, visit Visit) error {
	start, err := f.start(ctx, from)
	if err != nil {
		return err
	}
	if more, err := f.passFailure(ctx, start, visit); !more || err != nil {
		return err
	}
	return f.read(ctx, start, func(stored follow.Message) (bool, error) { return f.pass(stored, from, visit) })
}

func (f *Feed) start(ctx context.Context, from uint64) (uint64, error) {
	info, err := jsapi.Info(ctx, f.js, f.stream)
	switch {
	case err != nil:
		return 0, err
	case from == 0:
		return info.State.LastSeq + 1, nil
	}
	return f.locate(ctx, info.State, from)
}

// Follower is Follow for a reader that must also know when an epoch is complete.
type Follower struct {
	// Summarized, unless nil, is given the summaries that are announced for an epoch that complete has had.
	Summarized func(epoch uint64, app string, summary []byte)

	feed     *Feed
	from     uint64
	visit    Visit
	complete func(Position) error

	announcements atomic.Pointer[nats.Subscription]
	announced     atomic.Pointer[Announcement] // the newest
	reconnects    atomic.Uint64                // the connection's count when the newest came
	barriers      chan barrier
	ended         chan struct{}

	// These belong to Run.
	wanted   uint64    // the first epoch that complete has not had
	read     uint64    // the last sequence of the stream
	visiting *Position // of the last message
	finished *Announcement
}

// barrier is a call of Sync.
type barrier struct {
	end     uint64
	reached chan struct{}
}

// NewFollower returns a follower from an epoch on. It calls complete between messages, when every app's
// changes up to an epoch have been visited. Those epochs rise, and may skip some that changed nothing.
// A message with Reset or Error can still follow for the epoch that was last complete.
func (f *Feed) NewFollower(from uint64, visit Visit, complete func(Position) error) *Follower {
	return &Follower{feed: f, from: from, wanted: from, visit: visit, complete: complete, barriers: make(chan barrier), ended: make(chan struct{})}
}

// Run follows until ctx ends, and calls visit and complete on its own goroutine. It may be called once.
func (f *Follower) Run(ctx context.Context) error {
	defer close(f.ended)
	news := make(chan struct{}, 1)
	sub, err := f.feed.js.Conn().Subscribe(AnnouncementSubject(f.feed.names), func(msg *nats.Msg) {
		a := new(Announcement)
		if json.Unmarshal(msg.Data, a) != nil {
			return
		}
		f.announced.Store(a)
		f.reconnects.Store(f.feed.js.Conn().Stats().Reconnects)
		select {
		case news <- struct{}{}:
		default:
		}
	})
	if err != nil {
		return err
	}
	defer sub.Unsubscribe() //nolint:errcheck // the connection may have closed
	f.announcements.Store(sub)
	start, err := f.feed.start(ctx, f.from)
	if err != nil {
		return err
	}
	f.read = start - 1

	ctx, cancel := context.WithCancel(ctx)
	messages, stopped := make(chan follow.Message), make(chan struct{})
	var failure error
	go func() {
		defer close(stopped)
		failure = f.feed.read(ctx, start, func(stored follow.Message) (bool, error) {
			select {
			case messages <- stored:
				return true, nil
			case <-ctx.Done():
				return false, context.Cause(ctx)
			}
		})
	}()
	defer func() { cancel(); <-stopped }()

	var waiting []barrier
	for {
		select {
		case <-stopped:
			return failure
		case <-news:
		case b := <-f.barriers:
			waiting = append(waiting, b)
		case stored := <-messages:
			if more, err := f.feed.pass(stored, f.from, f.take); !more || err != nil {
				return err
			}
			f.read = stored.Sequence
		}
		if err := f.checkAnnounced(); err != nil {
			return err
		}
		waiting = slices.DeleteFunc(waiting, f.release)
	}
}

func (f *Follower) take(m *Message) (more bool, err error) {
	if f.visiting != nil && m.Epoch > f.visiting.Epoch {
		if err := f.finish(*f.visiting); err != nil {
			return false, err
		}
	}
	f.visiting = new(m.Position)
	return f.visit(m)
}

func (f *Follower) checkAnnounced() error {
	a := f.announced.Load()
	if a == f.finished || a.End > f.read || f.visiting != nil && a.Epoch < f.visiting.Epoch {
		return nil
	}
	f.finished = a
	if err := f.finish(a.Position); err != nil || f.Summarized == nil {
		return err
	}
	for app, summary := range a.Summaries {
		f.Summarized(a.Epoch, app, summary)
	}
	return nil
}

func (f *Follower) finish(p Position) error {
	if p.Epoch < f.wanted {
		return nil
	}
	f.wanted = p.Epoch + 1
	return f.complete(p)
}

func (f *Follower) release(b barrier) bool {
	if b.end > f.read {
		return false
	}
	close(b.reached)
	return true
}

var (
	errEnded  = errors.New("the feed is no longer being followed")
	errMissed = errors.New("an announcement may have been missed while the connection was down")
)

// Sync returns once Run has dealt with every message that was stored before the call, and with
// every announcement that had reached this connection's server by then. It costs one request.
func (f *Follower) Sync(ctx context.Context) error {
	info, err := jsapi.Info(ctx, f.feed.js, f.feed.stream)
	if err != nil {
		return err
	}
	// Those announcements arrived before that answer, but their handler may not have run yet.
	for sub := f.announcements.Load(); sub != nil && ctx.Err() == nil; time.Sleep(20 * time.Microsecond) {
		if pending, _, err := sub.Pending(); err != nil || pending == 0 {
			break
		}
	}
	if f.feed.js.Conn().Stats().Reconnects != f.reconnects.Load() {
		return errMissed
	}
	b := barrier{info.State.LastSeq, make(chan struct{})}
	for barriers := f.barriers; ; barriers = nil {
		select {
		case barriers <- b:
		case <-b.reached:
			return nil
		case <-f.ended:
			return errEnded
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}
