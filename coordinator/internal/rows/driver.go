package rows

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strconv"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/feedjson"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/reads"
	"github.com/bladyg/bladyg/internal/kernel/render"
	"github.com/bladyg/bladyg/internal/kernel/settings"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/superstep"
)

// Of reads one of a driver's tables, for the vertices in order.
func Of(ctx context.Context, d *engine.Driver, table int, order *directory.Order) Rows {
	return func(visit func(Row) error) error { return d.Read().Rows(ctx, table, order, rendering(d, visit)) }
}

// OfVertex reads a vertex's row of a per-vertex result.
func OfVertex(ctx context.Context, d *engine.Driver, app int, id string) Rows {
	return func(visit func(Row) error) error {
		if d.Read().Result(app).Shape != plugin.PerVertex {
			return fmt.Errorf("the app %s has no value for each vertex", d.App(app).Name())
		}
		k, found := d.Names().Find([]byte(id))
		if !found {
			return fmt.Errorf("%w %.80q", settings.ErrNoVertex, id)
		}
		return Of(ctx, d, app, &directory.Order{Keys: []store.Key{k}})(visit) // such a result needs no ranks
	}
}

// EdgesFrom reads the rows of a per-edge result that start with one of some ids, which are in order and need not exist.
func EdgesFrom(ctx context.Context, d *engine.Driver, app int, ids [][]byte) Rows {
	return func(visit func(Row) error) error {
		var vertices []store.Key
		for _, id := range ids {
			if k, found := d.Names().Find(id); found {
				vertices = append(vertices, k)
			}
		}
		return d.Read().EdgesFrom(ctx, app, vertices, rendering(d, visit))
	}
}

// Labels reads a result that has an integer for each vertex.
func Labels(rows Rows) superstep.Labels {
	return func(visit func(id []byte, label int64) error) error {
		return rows(func(row Row) error {
			label, err := strconv.ParseInt(string(row.Value), 10, 64)
			if err != nil {
				return err
			}
			return visit(row.IDs[0], label)
		})
	}
}

func rendering(d *engine.Driver, visit func(Row) error) reads.Visit {
	names, renderer := d.Names(), render.New(d.Names())
	var row Row
	var value []byte
	return func(keys []store.Key, v reflect.Value) error {
		row.IDs = slices.Grow(row.IDs[:0], len(keys))[:len(keys)]
		for i, k := range keys {
			row.IDs[i] = names.AppendID(row.IDs[i][:0], k)
		}
		row.Value = feedjson.Member
		if v.IsValid() {
			value = renderer.JSON(value[:0], v)
			row.Value = value
		}
		return visit(row)
	}
}

// OfSets gives a copy of sets their ids. It sorts them when it is read.
func OfSets(sets reads.Sets, names *directory.Snapshot) Rows {
	return func(visit func(Row) error) error {
		sets.Sort(names.Order())
		row := Row{Value: feedjson.Member}
		for _, set := range sets {
			row.IDs = slices.Grow(row.IDs[:0], len(set))[:len(set)]
			for i, k := range set {
				row.IDs[i] = names.AppendID(row.IDs[i][:0], k)
			}
			if err := visit(row); err != nil {
				return err
			}
		}
		return nil
	}
}
