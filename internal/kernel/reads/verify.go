package reads

import (
	"context"
	"errors"
	"fmt"
	"reflect"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/parallel"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/whole"
)

// Gather copies the whole graph here, numbering the vertices by their rank in order.
func (rd *Reader) Gather(ctx context.Context, order *directory.Order) (*whole.Graph, error) {
	var ids, values []string
	err := rd.Rows(ctx, VertexValues, order, func(keys []store.Key, value reflect.Value) error {
		ids, values = append(ids, string(rd.names.AppendID(nil, keys[0]))), append(values, value.String())
		return nil
	})
	if err != nil {
		return nil, err
	}
	edges, edgeValues := make([]store.Edge, 0, max(rd.stats.Edges, rd.stats.Arcs)), map[store.Edge]string{}
	err = rd.Rows(ctx, EdgeValues, order, func(keys []store.Key, value reflect.Value) error {
		e := store.Edge{U: store.Vertex(order.Rank(keys[0])), V: store.Vertex(order.Rank(keys[1]))}
		edges = append(edges, e)
		if value.Len() > 0 {
			edgeValues[e] = value.String()
		}
		return nil
	})
	build := whole.New
	if rd.directed {
		build = whole.NewDirected
	}
	g := build(ids, edges)
	g.Keys, g.Values, g.EdgeValues = order.Keys, values, edgeValues
	if err == nil {
		err = rd.gatherAttributes(ctx, g)
	}
	return g, err
}

var readAttributes = remote.Define(remote.Procedure[[]store.Key, []string]{
	Name: "attributes",
	Run: func(e *host.Execution, keys *[]store.Key, texts *[]string) error {
		for _, k := range *keys {
			v, _ := e.Graph.Find(k)
			for i := range e.Graph.Attributes {
				*texts = append(*texts, e.Graph.Attribute(v, i))
			}
		}
		return nil
	},
})

func (rd *Reader) gatherAttributes(ctx context.Context, g *whole.Graph) error {
	if g.Attributes = rd.setup.Attributes; len(g.Attributes) == 0 {
		return nil
	}
	reading := remote.NewCall(rd.cluster, readAttributes)
	for block, keys := range rd.cluster.ByHome(g.Keys) {
		reading.Add(block, keys)
	}
	outcomes, err := reading.RunOrFail(ctx)
	if err != nil {
		return err
	}
	unread := make([][]string, rd.cluster.Blocks())
	for _, o := range outcomes {
		unread[o.Block] = o.Result
	}
	for _, k := range g.Keys {
		texts := &unread[rd.names.Home(k)]
		g.AttributeValues, *texts = append(g.AttributeValues, (*texts)[:len(g.Attributes)]...), (*texts)[len(g.Attributes):]
	}
	return nil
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
	app, table := rd.apps[index], &plugin.Table{}
	if app.Plan().Result.Shape != plugin.PerSet {
		table.Values = reflect.MakeSlice(reflect.SliceOf(app.Plan().Result.Type), 0, len(g.IDs))
	}
	err := rd.Rows(ctx, index, order, func(keys []store.Key, value reflect.Value) error {
		row := make([]store.Vertex, len(keys))
		for i, k := range keys {
			row[i] = store.Vertex(order.Rank(k))
		}
		table.Rows = append(table.Rows, row)
		if value.IsValid() {
			table.Values = reflect.Append(table.Values, value)
		}
		return nil
	})
	if err != nil {
		return err
	}
	if app.Plan().Result.Check == nil {
		err = errors.New("it has no reference to be verified against")
	} else {
		err = parallel.Guard(func() error { return app.Plan().Result.Check(g, table) })
	}
	if err != nil {
		return fmt.Errorf("app %s failed verification at epoch %d: %w", app.Name(), rd.stats.Epoch, err)
	}
	return nil
}
