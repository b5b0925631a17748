package results

import (
	"context"
	"reflect"
	"strconv"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/reads"
	"github.com/bladyg/bladyg/internal/kernel/render"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// ColumnsOf returns the columns of an app's result: its ids, and then its value.
func ColumnsOf(result plugin.Result) []Column {
	switch result.Shape {
	case plugin.PerSet:
		return []Column{{"vertices", Set}}
	case plugin.PerEdge:
		return []Column{{"source", Text}, {"target", Text}, {result.Column, TypeOf(result.Type)}}
	}
	return []Column{{"vertex", Text}, {result.Column, TypeOf(result.Type)}}
}

// DriverColumns returns the columns of DriverTable.
func DriverColumns(d *engine.Driver, index int) []Column {
	if index == reads.VertexValues {
		return append(ColumnsOf(d.Read().Result(index)), Column{"block", Integer})
	}
	return ColumnsOf(d.Read().Result(index))
}

// DriverTable returns one of a driver's tables: an app's index,
// reads.VertexValues or reads.EdgeValues. It is valid until the next epoch.
func DriverTable(d *engine.Driver, index int, order *directory.Order) Table {
	return &driverTable{driver: d, index: index, order: order, columns: DriverColumns(d, index)}
}

type driverTable struct {
	driver  *engine.Driver
	index   int
	order   *directory.Order
	columns []Column
}

func (t *driverTable) Columns() []Column { return t.columns }

func (t *driverTable) Rows(ctx context.Context, visit func([][]byte) error) error {
	r := t.newRowRenderer()
	return t.driver.Read().Rows(ctx, t.index, t.order, func(keys []store.Key, value reflect.Value) error {
		return visit(r.render(keys, value))
	})
}

// rowRenderer turns a driver's rows into cells. It is for one goroutine.
type rowRenderer struct {
	names    *directory.Directory
	renderer *render.Renderer
	isSet    bool
	buffers  [][]byte
	cells    [][]byte
}

func (t *driverTable) newRowRenderer() *rowRenderer {
	r := &rowRenderer{names: t.driver.Names(), isSet: t.columns[0].Type == Set, cells: make([][]byte, len(t.columns))}
	r.renderer = render.New(r.names)
	for range t.columns {
		r.buffers = append(r.buffers, make([]byte, 0, 64))
	}
	return r
}

func (r *rowRenderer) render(keys []store.Key, value reflect.Value) [][]byte {
	if r.isSet {
		r.buffers[0] = r.renderer.Keys(r.buffers[0][:0], keys)
		return r.buffers
	}
	for i, k := range keys {
		r.buffers[i] = r.names.AppendID(r.buffers[i][:0], k)
	}
	at := len(keys)
	r.buffers[at], _ = r.renderer.Cell(r.buffers[at][:0], value)
	if at+1 < len(r.buffers) {
		r.buffers[at+1] = strconv.AppendInt(r.buffers[at+1][:0], int64(r.names.Home(keys[0])), 10)
	}
	if len(r.buffers[at]) > 0 || value.Kind() == reflect.String {
		return r.buffers
	}
	copy(r.cells, r.buffers)
	r.cells[at] = nil
	return r.cells
}

func (t *driverTable) pages(ctx context.Context, visit func(Table) error) error {
	return t.driver.Read().Pages(ctx, t.index, t.order, func(rows reads.Page) error { return visit(driverPage{t, rows}) })
}

// driverPage is some rows of a driverTable.
type driverPage struct {
	table *driverTable
	rows  reads.Page
}

func (p driverPage) Columns() []Column { return p.table.columns }

func (p driverPage) Rows(_ context.Context, visit func([][]byte) error) error {
	r := p.table.newRowRenderer()
	return p.rows(func(keys []store.Key, value reflect.Value) error { return visit(r.render(keys, value)) })
}
