package engine

import (
	"fmt"
	"maps"
	"runtime"
	"testing"

	"pgregory.net/rapid"

	"github.com/bladyg/bladyg/internal/kernel/checkpoint"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

const window = 10

type timedEdge struct {
	time  int64
	value string
}

// graphModel expires edges and drops vertices after every single update, so
// matching it shows that batches do not matter.
type graphModel struct {
	host.Setup
	vertices map[string]string
	edges    map[[2]string]timedEdge
	latest   int64
}

func newGraphModel(setup host.Setup) *graphModel {
	return &graphModel{setup, map[string]string{}, map[[2]string]timedEdge{}, update.NoTime}
}

func (m *graphModel) ends(u, v string) [2]string {
	if m.Directed {
		return [2]string{u, v}
	}
	return [2]string{min(u, v), max(u, v)}
}

func (m *graphModel) addVertex(id, value string) {
	if _, exists := m.vertices[id]; !exists || value != "" {
		m.vertices[id] = value
	}
}

func (m *graphModel) removeEdges(chosen func([2]string, timedEdge) bool) {
	isolated := map[string]bool{}
	for ends, e := range m.edges {
		if chosen(ends, e) {
			delete(m.edges, ends)
			isolated[ends[0]], isolated[ends[1]] = true, true
		}
	}
	for ends := range m.edges {
		isolated[ends[0]], isolated[ends[1]] = false, false
	}
	maps.DeleteFunc(m.vertices, func(id, _ string) bool { return m.DropIsolated && isolated[id] })
}

func (m *graphModel) apply(op update.Op, u, v, value string, time int64) {
	switch old, exists := m.edges[m.ends(u, v)]; {
	case op == update.AddVertex:
		m.addVertex(u, value)
	case op == update.RemoveVertex:
		delete(m.vertices, u)
		m.removeEdges(func(ends [2]string, _ timedEdge) bool { return ends[0] == u || ends[1] == u })
	case op == update.RemoveEdge:
		m.removeEdges(func(ends [2]string, _ timedEdge) bool { return ends == m.ends(u, v) })
	case u == v && m.DropIsolated:
	case u == v:
		m.addVertex(u, "")
	case exists && value == "":
		m.edges[m.ends(u, v)] = timedEdge{max(old.time, time), old.value}
	case exists:
		m.edges[m.ends(u, v)] = timedEdge{max(old.time, time), value}
	default:
		m.addVertex(u, "")
		m.addVertex(v, "")
		m.edges[m.ends(u, v)] = timedEdge{time, value}
	}
	m.latest = max(m.latest, time)
	m.removeEdges(func(_ [2]string, e timedEdge) bool { return e.time != update.NoTime && e.time <= m.latest-window })
}

func (m *graphModel) check(t *rapid.T, d *Driver) {
	g, err := d.Read().Gather(t.Context(), d.Names().Order())
	must(t, err)
	vertices, edges, want := map[string]string{}, map[[2]string]string{}, map[[2]string]string{}
	for u := range store.Vertex(len(g.IDs)) {
		vertices[g.IDs[u]] = g.Values[u]
		for _, v := range g.Out(u) {
			edges[m.ends(g.IDs[u], g.IDs[v])] = g.ArcValue(u, v)
		}
	}
	for ends, e := range m.edges {
		want[ends] = e.value
	}
	if !maps.Equal(vertices, m.vertices) || !maps.Equal(edges, want) {
		t.Fatalf("got %v and %v, want %v and %v", vertices, edges, m.vertices, m.edges)
	}
	if s := d.Stats(); s.Vertices != len(vertices) || s.Edges != int64(g.Edges()) || m.Directed && s.Arcs != int64(len(edges)) {
		t.Fatalf("the counts are %+v for %v", s, edges)
	}
}

func restarted(t *rapid.T, d *Driver) *Driver {
	must(t, d.Save(t.Context(), "c"))
	must(t, d.AwaitSaved(t.Context(), runtime.Gosched))
	next := newTestDriver(t, d.Config().Setup, nil, d.Config().Checkpoints)
	must(t, next.Restore(t.Context(), "c"))
	return next
}

func resharded(t *rapid.T, d *Driver) *Driver {
	setup := d.Config().Setup
	setup.Blocks = rapid.IntRange(1, 5).Draw(t, "blocks")
	next := newTestDriver(t, setup, nil, d.Config().Checkpoints)
	must(t, d.Read().StreamGraph(t.Context(), func(b *update.Batch) error { return next.Load(t.Context(), b) }))
	report, err := next.Build(t.Context())
	if err != nil || report.Repeats > 0 {
		t.Fatalf("%d repeats, %v", report.Repeats, err)
	}
	next.SetCounters(d.Counters())
	return next
}

var (
	someIDs    = rapid.Map(rapid.IntRange(0, 7), func(v int) string { return fmt.Sprint("vertex-", v) })
	someValues = rapid.SampledFrom([]string{"", "", "1", "long enough for the pool"})
	someOps    = rapid.SampledFrom([]update.Op{
		update.AddEdge, update.AddEdge, update.AddEdge, update.AddEdge, update.RemoveEdge, update.RemoveEdge, update.AddVertex, update.RemoveVertex,
	})
)

// randomEpoch applies the same updates to the model and a driver.
func (m *graphModel) randomEpoch(t *rapid.T, d *Driver, now *int64) {
	batch := update.NewBatch()
	for range rapid.IntRange(0, 12).Draw(t, "updates") {
		*now += rapid.Int64Range(0, 2).Draw(t, "wait")
		op, u, v, value := someOps.Draw(t, "op"), someIDs.Draw(t, "u"), someIDs.Draw(t, "v"), someValues.Draw(t, "value")
		time := *now - rapid.Int64Range(0, 2*window).Draw(t, "delay")
		batch.Add(op, u, v, value, time, 0)
		m.apply(op, u, v, value, time)
	}
	must(t, d.Stage(batch, batch.Records))
	must(t, d.Commit(t.Context()))
}

func TestGraphMatchesAModelAcrossCheckpointsAndResharding(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		setup := host.Setup{
			Blocks: rapid.IntRange(1, 5).Draw(t, "blocks"), Directed: rapid.Bool().Draw(t, "directed"), DropIsolated: rapid.Bool().Draw(t, "drop"),
		}
		d, model, now := newTestDriver(t, setup, nil, new(checkpoint.Memory)), newGraphModel(setup), int64(-20)
		loaded := update.NewBatch()
		for range rapid.IntRange(0, 20).Draw(t, "loaded edges") {
			u, v, value := someIDs.Draw(t, "u"), someIDs.Draw(t, "v"), someValues.Draw(t, "value")
			time := rapid.SampledFrom([]int64{update.NoTime, now, now - 3}).Draw(t, "time")
			loaded.Add(update.AddEdge, u, v, value, time, 0)
			model.apply(update.AddEdge, u, v, value, time)
		}
		must(t, d.Load(t.Context(), loaded))
		_, err := d.Build(t.Context())
		must(t, err)
		for range 30 {
			model.check(t, d)
			model.randomEpoch(t, d, &now)
			switch rapid.IntRange(0, 7).Draw(t, "event") {
			case 1:
				d = restarted(t, d)
			case 2:
				d = resharded(t, d)
			}
		}
	})
}

