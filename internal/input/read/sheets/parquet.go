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
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/bladyg/bladyg/internal/input/read/table"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/source"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/input/times"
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

// parquetColumn is a column that has one value in each row, or one list of them.
type parquetColumn struct {
	name   string
	index  int
	isList bool
	spell  func(dst []byte, v parquet.Value) []byte
	pages  parquet.Pages
	page   parquet.Page
	values parquet.ValueReader
	// The cells that have been decoded: the i-th is text[ends[i]:ends[i+1]]. A list's start may follow them.
	text []byte
	ends []int
}

// ReadParquet reads a file a page at a time. A record's line is its row's number. Maps, and lists that are not wanted, are passed over.
func ReadParquet(r *record.Reader, stream *source.Stream, rows table.Rows) error {
	file, err := openParquet(stream)
	if err != nil {
		return r.Named(err)
	}
	columns, lists := columnsOf(file.Root(), "", r.Times.Zone)
	for _, name := range rows.Name(namesOf(columns), namesOf(lists)) {
		columns = append(columns, lists[slices.Index(namesOf(lists), name)])
	}
	if len(columns) == 0 {
		return r.Named(errors.New("the Parquet file has no column of plain values"))
	}
	line := 0
	values, cells := make([]parquet.Value, rowsAtOnce), make([][]byte, len(columns))
	for _, group := range file.RowGroups() {
		for _, c := range columns {
			c.pages, c.values, c.text, c.ends = nil, nil, c.text[:0], append(c.ends[:0], 0)
		}
		for left := group.NumRows(); left > 0; left -= rowsAtOnce {
			n := int(min(left, rowsAtOnce))
			for _, c := range columns {
				if err := guarded(func() error { return c.decode(group, values, n) }); err != nil {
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
			for _, c := range columns {
				c.drop(n)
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

// columnsOf returns the columns of plain values and of lists. A struct's fields are named as in user.id, within a list too.
func columnsOf(parent *parquet.Column, path string, zone *time.Location) (plain, lists []*parquetColumn) {
	for _, c := range parent.Columns() {
		name := strings.TrimPrefix(path+"."+c.Name(), ".")
		if path != "" && c.MaxRepetitionLevel() > 0 && slices.Contains([]string{"list", "element", "item", "array", "bag", "array_element"}, c.Name()) {
			name = path // a level that only holds the list together
		}
		switch {
		case c.MaxRepetitionLevel() > 1 || c.Name() == "key_value":
		case !c.Leaf():
			innerPlain, innerLists := columnsOf(c, name, zone)
			plain, lists = append(plain, innerPlain...), append(lists, innerLists...)
		case c.MaxRepetitionLevel() == 1:
			lists = append(lists, &parquetColumn{name: name, index: c.Index(), isList: true, spell: speller(c.Type(), zone)})
		default:
			plain = append(plain, &parquetColumn{name: name, index: c.Index(), spell: speller(c.Type(), zone)})
		}
	}
	return plain, lists
}

func namesOf(columns []*parquetColumn) (names []string) {
	for _, c := range columns {
		names = append(names, c.name)
	}
	return names
}

// decode spells the column's next values, until it has the cells of some rows.
func (c *parquetColumn) decode(group parquet.RowGroup, room []parquet.Value, rows int) error {
	if c.pages == nil {
		c.pages = group.ColumnChunks()[c.index].Pages()
	}
	for len(c.ends) <= rows {
		if c.values == nil {
			parquet.Release(c.page)
			page, err := c.pages.ReadPage()
			c.page = page
			if errors.Is(err, io.EOF) && c.closeList() {
				continue
			} else if err != nil {
				return fmt.Errorf("a page cannot be read: %v", err) //nolint:errorlint // io.EOF must not pass for the file's end
			}
			c.values = page.Values()
		}
		n, err := c.values.ReadValues(room[:rows+1-len(c.ends)])
		for _, v := range room[:n] {
			c.add(v)
		}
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

func (c *parquetColumn) add(v parquet.Value) {
	if !c.isList {
		if !v.IsNull() {
			c.text = c.spell(c.text, v)
		}
		c.ends = append(c.ends, len(c.text))
		return
	}
	before := byte(',')
	if v.RepetitionLevel() == 0 {
		c.closeList()
		before = '['
	}
	if c.text = append(c.text, before); v.IsNull() {
		c.text = append(c.text, "null"...)
	} else {
		c.text = textfile.AppendJSONString(c.text, c.spell(nil, v))
	}
}

// closeList ends the cell of a list, and reports whether one had begun.
func (c *parquetColumn) closeList() bool {
	isOpen := len(c.text) > c.ends[len(c.ends)-1]
	if isOpen {
		c.text = append(c.text, ']')
		c.ends = append(c.ends, len(c.text))
	}
	return isOpen
}

// drop forgets the cells of some rows, which are all that are whole.
func (c *parquetColumn) drop(rows int) {
	c.text, c.ends = append(c.text[:0], c.text[c.ends[rows]:]...), c.ends[:1]
}

// speller returns how a type's values are written as text: times in RFC 3339, and whole floats as integers.
func speller(t parquet.Type, zone *time.Location) func([]byte, parquet.Value) []byte {
	var logical format.LogicalTypeValue
	if t.LogicalType() != nil {
		logical = t.LogicalType().Value
	}
	switch logical := logical.(type) {
	case *format.TimestampType:
		perSecond := unitsPerSecond(logical.Unit)
		if logical.IsAdjustedToUTC {
			zone = nil
		}
		return func(dst []byte, v parquet.Value) []byte {
			return appendTime(dst, times.InZone(time.Unix(v.Int64()/perSecond, v.Int64()%perSecond*(1e9/perSecond)), zone))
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
