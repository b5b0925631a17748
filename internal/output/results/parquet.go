package results

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strconv"
	"time"

	"github.com/parquet-go/parquet-go"
)

// A row group is held in memory until it has this many rows or bytes of cells.
const (
	groupRows  = 1 << 18
	groupBytes = 16 << 20
)

// parquetWriter is the rowWriter of Parquet. Every column may hold nulls.
type parquetWriter struct {
	file        *parquet.GenericWriter[any] // the schema is only known at run time
	columns     []Column
	row         []parquet.Row // of one, as WriteRows takes it
	rows, bytes int           // in the open row group
}

func newParquetWriter(out io.Writer, columns []Column) (*parquetWriter, error) {
	root := orderedGroup{Group: parquet.Group{}}
	for _, column := range columns {
		if root.Group[column.Name] != nil {
			return nil, fmt.Errorf("two columns are named %q, which Parquet cannot hold", column.Name)
		}
		root.Group[column.Name] = parquetNode(column.Type)
		root.names = append(root.names, column.Name)
	}
	file := parquet.NewGenericWriter[any](out, parquet.NewSchema("bladyg", root), parquet.Compression(&parquet.Snappy))
	return &parquetWriter{file: file, columns: columns, row: make([]parquet.Row, 1)}, nil
}

// orderedGroup keeps its columns' order, where a parquet.Group sorts them by name.
type orderedGroup struct {
	parquet.Group
	names []string
}

func (g orderedGroup) Fields() []parquet.Field {
	fields := g.Group.Fields()
	slices.SortFunc(fields, func(a, b parquet.Field) int {
		return slices.Index(g.names, a.Name()) - slices.Index(g.names, b.Name())
	})
	return fields
}

func parquetNode(t Type) parquet.Node {
	if t == Set {
		return parquet.List(parquet.String())
	}
	return parquet.Optional(map[Type]parquet.Node{
		Text: parquet.Encoded(parquet.String(), &parquet.Plain), JSON: parquet.Encoded(parquet.JSON(), &parquet.Plain),
		Integer: parquet.Int(64), Unsigned: parquet.Uint(64), Float: parquet.Leaf(parquet.DoubleType),
		Boolean: parquet.Leaf(parquet.BooleanType), Time: parquet.Timestamp(parquet.Microsecond),
	}[t])
}

func (w *parquetWriter) write(cells [][]byte) error {
	row := w.row[0][:0]
	for i, cell := range cells {
		var err error
		row, err = appendParquetCell(row, i, w.columns[i].Type, cell)
		if err != nil {
			return fmt.Errorf("column %s: %w", w.columns[i].Name, err)
		}
		w.bytes += len(cell)
	}
	w.row[0] = row
	if _, err := w.file.WriteRows(w.row); err != nil {
		return err
	}
	w.rows++
	if w.rows < groupRows && w.bytes < groupBytes {
		return nil
	}
	w.rows, w.bytes = 0, 0
	return w.file.Flush()
}

func appendParquetCell(row parquet.Row, column int, t Type, cell []byte) (parquet.Row, error) {
	if isAbsent(cell, t) {
		return append(row, parquet.NullValue().Level(0, 0, column)), nil
	}
	if t != Set {
		value, err := parquetValue(t, cell)
		return append(row, value.Level(0, 1, column)), err
	}
	repetition := 0
	for id := range bytes.SplitSeq(cell[:len(cell)-1], []byte{idEnd}) {
		row, repetition = append(row, parquet.ByteArrayValue(id).Level(repetition, 1, column)), 1
	}
	return row, nil
}

func parquetValue(t Type, cell []byte) (parquet.Value, error) {
	switch t {
	case Integer:
		n, err := strconv.ParseInt(string(cell), 10, 64)
		return parquet.Int64Value(n), err
	case Unsigned:
		n, err := strconv.ParseUint(string(cell), 10, 64)
		return parquet.Int64Value(int64(n)), err
	case Float:
		f, err := strconv.ParseFloat(string(cell), 64)
		return parquet.DoubleValue(f), err
	case Boolean:
		return parquet.BooleanValue(string(cell) == "true"), nil
	case Time:
		when, err := time.Parse(time.RFC3339, string(cell))
		return parquet.Int64Value(when.UnixMicro()), err
	}
	return parquet.ByteArrayValue(cell), nil
}

func (w *parquetWriter) finish() (guarded int, err error) { return 0, w.file.Close() }
