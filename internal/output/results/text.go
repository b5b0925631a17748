package results

import (
	"bufio"
	"bytes"
	"unicode"
	"unicode/utf8"

	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/render"
)

// textEncoder spells rows as CSV or as JSON lines.
type textEncoder struct {
	isCSV   bool
	columns []Column
	names   [][]byte // what stands before each cell in JSON
	set     []byte
	guarded int // cells that were given an apostrophe
}

func newTextEncoder(format string, columns []Column) *textEncoder {
	e := &textEncoder{isCSV: format == "csv", columns: columns}
	before := "{"
	for _, column := range columns {
		e.names = append(e.names, append(render.String([]byte(before), column.Name), ':'))
		before = ","
	}
	return e
}

func (e *textEncoder) appendHeader(dst []byte) []byte {
	if !e.isCSV {
		return dst
	}
	for _, column := range e.columns {
		dst = append(e.appendCSVText(dst, []byte(column.Name)), ',')
	}
	return append(dst[:len(dst)-1], '\n')
}

func (e *textEncoder) appendRow(dst []byte, cells [][]byte) []byte {
	if !e.isCSV {
		return e.appendJSONRow(dst, cells)
	}
	for i, cell := range cells {
		switch e.columns[i].Type {
		case Text, JSON:
			dst = e.appendCSVText(dst, cell)
		case Set:
			e.set = appendSet(e.set[:0], cell)
			dst = e.appendCSVText(dst, e.set)
		default:
			dst = append(dst, cell...)
		}
		dst = append(dst, ',')
	}
	dst[len(dst)-1] = '\n'
	return dst
}

// appendCSVText appends a cell that a CSV reader gives back as it is, and a spreadsheet shows as text.
func (e *textEncoder) appendCSVText(dst, text []byte) []byte {
	if isWord(text) {
		return append(dst, text...)
	}
	quoted := needsQuotes(text)
	if quoted {
		dst, text = append(dst, '"'), bytes.ReplaceAll(text, []byte(`"`), []byte(`""`))
	}
	if textfile.NeedsGuard(text) {
		dst = append(dst, '\'')
		e.guarded++
	}
	dst = append(dst, text...)
	if quoted {
		dst = append(dst, '"')
	}
	return dst
}

// isWord is a quick test for most ids, which need neither quotes nor a guard.
func isWord(text []byte) bool {
	for _, c := range text {
		if c-'0' > 9 && c|0x20-'a' >= 26 {
			return false
		}
	}
	return true
}

// needsQuotes also covers the separators that a spreadsheet may be set to split at.
func needsQuotes(text []byte) bool {
	plain := true
	for _, c := range text {
		if c < ' ' || c == ',' || c == '"' || c == ';' {
			return true
		}
		plain = plain && c > ' ' && c < utf8.RuneSelf
	}
	return !plain && len(bytes.TrimFunc(text, unicode.IsSpace)) < len(text)
}

func (e *textEncoder) appendJSONRow(dst []byte, cells [][]byte) []byte {
	if e.columns[0].Type == Set {
		return append(appendSet(dst, cells[0]), '\n')
	}
	for i, cell := range cells {
		dst = append(dst, e.names[i]...)
		switch t := e.columns[i].Type; {
		case t == Set:
			dst = appendSet(dst, cell)
		case isAbsent(cell, t), t == Float && !isFinite(cell):
			dst = append(dst, "null"...)
		case t == Text, t == Time:
			dst = render.String(dst, cell)
		default:
			dst = append(dst, cell...)
		}
	}
	return append(dst, "}\n"...)
}

// appendSet appends the cell of a Set as a JSON array.
func appendSet(dst, set []byte) []byte {
	dst = append(dst, '[')
	for id, rest, more := bytes.Cut(set, []byte{idEnd}); more; id, rest, more = bytes.Cut(rest, []byte{idEnd}) {
		if dst = render.String(dst, id); len(rest) > 0 {
			dst = append(dst, ',')
		}
	}
	return append(dst, ']')
}

func isAbsent(cell []byte, t Type) bool { return cell == nil || len(cell) == 0 && t != Text }

// isFinite tells a number from strconv's NaN, +Inf and -Inf.
func isFinite(float []byte) bool { return float[len(float)-1] <= '9' }

// textWriter is the rowWriter of CSV and JSON lines.
type textWriter struct {
	*textEncoder
	out *bufio.Writer
}

func (w *textWriter) write(cells [][]byte) error {
	_, err := w.out.Write(w.appendRow(w.out.AvailableBuffer(), cells))
	return err
}

func (w *textWriter) finish() (guarded int, err error) { return w.guarded, nil }
