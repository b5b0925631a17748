package coordinator

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"

	"github.com/bladyg/bladyg/coordinator/internal/rows"
	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/feedjson"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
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
		return rows.OfVertex(ctx, d, app, vertex)(func(row rows.Row) error { return r.decode(row.Value, &value) })
	})
	return value, err
}

// Rows returns the whole result, in the order of its ids.
func (r Result[V]) Rows(ctx context.Context, g *Graph) (all []Row[V], _ error) {
	err := g.read(ctx, string(r), func(session context.Context, d *engine.Driver, app int) error {
		return rows.Of(session, d, app, d.Names().Order())(func(row rows.Row) error {
			all = append(all, Row[V]{IDs: copyIDs(row.IDs)})
			if d.Read().Result(app).Shape == plugin.PerSet {
				return context.Cause(ctx)
			}
			return cmp.Or(r.decode(row.Value, &all[len(all)-1].Value), context.Cause(ctx))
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
		texts, err := d.Read().Changes(ctx, app)
		for i := 0; i < len(texts) && err == nil; i++ {
			all = append(all, Change[V]{})
			err = r.decodeChange(texts[i], d.Read().Result(app).Shape, &all[i])
		}
		return cmp.Or(err, d.App(app).Failure())
	})
	if err != nil {
		return nil, err
	}
	return all, nil
}

func (r Result[V]) decodeChange(text []byte, shape plugin.Shape, to *Change[V]) (err error) {
	var change feedjson.Change
	if err := change.Parse(text); err != nil {
		return err
	}
	side := func(text []byte) *V {
		if text == nil {
			return nil
		}
		value := new(V)
		if shape != plugin.PerSet {
			err = cmp.Or(err, r.decode(text, value))
		}
		return value
	}
	*to = Change[V]{IDs: copyIDs(change.IDs), Old: side(change.Old), New: side(change.New)}
	return err
}

func (r Result[V]) decode(text []byte, value *V) error {
	if err := json.Unmarshal(text, value); err != nil {
		return fmt.Errorf("the result of %s cannot be read as a %T: %w", string(r), *value, err)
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
