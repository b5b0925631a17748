// Package whole holds a whole graph in one place, for the sequential references
// and for the partitioners that need to see all of it.
package whole

import (
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/parallel"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Graph is a read-only graph with sorted adjacency lists.
type Graph struct {
	IDs    []string
	Keys   []store.Key // nil before the vertices are placed
	Values []string    // nil before the vertices are placed
	// EdgeValues holds the values that are not empty: by arc if the graph is
	// directed, and otherwise with U less than V.
	EdgeValues map[store.Edge]string
	Directed   bool
	Attributes []update.Attribute
	// AttributeValues has one for each attribute, vertex after vertex.
	AttributeValues []string

	all, out, in lists // the same three unless Directed
}

type lists struct {
	starts    []int
	neighbors []store.Vertex
}

// Attribute returns v's value of one of the Attributes, or "".
func (g *Graph) Attribute(v store.Vertex, attribute int) string {
	return g.AttributeValues[int(v)*len(g.Attributes)+attribute]
}

// New builds the graph of edges, which may repeat but must not be loops.
func New(ids []string, edges []store.Edge) *Graph {
	all := newLists(len(ids), edges, store.Both)
	return &Graph{IDs: ids, all: all, out: all, in: all}
}

// NewDirected is New for arcs from U to V.
func NewDirected(ids []string, arcs []store.Edge) *Graph {
	g := New(ids, arcs)
	g.Directed, g.out, g.in = true, newLists(len(ids), arcs, store.Out), newLists(len(ids), arcs, store.In)
	return g
}

// newLists puts V in the list of U for Out, and U in that of V for In.
func newLists(vertices int, edges []store.Edge, d store.Direction) lists {
	each := func(visit func(v, neighbor store.Vertex)) {
		for _, e := range edges {
			if d&store.Out != 0 {
				visit(e.U, e.V)
			}
			if d&store.In != 0 {
				visit(e.V, e.U)
			}
		}
	}
	starts := make([]int, vertices+2)
	each(func(v, _ store.Vertex) { starts[v+2]++ })
	for v := range vertices {
		starts[v+2] += starts[v+1]
	}
	all := make([]store.Vertex, starts[vertices+1])
	each(func(v, neighbor store.Vertex) {
		all[starts[v+1]] = neighbor
		starts[v+1]++
	})
	parallel.Ranges(vertices, 1<<12, func(_, first, end int) {
		for v := first; v < end; v++ {
			slices.Sort(all[starts[v]:starts[v+1]])
		}
	})
	l := lists{make([]int, vertices+1), all[:0]}
	for v := range vertices {
		l.neighbors = append(l.neighbors, slices.Compact(all[starts[v]:starts[v+1]])...)
		l.starts[v+1] = len(l.neighbors)
	}
	return l
}

func (l *lists) of(v store.Vertex) []store.Vertex {
	return l.neighbors[l.starts[v]:l.starts[v+1]:l.starts[v+1]]
}

// Neighbors returns the neighbours of v in ascending order.
func (g *Graph) Neighbors(v store.Vertex) []store.Vertex { return g.all.of(v) }

// Out returns the neighbours that v has an arc to, in ascending order.
func (g *Graph) Out(v store.Vertex) []store.Vertex { return g.out.of(v) }

// In returns the neighbours that have an arc to v, in ascending order.
func (g *Graph) In(v store.Vertex) []store.Vertex { return g.in.of(v) }

// Edges counts the pairs of neighbours.
func (g *Graph) Edges() int { return len(g.all.neighbors) / 2 }

// ArcValue returns the value of the arc from u to v, which in an undirected graph is the edge's.
func (g *Graph) ArcValue(u, v store.Vertex) string {
	if !g.Directed && v < u {
		u, v = v, u
	}
	return g.EdgeValues[store.Edge{U: u, V: v}]
}
