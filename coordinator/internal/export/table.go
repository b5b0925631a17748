package export

import (
	"context"

	"github.com/bladyg/bladyg/coordinator/internal/rows"
	"github.com/bladyg/bladyg/internal/kernel/feedjson"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/output/results"
)

// rowTable gives rows the cells that the blocks' own table has.
type rowTable struct {
	columns []results.Column
	shape   plugin.Shape
	rows    rows.Rows
}

func (t rowTable) Columns() []results.Column { return t.columns }

func (t rowTable) Rows(ctx context.Context, visit func(cells [][]byte) error) error {
	var cells [][]byte
	var set []byte
	return t.rows(func(row rows.Row) error {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if t.shape == plugin.PerSet {
			set = feedjson.AppendIDs(set[:0], row.IDs)
			cells = append(cells[:0], set)
		} else {
			cells = append(append(cells[:0], row.IDs...), t.cell(row.Value))
		}
		return visit(cells)
	})
}

func (t rowTable) cell(value []byte) []byte {
	switch kind := t.columns[len(t.columns)-1].Type; {
	case kind == results.JSON:
	case string(value) == "null":
		return nil
	case kind == results.Text:
		text, _ := feedjson.Unquote(value) // the renderer wrote it
		return text
	}
	return value
}
