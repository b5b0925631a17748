// Package sheets reads tables that are not text: Parquet files and Excel workbooks.
// It spells their cells, and package table gives the columns their roles.
package sheets

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/bladyg/bladyg/internal/input/read/table"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/source"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

// rowsAtOnce is how many values of each column are decoded together.
const rowsAtOnce = 1024

// guarded turns a library's panic over a damaged file into an error.
func guarded(call func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
	}()
	return call()
}

// parquetColumn is a column that has one value in each row.
type parquetColumn struct {
	index  int
	spell  func(dst []byte, v parquet.Value) []byte
	pages  parquet.Pages
	page   parquet.Page
	values parquet.ValueReader
	// The cells that were last decoded: the i-th is text[ends[i]:ends[i+1]].
	text []byte
	ends []int
}

// ReadParquet reads a file a page at a time. A record's line is its row's number. Lists and maps are passed over.
func ReadParquet(r *record.Reader, stream *source.Stream, rows table.Rows) error {
	file, err := openParquet(stream)
	if err != nil {
		return r.Named(err)
	}
	names, columns := flatColumns(file.Root())
	if len(columns) == 0 {
		return r.Named(errors.New("the Parquet file has no column of plain values"))
	}
	rows.Name(names)
	line := 0
	values, cells := make([]parquet.Value, rowsAtOnce), make([][]byte, len(columns))
	for _, group := range file.RowGroups() {
		for _, c := range columns {
			c.pages, c.values = nil, nil
		}
		for left := group.NumRows(); left > 0; left -= rowsAtOnce {
			n := int(min(left, rowsAtOnce))
			for _, c := range columns {
				if err := guarded(func() error { return c.decode(group, values[:n]) }); err != nil {
					return r.Named(fmt.Errorf("the Parquet file is damaged after row %d: %w", line, err))
				}
			}
			for row := range n {
				for i, c := range columns {
					cells[i] = c.text[c.ends[row]:c.ends[row+1]]
				}
				line++
				if err := rows.Add(line, cells); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func openParquet(s *source.Stream) (file *parquet.File, err error) {
	whole, err := s.Whole()
	if err != nil {
		return nil, err
	}
	var footer [8]byte
	_, _ = whole.ReadAt(footer[:], whole.Size()-8) // a failure leaves no magic
	if string(footer[4:]) != "PAR1" || int64(binary.LittleEndian.Uint32(footer[:])) > whole.Size() {
		return nil, errors.New("the Parquet file is truncated: it has no footer")
	}
	err = guarded(func() (err error) {
		file, err = parquet.OpenFile(whole, whole.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true), parquet.ReadBufferSize(64<<10))
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("reading the Parquet file: %w", err)
	}
	room := source.MaxExpansion(whole.Size())
	for _, group := range file.Metadata().RowGroups {
		size := 4 * min(max(group.NumRows, 0), room) // a row is no shorter as text
		for _, chunk := range group.Columns {
			size += min(max(chunk.MetaData.TotalUncompressedSize, 0), room)
		}
		room -= size
		if room < 0 {
			return nil, source.ErrExpansion
		}
	}
	return file, nil
}

// flatColumns returns the columns outside any list or map. A struct's fields are named as in user.id.
func flatColumns(parent *parquet.Column) (names []string, columns []*parquetColumn) {
	for _, c := range parent.Columns() {
		switch {
		case c.MaxRepetitionLevel() > 0:
		case c.Leaf():
			names, columns = append(names, strings.Join(c.Path(), ".")), append(columns, &parquetColumn{index: c.Index(), spell: speller(c.Type())})
		default:
			innerNames, inner := flatColumns(c)
			names, columns = append(names, innerNames...), append(columns, inner...)
		}
	}
	return names, columns
}

// decode spells the column's next values, as many as there is room for.
func (c *parquetColumn) decode(group parquet.RowGroup, room []parquet.Value) error {
	if c.pages == nil {
		c.pages = group.ColumnChunks()[c.index].Pages()
	}
	c.text, c.ends = c.text[:0], append(c.ends[:0], 0)
	for len(room) > 0 {
		if c.values == nil {
			parquet.Release(c.page)
			page, err := c.pages.ReadPage()
			c.page = page
			if err != nil {
				return fmt.Errorf("a page cannot be read: %v", err) //nolint:errorlint // io.EOF must not pass for the file's end
			}
			c.values = page.Values()
		}
		n, err := c.values.ReadValues(room)
		for _, v := range room[:n] {
			if !v.IsNull() {
				c.text = c.spell(c.text, v)
			}
			c.ends = append(c.ends, len(c.text))
		}
		room = room[n:]
		switch {
		case len(c.text) > 8*record.MaxLine:
			return fmt.Errorf("%d values of one column have more than %d MiB", rowsAtOnce, 8*record.MaxLine>>20)
		case errors.Is(err, io.EOF) || n == 0 && err == nil:
			c.values = nil
		case err != nil:
			return err
		}
	}
	return nil
}

// speller returns how a type's values are written as text: times in RFC 3339, and whole floats as integers.
func speller(t parquet.Type) func([]byte, parquet.Value) []byte {
	var logical format.LogicalTypeValue
	if t.LogicalType() != nil {
		logical = t.LogicalType().Value
	}
	switch logical := logical.(type) {
	case *format.TimestampType:
		perSecond := unitsPerSecond(logical.Unit)
		return func(dst []byte, v parquet.Value) []byte {
			return appendTime(dst, time.Unix(v.Int64()/perSecond, v.Int64()%perSecond*(1e9/perSecond)))
		}
	case *format.TimeType:
		perSecond := unitsPerSecond(logical.Unit)
		return func(dst []byte, v parquet.Value) []byte {
			return time.Unix(0, integer(v)*(1e9/perSecond)).UTC().AppendFormat(dst, "15:04:05.999999999")
		}
	case *format.DateType:
		return func(dst []byte, v parquet.Value) []byte {
			return time.Unix(integer(v)*86400, 0).UTC().AppendFormat(dst, time.DateOnly)
		}
	case *format.DecimalType:
		return func(dst []byte, v parquet.Value) []byte { return appendDecimal(dst, v, logical.Scale) }
	case *format.UUIDType:
		return func(dst []byte, v parquet.Value) []byte {
			id := v.ByteArray()
			return fmt.Appendf(dst, "%x-%x-%x-%x-%x", id[:4], id[4:6], id[6:8], id[8:10], id[10:])
		}
	case *format.IntType:
		if !logical.IsSigned {
			return appendUnsigned
		}
	}
	return appendPlain
}

func unitsPerSecond(unit format.TimeUnit) int64 {
	switch unit.Value.(type) {
	case *format.MilliSeconds:
		return 1e3
	case *format.MicroSeconds:
		return 1e6
	}
	return 1e9
}

func integer(v parquet.Value) int64 {
	if v.Kind() == parquet.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

func appendTime(dst []byte, t time.Time) []byte { return t.UTC().AppendFormat(dst, time.RFC3339Nano) }

func appendUnsigned(dst []byte, v parquet.Value) []byte {
	if v.Kind() == parquet.Int32 {
		return strconv.AppendUint(dst, uint64(v.Uint32()), 10)
	}
	return strconv.AppendUint(dst, v.Uint64(), 10)
}

func appendPlain(dst []byte, v parquet.Value) []byte {
	switch v.Kind() {
	case parquet.Boolean:
		return strconv.AppendBool(dst, v.Boolean())
	case parquet.Int32, parquet.Int64:
		return strconv.AppendInt(dst, integer(v), 10)
	case parquet.Int96: // Spark's and Hive's times: nanoseconds, and then a Julian day
		const unixEpochDay = 2440588
		n := v.Int96()
		return appendTime(dst, time.Unix((int64(n[2])-unixEpochDay)*86400, int64(n[1])<<32|int64(n[0])))
	case parquet.Float:
		return appendFloat(dst, float64(v.Float()), 32)
	case parquet.Double:
		return appendFloat(dst, v.Double(), 64)
	}
	return append(dst, v.ByteArray()...)
}

// appendFloat leaves NaN out, which is how pandas marks a missing number.
func appendFloat(dst []byte, f float64, bits int) []byte {
	switch {
	case math.IsNaN(f):
		return dst
	case f == math.Trunc(f) && math.Abs(f) < 1e18:
		return strconv.AppendInt(dst, int64(f), 10)
	}
	return strconv.AppendFloat(dst, f, 'g', -1, bits)
}

func appendDecimal(dst []byte, v parquet.Value, scale int32) []byte {
	if v.Kind() == parquet.Int32 || v.Kind() == parquet.Int64 {
		return textfile.AppendDecimal(dst, big.NewInt(integer(v)), int(scale))
	}
	return textfile.AppendDecimal(dst, textfile.TwosComplement(v.ByteArray()), int(scale))
}
