package framework_test

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/framework/frameworktest"
	"github.com/bladyg/bladyg/internal/kernel/checkpoint"
	"github.com/bladyg/bladyg/internal/kernel/codec"
	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

type none = framework.None

// tester is a *testing.T or a *rapid.T.
type tester interface {
	Helper()
	Fatal(...any)
	Context() context.Context
}

func must(t tester, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func factory(app framework.App) *plugin.App { return plugin.Sealed[*plugin.Plan](app).Open() }

// newDriver returns a driver of empty blocks in this process.
func newDriver(t tester, setup host.Setup, checkpoints checkpoint.Store, apps ...*plugin.App) *engine.Driver {
	return newWindowedDriver(t, setup, 0, checkpoints, apps...)
}

func newWindowedDriver(t tester, setup host.Setup, window time.Duration, checkpoints checkpoint.Store, apps ...*plugin.App) *engine.Driver {
	setup.Placement, setup.Events.Window = host.RoundRobin(setup.Blocks, 1), window
	for _, app := range apps {
		setup.Apps = append(setup.Apps, plugin.Choice{Name: app.Name})
	}
	host, err := host.New(host.Config{Setup: setup, Known: apps, Hosts: 1, Checkpoints: checkpoints})
	must(t, err)
	d, err := engine.NewDriver(engine.Config{
		Setup: setup, Known: apps, Links: []remote.Link{remote.Direct(host)}, Checkpoints: checkpoints,
		Partitioner: plugin.Partitioner{Place: func(a plugin.Arrival) (int, error) { return int(a.ID[len(a.ID)-1]) % len(a.Sizes), nil }},
	})
	must(t, err)
	return d
}

func startApps(t tester, d *engine.Driver) {
	_, err := d.Build(t.Context())
	must(t, errors.Join(err, d.StartAll(t.Context())))
}

func commit(t tester, d *engine.Driver, edges ...[2]string) {
	batch := update.NewBatch()
	for _, e := range edges {
		batch.Add(update.AddEdge, e[0], e[1], "", update.NoTime, 0)
	}
	must(t, errors.Join(d.Stage(batch, batch.Records), d.Commit(t.Context())))
}

type idleWorker struct{ values *framework.VertexOutput[int] }

// idlePlan computes nothing, and has state and mail of the given types.
func idlePlan[State, Mail any]() framework.Plan[*idleWorker] {
	return framework.Plan[*idleWorker]{
		NewWorker: func(b *framework.Block) *idleWorker {
			framework.NewState[State](b)
			return &idleWorker{framework.NewVertexOutput[int](b)}
		},
		Program: framework.Hooks(func(*idleWorker, *framework.Step[Mail, none]) (none, error) { return none{}, nil }, &framework.UntilQuiet{}),
		Result:  framework.PerVertex("value", func(w *idleWorker) *framework.VertexOutput[int] { return w.values }, func(*framework.Graph, []int) error { return nil }),
	}
}

func define(plan framework.Plan[*idleWorker]) framework.App {
	return framework.Define("app", "", func(none) framework.Plan[*idleWorker] { return plan })
}

type epochCounter struct{ epochs int }

func (m *epochCounter) MasterCompute(*framework.Barrier[none, none]) error {
	m.epochs++
	return nil
}

func TestAMasterStartsAfreshWithItsApp(t *testing.T) {
	plan, master := idlePlan[int, none](), &epochCounter{100}
	plan.Program = framework.Hooks(func(*idleWorker, *framework.Step[none, none]) (none, error) { return none{}, nil }, master)
	d := newDriver(t, host.Setup{Blocks: 1}, nil, factory(define(plan)))
	startApps(t, d)
	commit(t, d, [2]string{"a", "b"})
	if master.epochs != 102 {
		t.Fatalf("the master counts %d before the restart", master.epochs)
	}
	must(t, errors.Join(d.Stop(t.Context(), 0, nil), d.Start(t.Context(), 0)))
	if master.epochs != 101 {
		t.Errorf("the master counts %d after it, want 101", master.epochs)
	}
}

type (
	lowHigh struct{ low, high int32 } //nolint:unused // only the layout matters
	highLow struct{ high, low int32 } //nolint:unused // only the layout matters
)

// withoutNames makes an app record its state as format 1 did.
func withoutNames(app *plugin.App) *plugin.App {
	plan, _, _ := app.Make(nil)
	attach := plan.Attach
	plan.Attach = func(scope *plugin.Scope) *plugin.Instance {
		instance := attach(scope)
		scope.Kept[0].Layout = codec.UnnamedLayout[[]lowHigh]()
		return instance
	}
	return &plugin.App{Name: app.Name, Make: func(map[string]string) (*plugin.Plan, map[string]string, error) { return plan, nil, nil }}
}

func TestStateIsRestoredOnlyIntoTheSameFields(t *testing.T) {
	original, swapped := factory(define(idlePlan[lowHigh, none]())), factory(define(idlePlan[highLow, none]()))
	for name, c := range map[string]struct {
		saver, restorer *plugin.App
		fits            bool
	}{
		"same":                 {original, original, true},
		"swapped":              {original, swapped, false},
		"stored without names": {withoutNames(original), original, true},
	} {
		checkpoints := new(checkpoint.Memory)
		d := newDriver(t, host.Setup{Blocks: 1}, checkpoints, c.saver)
		startApps(t, d)
		must(t, errors.Join(d.Save(t.Context(), "c"), d.AwaitSaved(t.Context(), runtime.Gosched)))
		d = newDriver(t, host.Setup{Blocks: 1}, checkpoints, c.restorer)
		must(t, d.Restore(t.Context(), "c"))
		if d.App(0).Running() != c.fits || d.App(0).Unfit() == c.fits {
			t.Errorf("%s: running is %v and unfit is %v", name, d.App(0).Running(), d.App(0).Unfit())
		}
	}
}

func TestSignatureNamesWhatDiffers(t *testing.T) {
	signature := func(plan framework.Plan[*idleWorker]) plugin.Signature {
		erased, _, err := factory(define(plan)).Make(nil)
		must(t, err)
		return erased.Signature()
	}
	base, revised := signature(idlePlan[lowHigh, lowHigh]()), idlePlan[highLow, highLow]()
	revised.Version = 2
	for _, c := range []struct {
		plan       framework.Plan[*idleWorker]
		difference string
		sameState  bool
	}{
		{idlePlan[lowHigh, lowHigh](), "", true},
		{idlePlan[lowHigh, highLow](), "other types of mail", true},
		{idlePlan[highLow, lowHigh](), "other types of state", false},
		{revised, "version 2 instead of 0, and other types of mail and state", false},
	} {
		if s := signature(c.plan); s.Difference(base) != c.difference || s.SameState(base) != c.sameState {
			t.Errorf("got %q and same state %v, want %q", s.Difference(base), s.SameState(base), c.difference)
		}
	}
}

func TestAnOmittedKeyIsNoKey(t *testing.T) {
	type question struct {
		From framework.Key `json:"from"`
		To   framework.Key `json:"to"`
	}
	plan := idlePlan[int, none]()
	plan.Queries = append(plan.Queries, framework.Ask("", func(*idleWorker, question) none { return none{} },
		func(q question, _ []none) (question, error) { return q, nil }))
	job := frameworktest.Start(t, define(plan), frameworktest.Config{Blocks: 1}, "a b")
	if got := job.Query(`{"from": "b"}`); got != `{"epoch":0,"from":"b","to":null}` {
		t.Error(got)
	}
}

func TestParallelGivesResultsInOrder(t *testing.T) {
	busy := make([]bool, framework.Threads())
	got := framework.Parallel(10, 3, func(s framework.Span) [2]int {
		if busy[s.Thread] {
			t.Error("two spans share a thread")
		}
		busy[s.Thread] = true
		runtime.Gosched()
		busy[s.Thread] = false
		return [2]int{s.Start, s.End}
	})
	if want := [][2]int{{0, 3}, {3, 6}, {6, 9}, {9, 10}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if got := framework.Parallel(0, 3, func(framework.Span) int { return 1 }); len(got) > 0 {
		t.Errorf("an empty loop gave %v", got)
	}
}

func TestAPanicInParallelStopsTheApp(t *testing.T) {
	plan := idlePlan[int, none]()
	plan.Program = framework.Hooks(func(*idleWorker, *framework.Step[none, none]) (none, error) {
		framework.Parallel(50, 1, func(s framework.Span) int { return []int{0, 1, 2}[s.Start] })
		return none{}, nil
	}, &framework.UntilQuiet{})
	_, err := frameworktest.TryStart(t, define(plan), frameworktest.Config{}, "a b")
	if err == nil || !strings.Contains(err.Error(), "index out of range [3]") || !strings.Contains(err.Error(), "model_test.go") {
		t.Errorf("got %v, want the first span's panic and its place", err)
	}
}
