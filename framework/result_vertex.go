package framework

import (
	"github.com/bladyg/bladyg/internal/kernel/codec"
	"github.com/bladyg/bladyg/internal/kernel/memory"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// VertexOutput holds a result's value for each of a block's own vertices, zero
// for a new one, and notes what each epoch changes. A float that is infinite or
// NaN, like [NoKey], says that the vertex has no value: users see an empty cell or null.
type VertexOutput[V comparable] struct {
	block   *Block
	column  store.Vertices[V]
	changed marks
	before  []V     // what users saw, aligned with changed.list
	lag     *lag[V] // nil unless the output is approximate
}

// NewVertexOutput makes the output of a [PerVertex] result.
func NewVertexOutput[V comparable](b *Block) *VertexOutput[V] {
	o := &VertexOutput[V]{block: b}
	Keep(b, &o.column.Data)
	attach(b, &o.column)
	attach(b, &o.changed.has)
	b.scope.Resets = append(b.scope.Resets, func() {
		o.changed.reset()
		o.before = memory.Reuse(o.before)
	})
	return o
}

// Get returns the value of v.
func (o *VertexOutput[V]) Get(v Vertex) V { return o.column.Data[v] }

// Set replaces the value of v. Only the value at the end of an epoch is seen. While
// the app is fresh, the spans of a [Parallel] loop may call it for different vertices.
func (o *VertexOutput[V]) Set(v Vertex, value V) {
	if scope := o.block.scope; (scope.Track || o.lag != nil && !scope.Fresh) && o.column.Data[v] != value {
		o.note(v)
	}
	o.column.Data[v] = value
}

// Prefetch is a hint that the values of a few dozen vertices are about to be set.
func (o *VertexOutput[V]) Prefetch(vertices []Vertex) {
	var zero V
	var count uint32
	for _, v := range vertices {
		if o.column.Data[v] == zero {
			count++
		}
	}
	if o.lag != nil {
		for _, v := range vertices {
			if o.lag.shown.Slice()[v] == zero {
				count++
			}
		}
	}
	memory.Keep(count)
}

// Published returns the value of v as users see it, for queries. It differs
// from Get only in an output from [NewApproximateOutput].
func (o *VertexOutput[V]) Published(v Vertex) V {
	if o.lag == nil {
		return o.Get(v)
	}
	return o.lag.visible(v, o.Get(v))
}

func (o *VertexOutput[V]) note(v Vertex) {
	if !o.changed.add(v) {
		return
	}
	before := o.Published(v)
	o.before = append(o.before, before)
	if o.lag != nil {
		o.lag.shown.Slice()[v] = before
	}
}

func (o *VertexOutput[V]) changes() result.Part {
	g := o.block.graph
	for _, v := range g.Changes.AddedVertices {
		o.note(v)
	}
	for _, v := range g.Changes.RemovedVertices {
		o.note(v)
	}
	list := result.NewChanges[V](len(o.changed.list))
	for i, v := range o.changed.list {
		if had, has := g.Owns(v) && !g.Added(v), g.Alive(v); had || has {
			addChange(&list, o.before[i], o.Published(v), had, has, g.Key(v))
		}
	}
	return list.Part()
}

func (o *VertexOutput[V]) rows(vertices []Vertex) result.Part {
	values, column := make([]V, len(vertices)), o.column.Data
	for i, v := range vertices { // a loop without calls, so that its cache misses overlap
		values[i] = column[v]
	}
	if o.lag != nil {
		for i, v := range vertices {
			values[i] = o.lag.visible(v, values[i])
		}
	}
	return result.Part{Values: codec.Encode(&values)}
}

// PerVertex is a result with a value for each vertex. Its file has the columns
// "vertex" and column. It comes with the query {"vertex": ID} and, if V is one of
// Go's own number types, {"top": N}.
//
// check verifies the values of a whole graph; see [Equal] and [Within]. If it is nil,
// --verify fails, and package frameworktest checks everything but the values.
func PerVertex[W any, V comparable](column string, output func(W) *VertexOutput[V], check func(*Graph, []V) error) Result[W] {
	return Result[W]{
		schema: checkValues(result.Of[V](result.PerVertex, column), check),
		attach: func(w W) *plugin.Instance {
			return &plugin.Instance{Rows: output(w).rows, Changes: output(w).changes}
		},
		queries: vertexQueries[W, V](column),
	}
}

// Groups is [PerVertex] for whole numbers that name groups, and are not amounts. A result of keys, strings
// or bools, and one made by [Labels], is a result of groups already. An answer about a vertex then
// has its group's "size", rules can ask for that, and a run can write the flows between the groups.
func Groups[W any, V ~int | ~int32 | ~int64](column string, output func(W) *VertexOutput[V], check func(*Graph, []V) error) Result[W] {
	r := PerVertex(column, output, check)
	r.schema.Kind = result.Group
	return r
}

// Labels is [Groups] for whole numbers that the app makes up, and that users
// should see last, such as the names of groups. When a job is re-sharded the app is
// fresh, but its output already has the labels. At any other fresh start they are zero.
func Labels[W any, V ~int | ~int32 | ~int64](column string, output func(W) *VertexOutput[V], check func(*Graph, []V) error) Result[W] {
	r := Groups(column, output, check)
	attach := r.attach
	r.schema.Inherited = true
	r.attach = func(w W) *plugin.Instance {
		instance := attach(w)
		instance.Inherit = func(v Vertex, label int64) { output(w).column.Data[v] = V(label) }
		return instance
	}
	return r
}
