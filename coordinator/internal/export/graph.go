package export

import (
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/bladyg/bladyg/coordinator/internal/live"
	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/reads"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/output/results"
)

// vertexCells is the graph's own vertices, from copies.
type vertexCells struct {
	columns []results.Column
	names   *directory.Snapshot
	values  reads.CopiedValues
}

func (t *vertexCells) Columns() []results.Column { return t.columns }

func (t *vertexCells) Rows(ctx context.Context, visit func(cells [][]byte) error) error {
	values, err := t.values.ByKey()
	if err != nil {
		return err
	}
	cells := [][]byte{{}, {}, {}}
	for _, k := range t.names.Order().Keys {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		cells[0], cells[1] = t.names.AppendID(cells[0][:0], k), append(cells[1][:0], values[k]...)
		cells[2] = strconv.AppendInt(cells[2][:0], int64(t.names.Home(k)), 10)
		if err := visit(cells); err != nil {
			return err
		}
	}
	return nil
}

const (
	// pinnedFetch is how many vertices' edges are fetched at once.
	pinnedFetch = 1 << 10
	// turnTime is how long a turn goes on fetching.
	turnTime = 10 * time.Millisecond
)

// edgeCells is the graph's own edges, which it fetches from the pin as they are written.
type edgeCells struct {
	schema  *result.Schema
	writing *writing
}

func (e edgeCells) Columns() []results.Column { return results.ColumnsOf(e.schema) }

func (e edgeCells) Rows(ctx context.Context, visit func(cells [][]byte) error) error {
	return results.CellsOf(e.schema, e.writing.pinnedEdges(ctx)).Rows(ctx, visit)
}

func (w *writing) pinnedEdges(ctx context.Context) result.Stream {
	return func(take func(func() *result.Table) error) error {
		for rest := w.names.Order().Keys; len(rest) > 0; {
			tables, err := w.fetchPinned(ctx, rest)
			if err != nil {
				return err
			}
			for _, table := range tables {
				if err := take(table); err != nil {
					return err
				}
			}
			rest = rest[min(len(rest), len(tables)*pinnedFetch):]
		}
		return nil
	}
}

// fetchPinned takes one turn, for the edges of the first of some vertices.
func (w *writing) fetchPinned(ctx context.Context, vertices []store.Key) ([]func() *result.Table, error) {
	var tables []func() *result.Table
	err := w.turn(ctx, func(ctx context.Context, term *live.Term) error {
		tables = nil
		began := time.Now()
		for sources := range slices.Chunk(vertices, pinnedFetch) {
			table, err := term.Driver().Read().ReadPinned(ctx, w.pin, w.names, sources)
			if err != nil {
				return err
			}
			tables = append(tables, table)
			if time.Since(began) > turnTime {
				break
			}
		}
		return nil
	})
	if err != nil {
		return nil, err // the turn may still be running
	}
	return tables, nil
}
