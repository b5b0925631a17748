package live

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/bladyg/bladyg/coordinator/internal/spool"
	"github.com/bladyg/bladyg/internal/kernel/checkpoint"
	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/feedjson"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/update"
	"github.com/bladyg/bladyg/internal/storage/journal"
)

// ReshardError is the failure of a re-sharding that no lost worker or connection explains, so the same
// may well fail again. The stored job is as it was.
type ReshardError struct{ Cause error }

func (r ReshardError) Error() string { return "re-sharding: " + r.Cause.Error() }
func (r ReshardError) Unwrap() error { return r.Cause }

// Reshard moves the job to another layout, between two epochs. It copies the graph and the results to
// temporary files, loads the graph into new blocks and computes the apps afresh. Where a result depends
// on the blocks, the difference is an epoch of its own, with no update in it.
//
// One write of the catalog makes the change, by naming the new layout and its checkpoint in place of
// the old ones. Until then a crash leaves the job as it was, and afterwards resumeResharding finishes.
func (t *Term) Reshard(ctx context.Context, layout journal.Layout) error {
	if t.checkpoints.saving != nil {
		if err := t.awaitCheckpoint(ctx); err != nil {
			return t.reshardError(ctx, err)
		}
	}
	t.Logger.Info("re-sharding", "blocks", layout.Blocks, "partitioner", layout.Partitioner.Name, "epoch", t.progress.Epoch)
	old := &copied{counters: t.driver.Counters(), results: map[int]*spool.File{}}
	defer old.close()
	if err := old.fill(ctx, t.driver); err != nil {
		return t.reshardError(ctx, err)
	}
	next := *t.Catalog
	next.Layout, next.Apps, next.Checkpoints = layout, slices.Clone(next.Apps), nil
	t.Catalog, t.driver = &next, nil // so that the old blocks' memory can go
	var err error
	t.driver, err = t.Hosts.Open(ctx, t.Catalog)
	if err != nil {
		return err
	}
	changes, err := t.rebuild(ctx, old)
	if err != nil {
		return t.reshardError(ctx, err)
	}
	if err := t.commitLayout(ctx, changes); errors.Is(err, ErrNotSaved) {
		return t.reshardError(ctx, err)
	} else if err != nil {
		return err // the catalog may have been written
	}
	t.checkpoints.wanted = true // a second one, to fall back on
	if len(changes) == 0 {
		return t.show(ctx, nil) // so that the old ids' memory can go
	}
	return t.publish(ctx, changes, nil, true)
}

// reshardError makes err a ReshardError, unless the term has ended or a worker is lost.
func (t *Term) reshardError(ctx context.Context, err error) error {
	if ctx.Err() != nil || t.Hosts.Lost() {
		return err
	}
	return ReshardError{err}
}

// copied is a job's graph and results outside its blocks.
type copied struct {
	counters checkpoint.Counters
	graph    *spool.File
	results  map[int]*spool.File // by app, for those that are running
}

func (c *copied) fill(ctx context.Context, d *engine.Driver) (err error) {
	names, order := d.Names().Snapshot(), d.Names().Order()
	for app := range d.Apps() {
		if !d.App(app).Running() {
			continue
		}
		file, err := spool.New()
		if err != nil {
			return err
		}
		c.results[app] = file
		if err := d.Read().Stream(ctx, app, order).Tables(func(t *result.Table) error {
			t.Names = names
			return file.AddTable(t)
		}); err != nil {
			return err
		}
	}
	c.graph, err = spool.New()
	if err != nil {
		return err
	}
	return d.Read().StreamGraph(ctx, c.graph.AddUpdates)
}

func (c *copied) close() {
	if c.graph != nil {
		c.graph.Close()
	}
	for _, file := range c.results {
		file.Close()
	}
}

// rebuild fills the new blocks, and returns the changes of each app whose result is not as it was.
func (t *Term) rebuild(ctx context.Context, old *copied) (map[string][][]byte, error) {
	d := t.driver
	if err := old.graph.Updates(func(batch *update.Batch) error { return d.Load(ctx, batch) }); err != nil {
		return nil, err
	}
	if _, err := d.Build(ctx); err != nil {
		return nil, err
	}
	d.SetCounters(old.counters)
	byApp, order := map[string][][]byte{}, d.Names().Order()
	for i, app := range t.Catalog.Apps {
		if old.results[i] == nil {
			if err := d.Stop(ctx, i, errors.New(app.Failure)); err != nil {
				return nil, err
			}
			continue
		}
		if err := d.StartFrom(ctx, i, old.results[i].Stream); err != nil {
			return nil, err
		}
		var changes [][]byte
		var err error
		if app.IsRule() { // whose changes have evidence
			changes, err = d.Read().Changes(ctx, i)
			err = cmp.Or(err, d.App(i).Err())
		} else {
			changes, err = feedjson.Difference(d.Read().Schema(i), old.results[i].Stream, d.Read().Stream(ctx, i, order))
		}
		if err == nil {
			err = t.checkSizes(app.Name, changes)
		}
		if err != nil {
			return nil, err
		}
		if len(changes) > 0 {
			byApp[app.Name] = changes
		}
	}
	return byApp, nil
}

func (t *Term) commitLayout(ctx context.Context, changes map[string][][]byte) error {
	if len(changes) > 0 {
		t.progress.Epoch++
		counters := t.driver.Counters()
		counters.Epoch++
		t.driver.SetCounters(counters)
	}
	if err := t.nameCheckpoint(ctx); err != nil {
		return err
	}
	checkpoint := t.checkpoints.saving
	checkpoint.Changes = len(changes) > 0
	if checkpoint.Changes {
		if err := t.Journal.SaveChanges(ctx, checkpoint.Name, changes); err != nil {
			return fmt.Errorf("%w: %w", ErrNotSaved, err)
		}
	}
	if err := t.save(ctx); err != nil {
		return err
	}
	return t.awaitCheckpoint(ctx)
}

// resumeResharding publishes what a crash may have kept from the feed just after a re-sharding.
func (t *Term) resumeResharding(ctx context.Context) error {
	newest := t.Catalog.Newest()
	isLacking := func(app journal.App) bool { return t.Journal.FeedLacks(app.Name, newest.Epoch) }
	if !newest.Changes || !slices.ContainsFunc(t.Catalog.Apps, isLacking) {
		return nil
	}
	changes, err := t.Journal.SavedChanges(ctx, newest.Name)
	if errors.Is(err, checkpoint.ErrDamaged) {
		t.Logger.Warn("the changes of a re-sharding are lost, so the feeds that lack them have a reset", "epoch", newest.Epoch, "cause", err)
		return t.resetFeeds(ctx, isLacking)
	} else if err != nil {
		return fmt.Errorf("the changes of the re-sharding at epoch %d: %w", newest.Epoch, err)
	}
	shown, hasView := t.View.Position()
	return t.publish(ctx, changes, nil, hasView && shown.Epoch+1 == newest.Epoch)
}

func (t *Term) resetFeeds(ctx context.Context, isLacking func(journal.App) bool) error {
	for i := range t.Catalog.Apps {
		app := &t.Catalog.Apps[i]
		if app.Failure != "" || !isLacking(*app) {
			continue
		}
		if err := t.resetFeed(ctx, app); err != nil {
			return err
		}
	}
	return nil
}
