package pagerank

import (
	"fmt"
	"math"

	"github.com/bladyg/bladyg/framework"
)

// check holds each rank to the tolerance, as a share of the vertex's rank without seeds.
func (o options) check(g *framework.Graph, got []float64) error {
	unseeded := o.reference(g, nil)
	want := unseeded
	if o.Seeds != "" {
		want = o.reference(g, g.Select(o.Seeds))
	}
	for v := range got {
		if isClose := math.Abs(got[v]-want[v]) <= o.Tolerance*unseeded[v]; !isClose || got[v] < 0 {
			return fmt.Errorf("ranks differ from the reference, such as %q: got %v, want %v", g.ID(framework.Vertex(v)), got[v], want[v])
		}
	}
	return nil
}

// reference is power iteration, until its own error is a thousandth of the tolerance. If seeds is nil, every vertex is one.
func (o options) reference(g *framework.Graph, seeds []bool) []float64 {
	parts := o.parts(g)
	ranks := make([]float64, g.Len())
	for {
		next := make([]float64, g.Len())
		for u := range framework.Vertex(g.Len()) {
			if seeds == nil || seeds[u] {
				next[u] += o.base()
			}
			for i, v := range g.Out(u) {
				next[v] += o.Damping * parts[u][i] * ranks[u]
			}
		}
		change := 0.0
		for v := range next {
			change = max(change, next[v]-ranks[v])
		}
		// The ranks only rise, even with rounding, so they do come to rest.
		if ranks = next; change <= o.Tolerance*o.base()/1000 {
			return ranks
		}
	}
}

// parts says what part of each vertex's rank goes along each of its arcs.
func (o options) parts(g *framework.Graph) [][]float64 {
	parts := make([][]float64, g.Len())
	for u := range framework.Vertex(g.Len()) {
		total := 0.0
		for _, v := range g.Out(u) {
			weight := 1.0
			if o.Weighted {
				weight = strength(g.Weight(u, v))
			}
			parts[u], total = append(parts[u], weight), total+weight
		}
		for i := range parts[u] {
			parts[u][i] /= max(total, minWeight)
		}
	}
	return parts
}
