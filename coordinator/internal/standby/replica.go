package standby

import (
	"errors"
	"fmt"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/feedjson"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/snapshot"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// replica is the standby's own copy of the per-vertex results, which it keeps from the feed's JSON.
type replica struct {
	names  *directory.Directory
	apps   []*replicaApp
	change feedjson.Change
}

type replicaApp struct {
	snapshot.App
	decoder *feedjson.Decoder // nil, like the column, unless the result is by vertex
}

func newReplica() *replica { return &replica{names: directory.New(1)} }

func (r *replica) addApp(name string, plan *plugin.Plan) *replicaApp {
	app := &replicaApp{App: snapshot.App{Name: name, Plan: plan}}
	if plan.Result.IsByVertex() {
		app.decoder = feedjson.NewDecoder(plan.Result, r.names)
		app.Column = result.NewColumn(app.decoder.Schema, r.names.Keyspace())
	}
	r.apps = append(r.apps, app)
	return app
}

func (r *replica) dropApp(name string) {
	r.apps = slices.DeleteFunc(r.apps, func(app *replicaApp) bool { return app.Name == name })
}

var errMismatch = errors.New("the feed does not fit the results that were copied")

// advance makes the changes, by app, of the next epoch.
func (r *replica) advance(changes map[string][][]byte) error {
	r.names.Sweep()
	before := r.names.Len()
	for _, app := range r.apps {
		if app.Column == nil {
			continue
		}
		for _, text := range changes[app.Name] {
			if err := r.change.Parse(text); err != nil {
				return err
			}
			if err := app.decoder.Add(&r.change); err != nil {
				return fmt.Errorf("app %s: %s: %w", app.Name, text, err)
			}
		}
		delta, want := app.decoder.Take(), before
		if delta.Schema.Shape == result.Matches {
			app.Column.Apply(delta)
			continue
		}
		for row, op := range delta.Ops {
			switch op {
			case result.Added:
				want++
			case result.Removed:
				want--
				r.names.Settle(store.KeyChanges{Dropped: delta.Row(row)})
			}
		}
		if r.names.Len() != want {
			return fmt.Errorf("app %s: %w", app.Name, errMismatch)
		}
		app.Column.Apply(delta)
	}
	return nil
}

func (r *replica) snapshot(epoch uint64) *snapshot.Results {
	s := &snapshot.Results{Epoch: epoch, Names: r.names.Snapshot()}
	for _, app := range r.apps {
		shown := app.App
		if app.Column != nil {
			shown.Column = app.Column.Snapshot()
		}
		s.Apps = append(s.Apps, shown)
	}
	return s
}
