package batch

import (
	"context"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/output/report"
	"github.com/bladyg/bladyg/internal/output/results"
)

// history follows a run's epochs, for --write-changes and --report.
type history struct {
	driver  *engine.Driver
	job     *job.Job
	totals  results.Totals
	changes []*results.ChangeWriter // by app; nil without --write-changes
	movers  []*report.Movers        // by app; nil without --report
	// writing takes one epoch's changes while the next is computed.
	writing errgroup.Group
}

// newHistory starts with the driver's epoch 0, in which every row is new.
func newHistory(ctx context.Context, d *engine.Driver, j *job.Job, folder *results.Folder, at time.Time) (*history, error) {
	h := &history{driver: d, job: j}
	for app := range d.Apps() {
		if j.Report {
			h.movers = append(h.movers, report.NewMovers(d.Read().Schema(app)))
		}
		if !j.WriteChanges {
			continue
		}
		w, err := folder.AddChanges(d.App(app).Name(), d.Read().Schema(app), j.Format)
		if err != nil {
			return nil, err
		}
		h.changes = append(h.changes, w)
		if err := h.addFirst(ctx, app, at); err != nil {
			return nil, err
		}
	}
	return h, h.totals.Add(ctx, d, at)
}

func (h *history) addFirst(ctx context.Context, app int, at time.Time) error {
	reader := h.driver.Read()
	if reader.Schema(app).Shape != result.Matches {
		return reader.Stream(ctx, app, h.driver.Names().Order()).Tables(func(t *result.Table) error { return h.addChanges(app, result.AllAdded(t), 0, at) })
	}
	delta, err := reader.Delta(ctx, app) // which has the evidence
	if err != nil {
		return err
	}
	return h.addChanges(app, delta.Sorted(), 0, at)
}

// manyChanges is the number of an app's changes that are worth a goroutine.
const manyChanges = 128

// add takes the epoch that the driver has just run. The time is zero if it has none.
func (h *history) add(ctx context.Context, at time.Time) error {
	if err := h.writing.Wait(); err != nil {
		return err
	}
	d, epoch := h.driver, h.driver.Stats().Epoch
	for app := range d.Apps() {
		delta, err := d.Read().Delta(ctx, app)
		if err != nil {
			return err
		}
		if delta.Len() >= manyChanges {
			h.writing.Go(func() error { return h.addChanges(app, delta.Sorted(), epoch, at) })
		} else if err := h.addChanges(app, delta.Sorted(), epoch, at); err != nil {
			return err
		}
	}
	if err := d.Failures(); err != nil {
		return err
	}
	return h.totals.Add(ctx, d, at)
}

func (h *history) addChanges(app int, delta *result.Delta, epoch uint64, at time.Time) error {
	if h.movers != nil {
		h.movers[app].Add(epoch, delta)
	}
	if h.changes != nil {
		return h.changes[app].Write(epoch, at, delta)
	}
	return nil
}

// finish ends the files of changes, and adds those that need the whole run.
func (h *history) finish(ctx context.Context, folder *results.Folder, summary *results.Summary) error {
	for _, w := range h.changes {
		if err := w.Close(); err != nil {
			return err
		}
	}
	if h.job.WriteChanges {
		if err := folder.AddTotals(ctx, h.job.Format, &h.totals); err != nil {
			return err
		}
	}
	if !h.job.Report {
		return nil
	}
	return report.Add(ctx, folder, report.Run{
		Driver: h.driver, Summary: summary, Totals: &h.totals, Movers: h.movers, Every: h.job.Every.String(), Zone: h.job.Input.Zone(),
	})
}
