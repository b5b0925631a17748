package coordinator

import (
	"cmp"
	"context"

	"github.com/bladyg/bladyg/embedded"
	"github.com/bladyg/bladyg/framework"
)

// Result names an app, and the Go type in which to read its result from a [Graph]. For an app of your
// own, write for example Result[int]("triangles"). A value is read as its JSON would be, so a
// vertex is a string, and a pointer type tells "no value" from zero. Sets have [framework.None].
type Result[V any] string

// The results of the built-in apps.
const (
	Cores       Result[int]            = "kcore"
	Degrees     Result[int]            = "degree"
	Components  Result[string]         = "components" // a component is named by one of its vertices
	Cliques     Result[framework.None] = "cliques"
	Partitions  Result[int]            = "edgepart" // for each edge
	Distances   Result[*float64]       = "distance" // nil where there is no path
	Ranks       Result[float64]        = "pagerank"
	Communities Result[int64]          = "communities"
)

// Row is one row of a result.
type Row[V any] struct {
	// IDs are a vertex, the ends of an edge, or the members of a set.
	IDs   []string
	Value V
}

// Change is what an epoch did to a row.
type Change[V any] struct {
	IDs []string
	// Old is nil for a row that is new, and New for one that is gone.
	Old, New *V
}

// Of returns a vertex's value in a result that has one for each vertex.
func (r Result[V]) Of(ctx context.Context, g *Graph, vertex string) (value V, _ error) {
	if err := g.checkRead(ctx); err != nil {
		return value, err
	}
	return embedded.Result[V](r).Of(g.graph.Snapshot(), vertex)
}

// Rows returns the whole result, in the order of its ids.
func (r Result[V]) Rows(ctx context.Context, g *Graph) (all []Row[V], _ error) {
	if err := g.checkRead(ctx); err != nil {
		return nil, err
	}
	rows, err := embedded.Result[V](r).Rows(ctx, g.graph)
	for _, row := range rows {
		all = append(all, Row[V](row))
	}
	return all, err
}

// Changes returns the net changes of the last [Graph.Apply], in the order of their ids. With several
// writers that may be another's; [embedded.Graph.Apply] gives each its own.
func (r Result[V]) Changes(ctx context.Context, g *Graph) (all []Change[V], _ error) {
	if err := g.checkRead(ctx); err != nil {
		return nil, err
	}
	changes, err := embedded.Result[V](r).Changes(cmp.Or(g.last.Load(), &embedded.Epoch{Snapshot: g.graph.Snapshot()}))
	for _, change := range changes {
		all = append(all, Change[V](change))
	}
	return all, err
}
