package export

import (
	"context"
	"reflect"
	"slices"
	"strconv"
	"time"

	"github.com/bladyg/bladyg/coordinator/internal/live"
	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/reads"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/output/results"
)

// vertexTable is the graph's own vertices, from copies.
type vertexTable struct {
	columns []results.Column
	names   *directory.Snapshot
	values  reads.CopiedValues
}

func (t *vertexTable) Columns() []results.Column { return t.columns }

func (t *vertexTable) Rows(ctx context.Context, visit func(cells [][]byte) error) error {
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

// edgeTable is the graph's own edges, which it fetches from a pin as they are written.
type edgeTable struct {
	columns []results.Column
	writing *writing
}

const (
	// edgePage is how many vertices' edges are fetched at once.
	edgePage = 1 << 10
	// turnTime is how long a turn goes on fetching pages.
	turnTime = 10 * time.Millisecond
)

func (t *edgeTable) Columns() []results.Column { return t.columns }

func (t *edgeTable) Rows(ctx context.Context, visit func(cells [][]byte) error) error {
	names := t.writing.names
	for rest := names.Order().Keys; len(rest) > 0; {
		pages, err := t.fetch(ctx, rest)
		if err != nil {
			return err
		}
		for _, page := range pages {
			if err := visitPage(page, names, visit); err != nil {
				return err
			}
		}
		rest = rest[min(len(rest), len(pages)*edgePage):]
	}
	return nil
}

func visitPage(page *reads.PinnedPage, names *directory.Snapshot, visit func(cells [][]byte) error) error {
	cells := [][]byte{{}, {}, {}}
	return page.Visit(names, func(keys []store.Key, value reflect.Value) error {
		cells[0], cells[1] = names.AppendID(cells[0][:0], keys[0]), names.AppendID(cells[1][:0], keys[1])
		cells[2] = append(cells[2][:0], value.String()...)
		return visit(cells)
	})
}

// fetch takes one turn, for the first pages of some vertices.
func (t *edgeTable) fetch(ctx context.Context, vertices []store.Key) ([]*reads.PinnedPage, error) {
	var pages []*reads.PinnedPage
	err := t.writing.turn(ctx, func(ctx context.Context, term *live.Term) error {
		pages = nil
		began := time.Now()
		for sources := range slices.Chunk(vertices, edgePage) {
			page, err := term.Driver().Read().ReadPinned(ctx, t.writing.pin, sources)
			if err != nil {
				return err
			}
			pages = append(pages, page)
			if time.Since(began) > turnTime {
				break
			}
		}
		return nil
	})
	if err != nil {
		return nil, err // the turn may still be running
	}
	return pages, nil
}
