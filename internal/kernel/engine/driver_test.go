package engine

import (
	"errors"
	"runtime"
	"strings"
	"testing"

	"github.com/bladyg/bladyg/internal/kernel/checkpoint"
	"github.com/bladyg/bladyg/internal/kernel/codec"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

type fataler interface{ Fatal(...any) }

func must(t fataler, err error) {
	if err != nil {
		t.Fatal(err)
	}
}

func newTestDriver(t fataler, setup host.Setup, known []*plugin.App, checkpoints checkpoint.Store) *Driver {
	for _, app := range known {
		setup.Apps = append(setup.Apps, plugin.Choice{Name: app.Name})
	}
	setup.Placement, setup.Events.Window = host.RoundRobin(setup.Blocks, 1), window
	h, err := host.New(host.Config{Setup: setup, Known: known, Hosts: 1, Checkpoints: checkpoints})
	if err != nil {
		t.Fatal(err)
	}
	byLastByte := func(a plugin.Arrival) (int, error) { return int(a.ID[len(a.ID)-1]) % len(a.Sizes), nil }
	d, err := NewDriver(Config{
		Setup: setup, Known: known, Partitioner: plugin.Partitioner{Place: byLastByte}, Links: []remote.Link{remote.Direct(h)}, Checkpoints: checkpoints,
	})
	if err != nil {
		t.Fatal(err)
	}
	return d
}

// oneStep is an app that keeps a T on each block, and runs compute once in each epoch.
func oneStep[T any](name string, version int, compute func(*plugin.Call) error) *plugin.App {
	master := func(turn *plugin.Turn) error {
		if turn.Superstep == 0 {
			turn.Reach = plugin.Busy
		}
		return nil
	}
	kept := plugin.Kept{Layout: codec.Layout[T](), Save: func(w *codec.Writer) { codec.Write(w, new(T)) }, Restore: func(r *codec.Reader) { codec.Read(r, new(T)) }}
	plan := &plugin.Plan{Version: version, Masters: []plugin.Master{{Compute: master, State: kept, Reset: func() {}}}, Attach: func(s *plugin.Scope) *plugin.Instance {
		s.Kept = []plugin.Kept{kept}
		return &plugin.Instance{Computes: []func(*plugin.Call) error{compute}}
	}}
	return &plugin.App{Name: name, Make: func(map[string]string) (*plugin.Plan, map[string]string, error) { return plan, nil, nil }}
}

func idle(*plugin.Call) error { return nil }

func started(t *testing.T, checkpoints checkpoint.Store, apps ...*plugin.App) *Driver {
	d := newTestDriver(t, host.Setup{Blocks: 2}, apps, checkpoints)
	if _, err := d.Build(t.Context()); err != nil {
		t.Fatal(err)
	}
	if err := d.StartAll(t.Context()); err != nil {
		t.Fatal(err)
	}
	return d
}

func TestAFailingAppStopsAlone(t *testing.T) {
	d := started(t, nil,
		oneStep[int]("panics", 0, func(*plugin.Call) error { panic("oops") }),
		oneStep[int]("errs", 0, func(*plugin.Call) error { return errors.New("too big") }),
		oneStep[int]("unfinished", 0, func(c *plugin.Call) error { c.Awake = true; return nil }),
		oneStep[int]("fine", 0, idle),
	)
	batch := update.NewBatch()
	batch.Add(update.AddEdge, "a", "b", "", update.NoTime, 0)
	if err := errors.Join(d.Stage(batch, batch.Records), d.Commit(t.Context())); err != nil {
		t.Fatal(err)
	}
	for app, want := range []string{"app panics: block 0: panic: oops (in engine.Test", "app errs: block 0: too big", "go on until Quiet"} {
		if _, err := d.Read().Query(t.Context(), app, nil); d.App(app).Running() || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("app %d answers %v, want %q", app, err, want)
		}
	}
	if answer, err := d.Read().Query(t.Context(), 3, nil); string(answer) != `{"epoch":1}` {
		t.Errorf("the last app answers %s, %v", answer, err)
	}
}

func TestStateThatNoLongerFitsIsNotRestored(t *testing.T) {
	checkpoints := new(checkpoint.Memory)
	d := started(t, checkpoints, oneStep[int]("same", 0, idle), oneStep[int]("retyped", 0, idle), oneStep[int]("revised", 0, idle))
	if err := errors.Join(d.Save(t.Context(), "c"), d.AwaitSaved(t.Context(), runtime.Gosched)); err != nil {
		t.Fatal(err)
	}
	apps := []*plugin.App{oneStep[int]("new", 0, idle), oneStep[int]("revised", 1, idle), oneStep[string]("retyped", 0, idle), oneStep[int]("same", 0, idle)}
	d = newTestDriver(t, host.Setup{Blocks: 2}, apps, checkpoints)
	if err := d.Restore(t.Context(), "c"); err != nil {
		t.Fatal(err)
	}
	for i, app := range apps {
		if d.App(i).Running() != (app.Name == "same") {
			t.Errorf("app %s: running is %v", app.Name, d.App(i).Running())
		}
		if d.App(i).Unfit() != (app.Name == "revised" || app.Name == "retyped") {
			t.Errorf("app %s: unfit is %v", app.Name, d.App(i).Unfit())
		}
	}

	if err := <-checkpoint.Put(t.Context(), checkpoints, "c/block-1", codec.Value("graph", new("abc"))); err != nil {
		t.Fatal(err)
	}
	if err := newTestDriver(t, host.Setup{Blocks: 2}, apps, checkpoints).Restore(t.Context(), "c"); !errors.Is(err, checkpoint.ErrDamaged) {
		t.Errorf("restoring a damaged block gave %v", err)
	}
}
