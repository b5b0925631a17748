package reads

import (
	"context"
	"errors"
	"fmt"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/parallel"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/whole"
)

// Gather copies the whole graph here, numbering the vertices by their rank in order.
func (rd *Reader) Gather(ctx context.Context, order *directory.Order) (*whole.Graph, error) {
	pin, err := rd.Pin(ctx, false)
	if err != nil {
		return nil, err
	}
	defer pin.Release()
	var ids, values, attributes []string
	err = rd.ReadPinned(ctx, pin, Vertices, order, func(row *GraphRow) error {
		ids, values = append(ids, string(rd.names.AppendID(nil, row.Keys[0]))), append(values, string(row.Texts[0]))
		for _, text := range row.Texts[1:] {
			attributes = append(attributes, string(text))
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	edges, edgeValues := make([]store.Edge, 0, max(rd.stats.Edges, rd.stats.Arcs)), map[store.Edge]string{}
	err = rd.ReadPinned(ctx, pin, Edges, order, func(row *GraphRow) error {
		e := store.Edge{U: store.Vertex(order.Rank(row.Keys[0])), V: store.Vertex(order.Rank(row.Keys[1]))}
		edges = append(edges, e)
		if len(row.Texts[0]) > 0 {
			edgeValues[e] = string(row.Texts[0])
		}
		return nil
	})
	build := whole.New
	if rd.setup.Directed {
		build = whole.NewDirected
	}
	g := build(ids, edges)
	g.Keys, g.Values, g.EdgeValues, g.Attributes, g.AttributeValues = order.Keys, values, edgeValues, rd.setup.Attributes, attributes
	return g, err
}

// Verify checks every app's result against its sequential reference on g, which Gather gave.
func (rd *Reader) Verify(ctx context.Context, order *directory.Order, g *whole.Graph) error {
	for index := range rd.apps {
		if err := rd.VerifyApp(ctx, index, order, g); err != nil {
			return err
		}
	}
	return nil
}

// VerifyApp is Verify for one app.
func (rd *Reader) VerifyApp(ctx context.Context, index int, order *directory.Order, g *whole.Graph) error {
	if rule := rd.rules[index]; rule != nil {
		if err := rule.Verify(ctx); err != nil {
			return fmt.Errorf("rule %s failed verification at epoch %d: %w", rd.apps[index].Name(), rd.stats.Epoch, err)
		}
		return nil
	}
	app, stream := rd.apps[index], rd.Stream(ctx, index, order)
	var values result.Values
	var sets [][]store.Vertex
	var err error
	if rd.Schema(index).Type != nil {
		values, err = stream.Values(rd.Schema(index))
	} else {
		err = stream.Rows(func(t *result.Table, row int) error {
			set := make([]store.Vertex, len(t.Row(row)))
			for i, k := range t.Row(row) {
				set[i] = store.Vertex(order.Rank(k))
			}
			sets = append(sets, set)
			return nil
		})
	}
	if err != nil {
		return err
	}
	if app.Plan().Result.Check == nil {
		err = errors.New("it has no reference to be verified against")
	} else {
		err = parallel.Guard(func() error { return app.Plan().Result.Check(g, values, sets) })
	}
	if err != nil {
		return fmt.Errorf("app %s failed verification at epoch %d: %w", app.Name(), rd.stats.Epoch, err)
	}
	return nil
}
