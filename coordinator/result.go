package coordinator

import (
	"cmp"
	"context"
	"fmt"
	"reflect"

	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/result"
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
	err := g.read(ctx, string(r), func(ctx context.Context, d *engine.Driver, app int) error {
		s, err := d.Read().Snapshot(ctx)
		if err != nil {
			return err
		}
		column := s.App(string(r)).Column
		if column == nil {
			return fmt.Errorf("the app %s has no value for each vertex", string(r))
		}
		k, found := s.Names.Find(vertex)
		if !found {
			return fmt.Errorf("%w %.80q", ErrNoVertex, vertex)
		}
		value, err = result.Converter[V](d.Read().Schema(app))(s.Names, column.At(k))
		return r.explain(err)
	})
	return value, err
}

// Rows returns the whole result, in the order of its ids.
func (r Result[V]) Rows(ctx context.Context, g *Graph) (all []Row[V], _ error) {
	err := g.read(ctx, string(r), func(session context.Context, d *engine.Driver, app int) error {
		convert := result.Converter[V](d.Read().Schema(app))
		return d.Read().Stream(session, app, d.Names().Order()).Rows(func(t *result.Table, row int) error {
			value, err := convert(t.Names, t.Value(row))
			all = append(all, Row[V]{copyIDs(t.IDs(nil, row)), value})
			return cmp.Or(r.explain(err), context.Cause(ctx))
		})
	})
	if err != nil {
		return nil, err
	}
	return all, nil
}

// Changes returns the net changes of the last [Graph.Apply], in the order of their ids.
func (r Result[V]) Changes(ctx context.Context, g *Graph) (all []Change[V], _ error) {
	err := g.read(ctx, string(r), func(ctx context.Context, d *engine.Driver, app int) error {
		if !g.applied {
			return nil
		}
		delta, err := d.Read().Delta(ctx, app)
		if err != nil {
			return err
		}
		delta = delta.Sorted()
		convert := result.Converter[V](delta.Schema)
		side := func(value reflect.Value, exists bool) *V {
			if !exists {
				return nil
			}
			converted, failure := convert(delta.Names, value)
			err = cmp.Or(err, r.explain(failure))
			return &converted
		}
		for row, op := range delta.Ops {
			all = append(all, Change[V]{copyIDs(delta.IDs(nil, row)), side(delta.Before(row), op != result.Added), side(delta.After(row), op != result.Removed)})
		}
		return cmp.Or(err, d.App(app).Failure())
	})
	if err != nil {
		return nil, err
	}
	return all, nil
}

func (r Result[V]) explain(err error) error {
	if err != nil {
		return fmt.Errorf("the result of %s cannot be read as a %v: %w", string(r), reflect.TypeFor[V](), err)
	}
	return nil
}

func copyIDs(ids [][]byte) []string {
	copied := make([]string, len(ids))
	for i, id := range ids {
		copied[i] = string(id)
	}
	return copied
}
