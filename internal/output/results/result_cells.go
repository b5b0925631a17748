package results

import (
	"context"
	"reflect"
	"strconv"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/reads"
	"github.com/bladyg/bladyg/internal/kernel/render"
	"github.com/bladyg/bladyg/internal/kernel/result"
)

// ColumnsOf returns the columns of a result: its ids, and then its value.
func ColumnsOf(schema *result.Schema) []Column {
	switch schema.Shape {
	case result.PerSet:
		return []Column{{"vertices", Set}}
	case result.PerEdge:
		return []Column{{"source", Text}, {"target", Text}, {schema.Column, TypeOf(schema.Type)}}
	}
	return []Column{{"vertex", Text}, {schema.Column, TypeOf(schema.Type)}}
}

// CellsOf spells a result's rows, on one core.
func CellsOf(schema *result.Schema, stream result.Stream) Cells {
	return &resultCells{ColumnsOf(schema), stream}
}

// DriverColumns returns the columns of DriverCells.
func DriverColumns(d *engine.Driver, table int) []Column {
	if table == reads.VertexValues {
		return append(ColumnsOf(d.Read().Schema(table)), Column{"block", Integer})
	}
	return ColumnsOf(d.Read().Schema(table))
}

// DriverCells spells, on all cores, one of a driver's tables: an app's index,
// reads.VertexValues or reads.EdgeValues. It is valid until the next epoch.
func DriverCells(ctx context.Context, d *engine.Driver, table int, order *directory.Order) Cells {
	return parallelCells{&resultCells{DriverColumns(d, table), d.Read().Stream(ctx, table, order)}}
}

type resultCells struct {
	columns []Column // any after the value is the vertex's block
	stream  result.Stream
}

func (r *resultCells) Columns() []Column { return r.columns }

func (r *resultCells) Rows(ctx context.Context, visit func([][]byte) error) error {
	var s speller
	var block []byte
	return r.stream.Tables(func(t *result.Table) error {
		s.renderer = render.New(t.Names)
		for row := range t.Len() {
			cells := s.subject(s.cells[:0], t, row)
			if t.Values != nil {
				cells = append(cells, s.value(0, t.Value(row)))
			}
			if len(cells) < len(r.columns) {
				block = strconv.AppendInt(block[:0], int64(t.Names.Home(t.Keys[row])), 10)
				cells = append(cells, block)
			}
			s.cells = cells
			if err := visit(cells); err != nil {
				return err
			}
		}
		return context.Cause(ctx)
	})
}

// parallelCells has a part for each table of its stream.
type parallelCells struct{ *resultCells }

func (p parallelCells) parts(visit func(Cells) error) error {
	return p.stream(func(table func() *result.Table) error {
		return visit(&resultCells{p.columns, func(take func(func() *result.Table) error) error { return take(table) }})
	})
}

// speller makes cells in buffers that it reuses.
type speller struct {
	renderer   *render.Renderer
	cells, ids [][]byte
	set        []byte
	values     [2][]byte
}

// subject appends the cells that say what a row is about.
func (s *speller) subject(cells [][]byte, t *result.Table, row int) [][]byte {
	s.ids = t.IDs(s.ids, row)
	if t.Schema.Shape != result.PerSet {
		return append(cells, s.ids...)
	}
	s.set = s.set[:0]
	for _, id := range s.ids {
		s.set = append(append(s.set, id...), idEnd)
	}
	return append(cells, s.set)
}

// value spells a value in one of the two buffers.
func (s *speller) value(buffer int, v reflect.Value) []byte {
	if !v.IsValid() {
		return nil
	}
	s.values[buffer], _ = s.renderer.Cell(s.values[buffer][:0], v)
	switch {
	case len(s.values[buffer]) > 0:
		return s.values[buffer]
	case v.Kind() == reflect.String:
		return []byte{}
	}
	return nil
}
