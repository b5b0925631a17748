package framework

import (
	"iter"

	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/whole"
)

// Graph is a whole graph in one place, as sequential references and a
// [GraphPartitioner] see it. Its vertices are 0 to Len()-1: for a reference in
// the order of their ids, and for a partitioner in the order they were read.
type Graph struct{ whole *whole.Graph }

// Len counts the vertices.
func (g *Graph) Len() int { return len(g.whole.IDs) }

// EdgeCount counts the edges.
func (g *Graph) EdgeCount() int { return g.whole.Edges() }

// Neighbors returns the neighbours of v in ascending order, for reading.
func (g *Graph) Neighbors(v Vertex) []Vertex { return g.whole.Neighbors(v) }

// Edges yields each edge once with its index, in ascending order and with U less than V.
func (g *Graph) Edges() iter.Seq2[int, Edge] {
	return func(yield func(int, Edge) bool) {
		i := 0
		for u := range Vertex(g.Len()) {
			for _, v := range g.Neighbors(u) {
				if u < v {
					if !yield(i, Edge{U: u, V: v}) {
						return
					}
					i++
				}
			}
		}
	}
}

// ID returns the id of v.
func (g *Graph) ID(v Vertex) string { return g.whole.IDs[v] }

// Key returns the key of v. A partitioner's graph has none yet, and gives NoKey.
func (g *Graph) Key(v Vertex) Key {
	if g.whole.Keys == nil {
		return NoKey
	}
	return g.whole.Keys[v]
}

// Value returns the value of v. A partitioner's graph has no values.
func (g *Graph) Value(v Vertex) string {
	if g.whole.Values == nil {
		return ""
	}
	return g.whole.Values[v]
}

// EdgeValue returns the value of an edge, as [Block.EdgeValue] does. A partitioner's graph has no values.
func (g *Graph) EdgeValue(u, v Vertex) string {
	return store.JoinValues(g.ArcValue(u, v), g.ArcValue(v, u))
}

// Directed reports whether the two arcs of an edge are separate. A partitioner's graph is undirected.
func (g *Graph) Directed() bool { return g.whole.Directed }

// Out returns the neighbours that v has an arc to, in ascending order, for reading.
func (g *Graph) Out(v Vertex) []Vertex { return g.whole.Out(v) }

// In returns the neighbours that have an arc to v, in ascending order, for reading.
func (g *Graph) In(v Vertex) []Vertex { return g.whole.In(v) }

// Along yields the far end and the weight of each arc of v, as [Weights.Along] does.
func (g *Graph) Along(v Vertex, d Direction) iter.Seq2[Vertex, float64] {
	return func(yield func(Vertex, float64) bool) {
		if d != In || !g.Directed() {
			for _, to := range g.Out(v) {
				if !yield(to, g.Weight(v, to)) {
					return
				}
			}
		}
		if d != Out && g.Directed() {
			for _, from := range g.In(v) {
				if !yield(from, g.Weight(from, v)) {
					return
				}
			}
		}
	}
}

// ArcValue returns the value of the arc from one vertex to another.
func (g *Graph) ArcValue(from, to Vertex) string { return g.whole.ArcValue(from, to) }

// Weight returns the value of that arc as a number, as [Weights] does.
func (g *Graph) Weight(from, to Vertex) float64 { return store.Weight(g.ArcValue(from, to)) }
