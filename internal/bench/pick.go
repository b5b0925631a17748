package bench

import (
	"math/rand/v2"
	"slices"

	"github.com/bladyg/bladyg/internal/bench/generate"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// The ways to choose the edges that are updated one at a time.
const (
	PickPairs = "pairs"
	PickEdges = "edges"
)

var picks = map[string]string{
	PickPairs: "random pairs of vertices, inserted and then deleted",
	PickEdges: "the graph's own edges, deleted and then put back",
}

func (b *Bench) notePicks(table *Table) {
	for _, pick := range b.settings.Pick {
		table.note("Pick %s: %s.", pick, picks[pick])
	}
}

func (b *Bench) random() *rand.Rand { return rand.New(rand.NewPCG(b.settings.Seed, 0)) }

// homes returns the block of each vertex of the graph, or -1 if it has no edge and so was not loaded.
func (b *Bench) homes(t *trial) []int32 {
	homes := make([]int32, b.graph.Vertices)
	var id []byte
	for v := range homes {
		homes[v], id = -1, b.graph.AppendID(id[:0], uint32(v))
		if key, found := t.Names().Find(id); found {
			homes[v] = int32(t.Names().Home(key))
		}
	}
	return homes
}

// choose returns distinct edges whose ends' blocks suit: the settings' samples, if there are that many.
func (b *Bench) choose(t *trial, pick string, suit func(a, b int32) bool) (edges []generate.Edge) {
	homes, random := b.homes(t), b.random()
	wanted := func(e generate.Edge) bool { return e.U != e.V && suit(homes[e.U], homes[e.V]) }
	if pick == PickPairs {
		edges = b.absentPairs(homes, wanted, 4*b.settings.Samples*t.Stats().Blocks, random)
	} else {
		edges = slices.DeleteFunc(slices.Clone(b.graph.Edges), func(e generate.Edge) bool { return !wanted(e) })
		shuffle(edges, random)
	}
	return slices.Clone(edges[:min(len(edges), b.settings.Samples)])
}

// absentPairs draws pairs first and strikes out the graph's edges afterwards, which spares a set of those.
func (b *Bench) absentPairs(homes []int32, wanted func(generate.Edge) bool, draws int, random *rand.Rand) (pairs []generate.Edge) {
	var present []uint32
	for v, home := range homes {
		if home >= 0 {
			present = append(present, uint32(v))
		}
	}
	sorted := func(u, v uint32) generate.Edge { return generate.Edge{U: min(u, v), V: max(u, v)} }
	absent := map[generate.Edge]bool{}
	for ; draws > 0 && len(pairs) < 4*b.settings.Samples; draws-- {
		if e := sorted(present[random.IntN(len(present))], present[random.IntN(len(present))]); wanted(e) && !absent[e] {
			pairs, absent[e] = append(pairs, e), true
		}
	}
	for _, e := range b.graph.Edges {
		delete(absent, sorted(e.U, e.V))
	}
	return slices.DeleteFunc(pairs, func(e generate.Edge) bool { return !absent[e] })
}

func shuffle(edges []generate.Edge, random *rand.Rand) {
	random.Shuffle(len(edges), func(i, j int) { edges[i], edges[j] = edges[j], edges[i] })
}

// thereAndBack changes the edges an epoch each, and then undoes as many as it changed.
func (b *Bench) thereAndBack(t *trial, pick string, edges []generate.Edge) (insertions, deletions cost, err error) {
	costs, ops := map[update.Op]cost{}, []update.Op{update.AddEdge, update.RemoveEdge}
	if pick == PickEdges {
		slices.Reverse(ops)
	}
	for _, op := range ops {
		s := edgeScript(b.graph, op, edges)
		costs[op], err = t.play(&s, 1)
		if err != nil {
			break
		}
		edges = edges[:costs[op].updates]
	}
	return costs[update.AddEdge], costs[update.RemoveEdge], err
}
