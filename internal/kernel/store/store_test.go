package store

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// The tests follow block 0 of two, which owns the even keys.
const testBlocks = 2

func ownedKey(k Key) bool { return k%testBlocks == 0 }

type pair [2]Key

func pairOf(a, b Key) pair { return pair{min(a, b), max(a, b)} }

// model is what the block should hold: its own vertices' values, and their edges' values.
type model struct {
	vertices map[Key]string
	edges    map[pair]string
}

func (m model) clone() model { return model{maps.Clone(m.vertices), maps.Clone(m.edges)} }

func (m model) addVertex(ops *Ops, k Key) {
	if _, known := m.vertices[k]; ownedKey(k) && !known {
		m.vertices[k] = ""
		ops.Add(AddVertex, k, 0, fmt.Append(nil, "vertex-number-", k))
	}
}

// drawOps makes ops as the router would, and applies them to the model.
func (m model) drawOps(t *rapid.T, kinds ...Kind) *Ops {
	ops, key := &Ops{Horizon: math.MinInt64}, rapid.Map(rapid.IntRange(0, 11), func(k int) Key { return Key(k) })
	for range rapid.IntRange(0, 25).Draw(t, "ops") {
		kind, a, b := rapid.SampledFrom(kinds).Draw(t, "kind"), key.Draw(t, "a"), key.Draw(t, "b")
		value := rapid.SampledFrom([]string{"", "", "1", "long enough for the pool"}).Draw(t, "value")
		switch {
		case kind == RemoveVertex:
			delete(m.vertices, a)
			maps.DeleteFunc(m.edges, func(p pair, _ string) bool { return p[0] == a || p[1] == a })
			ops.Add(kind, a, 0, nil)
		case kind == SetValue && ownedKey(a) && value != "":
			m.addVertex(ops, a)
			m.vertices[a] = value
			ops.Add(kind, a, 0, []byte(value))
		case a == b || !ownedKey(a) && !ownedKey(b):
		case kind == RemoveEdge:
			delete(m.edges, pairOf(a, b))
			ops.Add(kind, a, b, nil)
		case kind == AddEdge:
			m.addVertex(ops, a)
			m.addVertex(ops, b)
			if _, exists := m.edges[pairOf(a, b)]; !exists || value != "" {
				m.edges[pairOf(a, b)] = value
			}
			ops.Add(kind, a, b, []byte(value))
		}
	}
	return ops
}

func (m model) check(t *rapid.T, g *Graph) {
	got, arcs := model{map[Key]string{}, map[pair]string{}}, 0
	for v := range Vertex(g.Len()) {
		hasGhostNeighbor := false
		for i, w := range g.Neighbors(v) {
			got.edges[pairOf(g.Key(v), g.Key(w))] = g.EdgeValue(v, i)
			hasGhostNeighbor = hasGhostNeighbor || !g.Owns(w)
			arcs++
		}
		if !g.Alive(v) {
			continue
		}
		got.vertices[g.Key(v)] = g.Value(v)
		if found, _ := g.Find(g.Key(v)); found != v || g.ID(v) != fmt.Sprint("vertex-number-", g.Key(v)) {
			t.Fatalf("vertex %d has the id %q, and its key finds %d", v, g.ID(v), found)
		}
		if mirrored := g.Mirrors(v)[0] != 0; mirrored != hasGhostNeighbor {
			t.Fatalf("key %d: mirrored is %v", g.Key(v), mirrored)
		}
	}
	if !maps.Equal(got.vertices, m.vertices) || !maps.Equal(got.edges, m.edges) || arcs != 2*len(m.edges) || g.Arcs() != int64(arcs) {
		t.Fatalf("the block has %v in %d arcs, want %v", got, arcs, m)
	}
}

// checkDifference checks that listed has, once each, the keys of a that b lacks.
func checkDifference[K comparable](t *rapid.T, what string, listed []K, a, b map[K]string) {
	want := 0
	for k := range a {
		if _, both := b[k]; !both {
			want++
			if !slices.Contains(listed, k) {
				t.Fatalf("%s lack %v", what, k)
			}
		}
	}
	if len(listed) != want {
		t.Fatalf("%s are %v, want %d", what, listed, want)
	}
}

func checkChanges(t *rapid.T, g *Graph, before, after model) {
	keys := func(vertices []Vertex) (keys []Key) {
		for _, v := range vertices {
			keys = append(keys, g.Key(v))
		}
		return keys
	}
	pairs := func(edges []Edge) (pairs []pair) {
		for _, e := range edges {
			pairs = append(pairs, pairOf(g.Key(e.U), g.Key(e.V)))
		}
		return pairs
	}
	c := &g.Changes
	checkDifference(t, "added vertices", keys(c.AddedVertices), after.vertices, before.vertices)
	checkDifference(t, "removed vertices", keys(c.RemovedVertices), before.vertices, after.vertices)
	checkDifference(t, "added edges", pairs(c.AddedEdges), after.edges, before.edges)
	checkDifference(t, "removed edges", pairs(c.RemovedEdges), before.edges, after.edges)
	touched := slices.Sorted(slices.Values(keys(c.Touched)))
	if len(slices.Compact(touched)) != len(touched) {
		t.Fatalf("a vertex is touched twice: %v", keys(c.Touched))
	}
	for _, p := range slices.Concat(pairs(c.AddedEdges), pairs(c.RemovedEdges)) {
		for _, k := range p {
			if _, alive := after.vertices[k]; alive != slices.Contains(touched, k) {
				t.Fatalf("touched is %v after a change to %v", touched, p)
			}
		}
	}
}

