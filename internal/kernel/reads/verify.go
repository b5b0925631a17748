package reads

import (
	"context"
	"errors"
	"fmt"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/parallel"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/whole"
)

// Gather copies the whole graph here, numbering the vertices by their rank in order.
func (rd *Reader) Gather(ctx context.Context, order *directory.Order) (*whole.Graph, error) {
	var ids, values []string
	err := rd.Stream(ctx, VertexValues, order).Rows(func(t *result.Table, row int) error {
		ids, values = append(ids, string(rd.names.AppendID(nil, t.Keys[row]))), append(values, t.Value(row).String())
		return nil
	})
	if err != nil {
		return nil, err
	}
	edges, edgeValues := make([]store.Edge, 0, max(rd.stats.Edges, rd.stats.Arcs)), map[store.Edge]string{}
	err = rd.Stream(ctx, EdgeValues, order).Rows(func(t *result.Table, row int) error {
		keys, value := t.Row(row), t.Value(row)
		e := store.Edge{U: store.Vertex(order.Rank(keys[0])), V: store.Vertex(order.Rank(keys[1]))}
		edges = append(edges, e)
		if value.Len() > 0 {
			edgeValues[e] = value.String()
		}
		return nil
	})
	build := whole.New
	if rd.setup.Directed {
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
