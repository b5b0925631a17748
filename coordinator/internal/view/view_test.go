package view

import (
	"context"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/bladyg/bladyg/coordinator/internal/rows"
	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/feedjson"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/remote"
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

func tableOf(t *testing.T, d *engine.Driver) *Table {
	table := NewTable()
	for i, app := range apps {
		check(t, table.Add(app.Name, d.App(i).Plan(), rows.Of(t.Context(), d, i, d.Names().Order())))
	}
	return table
}

func text(t *testing.T, result rows.Rows) (lines []string) {
	for row, err := range result.All() {
		check(t, err)
		lines = append(lines, fmt.Sprintf("%s=%s", row.IDs[0], row.Value))
	}
	return lines
}

func TestAViewAnswersAsTheBlocksDo(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	id := func() string {
		return fmt.Sprintf([]string{"%d", "a \"long\" name %d", "0%d"}[random.IntN(3)], random.IntN(40))
	}
	d, v := newDriver(t), New()
	v.Replace(tableOf(t, d), Position{})
	type held struct {
		snapshot *Snapshot
		want     []string
	}
	var snapshots []held
	for epoch := uint64(1); epoch <= 150; epoch++ {
		batch := update.NewBatch()
		for range 1 + random.IntN(30) {
			op := []update.Op{update.AddEdge, update.AddEdge, update.AddEdge, update.RemoveEdge, update.RemoveVertex}[random.IntN(5)]
			batch.Add(op, id(), id(), "", update.NoTime, 0)
		}
		check(t, d.Stage(batch, batch.Records))
		check(t, d.Commit(t.Context()))
		next := Epoch{Position: Position{epoch, epoch}, Changes: map[string][][]byte{}}
		for i, app := range apps {
			next.Changes[app.Name] = must(d.Read().Changes(t.Context(), i))
		}
		check(t, v.Advance(next))
		if epoch%50 == 25 {
			v.Replace(tableOf(t, d), next.Position)
		}
		for i, app := range apps {
			for _, given := range []map[string]string{
				{"vertex": id()}, {"vertices": fmt.Sprintf("[%q,%q,%q,7]", id(), id(), id())}, {"vertex": id(), "other": "1"},
				{"top": "5"}, {"top": "1000", "order": "ascending"}, {"top": "0"},
			} {
				want, wantErr := d.Read().Query(t.Context(), i, given)
				got, err := v.Answer(app.Name, given)
				if leftToTheBlocks := given["top"] != "" && !d.App(i).Plan().Ranked(); leftToTheBlocks {
					want, wantErr = nil, nil
				}
				if string(got) != string(want) || fmt.Sprint(err) != fmt.Sprint(wantErr) {
					t.Fatalf("%s %v at epoch %d: got %s, %v\nwant %s, %v", app.Name, given, epoch, got, err, want, wantErr)
				}
			}
		}
		snapshots = append(snapshots, held{v.Snapshot(), text(t, rows.Of(t.Context(), d, 4, d.Names().Order()))})
	}
	for _, s := range snapshots {
		if got := text(t, s.snapshot.Rows("text")); !slices.Equal(got, s.want) {
			t.Fatalf("the snapshot of epoch %d has become %v, want %v", s.snapshot.Epoch, got, s.want)
		}
	}
}

func change(id string, old, current []byte) []byte {
	return (&feedjson.Change{IDs: [][]byte{[]byte(id)}, Old: old, New: current}).AppendValue(nil)
}

func emptyView(t testing.TB, app *plugin.App) *View {
	plan, _, err := app.Make(nil)
	check(t, err)
	table, v := NewTable(), New()
	check(t, table.Add(app.Name, plan, func(func(rows.Row) error) error { return nil }))
	v.Replace(table, Position{})
	return v
}

func TestAStreamOfNewIDsReusesTheViewsMemory(t *testing.T) {
	const live, epochs = 500, 100
	v, value := emptyView(t, apps[4]), []byte(`"a value that is too long for a word"`)
	id := func(epoch, i int) string { return fmt.Sprintf("%0100d", epoch*live+i) }
	for epoch := range epochs {
		var changes [][]byte
		for i := range live {
			changes = append(changes, change(id(epoch, i), nil, value))
			if epoch > 0 {
				changes = append(changes, change(id(epoch-1, i), value, nil))
			}
		}
		check(t, v.Advance(Epoch{Position: Position{Epoch: uint64(epoch + 1)}, Changes: map[string][][]byte{"text": changes}}))
	}
	if table := v.table; table.slots > 2*live || table.ids.held > 2*chunkSize {
		t.Errorf("%d vertices have %d slots and %d bytes of ids", live, table.slots, table.ids.held)
	}
	if answer, err := v.Answer("text", map[string]string{"vertex": id(epochs-1, 7)}); err != nil || !strings.Contains(string(answer), string(value)) {
		t.Errorf("got %s, %v", answer, err)
	}
}

func TestChangesThatDoNotFitEmptyTheView(t *testing.T) {
	v := emptyView(t, apps[0])
	err := v.Advance(Epoch{Position: Position{Epoch: 1}, Changes: map[string][][]byte{"int": {change("a", []byte("1"), []byte("2"))}}})
	if _, hasView := v.Position(); err == nil || hasView {
		t.Errorf("the view still shows something (%t) after %v", hasView, err)
	}
}

func TestAViewWaitsForItsFloorAndForAfter(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	v := emptyView(t, apps[0])
	v.RaiseFloor(2)
	mayAnswer := map[string]bool{}
	for epoch := range uint64(3) {
		check(t, v.Advance(Epoch{Position: Position{epoch + 1, 10 * (epoch + 1)}}))
		mayAnswer[fmt.Sprint(epoch+1)], mayAnswer[fmt.Sprint(epoch+1, " after 25")] = v.Await(ended, 0), v.Await(ended, 25)
	}
	if want := map[string]bool{"1": false, "2": true, "3": true, "1 after 25": false, "2 after 25": false, "3 after 25": true}; !maps.Equal(mayAnswer, want) {
		t.Errorf("got %v, want %v", mayAnswer, want)
	}
}

// BenchmarkMemory reports the heap that a view of one app takes for each of a million vertices.
func BenchmarkMemory(b *testing.B) {
	const vertices = 1_000_000
	heap := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	for name, format := range map[string]string{"short ids": "%d", "ids of 36 bytes": "%036d"} {
		b.Run(name, func(b *testing.B) {
			plan, _, _ := apps[0].Make(nil)
			for b.Loop() {
				before, table := heap(), NewTable()
				check(b, table.Add("int", plan, func(visit func(rows.Row) error) (err error) {
					for i := 0; i < vertices && err == nil; i++ {
						err = visit(rows.Row{IDs: [][]byte{fmt.Appendf(nil, format, i)}, Value: strconv.AppendInt(nil, int64(i), 10)})
					}
					return err
				}))
				b.ReportMetric((heap()-before)/vertices, "B/vertex")
				runtime.KeepAlive(table)
			}
		})
	}
}
