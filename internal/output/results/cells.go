package results

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"reflect"

	"github.com/bladyg/bladyg/internal/kernel/store"
)

// Cells is a table spelled as text, from which a file of any format is written.
type Cells interface {
	Columns() []Column
	// Rows calls visit with a cell for each column, spelled as its Type says.
	// A nil cell has no value. Visit does not keep the cells.
	Rows(ctx context.Context, visit func(cells [][]byte) error) error
}

// Column is the name and type of a table's column.
type Column struct {
	Name string
	Type Type
}

// Type says how a column's cells are spelled.
type Type uint8

// The types. An empty cell of any but Text has no value.
const (
	Text     Type = iota // any UTF-8, without quotes
	Integer              // in decimal, within int64
	Unsigned             // in decimal, within uint64
	Float                // as strconv writes it
	Boolean              // true or false
	Time                 // in RFC 3339
	JSON                 // any JSON value
	// Set is ids with idEnd after each. JSON lines holds it bare if it is a table's only column.
	Set
)

// idEnd is not UTF-8, so no id holds it.
const idEnd = 0xff

// TypeOf returns the type of the cells that render.Renderer.Cell makes of a Go type.
func TypeOf(t reflect.Type) Type {
	switch zero := reflect.Zero(t); {
	case t == reflect.TypeFor[store.Key](), t.Kind() == reflect.String:
		return Text
	case t.Kind() == reflect.Bool:
		return Boolean
	case zero.CanInt(), zero.CanUint() && t.Bits() < 64:
		return Integer
	case zero.CanUint():
		return Unsigned
	case zero.CanFloat():
		return Float
	}
	return JSON
}

// TableFormats lists the formats of Stream, which are also their files' extensions.
var TableFormats = []string{"csv", "jsonl", "parquet"}

// Stream writes a table in one of TableFormats, holding a bounded part of it.
func Stream(ctx context.Context, out io.Writer, format string, t Cells) error {
	buffered := bufio.NewWriterSize(out, 64<<10)
	if _, err := writeTable(ctx, buffered, format, t); err != nil {
		return err
	}
	return buffered.Flush()
}

// writeTable also returns how many cells were guarded against running as formulas.
func writeTable(ctx context.Context, out *bufio.Writer, format string, t Cells) (guarded int, err error) {
	if parts, ok := t.(partedCells); ok && format != "parquet" {
		return writeParts(ctx, out, format, parts)
	}
	rows, err := newRowWriter(out, format, t.Columns())
	if err != nil {
		return 0, err
	}
	if err := t.Rows(ctx, rows.write); err != nil {
		return 0, err
	}
	return rows.finish()
}

// rowWriter writes a table a row at a time.
type rowWriter interface {
	write(cells [][]byte) error
	// finish ends the table, and returns how many cells were guarded against running as formulas.
	finish() (guarded int, err error)
}

func newRowWriter(out *bufio.Writer, format string, columns []Column) (rowWriter, error) {
	switch format {
	case "parquet":
		return newParquetWriter(out, columns)
	case "csv", "jsonl":
		w := &textWriter{out: out, textEncoder: newTextEncoder(format, columns)}
		_, err := out.Write(w.appendHeader(nil))
		return w, err
	}
	return nil, fmt.Errorf("a table cannot be written as %q", format)
}