func commit(t testing.TB, d *Driver, fill func(*update.Batch)) {
	batch := update.NewBatch()
	defer batch.Release()
	fill(batch)
	must(t, d.Stage(batch, batch.Records))
	must(t, d.Commit(t.Context()))
}

func built(t testing.TB, setup host.Setup) *Driver {
	d := newTestDriver(t, setup, nil, new(checkpoint.Memory))
	_, err := d.Build(t.Context())
	must(t, err)
	return d
}

func TestStreamGraphPagesThroughAHub(t *testing.T) {
	const spokes = 50_000 // several batches
	d := built(t, host.Setup{Blocks: 2, Directed: true})
	commit(t, d, func(b *update.Batch) {
		for i := range spokes {
			b.Add(update.AddEdge, "hub", fmt.Sprint(i), "", update.NoTime, 0)
		}
	})
	targets, batches := map[string]bool{}, 0
	must(t, d.Read().StreamGraph(t.Context(), func(b *update.Batch) error {
		batches++
		for _, r := range b.Records {
			if target := string(b.Bytes(r.Target)); targets[target] {
				t.Fatalf("%q came twice", target)
			}
			targets[string(b.Bytes(r.Target))] = true
		}
		return nil
	}))
	if len(targets) != spokes || batches < 3 {
		t.Errorf("%d of %d arcs came, in %d batches", len(targets), spokes, batches)
	}
}

func TestARemovalGoesOnlyToBlocksThatKnowTheVertex(t *testing.T) {
	d := built(t, host.Setup{Blocks: 8})
	commit(t, d, func(b *update.Batch) { b.Add(update.AddEdge, "0", "1", "", update.NoTime, 0) })
	before := d.Traffic().M2W.Messages
	commit(t, d, func(b *update.Batch) { b.Add(update.RemoveVertex, "0", "", "", update.NoTime, 0) })
	if tasks := d.Traffic().M2W.Messages - before; tasks != 3 || d.Stats().Edges != 0 {
		t.Errorf("%d tasks left %d edges, want one question and two removals", tasks, d.Stats().Edges)
	}
}

func TestACheckpointOpensOnlyAsDirectedAsItWas(t *testing.T) {
	d := built(t, host.Setup{Blocks: 1, Directed: true})
	must(t, d.Save(t.Context(), "c"))
	err := newTestDriver(t, host.Setup{Blocks: 1}, nil, d.Config().Checkpoints).Restore(t.Context(), "c")
	if err == nil || err.Error() != "block 0: "+store.ErrOtherKind.Error() {
		t.Errorf("got %v", err)
	}
}
