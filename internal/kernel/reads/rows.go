package reads

import (
	"context"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

const (
	// The rows of so many vertices are fetched at once, which keeps the edges off the coordinator.
	vertexFetch = 1 << 13
	edgeFetch   = 1 << 12
	// tableRows is about how many edges or sets each table of a stream has.
	tableRows = 1 << 13
)

var readRows = remote.Define(remote.Procedure[rowsTask, result.Part]{
	Name: "rows", ResultSize: (*result.Part).Size,
	TaskSize: func(t *rowsTask) int { return 4 * len(t.keys) },
	Run: func(e *host.Execution, t *rowsTask, rows *result.Part) error {
		vertices := make([]store.Vertex, len(t.keys))
		for i, k := range t.keys {
			vertices[i], _ = e.Graph.Find(k)
		}
		*rows = e.App(t.table).Rows(vertices)
		return nil
	},
})

// rowsTask asks for an app's rows about some vertices, which the block owns.
type rowsTask struct {
	table int
	keys  []store.Key
}

// Schema describes an app's result.
func (rd *Reader) Schema(app int) *result.Schema { return rd.apps[app].Plan().Result }

// Stream returns the rows of the vertices in order, with the ids of each row in order too. It is valid until the next epoch.
func (rd *Reader) Stream(ctx context.Context, table int, order *directory.Order) result.Stream {
	return func(take func(func() *result.Table) error) error {
		if !rd.apps[table].Running() {
			return rd.apps[table].Err()
		}
		switch rd.Schema(table).Shape {
		case result.PerEdge:
			return rd.streamEdges(ctx, table, order, take)
		case result.PerSet:
			sets, err := rd.Sets(ctx, table)
			if err != nil {
				return err
			}
			return sets.Stream(rd.names, order)(take)
		}
		for vertices := range slices.Chunk(order.Keys, vertexFetch) {
			t, err := rd.vertexRows(ctx, table, vertices)
			if err == nil {
				err = take(func() *result.Table { return t })
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
}

// fetched is the blocks' rows about some vertices: one block's after another's, each in the order of its vertices.
type fetched struct {
	*result.Table
	starts []int // each block's first row
}

func join(schema *result.Schema, names directory.Names, parts []result.Part) (f fetched, _ error) {
	f.Table = result.NewTable(schema, names)
	for i := range parts {
		f.starts = append(f.starts, f.Values.Len())
		if len(parts) == 1 { // its keys are nobody else's, and need no copy
			f.Keys, parts[i].Keys = parts[i].Keys, nil
		}
		if err := f.Add(&parts[i]); err != nil {
			return f, err
		}
	}
	return f, nil
}

// askHomes gives each block a task about those of some vertices that it owns, and returns the answers by block.
func askHomes[Task, Part any](
	ctx context.Context, cluster *remote.Cluster, p *remote.Procedure[Task, Part], vertices []store.Key, task func([]store.Key) Task,
) ([]Part, error) {
	asking := remote.NewCall(cluster, p)
	for block, keys := range cluster.ByHome(vertices) {
		if len(keys) > 0 {
			asking.Add(block, task(keys))
		}
	}
	outcomes, err := asking.RunOrFail(ctx)
	parts := make([]Part, cluster.Blocks())
	for _, o := range outcomes {
		parts[o.Block] = o.Result
	}
	return parts, err
}

func (rd *Reader) fetch(ctx context.Context, table int, names directory.Names, vertices []store.Key) (fetched, error) {
	parts, err := askHomes(ctx, rd.cluster, readRows, vertices, func(keys []store.Key) rowsTask { return rowsTask{table, keys} })
	if err != nil {
		return fetched{}, err
	}
	return join(rd.Schema(table), names, parts)
}

// vertexRows returns the rows of some vertices, in their order.
func (rd *Reader) vertexRows(ctx context.Context, table int, vertices []store.Key) (*result.Table, error) {
	if table >= 0 && rd.rules[table] != nil {
		return rd.rules[table].Column().Table(rd.names, vertices), nil
	}
	f, err := rd.fetch(ctx, table, rd.names, vertices)
	if err != nil {
		return nil, err
	}
	if len(f.starts) > 1 {
		f.Values = f.Values.Pick(rowsOfVertices(rd.names, vertices, f.starts))
	}
	f.Keys = vertices
	return f.Table, nil
}

// rowsOfVertices finds each vertex's row among those of all blocks, given the first of each block.
func rowsOfVertices(names directory.Names, vertices []store.Key, starts []int) []int32 {
	rows, next := make([]int32, len(vertices)), slices.Clone(starts)
	for i, k := range vertices {
		rows[i] = int32(next[names.Home(k)])
		next[names.Home(k)]++
	}
	return rows
}

// Sets is a copy of a result of sets.
type Sets struct {
	schema *result.Schema
	all    [][]store.Key
}

// Sets copies a result of sets from the blocks.
func (rd *Reader) Sets(ctx context.Context, app int) (Sets, error) {
	outcomes, err := remote.NewCall(rd.cluster, readRows).ToAll(rowsTask{table: app}).RunOrFail(ctx)
	if err != nil {
		return Sets{}, err
	}
	count := 0
	for _, o := range outcomes {
		count += len(o.Result.Sizes)
	}
	sets := Sets{rd.Schema(app), make([][]store.Key, 0, count)}
	for _, o := range outcomes {
		keys := o.Result.Keys
		for _, size := range o.Result.Sizes {
			sets.all, keys = append(sets.all, keys[:size]), keys[size:]
		}
		o.Result = result.Part{}
	}
	return sets, nil
}

// Stream sorts the sets, which needs no driver.
func (sets Sets) Stream(names directory.Names, order *directory.Order) result.Stream {
	for _, set := range sets.all {
		for i, k := range set {
			set[i] = store.Key(order.Rank(k))
		}
		result.Arrange(sets.schema, set)
	}
	slices.SortFunc(sets.all, slices.Compare)
	return func(take func(func() *result.Table) error) error {
		for some := range slices.Chunk(sets.all, tableRows) {
			if err := take(func() *result.Table {
				t := result.NewTable(sets.schema, names)
				for _, ranks := range some {
					t.AddRow(ranks...)
				}
				for i, rank := range t.Keys {
					t.Keys[i] = order.Keys[rank]
				}
				return t
			}); err != nil {
				return err
			}
		}
		return nil
	}
}