// labels is an app's state. It names each vertex and arc, so that a value that strays is seen.
type labels struct {
	vertices Vertices[Key]
	arcs     Arcs[pair]
}

// checkAndFill expects the labels of what is in old, and zero for the rest.
func (l *labels) checkAndFill(t *rapid.T, g *Graph, old model) {
	for v := range Vertex(g.Len()) {
		if _, existed := old.vertices[g.Key(v)]; g.Alive(v) && existed != (l.vertices.Data[v] == g.Key(v)+1) {
			t.Fatalf("key %d has the label %d", g.Key(v), l.vertices.Data[v])
		}
		if g.Owns(v) {
			l.vertices.Data[v] = g.Key(v) + 1
		}
		for i, w := range g.Neighbors(v) {
			label, name, want := &l.arcs.Data[g.FirstArc(v)+i], pair{g.Key(v), g.Key(w)}, pair{}
			if _, existed := old.edges[pairOf(name[0], name[1])]; existed {
				want = name
			}
			if *label != want {
				t.Fatalf("arc %v has the label %v", name, *label)
			}
			*label = name
		}
	}
	for i, e := range g.Changes.RemovedEdges {
		if name := (pair{g.Key(e.U), g.Key(e.V)}); l.arcs.Removed[i] != name {
			t.Fatalf("removed arc %v had the label %v", name, l.arcs.Removed[i])
		}
	}
}

func TestBlockMatchesAModel(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g, m := New(Config{Blocks: testBlocks}), model{map[Key]string{}, map[pair]string{}}
		for range rapid.IntRange(0, 3).Draw(t, "chunks") {
			g.Load(m.drawOps(t, AddEdge, AddEdge, AddEdge, SetValue))
		}
		g.Build(math.MinInt64)
		g.Sweep()
		m.check(t, g)
		var state labels
		g.Attach(&state.vertices)
		g.AttachArcs(&state.arcs)
		state.checkAndFill(t, g, model{})
		for range 15 {
			before := m.clone()
			g.Apply(m.drawOps(t, AddEdge, AddEdge, AddEdge, RemoveEdge, RemoveEdge, SetValue, RemoveVertex))
			m.check(t, g)
			checkChanges(t, g, before, m)
			state.checkAndFill(t, g, before)
			g.Sweep()
		}
	})
}

func TestAHubKeepsItsIndexAsItGrowsAndShrinks(t *testing.T) {
	const spokes = 2 * hubDegree
	g := New(Config{Blocks: 1})
	apply := func(kind Kind, from, step Key) {
		ops := Ops{Horizon: math.MinInt64}
		for k := from; k <= spokes; k += step {
			ops.Add(kind, 0, k, nil)
		}
		g.Sweep()
		g.Apply(&ops)
		hub, _ := g.Find(0)
		for i, w := range g.Neighbors(hub) {
			if g.Position(hub, w) != i {
				t.Fatalf("neighbour %d is found at %d", i, g.Position(hub, w))
			}
		}
	}
	apply(AddEdge, 1, 1)
	apply(RemoveEdge, 1, 3)
	apply(RemoveEdge, 2, 2)
	apply(RemoveEdge, 3, 12)
	apply(AddEdge, 1, 1)
	if g.Arcs() != 2*spokes {
		t.Errorf("%d arcs, want %d", g.Arcs(), 2*spokes)
	}
}

// A removal that went through the hub's whole list again would take minutes here.
func TestAHubIsRemovedAgainAndAgainInOneEpoch(t *testing.T) {
	const spokes = 200_000
	for _, directed := range []bool{false, true} {
		g, ops := New(Config{Blocks: 1, Directed: directed}), Ops{Horizon: math.MinInt64}
		for k := Key(1); k <= spokes; k++ {
			ops.Add(AddVertex, 0, 0, []byte("hub"))
			ops.Add(AddEdge, 0, k, nil)
			ops.Add(AddEdge, 1+k/2, 0, nil) // one that was removed before
			ops.Add(RemoveVertex, 0, 0, nil)
		}
		ops.Add(AddVertex, 0, 0, []byte("hub"))
		ops.Add(AddEdge, 0, 7, nil)
		if g.Apply(&ops); g.Edges() != 1 || !g.HasEdge(0, 7) {
			t.Errorf("%d edges are left", g.Edges())
		}
	}
}
