package reads

import (
	"context"
	"reflect"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/codec"
	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

const (
	// The rows of so many vertices are fetched at once, which keeps the edges off the coordinator.
	vertexFetch = 1 << 13
	edgeFetch   = 1 << 12
	// pageRows is about how many edges or sets a Page has.
	pageRows = 1 << 13
	// idsAhead is how many ids are prefetched together.
	idsAhead = 256
)

// Visit takes one row. The value is not valid for PerSet, and neither argument outlives the call.
type Visit func(keys []store.Key, value reflect.Value) error

// valueType is that of the graph's own values.
var valueType = reflect.TypeFor[string]()

// Result describes a table: an app's index, VertexValues or EdgeValues.
func (rd *Reader) Result(table int) plugin.Result {
	switch table {
	case VertexValues:
		return plugin.Result{Shape: plugin.PerVertex, Column: "value", Type: valueType}
	case EdgeValues:
		return plugin.Result{Shape: plugin.PerEdge, Column: "value", Type: valueType}
	}
	return rd.apps[table].Plan().Result
}

// Rows visits a table's rows in the order of their ids, with the ids of each row in order too.
func (rd *Reader) Rows(ctx context.Context, table int, order *directory.Order, visit Visit) error {
	return rd.Pages(ctx, table, order, func(page Page) error { return page(visit) })
}

// Page visits a run of a table's rows. Any goroutine may call it until the next epoch, while later pages are fetched too.
type Page func(Visit) error

// Pages is Rows for a reader that would share the work among cores.
func (rd *Reader) Pages(ctx context.Context, table int, order *directory.Order, take func(Page) error) error {
	if table >= 0 && !rd.apps[table].Running() {
		return rd.apps[table].Err()
	}
	switch rd.Result(table).Shape {
	case plugin.PerEdge:
		return rd.edgePages(ctx, table, order, take)
	case plugin.PerSet:
		return rd.setPages(ctx, table, order, take)
	}
	for vertices := range slices.Chunk(order.Keys, vertexFetch) {
		parts, err := rd.fetchRows(ctx, table, vertices)
		if err != nil {
			return err
		}
		if err := take(func(visit Visit) error { return rd.visitVertices(vertices, parts, visit) }); err != nil {
			return err
		}
	}
	return nil
}

func (rd *Reader) visitVertices(vertices []store.Key, parts []blockRows, visit Visit) error {
	next := make([]int, len(parts))
	for i, k := range vertices {
		if i%idsAhead == 0 {
			rd.names.Prefetch(vertices[i:min(i+idsAhead, len(vertices))])
		}
		home := rd.names.Home(k)
		if err := visit(vertices[i:i+1], parts[home].values.Index(next[home])); err != nil {
			return err
		}
		next[home]++
	}
	return nil
}

// blockRows is one block's rows about some vertices, in their order.
type blockRows struct {
	keys   []store.Key
	values reflect.Value
}

func (p *blockRows) decode(rows plugin.Rows, of reflect.Type) (err error) {
	if len(rows.Values) > 0 { // a block that was not asked has remote.None
		p.keys = rows.Keys
		p.values, err = codec.DecodeAs(reflect.SliceOf(of), rows.Values)
	}
	return err
}

func (rd *Reader) fetchRows(ctx context.Context, table int, vertices []store.Key) ([]blockRows, error) {
	reading := remote.NewCall(rd.cluster, readRows)
	for block, keys := range rd.cluster.ByHome(vertices) {
		if len(keys) > 0 {
			reading.Add(block, rowsTask{table, keys})
		}
	}
	outcomes, err := reading.RunOrFail(ctx)
	if err != nil {
		return nil, err
	}
	parts := make([]blockRows, rd.cluster.Blocks())
	for _, o := range outcomes {
		if err := parts[o.Block].decode(o.Result, rd.Result(table).Type); err != nil {
			return nil, err
		}
	}
	return parts, nil
}

// Sets is a copy of a result of sets.
type Sets [][]store.Key

// Sets copies a result of sets from the blocks. Sorting the copy needs no driver.
func (rd *Reader) Sets(ctx context.Context, app int) (Sets, error) {
	outcomes, err := remote.NewCall(rd.cluster, readRows).ToAll(rowsTask{table: app}).RunOrFail(ctx)
	if err != nil {
		return nil, err
	}
	count := 0
	for _, o := range outcomes {
		count += len(o.Result.Sizes)
	}
	sets := make(Sets, 0, count)
	for _, o := range outcomes {
		keys := o.Result.Keys
		for _, size := range o.Result.Sizes {
			sets, keys = append(sets, keys[:size]), keys[size:]
		}
		o.Result = plugin.Rows{}
	}
	return sets, nil
}

// Sort puts each set, and then the sets, in the order of their ids.
func (sets Sets) Sort(order *directory.Order) {
	for _, set := range sets {
		for i, k := range set {
			set[i] = store.Key(order.Rank(k))
		}
		slices.Sort(set)
	}
	slices.SortFunc(sets, slices.Compare)
	for _, set := range sets {
		for i, rank := range set {
			set[i] = order.Keys[rank]
		}
	}
}

func (rd *Reader) setPages(ctx context.Context, app int, order *directory.Order, take func(Page) error) error {
	sets, err := rd.Sets(ctx, app)
	if err != nil {
		return err
	}
	sets.Sort(order)
	for page := range slices.Chunk(sets, pageRows) {
		if err := take(page.visit); err != nil {
			return err
		}
	}
	return nil
}

func (sets Sets) visit(visit Visit) error {
	for _, set := range sets {
		if err := visit(set, reflect.Value{}); err != nil {
			return err
		}
	}
	return nil
}
