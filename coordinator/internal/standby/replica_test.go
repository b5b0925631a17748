package standby

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/bladyg/bladyg/apps/components"
	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/kernel/render"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/snapshot"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// byDegree is an app whose value is a function of a vertex's degree.
func byDegree[V comparable](name string, value func(degree int) V) *plugin.App {
	type worker struct {
		block  *framework.Block
		values *framework.VertexOutput[V]
	}
	compute := func(w *worker, _ *framework.Step[framework.None, framework.None]) (framework.None, error) {
		for v := range w.block.Touched() {
			w.values.Set(v, value(w.block.Degree(v)))
		}
		return framework.None{}, nil
	}
	return plugin.Sealed[*plugin.Plan](framework.Define(name, "", func(framework.None) framework.Plan[*worker] {
		return framework.Plan[*worker]{
			NewWorker: func(b *framework.Block) *worker { return &worker{b, framework.NewVertexOutput[V](b)} },
			Program:   framework.Hooks(compute, &framework.UntilQuiet{}),
			Result:    framework.PerVertex("value", func(w *worker) *framework.VertexOutput[V] { return w.values }, nil),
		}
	})).Open()
}

var floats = []float64{math.Inf(1), 0.1, -2.5, math.NaN(), 0, 1e300, -1e-300}

var apps = []*plugin.App{
	byDegree("int", func(d int) int64 { return int64(d-3) << 60 }),
	byDegree("uint", func(d int) uint64 { return math.MaxUint64 - uint64(d) }),
	byDegree("float64", func(d int) float64 { return floats[d%len(floats)] }),
	byDegree("float32", func(d int) float32 { return 1 / float32(d) }),
	byDegree("text", func(d int) string { return strings.Repeat(`"é`, d) }),
	byDegree("struct", func(d int) struct{ Odd bool } { return struct{ Odd bool }{d%2 == 1} }),
	plugin.Sealed[*plugin.Plan](components.App).Open(),
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newDriver(t *testing.T) *engine.Driver {
	setup := host.Setup{Blocks: 3, Placement: host.RoundRobin(3, 1), Feed: true}
	for _, app := range apps {
		setup.Apps = append(setup.Apps, plugin.Choice{Name: app.Name})
	}
	d := must(engine.NewDriver(engine.Config{
		Setup: setup, Known: apps, Links: []remote.Link{remote.Direct(must(host.New(host.Config{Setup: setup, Known: apps, Hosts: 1})))},
		Partitioner: plugin.Partitioner{Place: func(a plugin.Arrival) (int, error) { return int(a.ID[len(a.ID)-1]) % 3, nil }},
	}))
	must(d.Build(t.Context()))
	check(t, d.StartAll(t.Context()))
	return d
}

// row is a vertex's value, as JSON and as the blocks have it.
type row struct {
	id, text string
	amount   float64
}

func rowsOf(t *testing.T, stream result.Stream) (rows []row) {
	check(t, stream.Rows(func(table *result.Table, i int) error {
		value := table.Value(i)
		rows = append(rows, row{string(table.IDs(nil, i)[0]), string(render.New(table.Names).JSON(nil, value)), result.Amount(value)})
		return nil
	}))
	return rows
}

// expected answers a standard question from the blocks' rows.
func expected(rows []row, schema *result.Schema, given map[string]string) string {
	fields := func(r row) string { return fmt.Sprintf(`{"vertex":%q,%q:%s`, r.id, schema.Column, r.text) }
	if id, asked := given["vertex"]; asked {
		i := slices.IndexFunc(rows, func(r row) bool { return r.id == id })
		if i < 0 {
			return ""
		} else if !schema.IsGrouping() {
			return fields(rows[i]) + "}"
		}
		group := slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return r.text != rows[i].text })
		return fmt.Sprintf(`%s,"size":%d}`, fields(rows[i]), len(group))
	}
	if schema.Kind != result.Quantity {
		return ""
	}
	rows = slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return r.text == "null" })
	slices.SortStableFunc(rows, func(a, b row) int {
		order := cmp.Or(cmp.Compare(a.amount, b.amount), strings.Compare(a.text, b.text)) // a float cannot tell the largest apart
		if given["order"] == "ascending" {
			return order
		}
		return -order
	})
	var listed []string
	for _, r := range rows[:min(len(rows), must(strconv.Atoi(given["top"])))] {
		listed = append(listed, fields(r)+"}")
	}
	return `{"top":[` + strings.Join(listed, ",") + "]}"
}

func TestSnapshotsOfLeaderAndStandbyKeepTheirEpochs(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	id := func() string {
		return fmt.Sprintf([]string{"%d", "a \"long\" name %d", "0%d"}[random.IntN(3)], random.IntN(40))
	}
	d, standby := newDriver(t), newReplica()
	for _, app := range d.Apps() {
		standby.addApp(app.Name(), app.Plan())
	}
	var checks []func() // made when all epochs have run
	for epoch := uint64(1); epoch <= 150; epoch++ {
		batch := update.NewBatch()
		for range 1 + random.IntN(30) {
			op := []update.Op{update.AddEdge, update.AddEdge, update.RemoveVertex, update.RemoveEdge, update.RemoveVertex}[random.IntN(5)]
			batch.Add(op, id(), id(), "", update.NoTime, 0)
		}
		check(t, d.Stage(batch, batch.Records))
		check(t, d.Commit(t.Context()))
		changes := map[string][][]byte{}
		for i, app := range apps {
			changes[app.Name] = must(d.Read().Changes(t.Context(), i))
		}
		check(t, standby.advance(changes))
		for _, s := range []*snapshot.Results{must(d.Read().Snapshot(t.Context())), standby.snapshot(epoch)} {
			for i, app := range s.Apps {
				rows := rowsOf(t, d.Read().Stream(t.Context(), i, d.Names().Order()))
				checks = append(checks, func() {
					sameText := func(a, b row) bool { return a.id == b.id && a.text == b.text }
					if got := rowsOf(t, s.Stream(app.Column)); !slices.EqualFunc(got, rows, sameText) {
						t.Fatalf("%s at epoch %d has become %v, want %v", app.Name, epoch, got, rows)
					}
					for _, given := range []map[string]string{{"vertex": id()}, {"top": "5"}, {"top": "1000", "order": "ascending"}} {
						if got, _ := s.Answer(&app, given); string(got) != expected(rows, app.Plan.Result, given) {
							t.Fatalf("%s %v at epoch %d: got %s\nwant %s", app.Name, given, epoch, got, expected(rows, app.Plan.Result, given))
						}
					}
				})
			}
		}
	}
	for _, check := range checks {
		check()
	}
}

func TestAFeedThatDoesNotFitIsAnError(t *testing.T) {
	standby := newReplica()
	standby.addApp("int", newDriver(t).App(0).Plan())
	if err := standby.advance(map[string][][]byte{"int": {[]byte(`{"vertex":"a","old":1,"new":2}`)}}); !errors.Is(err, errMismatch) {
		t.Errorf("a change to an unknown vertex gave %v", err)
	}
}
