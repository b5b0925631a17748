package engine

import (
	"context"
	"errors"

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

// Start computes an app from nothing on the current graph.
func (d *Driver) Start(ctx context.Context, app int) error {
	d.newRound()
	d.reader.Forget(app)
	return d.runner.Start(ctx, []int{app})
}

// StartAll starts every app that is not running.
func (d *Driver) StartAll(ctx context.Context) error {
	var stopped []int
	for index, app := range d.Apps() {
		if !app.Running() {
			d.reader.Forget(index)
			stopped = append(stopped, index)
		}
	}
	if stopped == nil {
		return nil
	}
	d.newRound()
	return d.runner.Start(ctx, stopped)
}

// StartFrom is Start for an app that was running in other blocks, and had some labels there.
func (d *Driver) StartFrom(ctx context.Context, app int, labels result.Stream) error {
	d.newRound()
	d.reader.Forget(app)
	return d.runner.StartFrom(ctx, app, labels)
}

// Stop frees what an app has on the blocks. The failure, which may be nil, is what its queries then get.
func (d *Driver) Stop(ctx context.Context, app int, failure error) error {
	return d.runner.Stop(ctx, app, failure)
}
