package live

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/bladyg/bladyg/internal/kernel/update"
	"github.com/bladyg/bladyg/internal/storage/journal"
)

// Epoch makes the next messages of the log, which may be none, an epoch, and publishes it. Its record is stored while the blocks compute.
func (t *Term) Epoch(ctx context.Context, messages []Message) error {
	record := journal.Record{Epoch: t.progress.Epoch + 1, Sequence: t.progress.Sequence}
	if len(messages) > 0 {
		record.Sequence = messages[len(messages)-1].Sequence
	}
	return t.runEpoch(ctx, messages, t.Journal.BeginCommit(ctx, record))
}

// runEpoch computes an epoch, new or replayed. committed waits for its record, before which nothing of it may show.
func (t *Term) runEpoch(ctx context.Context, messages []Message, committed func() (uint64, error)) error {
	began, p, before := t.Now(), t.progress, t.driver.Stats()
	for _, m := range messages {
		if err := t.driver.Stage(m.Batch, m.Batch.Records); err != nil {
			return err
		}
		m.Batch.Release()
		if m.Sources != nil {
			p.Sources = m.Sources
		}
		p.Sequence, p.LogBytes, p.Rejected = m.Sequence, p.LogBytes+m.Bytes, p.Rejected+int64(m.Rejected.Count)
	}
	if err := t.driver.Commit(ctx); err != nil {
		return err
	}
	p.Epoch, p.Time = p.Epoch+1, t.eventTime()
	took := t.Now().Sub(began)
	t.checkpoints.replayTime += took + time.Duration(1+len(messages))*replayOverhead

	shown, hasView := t.View.Position()
	isNextToShow := hasView && shown.Epoch+1 == p.Epoch
	var summaries map[string][]byte
	changes, err := t.gatherChanges(ctx, p.Epoch, isNextToShow)
	if err == nil && isNextToShow {
		summaries, err = t.gatherSummaries(ctx, took)
	}
	if err == nil {
		p.Record, err = committed()
	}
	if err != nil {
		return err
	}
	t.progress = p
	t.noteOutcome(messages, before)
	return t.publish(ctx, changes, summaries, isNextToShow)
}

// eventTime is the latest time that an update has had, or zero.
func (t *Term) eventTime() int64 {
	if latest := t.driver.Counters().Latest; latest != update.NoTime {
		return latest
	}
	return 0
}

// gatherChanges fetches what the feed or the view needs. A replay mostly needs nothing.
func (t *Term) gatherChanges(ctx context.Context, epoch uint64, forView bool) (map[string][][]byte, error) {
	byApp := map[string][][]byte{}
	for i, app := range t.Catalog.Apps {
		if !t.driver.App(i).Running() || !forView && !t.Journal.FeedLacks(app.Name, epoch) {
			continue
		}
		changes, err := t.driver.Read().Changes(ctx, i)
		if err != nil {
			return nil, err
		}
		if failure := t.checkSizes(app.Name, changes); failure != nil {
			if err := t.driver.Stop(ctx, i, failure); err != nil {
				return nil, err
			}
		} else if t.driver.App(i).Running() {
			byApp[app.Name] = changes
		}
	}
	return byApp, nil
}

func (t *Term) checkSizes(app string, changes [][]byte) error {
	limit := t.Journal.LargestChange()
	if slices.ContainsFunc(changes, func(change []byte) bool { return len(change) > limit }) {
		return fmt.Errorf("app %s: a single change is larger than the NATS server's max_payload", app)
	}
	return nil
}

// publish gives the feed whatever it lacks of the term's epoch, and only then lets the view show it.
func (t *Term) publish(ctx context.Context, changes map[string][][]byte, summaries map[string][]byte, toView bool) error {
	for i, app := range t.Catalog.Apps {
		if err := t.Journal.Publish(ctx, app.Name, t.progress, changes[app.Name]); err != nil {
			return err
		}
		if app.Failure == "" && t.driver.App(i).Failure() != nil {
			if err := t.recordFailure(ctx, i); err != nil {
				return err
			}
		}
	}
	if ctx.Err() != nil { // a term that was given up for stuck must not come back to life
		return context.Cause(ctx)
	}
	if !toView {
		return nil
	}
	t.Journal.Announce(t.progress, summaries)
	return t.show(ctx, summaries)
}

// recordFailure ends an app's feed, and then stores that it has stopped.
func (t *Term) recordFailure(ctx context.Context, index int) error {
	app, failure := &t.Catalog.Apps[index], t.driver.App(index).Failure()
	t.Logger.Error("an app has stopped", "epoch", t.progress.Epoch, "cause", failure)
	hadFeed := app.Failure == ""
	app.Failure = brief(failure)
	if hadFeed {
		if err := t.Journal.PublishFailure(ctx, app.Name, t.progress, app.Failure); err != nil {
			return err
		}
	}
	return t.Journal.WriteCatalog(ctx, t.Catalog)
}

// brief keeps a failure small enough for the catalog and the feed.
func brief(failure error) string { return fmt.Sprintf("%.1000s", failure) }
