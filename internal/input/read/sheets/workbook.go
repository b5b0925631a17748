package sheets

import (
	"archive/zip"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"path"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/bladyg/bladyg/internal/input/source"
)

// workbook is an .xlsx file (ECMA-376, part 1). It is read here and not by a library, since those
// that stream do not say whether a cell is text, an error or a formula.
type workbook struct {
	archive  *zip.Reader
	names    []string
	paths    []string // of the sheets, in the archive
	strings  []string
	layouts  []string // by style: how a date or a time is written, or "" for a number
	from1904 bool
}

// richText is a string that may be cut into runs of different fonts.
type richText struct {
	Text string   `xml:"t"`
	Runs []string `xml:"r>t"`
}

// escapedChar is how a workbook writes a character that XML cannot hold.
var escapedChar = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

func (t richText) String() string { return unescaped(t.Text + strings.Join(t.Runs, "")) }

func unescaped(text string) string {
	if !strings.Contains(text, "_x") {
		return text
	}
	return escapedChar.ReplaceAllStringFunc(text, func(escape string) string {
		c, _ := strconv.ParseInt(escape[2:6], 16, 32) // it matched
		return string(rune(c))
	})
}

func openWorkbook(s *source.Stream) (*workbook, error) {
	if !s.Workbook {
		return nil, errors.New("this is not an .xlsx workbook")
	}
	whole, err := s.Whole()
	if err != nil {
		return nil, err
	}
	b := new(workbook)
	if b.archive, err = zip.NewReader(whole, whole.Size()); err != nil {
		return nil, err
	}
	var contents struct {
		Properties struct {
			From1904 bool `xml:"date1904,attr"`
		} `xml:"workbookPr"`
		Sheets []struct {
			Name string `xml:"name,attr"`
			ID   string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	var parts struct {
		Relationship []struct {
			ID     string `xml:"Id,attr"`
			Type   string `xml:"Type,attr"`
			Target string `xml:"Target,attr"`
		}
	}
	if err := cmp.Or(b.decode("xl/workbook.xml", &contents), b.decode("xl/_rels/workbook.xml.rels", &parts)); err != nil {
		return nil, err
	}
	paths := map[string]string{}
	for _, part := range parts.Relationship {
		name, isAbsolute := strings.CutPrefix(part.Target, "/")
		if !isAbsolute {
			name = path.Join("xl", name)
		}
		switch path.Base(part.Type) {
		case "worksheet":
			paths[part.ID] = name
		case "sharedStrings":
			err = cmp.Or(err, b.readStrings(name))
		case "styles":
			err = cmp.Or(err, b.readStyles(name))
		}
	}
	for _, sheet := range contents.Sheets {
		if paths[sheet.ID] != "" { // a chart's sheet has no rows
			b.names, b.paths = append(b.names, sheet.Name), append(b.paths, paths[sheet.ID])
		}
	}
	b.from1904 = contents.Properties.From1904
	return b, err
}

// open opens a part of the workbook, whose name may be in any case.
func (b *workbook) open(name string) (io.ReadCloser, error) {
	for _, part := range b.archive.File {
		if strings.EqualFold(strings.ReplaceAll(part.Name, `\`, "/"), name) {
			return part.Open()
		}
	}
	return nil, fmt.Errorf("it has no %s", name)
}

func (b *workbook) decode(name string, into any) error {
	part, err := b.open(name)
	if err != nil {
		return err
	}
	defer part.Close()
	return xml.NewDecoder(part).Decode(into)
}

// each decodes the elements of a name in a part, one at a time.
func each[T any](b *workbook, name, element string, visit func(*T) error) error {
	part, err := b.open(name)
	if err != nil {
		return err
	}
	defer part.Close()
	for decoder := xml.NewDecoder(part); ; {
		token, err := decoder.Token()
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == element {
			var value T
			if err = decoder.DecodeElement(&value, &start); err == nil {
				if err := visit(&value); err != nil {
					return err
				}
			}
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return damaged{err}
		}
	}
}

// damaged is a fault of the workbook's XML, as opposed to one of its rows.
type damaged struct{ error }

func (b *workbook) readStrings(name string) error {
	return each(b, name, "si", func(text *richText) error {
		b.strings = append(b.strings, text.String())
		return nil
	})
}

func (b *workbook) readStyles(name string) error {
	type format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var styles struct {
		Custom []format `xml:"numFmts>numFmt"`
		Cells  []format `xml:"cellXfs>xf"`
	}
	err := b.decode(name, &styles)
	codes := map[int]string{}
	for _, custom := range styles.Custom {
		codes[custom.ID] = custom.Code
	}
	for _, style := range styles.Cells {
		b.layouts = append(b.layouts, layoutOf(style.ID, codes[style.ID]))
	}
	return err
}

// formatLiteral is the part of a number format that has no meaning for the number.
var formatLiteral = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].|(?i:general)`)

// layoutOf returns the ISO layout that stands in for a date's or a time's format. The numbers are the built-in formats.
func layoutOf(id int, code string) string {
	if code != "" {
		id, code = 0, strings.ToLower(formatLiteral.ReplaceAllString(code, ""))
	}
	switch {
	case strings.ContainsAny(code, "yd"), id >= 14 && id <= 17, id == 22, id >= 27 && id <= 31, id == 36, id >= 50 && id <= 58:
		return time.DateTime + ".999"
	case strings.Contains(code, "h"), id >= 18 && id <= 21:
		return time.TimeOnly + ".999"
	}
	return ""
}

// timeOf returns the time of a day number, to the millisecond that a workbook keeps.
func (b *workbook) timeOf(days float64) time.Time {
	first := time.Date(1899, time.December, 30, 0, 0, 0, 0, time.UTC)
	if b.from1904 {
		first = time.Date(1904, time.January, 1, 0, 0, 0, 0, time.UTC)
	} else if days < 60 { // Excel counts a 29 February 1900
		days++
	}
	return time.UnixMilli(first.UnixMilli() + int64(math.Round(days*86400e3))).UTC()
}
