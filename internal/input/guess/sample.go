package guess

import (
	"bytes"
	"errors"
	"slices"

	"github.com/bladyg/bladyg/internal/input/read/table"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

// sampleRows is how many rows are studied to find a table's separator and header.
const sampleRows = 200

// row is a line of the sample, split with some separator.
type row struct {
	fields      []string
	text        string // as it is written
	start, next int    // its place in the text
	line        int    // counting from 0
	comment     bool   // it starts with a comment mark
	apart       bool   // an empty row follows it
}

func (r row) field(column int) string {
	if column < 0 || column >= len(r.fields) {
		return ""
	}
	return r.fields[column]
}

// sample splits the first rows that hold anything, up to limit of them not
// counting comments. A row that does not split has no fields.
func (g *tableGuess) sample(data []byte, at int, separator byte, final bool, limit int) []row {
	var rows []row
	s := textfile.Splitter{Separator: separator}
	text := slices.Clip(data)
	for comments, line := 0, 0; at < len(data) && len(rows)-comments < limit; {
		r := row{start: at, line: line, comment: textfile.IsComment(data[textfile.SkipBlanks(data, at):])}
		next, err := s.Split(&text, data, at, final)
		if r.comment && (err != nil || s.Breaks > 0) {
			var ok bool
			_, next, ok = textfile.LineEnd(data, at, final)
			if !ok {
				break
			}
			err = textfile.ErrOpenQuote
		}
		if errors.Is(err, textfile.ErrMore) {
			break
		}
		written := data[at:next]
		r.next, at, line = next, next, line+textfile.CountLines(written)
		if !g.sink.IsMessage() && table.IsRule(written) {
			continue
		}
		if err == nil && len(s.Fields) == 0 {
			if len(rows) > 0 {
				rows[len(rows)-1].apart = true
			}
			continue
		}
		r.text = string(bytes.TrimRight(written, "\r\n"))
		if err == nil {
			r.fields = s.Strings(text)
		}
		switch {
		case !r.comment:
			rows = append(rows, r)
		case comments >= sampleRows && rows[len(rows)-1].comment:
			rows[len(rows)-1] = r // of a long run, the last may name the columns
		default:
			rows, comments = append(rows, r), comments+1
		}
	}
	return rows
}

func withoutComments(rows []row) []row {
	return slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return r.comment })
}

// usualWidth returns the commonest number of fields, and how many rows have it.
func usualWidth(rows []row) (width, count int) {
	counts := map[int]int{}
	for _, r := range rows {
		n := len(r.fields)
		counts[n]++
		if counts[n] >= count {
			width, count = n, counts[n]
		}
	}
	return width, count
}

func all(rows []row, holds func(row) bool) bool {
	return len(rows) > 0 && !slices.ContainsFunc(rows, func(r row) bool { return !holds(r) })
}
