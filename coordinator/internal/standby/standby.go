// Package standby keeps a view from the feed on a coordinator that does not lead, so that reads survive the leader.
package standby

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"github.com/bladyg/bladyg/coordinator/internal/view"
	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/storage/feed"
	"github.com/bladyg/bladyg/internal/storage/journal"
	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

// Standby is the one writer of a view for as long as Follow runs.
type Standby struct {
	Storage  journal.Storage
	Registry job.Registry
	View     *view.View
	Log      *slog.Logger

	follower atomic.Pointer[feed.Follower] // nil unless the view is being kept
	replica  *replica                      // likewise
	pending  map[string][][]byte           // the changes of the epoch that is not yet complete
}

const retryDelay = time.Second

// Follow keeps the view until ctx ends, and leaves it as it is then.
func (s *Standby) Follow(ctx context.Context) {
	for reported := ""; ; {
		s.View.Clear()
		err := s.follow(ctx)
		s.follower.Store(nil)
		s.replica = nil
		if ctx.Err() != nil {
			return
		}
		s.View.Clear()
		if !errors.Is(err, errReset) && err.Error() != reported {
			s.Log.Info("this standby cannot answer questions yet", "cause", err)
		}
		reported = err.Error()
		if jsapi.Sleep(ctx, retryDelay) != nil {
			return
		}
	}
}

var errReset = errors.New("an app has been computed afresh")

// follow starts at the end of the feed. It copies the results of the first epoch that it
// hears is complete, and from then on has seen every change.
func (s *Standby) follow(ctx context.Context) error {
	reader, err := s.Storage.Feed(ctx)
	if err != nil {
		return err
	}
	s.pending = map[string][][]byte{}
	var follower *feed.Follower
	follower = reader.NewFollower(0, s.take, func(complete feed.Position) error {
		changes := s.pending
		s.pending = map[string][][]byte{}
		if s.replica != nil {
			return s.advance(complete, changes)
		}
		copied, err := s.copyResults(ctx, complete.Epoch)
		if err == nil {
			s.replica = copied
			s.View.Show(copied.snapshot(complete.Epoch), complete.Sequence, nil)
			s.follower.Store(follower)
			s.Log.Info("this standby can answer questions", "epoch", complete.Epoch)
		}
		return err
	})
	follower.Summarized = func(epoch uint64, app string, summary []byte) { s.View.SetSummary(app, epoch, summary) }
	return follower.Run(ctx)
}

func (s *Standby) advance(to feed.Position, changes map[string][][]byte) error {
	if shown, _ := s.View.Position(); to.Epoch <= shown.Epoch {
		return nil
	}
	if err := s.replica.advance(changes); err != nil {
		return err
	}
	s.View.Show(s.replica.snapshot(to.Epoch), to.Sequence, nil)
	return nil
}

func (s *Standby) take(m *feed.Message) (more bool, _ error) {
	if m.Reset {
		return false, errReset
	}
	if m.Error != "" && s.replica != nil {
		s.replica.dropApp(m.App)
		s.View.Retain(slices.DeleteFunc(s.View.Apps(), func(app string) bool { return app == m.App }))
	}
	for _, change := range m.Changes {
		s.pending[m.App] = append(s.pending[m.App], change)
	}
	return true, nil
}

// Sync reports whether the view has caught up with every epoch that was complete when it was called.
func (s *Standby) Sync(ctx context.Context) bool {
	follower := s.follower.Load()
	return follower != nil && follower.Sync(ctx) == nil
}
