package framework

import (
	"github.com/bladyg/bladyg/internal/kernel/codec"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/result"
)

// EdgeOutput holds a result's value for each edge of a block, zero for a new
// one, and notes what each epoch changes. Both blocks of a cut edge must end
// the epoch with the same value for it.
type EdgeOutput[V comparable] struct {
	block  *Block
	state  *EdgeState[V]
	before map[Edge]V // with U less than V
}

// NewEdgeOutput makes the output of a [PerEdge] result.
func NewEdgeOutput[V comparable](b *Block) *EdgeOutput[V] {
	o := &EdgeOutput[V]{block: b, state: NewEdgeState[V](b)}
	b.scope.Resets = append(b.scope.Resets, func() { o.before = nil })
	return o
}

// Of returns the values of v's edges, aligned with its Neighbors, to read until the epoch ends.
func (o *EdgeOutput[V]) Of(v Vertex) []V { return o.state.Of(v) }

// Get returns the value of an edge, which must exist.
func (o *EdgeOutput[V]) Get(u, v Vertex) V {
	if o.block.Degree(u) > o.block.Degree(v) {
		u, v = v, u
	}
	return *o.state.At(u, v)
}

// Removed returns the values that the epoch's RemovedEdges had.
func (o *EdgeOutput[V]) Removed() []V { return o.state.Removed() }

// Set replaces the value of an edge, which must exist. It searches both ends' neighbours.
func (o *EdgeOutput[V]) Set(u, v Vertex, value V) {
	o.set(u, v, o.state.At(u, v), value)
	*o.state.At(v, u) = value
}

// SetAt replaces the value of the edge to Neighbors(v)[i] as v sees it, with no search. The
// app must give it the same value at its other end. While the app is fresh, the
// spans of a [Parallel] loop may call it for different vertices.
func (o *EdgeOutput[V]) SetAt(v Vertex, i int, value V) {
	o.set(v, o.block.Neighbors(v)[i], &o.state.Of(v)[i], value)
}

func (o *EdgeOutput[V]) set(u, v Vertex, there *V, value V) {
	if o.block.scope.Track && *there != value && o.block.Primary(u, v) {
		if o.before == nil {
			o.before = map[Edge]V{}
		}
		if _, noted := o.before[ascending(u, v)]; !noted {
			o.before[ascending(u, v)] = *there
		}
	}
	*there = value
}

func ascending(u, v Vertex) Edge { return Edge{U: min(u, v), V: max(u, v)} }

func (o *EdgeOutput[V]) changes() result.Part {
	var list result.Changes[V]
	var zero V
	b := o.block
	for _, e := range b.Changes().AddedEdges {
		delete(o.before, ascending(e.U, e.V))
		if b.Primary(e.U, e.V) {
			addChange(&list, zero, o.Get(e.U, e.V), false, true, b.Key(e.U), b.Key(e.V))
		}
	}
	for i, e := range b.Changes().RemovedEdges {
		if b.Primary(e.U, e.V) {
			addChange(&list, o.Removed()[i], zero, true, false, b.Key(e.U), b.Key(e.V))
		}
	}
	for e, before := range o.before { // the driver sorts them
		addChange(&list, before, o.Get(e.U, e.V), true, true, b.Key(e.U), b.Key(e.V))
	}
	return list.Part()
}

func (o *EdgeOutput[V]) rows(vertices []Vertex) result.Part {
	keys := o.block.graph.NeighborKeys(vertices)
	values := make([]V, 0, len(keys)/2)
	for _, v := range vertices {
		values = append(values, o.Of(v)...)
	}
	return result.Part{Keys: keys, Values: codec.Encode(&values)}
}

// PerEdge is a result with a value for each edge. Its file has the columns
// "source", "target" and column.
//
// check, which may be nil, verifies the values of a whole graph, aligned with its Edges.
func PerEdge[W any, V comparable](column string, output func(W) *EdgeOutput[V], check func(*Graph, []V) error) Result[W] {
	return Result[W]{
		schema: checkValues(result.Of[V](result.PerEdge, column), check),
		attach: func(w W) *plugin.Instance {
			return &plugin.Instance{Rows: output(w).rows, Changes: output(w).changes}
		},
	}
}
