package results

import (
	"context"
	"reflect"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/render"
	"github.com/bladyg/bladyg/internal/kernel/result"
)

// ColumnsOf returns the columns of a result: its ids, and then its value.
func ColumnsOf(schema *result.Schema) []Column {
	switch schema.Shape {
	case result.PerSet:
		return []Column{{"vertices", Set}}
	case result.Matches:
		return []Column{{"vertex", Text}}
	case result.PerEdge:
		return []Column{{"source", Text}, {"target", Text}, {schema.Column, TypeOf(schema.Type)}}
	}
	return []Column{{"vertex", Text}, {schema.Column, TypeOf(schema.Type)}}
}

// CellsOf spells a result's rows, on one core.
func CellsOf(schema *result.Schema, stream result.Stream) Cells {
	return &resultCells{ColumnsOf(schema), stream}
}

// DriverCells spells an app's result, on all cores. It is valid until the next epoch.
func DriverCells(ctx context.Context, d *engine.Driver, app int, order *directory.Order) Cells {
	return parallelCells{&resultCells{ColumnsOf(d.Read().Schema(app)), d.Read().Stream(ctx, app, order)}}
}

type resultCells struct {
	columns []Column
	stream  result.Stream
}

func (r *resultCells) Columns() []Column { return r.columns }

func (r *resultCells) Rows(ctx context.Context, visit func([][]byte) error) error {
	var s speller
	return r.stream.Tables(func(t *result.Table) error {
		s.renderer = render.New(t.Names)
		for row := range t.Len() {
			cells := s.subject(s.cells[:0], t, row)
			if t.Values != nil {
				cells = append(cells, s.value(0, t.Value(row)))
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

func (p parallelCells) parts(_ context.Context, visit func(Cells) error) error {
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
