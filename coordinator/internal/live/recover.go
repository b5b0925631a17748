package live

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/bladyg/bladyg/internal/kernel/checkpoint"
	"github.com/bladyg/bladyg/internal/storage/journal"
)

// begin makes epoch 0 from the job's files, and saves it, after which they are never needed again.
func (t *Term) begin(ctx context.Context) error {
	if err := t.Hosts.Load(ctx); err != nil {
		return err
	}
	d := t.driver
	d.SetCounters(checkpoint.Counters{Latest: d.Counters().Latest})
	for i := range t.Catalog.Apps {
		app := &t.Catalog.Apps[i]
		var err error
		if cause, timedOut := t.TimedOut[app.Name]; timedOut {
			err = d.Stop(ctx, i, errors.New(cause))
		} else {
			err = d.Start(ctx, i)
		}
		if err != nil {
			return err
		}
		app.Signature = new(d.App(i).Plan().Signature())
		if failure := d.App(i).Failure(); failure != nil {
			t.Logger.Error("an app has stopped", "cause", failure)
			app.Failure = brief(failure)
		}
	}
	if err := t.Journal.CheckFeed(0); err != nil {
		return err
	}
	t.Catalog.SetRule(0, t.Rule)
	t.progress = journal.Progress{Record: t.Journal.LastRecord(), Time: t.eventTime()}
	if err := t.startCheckpoint(ctx); err != nil {
		return err
	}
	if err := t.awaitCheckpoint(ctx); err != nil {
		return err
	}
	t.Journal.OpenLog(ctx, 0, NewParser(t.Catalog, nil))
	return nil
}

// recover restores the newest whole checkpoint, and replays the epochs that were committed after it.
func (t *Term) recover(ctx context.Context) error {
	if err := t.restore(ctx); err != nil {
		return err
	}
	records, err := t.Journal.Records(ctx, t.progress)
	if err != nil {
		return err
	}
	last := journal.Record{Epoch: t.progress.Epoch, Sequence: t.progress.Sequence}
	if len(records) > 0 {
		last = records[len(records)-1]
	}
	if err := t.checkStreams(ctx, last); err != nil {
		return err
	}
	if err := t.chooseApps(ctx); err != nil {
		return err
	}
	t.Catalog.SetRule(last.Sequence, t.Rule)
	if err := t.Journal.WriteCatalog(ctx, t.Catalog); err != nil {
		return err
	}
	// A crash may have come between listing a checkpoint and trimming, and a full log would bring no other.
	if err := t.Journal.Trim(ctx, t.Catalog.Checkpoints[0]); err != nil {
		return err
	}
	if err := t.resumeResharding(ctx); err != nil {
		return err
	}
	if err := t.replay(ctx, records); err != nil {
		return err
	}
	return t.restartApps(ctx)
}

func (t *Term) restore(ctx context.Context) error {
	kept, newest := t.Catalog.Checkpoints, t.Catalog.Newest()
	t.progress = newest.Progress
	t.View.RaiseFloor(newest.Epoch)
	err := t.driver.Restore(ctx, newest.Name)
	if !errors.Is(err, checkpoint.ErrDamaged) {
		t.checkpoints.wanted = len(kept) == 1 && newest.Epoch > 0 // get back to having two
		return err
	}
	if len(kept) == 1 {
		return journal.Permanent(fmt.Errorf("the job has no whole checkpoint left: %w", err))
	}
	t.Catalog.Checkpoints = kept[:len(kept)-1]
	if err := t.Journal.WriteCatalog(ctx, t.Catalog); err != nil {
		return err
	}
	return fmt.Errorf("falling back from the checkpoint of epoch %d to the one before: %w", newest.Epoch, err)
}

// checkStreams finds what a NATS server that does not sync can lose in a power cut.
func (t *Term) checkStreams(ctx context.Context, last journal.Record) error {
	if err := cmp.Or(t.Journal.CheckLog(last.Sequence), t.Journal.CheckFeed(last.Epoch)); err != nil {
		return err
	}
	lost, err := t.Journal.MendFeed(ctx, t.progress, t.Catalog.Newest().Feed, t.Catalog.Apps)
	if lost {
		t.Logger.Warn("NATS has lost the end of the feed, so each app's feed has a reset", "epoch", t.progress.Epoch)
	}
	return err
}

func (t *Term) replay(ctx context.Context, records []journal.Record) error {
	log := t.Journal.OpenLog(ctx, t.progress.Sequence, NewParser(t.Catalog, t.progress.Sources))
	for _, record := range records {
		if err := t.resumeApps(ctx); err != nil {
			return err
		}
		messages, err := log.TakeThrough(ctx, record.Sequence)
		if err != nil {
			return err
		}
		if err := t.runEpoch(ctx, messages, func() (uint64, error) { return record.Position, nil }); err != nil {
			return err
		}
	}
	return t.resumeApps(ctx)
}
