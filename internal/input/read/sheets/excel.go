package sheets

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/read/table"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/source"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

var (
	edgeSheet   = regexp.MustCompile(`(?i)edge|link|\bties?\b|connection|relation`)
	vertexSheet = regexp.MustCompile(`(?i)node|vert|element`)
)

type sheetRow struct {
	Number int         `xml:"r,attr"`
	Cells  []sheetCell `xml:"c"`
}

type sheetCell struct {
	Name    string   `xml:"r,attr"` // such as B2
	Type    string   `xml:"t,attr"`
	Style   int      `xml:"s,attr"`
	Value   *string  `xml:"v"`
	Formula *string  `xml:"f"`
	Inline  richText `xml:"is"`
}

// ReadExcel reads one sheet of a workbook. Text stays as it is, numbers are as they are stored, not as
// they are shown, and dates are in ISO form. A cell that is merged over several rows counts in each.
func ReadExcel(r *record.Reader, file *source.Stream, rows table.Rows) error {
	book, err := openWorkbook(file)
	if err != nil {
		return r.Named(fmt.Errorf("reading the workbook: %w", err))
	}
	name, err := chooseSheet(r, book, file.Part)
	if err != nil {
		return r.Named(err)
	}
	s := sheet{book: book, rows: rows, above: map[int]mergedCell{}}
	if s.merged, err = mergedRows(book, name); err != nil {
		return r.Named(fmt.Errorf("reading the workbook: %w", err))
	}
	err = each(book, name, "row", s.add)
	if _, ok := errors.AsType[damaged](err); ok {
		r.Line = s.line + 1
		return r.Fail("reading the workbook: %w", err)
	}
	return err
}

// chooseSheet returns the path of the sheet that the location names, else of the first whose name suits the purpose, else of the first that has cells.
func chooseSheet(r *record.Reader, book *workbook, wanted string) (string, error) {
	if wanted != "" {
		if at := input.ColumnNamed(book.names, wanted); at >= 0 {
			return book.paths[at], nil
		}
		return "", fmt.Errorf("the workbook has no sheet %q, only %q", wanted, book.names)
	}
	var names, paths []string
	for i, name := range book.paths {
		if hasCells(book, name) {
			names, paths = append(names, book.names[i]), append(paths, name)
		}
	}
	if len(names) == 0 {
		return "", errors.New("the workbook has no sheet with cells")
	}
	suits, other := edgeSheet, vertexSheet
	if r.As == input.AsVertices {
		suits, other = other, suits
	}
	chosen := slices.IndexFunc(names, suits.MatchString)
	if chosen < 0 {
		chosen = max(0, slices.IndexFunc(names, func(name string) bool { return !other.MatchString(name) }))
	}
	if len(names) > 1 {
		r.Warn("of the sheets %q, only %q was read; a location such as %s#%s chooses one, also for --vertices", names, names[chosen], r.File.Base, names[chosen])
	}
	return paths[chosen], nil
}

// hasCells also holds for a damaged sheet, so that its fault is reported.
func hasCells(book *workbook, name string) bool {
	return each(book, name, "c", func(c *sheetCell) error {
		if c.Value != nil || c.Formula != nil || c.Inline.String() != "" {
			return io.ErrNoProgress // any error ends the search
		}
		return nil
	}) != nil
}

var mergeTag = regexp.MustCompile(`^(?:\w+:)?mergeCell\s[^>]*\bref=["']([A-Z]+\d+):[A-Z]+(\d+)`)

// mergedRows returns the last row of each merged range, by its first cell. The list of them follows
// the rows, so it is found by a quick pass over the text.
func mergedRows(book *workbook, name string) (map[[2]int]int, error) {
	part, err := book.open(name)
	if err != nil {
		return nil, err
	}
	defer part.Close()
	merged := map[[2]int]int{}
	for text := bufio.NewReader(part); err == nil || errors.Is(err, bufio.ErrBufferFull); {
		var tag []byte
		if tag, err = text.ReadSlice('<'); !bytes.Contains(tag, []byte("mergeCell")) {
			continue
		}
		if found := mergeTag.FindSubmatch(tag); found != nil {
			column, row := placeOf(string(found[1]))
			merged[[2]int{column, row}], _ = strconv.Atoi(string(found[2])) // one too large merges to the end
		}
	}
	if !errors.Is(err, io.EOF) {
		return nil, err
	}
	return merged, nil
}

