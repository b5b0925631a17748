package communities

import (
	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/algo/scratch"
)

// ties reads the weight of each edge. In a directed graph that is the sum of its two arcs'.
type ties struct {
	block    *framework.Block
	weights  *framework.Weights
	directed bool
	unusable int64 // arcs that leave own vertices

	// These are scratch.
	sums      []float64 // by vertex
	tied      []framework.Vertex
	strengths []float32 // aligned with tied
}

func newTies(b *framework.Block) *ties {
	t := &ties{block: b, weights: framework.NewWeights(b), directed: framework.NewArcs(b).Directed()}
	framework.Keep(b, &t.unusable)
	return t
}

// excerpt is [framework.Block.Excerpt] with weights, and without the edges that have none.
func (t *ties) excerpt(fresh bool) framework.Excerpt {
	e := t.block.VertexExcerpt()
	if fresh {
		for v := range t.block.Vertices() {
			t.list(&e, v)
		}
	}
	for _, c := range t.block.Changes().Arcs {
		e.SetEdge(t.block, framework.Edge{U: c.From, V: c.To}, t.follow(c))
	}
	return e
}

func (t *ties) list(e *framework.Excerpt, v framework.Vertex) {
	t.sums, t.tied, t.strengths = scratch.Extend(t.sums, t.block.Len()), t.tied[:0], t.strengths[:0]
	for u, weight := range t.weights.Out(v) {
		t.sums[u] = strength(weight)
		if !usable(weight) {
			t.unusable++
		}
	}
	if t.directed {
		for u, weight := range t.weights.In(v) {
			t.sums[u] += strength(weight)
		}
	}
	for _, u := range t.block.Neighbors(v) {
		if t.sums[u] > 0 {
			t.tied, t.strengths = append(t.tied, u), append(t.strengths, float32(t.sums[u]))
			t.sums[u] = 0
		}
	}
	e.List(t.block, v, t.tied, t.strengths)
}

// follow counts a changed arc, and returns the weight that its edge now has.
func (t *ties) follow(c framework.ArcChange) float32 {
	if t.block.Owns(c.From) && !usable(c.OldWeight) {
		t.unusable--
	}
	if t.block.Owns(c.From) && !usable(c.Weight) {
		t.unusable++
	}
	sum := strength(c.Weight)
	if t.directed {
		back, _ := t.weights.Get(c.To, c.From)
		sum += strength(back)
	}
	return float32(sum)
}
