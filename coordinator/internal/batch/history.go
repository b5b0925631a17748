package batch

import (
	"cmp"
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
	driver *engine.Driver
	job    *job.Job
	totals results.Totals
	apps   []appHistory
	// writing takes one epoch's changes while the next is computed.
	writing errgroup.Group
}

// appHistory is where one app's changes go. Each part is nil unless it is wanted.
type appHistory struct {
	changes *results.ChangeWriter
	flows   *results.FlowWriter
	movers  *report.Movers
}

// newHistory starts with the driver's epoch 0, in which every row is new.
func newHistory(ctx context.Context, d *engine.Driver, j *job.Job, folder *results.Folder, at time.Time) (_ *history, err error) {
	h := &history{driver: d, job: j, apps: make([]appHistory, len(d.Apps()))}
	for i, app := range d.Apps() {
		a, schema := &h.apps[i], d.Read().Schema(i)
		if j.Report {
			a.movers = report.NewMovers(schema)
		}
		if j.WriteChanges {
			a.changes, err = folder.AddChanges(app.Name(), schema, j.Format)
		}
		if j.WriteChanges && schema.IsGrouping() && err == nil {
			a.flows, err = folder.AddFlows(app.Name(), schema, j.Format)
		}
		if err == nil {
			err = h.addFirst(ctx, i, at)
		}
		if err != nil {
			return nil, err
		}
	}
	return h, h.totals.Add(ctx, d, at)
}

func (h *history) addFirst(ctx context.Context, app int, at time.Time) error {
	reader, a := h.driver.Read(), h.apps[app]
	switch schema := reader.Schema(app); {
	case schema.Shape == result.Matches:
		delta, err := reader.Delta(ctx, app) // which has the evidence
		if err != nil {
			return err
		}
		return a.add(0, at, delta.Sorted())
	case schema.IsGrouping(): // whose flows need all rows together
		names := h.driver.Names()
		all := &result.Table{Schema: schema, Names: names}
		order := names.Order()
		values, err := reader.Stream(ctx, app, order).Values(schema)
		if err != nil {
			return err
		}
		all.Keys, all.Values = order.Keys, values
		return a.add(0, at, result.AllAdded(all))
	case a.changes == nil:
		return nil
	}
	return reader.Stream(ctx, app, h.driver.Names().Order()).Tables(func(t *result.Table) error { return a.changes.Write(0, at, result.AllAdded(t)) })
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
			h.writing.Go(func() error { return h.apps[app].add(epoch, at, delta.Sorted()) })
		} else if err := h.apps[app].add(epoch, at, delta.Sorted()); err != nil {
			return err
		}
	}
	if err := d.Failures(); err != nil {
		return err
	}
	return h.totals.Add(ctx, d, at)
}

func (a appHistory) add(epoch uint64, at time.Time, delta *result.Delta) (err error) {
	if a.movers != nil {
		a.movers.Add(int(epoch), delta)
	}
	if delta.Schema.IsGrouping() {
		flows := results.FlowsOf(delta)
		if a.movers != nil {
			a.movers.AddFlows(flows)
		}
		if a.flows != nil {
			err = a.flows.Write(epoch, at, flows)
		}
	}
	if a.changes == nil || err != nil {
		return err
	}
	return a.changes.Write(epoch, at, delta)
}

// finish ends the files of changes, and adds those that need the whole run.
func (h *history) finish(ctx context.Context, folder *results.Folder, summary *results.Summary) (err error) {
	var movers []*report.Movers
	for _, a := range h.apps {
		movers = append(movers, a.movers)
		if a.changes != nil {
			err = cmp.Or(err, a.changes.Close())
		}
		if a.flows != nil {
			err = cmp.Or(err, a.flows.Close())
		}
	}
	if err != nil {
		return err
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
		Driver: h.driver, Summary: summary, Totals: &h.totals, Movers: movers, Every: h.job.Every.String(), Zone: h.job.Input.Zone(),
	})
}
