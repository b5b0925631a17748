package paths

import (
	"math"

	"github.com/bladyg/bladyg/framework"
)

// reference is Dijkstra's algorithm from nothing.
func (r *Rule) reference(g *framework.Graph) []float64 {
	worths, open := make([]float64, g.Len()), framework.Heap[merit]{}
	consider := func(v framework.Vertex, m merit) {
		if m != noPath {
			open.Push(framework.Queued[merit]{Priority: ^m, Vertex: v})
		}
	}
	var selected []bool
	if r.Sources != "" {
		selected = g.Select(r.Sources)
	}
	for v := range framework.Vertex(g.Len()) {
		worths[v] = math.NaN()
		if selected == nil || selected[v] {
			consider(v, r.start(g.ID(v), g.Value(v)))
		}
	}
	for len(open) > 0 {
		first := open.Pop()
		if !math.IsNaN(worths[first.Vertex]) {
			continue
		}
		worths[first.Vertex] = r.worthOf(^first.Priority)
		for v, weight := range g.Along(first.Vertex, r.Direction) {
			if math.IsNaN(worths[v]) {
				consider(v, r.extend(^first.Priority, r.weigh(weight)))
			}
		}
	}
	return worths
}
