package framework

import (
	"github.com/bladyg/bladyg/internal/kernel/codec"
	"github.com/bladyg/bladyg/internal/kernel/memory"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// Keep makes checkpoints save and restore *value, for state that is not per
// vertex or per edge. Like the New functions, it is for use in NewWorker.
func Keep[T any](b *Block, value *T) {
	b.checkInNewWorker()
	b.scope.Kept = append(b.scope.Kept, kept(value))
}

func (b *Block) checkInNewWorker() {
	if b.attached {
		panic("state must be made in NewWorker")
	}
}

func kept[T any](value *T) plugin.Kept {
	return plugin.Kept{
		Layout:        codec.Layout[T](),
		UnnamedLayout: codec.UnnamedLayout[T](),
		Save:          func(w *codec.Writer) { codec.Write(w, value) },
		Restore:       func(r *codec.Reader) { codec.Read(r, value) },
	}
}

// State holds a T for each vertex and ghost of a block, zero for a new one.
// Other blocks do not see it.
type State[T any] struct{ column store.Vertices[T] }

// NewState makes per-vertex state.
func NewState[T any](b *Block) *State[T] {
	s := new(State[T])
	Keep(b, &s.column.Data)
	attach(b, &s.column)
	return s
}

// Slice returns the state, indexed by Vertex, to read and write until the epoch ends.
func (s *State[T]) Slice() []T { return s.column.Data }

func attach(b *Block, column store.VertexColumn) {
	b.graph.Attach(column)
	b.scope.VertexColumns = append(b.scope.VertexColumns, column)
}

// EdgeState holds a T for each direction of each edge of a block, zero for a
// new edge. Other blocks do not see it.
type EdgeState[T any] struct {
	graph  *store.Graph
	column store.Arcs[T]
}

// NewEdgeState makes per-edge state.
func NewEdgeState[T any](b *Block) *EdgeState[T] {
	s := &EdgeState[T]{graph: b.graph}
	Keep(b, &s.column.Data)
	b.graph.AttachArcs(&s.column)
	b.scope.ArcColumns = append(b.scope.ArcColumns, &s.column)
	return s
}

// Of returns the state of v's edges, aligned with its Neighbors, to read and
// write until the epoch ends.
func (s *EdgeState[T]) Of(v Vertex) []T {
	return s.column.Data[s.graph.FirstArc(v):][:s.graph.Degree(v):s.graph.Degree(v)]
}

// At returns the state of the edge from u to v, which must exist. It searches u's neighbours.
func (s *EdgeState[T]) At(u, v Vertex) *T { return &s.column.Data[s.graph.Arc(u, v)] }

// Removed returns what each of the epoch's RemovedEdges held, from U to V.
func (s *EdgeState[T]) Removed() []T { return s.column.Removed }

// marks is a set of vertices that is emptied in time proportional to its size.
type marks struct {
	has  store.Vertices[bool]
	list []Vertex
}

// add reports whether v is new to the set.
func (m *marks) add(v Vertex) bool {
	if m.has.Data[v] {
		return false
	}
	m.has.Data[v], m.list = true, append(m.list, v)
	return true
}

func (m *marks) reset() {
	for _, v := range m.list {
		m.has.Data[v] = false
	}
	m.list = memory.Reuse(m.list)
}
