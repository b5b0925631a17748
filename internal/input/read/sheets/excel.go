package sheets

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/read/table"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/source"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

// maxWorkbook bounds a workbook as it is stored, since the library holds that in memory.
const maxWorkbook = 256 << 20

var (
	// formatLiteral is the part of a number format that has no meaning for the number.
	formatLiteral = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].|(?i:general)`)
	dateShown     = regexp.MustCompile(`^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d$|^\d\d:\d\d:\d\d$`)

	edgeSheet   = regexp.MustCompile(`(?i)edge|link|\bties?\b|connection|relation`)
	vertexSheet = regexp.MustCompile(`(?i)node|vert|element`)
)

// ReadExcel reads one sheet of a workbook. Numbers are as they are stored, not as they are shown, and dates are in ISO form.
func ReadExcel(r *record.Reader, file *source.Stream, rows table.Rows) error {
	book, err := openWorkbook(file)
	if err != nil {
		return r.Named(err)
	}
	defer book.Close()
	name, err := chooseSheet(r, book, file.Part)
	if err != nil {
		return r.Named(err)
	}
	s := sheet{book: book, name: name}
	if err := guarded(s.open); err != nil {
		return r.Named(fmt.Errorf("reading the workbook: %w", err))
	}
	defer s.close()
	for line := 1; s.stored.Next(); line++ {
		if err := guarded(s.readRow); err != nil {
			r.Line = line
			return r.Fail("reading the workbook: %w", err)
		}
		if err := rows.Add(line, s.cells); err != nil {
			return err
		}
	}
	if err := s.stored.Error(); err != nil {
		return r.Named(fmt.Errorf("reading the workbook: %w", err))
	}
	return nil
}

func openWorkbook(s *source.Stream) (book *excelize.File, err error) {
	if !s.Workbook {
		return nil, errors.New("this is not an .xlsx workbook")
	}
	whole, err := s.Whole()
	if err != nil {
		return nil, err
	}
	if whole.Size() > maxWorkbook {
		return nil, fmt.Errorf("the workbook is larger than %d MiB; save the sheet as CSV", maxWorkbook>>20)
	}
	err = guarded(func() (err error) {
		book, err = excelize.OpenReader(whole, excelize.Options{UnzipSizeLimit: source.MaxExpansion(whole.Size())})
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("reading the workbook: %w", err)
	}
	return book, nil
}

// chooseSheet takes the sheet that the location names, else the first whose name suits the purpose, else the first that has cells.
func chooseSheet(r *record.Reader, book *excelize.File, wanted string) (string, error) {
	names := book.GetSheetList()
	if wanted != "" {
		if at := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, wanted) }); at >= 0 {
			return names[at], nil
		}
		return "", fmt.Errorf("the workbook has no sheet %q, only %q", wanted, names)
	}
	names = slices.DeleteFunc(names, func(name string) bool { return !hasCells(book, name) })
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
	return names[chosen], nil
}

func hasCells(book *excelize.File, name string) (found bool) {
	_ = guarded(func() error { // a chart's sheet has no rows
		rows, err := book.Rows(name)
		if err != nil {
			return err
		}
		for !found && rows.Next() {
			cells, err := rows.Columns(excelize.Options{RawCellValue: true})
			found = len(cells) > 0 || err != nil
		}
		return rows.Close()
	})
	return found
}

// sheet reads rows as they are stored and, if the workbook has dates, as they
// are shown too, since only its format tells a date from a number.
type sheet struct {
	book          *excelize.File
	name          string
	stored, shown *excelize.Rows
	cells         [][]byte
}

func (s *sheet) open() error {
	hasDates, err := showDatesAsISO(s.book)
	if err == nil {
		s.stored, err = s.book.Rows(s.name)
	}
	if err == nil && hasDates {
		s.shown, err = s.book.Rows(s.name)
	}
	return err
}

func (s *sheet) close() {
	_ = s.stored.Close() // it was only read
	if s.shown != nil {
		_ = s.shown.Close()
	}
}

func (s *sheet) readRow() error {
	stored, err := s.stored.Columns(excelize.Options{RawCellValue: true})
	var shown []string
	if err == nil && s.shown != nil && s.shown.Next() {
		shown, err = s.shown.Columns(excelize.Options{})
	}
	s.cells = s.cells[:0]
	for i, cell := range stored {
		if i < len(shown) && dateShown.MatchString(shown[i]) {
			cell = shown[i]
		}
		s.cells = append(s.cells, appendCell(nil, strings.Trim(cell, " \t")))
	}
	return err
}

// appendCell writes a float in its shortest form: Excel stores 0.1 as 0.10000000000000001, and others 2 as 2.0.
func appendCell(dst []byte, cell string) []byte {
	if isStoredFloat := len(cell) >= 16 || strings.HasSuffix(cell, ".0") || strings.Contains(cell, "E+"); isStoredFloat && strings.Contains(cell, ".") && textfile.IsNumber(cell) {
		if f, err := strconv.ParseFloat(cell, 64); err == nil {
			return appendFloat(dst, f, 64)
		}
	}
	return append(dst, cell...)
}

// showDatesAsISO gives every style of a date or a time one format, and reports whether there are any.
func showDatesAsISO(book *excelize.File) (hasDates bool, err error) {
	var formats []string // by style; "" for what is no date
	for i := 0; ; i++ {
		style, err := book.GetStyle(i)
		if err != nil {
			break
		}
		formats = append(formats, isoFormat(style))
	}
	for i, format := range formats {
		if format == "" {
			continue
		}
		iso, err := book.NewStyle(&excelize.Style{CustomNumFmt: &format})
		if err != nil {
			return false, err
		}
		hasDates, book.Styles.CellXfs.Xf[i].NumFmtID = true, book.Styles.CellXfs.Xf[iso].NumFmtID
	}
	return hasDates, nil
}

// isoFormat returns the format that stands in for a date's or a time's. The numbers are ECMA-376's built-in formats.
func isoFormat(style *excelize.Style) string {
	code, id := "", style.NumFmt
	if style.CustomNumFmt != nil {
		code = strings.ToLower(formatLiteral.ReplaceAllString(*style.CustomNumFmt, ""))
	}
	switch {
	case strings.ContainsAny(code, "yd"), id >= 14 && id <= 17, id == 22, id >= 27 && id <= 31, id == 36, id >= 50 && id <= 58:
		return "yyyy-mm-dd hh:mm:ss"
	case strings.Contains(code, "h"), id >= 18 && id <= 21:
		return "hh:mm:ss"
	}
	return ""
}
