package engine

import (
	"context"
	"errors"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/settings"
	"github.com/bladyg/bladyg/internal/kernel/superstep"
)

// Apps lists the job's apps. An app's place in the list is its index.
func (d *Driver) Apps() []*superstep.App { return d.runner.Apps() }

// App returns one of them.
func (d *Driver) App(index int) *superstep.App { return d.Apps()[index] }

// FindApp returns the index of an app.
func (d *Driver) FindApp(name string) (int, error) {
	var names []string
	for i, app := range d.Apps() {
		if app.Name() == name {
			return i, nil
		}
		names = append(names, app.Name())
	}
	return 0, settings.Unknown("app", name, names)
}

// Failures joins the failures of all apps.
func (d *Driver) Failures() error {
	var all error
	for _, app := range d.Apps() {
		if failure := app.Failure(); failure != nil {
			all = errors.Join(all, failure)
		}
	}
	return all
}

// Reads reports whether an app is a rule whose condition reads another.
func (d *Driver) Reads(rule, app int) bool { return d.judge.Reads(rule, app) }

// Start computes an app from nothing on the current graph. The rules that read it must be started after it.
func (d *Driver) Start(ctx context.Context, app int) error { return d.start(ctx, []int{app}) }

// StartAll starts every app that is not running.
func (d *Driver) StartAll(ctx context.Context) error {
	var stopped []int
	for index, app := range d.Apps() {
		if !app.Running() {
			stopped = append(stopped, index)
		}
	}
	if stopped == nil {
		return nil
	}
	return d.start(ctx, stopped)
}

func (d *Driver) start(ctx context.Context, apps []int) error {
	d.newRound()
	for _, app := range apps {
		d.reader.Forget(app)
	}
	if err := d.runner.Start(ctx, slices.Clone(apps)); err != nil || d.judge == nil {
		return err
	}
	return d.judge.Start(ctx, apps, nil)
}

// StartFrom is Start for an app that had a result in other blocks. One of labels
// goes on from that. A rule's changes are then those from that result.
func (d *Driver) StartFrom(ctx context.Context, app int, before result.Stream) error {
	d.newRound()
	d.reader.Forget(app)
	if err := d.runner.StartFrom(ctx, app, before); err != nil || d.judge == nil {
		return err
	}
	return d.judge.Start(ctx, []int{app}, before)
}

// Stop frees what an app has on the blocks, and stops the rules that read it. The failure, which may be nil, is what its queries then get.
func (d *Driver) Stop(ctx context.Context, app int, failure error) error {
	if err := d.runner.Stop(ctx, app, failure); err != nil || d.judge == nil {
		return err
	}
	return d.judge.StopOrphans(ctx)
}
