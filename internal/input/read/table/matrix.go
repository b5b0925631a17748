package table

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Matrix is the plan of an adjacency matrix: each cell that is neither zero nor empty is an edge from its row to its column.
type Matrix struct {
	Columns  []string // their ids
	Skipped  int      // columns before the labels, which number the rows
	Labelled bool     // a row starts with its id; if not, it has the id of its column
}

// MissingNumber matches what programs write in place of a number.
var MissingNumber = regexp.MustCompile(`^(?i:|[-?.]|na|n/a|#n/a|nan|null|none|nil|[+-]?inf|\\N)$`)

// CellValue reads a matrix's cell. What marks a missing number counts as zero.
func CellValue(text string) (value float64, ok bool) {
	switch {
	case text == "0" || text == "" || strings.EqualFold(text, "false"):
		return 0, true
	case textfile.IsNumber(strings.Replace(text, ",", ".", 1)):
		value, _ = strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64) // beyond its range it is still not zero
		return value, true
	case strings.EqualFold(text, "true"), text == "x", text == "X":
		return 1, true
	}
	return 0, MissingNumber.MatchString(text)
}

func (t *Reader) matrixRow() error {
	m := t.Matrix
	fields := t.Fields[min(m.Skipped, len(t.Fields)-1):]
	t.matrixRows++
	var id update.Span
	switch {
	case m.Labelled:
		id, fields = update.Span(fields[0]), fields[1:]
	case t.Options.Bipartite && t.Header == nil:
		id = t.StoreString(strconv.Itoa(t.matrixRows))
	case t.matrixRows > len(m.Columns):
		return fmt.Errorf("the matrix has more rows than its %d columns; for two sets of ids, give --bipartite", len(m.Columns))
	default:
		id = t.StoreString(m.Columns[t.matrixRows-1])
	}
	if len(fields) > len(m.Columns) || len(fields) < len(m.Columns) && t.Splitter.Separator == textfile.Blanks {
		return fmt.Errorf("the row has %d cells, and the matrix %d columns", len(fields), len(m.Columns))
	}
	if err := t.addMatrixVertices(id); err != nil {
		return err
	}
	for column, field := range fields {
		value, ok := CellValue(string(t.text(field)))
		if !ok {
			return fmt.Errorf("the matrix's cell %s is not a number", textfile.Quote(t.text(field)))
		}
		if value == 0 {
			continue
		}
		if err := t.AddEdge(id, t.StoreString(m.Columns[column]), update.Span(field)); err != nil {
			return err
		}
	}
	return nil
}

// addMatrixVertices adds a row's vertex, and with the first row those of the columns, so that isolated ones are kept.
func (t *Reader) addMatrixVertices(id update.Span) error {
	for i := 0; t.matrixRows == 1 && i < len(t.Matrix.Columns); i++ {
		if err := t.AddEnd(input.Target, t.StoreString(t.Matrix.Columns[i])); err != nil {
			return err
		}
	}
	if !t.Matrix.Labelled && !t.Options.Bipartite {
		return nil
	}
	return t.AddEnd(input.Source, id)
}

// finishMatrix refuses a square matrix that has lost rows.
func (t *Reader) finishMatrix() error {
	m := t.Matrix
	if t.matrixRows >= len(m.Columns) || t.Options.Bipartite || m.Labelled && t.Plan.TwoKinds != nil {
		return nil
	}
	return t.Fail("the matrix has %d columns but ends after %d rows; for two sets of ids, give --bipartite", len(m.Columns), t.matrixRows)
}
