package live

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/bladyg/bladyg/internal/storage/journal"
)

const (
	// keptCheckpoints is the newest and one to fall back on.
	keptCheckpoints = 2
	// A checkpoint is due when a replay would take this long, or ten times as
	// long as the last checkpoint stalled the job if that is more.
	replayTarget = 3 * time.Second
	// replayOverhead is about what reading one message or record back costs.
	replayOverhead = 10 * time.Microsecond
	retryDelay     = 10 * time.Second
)

// checkpointer is the state of a term's checkpointing.
type checkpointer struct {
	saving     *journal.Checkpoint
	attempts   int
	replayTime time.Duration // since the last one
	stall      time.Duration
	notBefore  time.Time
	wanted     bool
	last       bool  // the one before the term ends has been asked for
	failure    error // of the last one
}

// TendCheckpoints starts a checkpoint that is due, or finishes one that is stored. It must be called often.
func (t *Term) TendCheckpoints(ctx context.Context) error {
	c := &t.checkpoints
	if c.saving == nil {
		if t.checkpointDue() && !t.Now().Before(c.notBefore) {
			return t.startCheckpoint(ctx)
		}
		return nil
	}
	ended, failure, err := t.driver.Saved(ctx)
	if err != nil || !ended {
		return err
	}
	c.failure = failure
	if failure != nil {
		t.abandonCheckpoint(ctx, failure)
		return nil
	}
	return t.finishCheckpoint(ctx)
}

// CheckpointFailure is why the last checkpoint failed, or nil. The job goes on, and tries again.
func (t *Term) CheckpointFailure() error { return t.checkpoints.failure }

// PrepareToEnd makes the next term's replay short. It asks for a checkpoint if one would help, and reports whether the term can end now.
func (t *Term) PrepareToEnd() (done bool) {
	c := &t.checkpoints
	if c.saving == nil && c.failure == nil && c.replayTime >= replayTarget/10 && !c.last {
		c.wanted, c.last = true, true
	}
	return c.saving == nil && (!c.wanted || c.failure != nil)
}

func (t *Term) checkpointDue() bool {
	c, limit := &t.checkpoints, t.Catalog.Limits.LogBytes
	oldest, newest := t.Catalog.Checkpoints[0], t.Catalog.Newest()
	return c.wanted ||
		c.replayTime > max(replayTarget, 10*c.stall) ||
		t.progress.Epoch > newest.Epoch && t.Now().Sub(newest.Time) > t.CheckpointInterval ||
		t.progress.LogBytes-newest.LogBytes > limit/4 ||
		// The log is trimmed only behind the oldest, and a full log brings no new epoch.
		t.progress.LogBytes-oldest.LogBytes > max(0, min(limit*3/4, limit-t.MaxMessage-1024))
}

func (t *Term) startCheckpoint(ctx context.Context) error {
	if err := t.nameCheckpoint(ctx); err != nil {
		return err
	}
	return t.save(ctx)
}

// nameCheckpoint notes where the streams stand. Pieces that are stored from now on belong to the new checkpoint.
func (t *Term) nameCheckpoint(ctx context.Context) error {
	c := &t.checkpoints
	mark, err := t.Journal.MarkCheckpoints(ctx)
	if err != nil {
		return err
	}
	c.attempts++
	c.replayTime, c.wanted = 0, false
	c.saving = &journal.Checkpoint{
		// A restored job starts its revisions again, so the time keeps the name from being that of the checkpoint which it has.
		Name: fmt.Sprintf("epoch-%d-%d-%d-%x", t.progress.Epoch, t.Journal.Revision(), c.attempts, t.Now().UnixMilli()),
		Time: t.Now().UTC(), Mark: mark, Feed: t.Journal.FeedEnd(), Progress: t.progress,
	}
	return nil
}

func (t *Term) save(ctx context.Context) error {
	began := t.Now()
	err := t.driver.Save(ctx, t.checkpoints.saving.Name)
	t.checkpoints.stall = t.Now().Sub(began)
	return err
}

// finishCheckpoint lists a stored checkpoint in the catalog, which is what makes it count.
func (t *Term) finishCheckpoint(ctx context.Context) error {
	saved, catalog := *t.checkpoints.saving, t.Catalog
	catalog.Checkpoints = append(catalog.Checkpoints, saved)
	catalog.Checkpoints = catalog.Checkpoints[max(0, len(catalog.Checkpoints)-keptCheckpoints):]
	catalog.ForgetRules(catalog.Checkpoints[0].Sequence)
	if err := t.Journal.WriteCatalog(ctx, catalog); err != nil {
		return err
	}
	t.Logger.Debug("checkpoint", "epoch", saved.Epoch, "stall", t.checkpoints.stall, "took", t.Now().Sub(saved.Time))
	t.checkpoints.saving = nil
	return t.Journal.Trim(ctx, catalog.Checkpoints[0])
}

func (t *Term) abandonCheckpoint(ctx context.Context, failure error) {
	c := &t.checkpoints
	t.Logger.Warn("a checkpoint failed, and will be tried again", "epoch", c.saving.Epoch, "cause", failure)
	_ = t.Journal.DiscardCheckpoint(ctx, c.saving.Name) // otherwise a later trim frees it
	c.saving, c.wanted, c.notBefore = nil, true, t.Now().Add(retryDelay)
}

// ErrNotSaved marks the failure to store a checkpoint that the term cannot go on without.
var ErrNotSaved = errors.New("saving the graph")

// awaitCheckpoint waits for the checkpoint that is being stored, and lists it.
func (t *Term) awaitCheckpoint(ctx context.Context) error {
	if err := t.driver.AwaitSaved(ctx, t.Pause); err != nil {
		t.abandonCheckpoint(ctx, err)
		return fmt.Errorf("%w: %w", ErrNotSaved, err)
	}
	return t.finishCheckpoint(ctx)
}