// maxColumns is the width of a sheet.
const maxColumns = 1 << 14

// placeOf reads a cell's name. Columns count from 0, and it is -1 if the name has none.
func placeOf(name string) (column, row int) {
	for ; name != "" && name[0]-'A' < 26 && column <= maxColumns; name = name[1:] {
		column = 26*column + int(name[0]-'A') + 1
	}
	row, _ = strconv.Atoi(name) // 0 if there is none
	return column - 1, row
}

// sheet passes rows on as text.
type sheet struct {
	book   *workbook
	rows   table.Rows
	line   int
	merged map[[2]int]int
	above  map[int]mergedCell // by column
}

// mergedCell is one that goes on down to a row.
type mergedCell struct {
	text []byte
	last int
}

func (s *sheet) add(row *sheetRow) error {
	s.line = max(row.Number, s.line+1)
	var cells [][]byte
	set := func(column int, text []byte) {
		cells = append(cells, make([][]byte, max(0, column+1-len(cells)))...)
		cells[column] = text
	}
	column := -1
	for _, c := range row.Cells {
		named, _ := placeOf(c.Name)
		if column = max(named, column+1); column >= maxColumns {
			return damaged{fmt.Errorf("a row has more than %d columns", maxColumns)}
		}
		if text := s.textOf(&c, column); len(text) > 0 {
			set(column, text)
			if last := s.merged[[2]int{column, s.line}]; last > s.line {
				s.above[column] = mergedCell{text, last}
			}
		}
	}
	for column, merged := range s.above {
		if merged.last < s.line {
			delete(s.above, column)
		} else if cells != nil {
			set(column, merged.text)
		}
	}
	return s.rows.Add(s.line, cells)
}

func (s *sheet) textOf(c *sheetCell, column int) []byte {
	text := ""
	if c.Value != nil {
		text = unescaped(*c.Value)
	}
	switch {
	case c.Type == "s":
		if index, err := strconv.Atoi(text); err == nil && index >= 0 && index < len(s.book.strings) {
			text = s.book.strings[index]
		}
	case c.Type == "inlineStr":
		text = c.Inline.String()
	case c.Type == "e":
		s.rows.Doubt(column, fmt.Sprintf("the cell %s holds the error %s, which was read as text; mend it, or delete its row", c.Name, textfile.Quote(text)))
	case c.Formula != nil && (c.Value == nil || text == "" && c.Type != "str"):
		s.rows.Doubt(column, fmt.Sprintf("the cell %s holds a formula with no stored value, and was read as empty; open the workbook in a spreadsheet and save it", c.Name))
	case c.Type == "" || c.Type == "n":
		return s.number(text, c.Style)
	}
	return []byte(strings.Trim(text, " \t"))
}

// number writes a date in ISO form, and a float in its shortest: Excel stores 0.1 as 0.10000000000000001, and others 2 as 2.0.
func (s *sheet) number(text string, style int) []byte {
	n, err := strconv.ParseFloat(text, 64)
	const lastDay = 2958466 // in the year 9999
	switch {
	case err != nil:
	case style >= 0 && style < len(s.book.layouts) && s.book.layouts[style] != "" && n >= 0 && n < lastDay:
		return s.book.timeOf(n).AppendFormat(nil, s.book.layouts[style])
	case strings.ContainsAny(text, ".Ee") && (len(text) >= 16 || strings.HasSuffix(text, ".0") || strings.Contains(text, "E+")):
		return appendFloat(nil, n, 64)
	}
	return []byte(text)
}
