package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// matrix is an adjacency matrix: each cell that is neither zero nor empty is an edge from its row to its column.
type matrix struct {
	columns  []string // their ids
	skipped  int      // columns before the labels, which number the rows
	labelled bool     // a row starts with its id; if not, it has the id of its column
	rows     int      // read so far
}

// cellValue reads a matrix's cell. What marks a missing number counts as zero.
func cellValue(text string) (value float64, ok bool) {
	switch {
	case text == "0" || text == "" || strings.EqualFold(text, "false"):
		return 0, true
	case textfile.IsNumber(strings.Replace(text, ",", ".", 1)):
		value, _ = strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64) // beyond its range it is still not zero
		return value, true
	case strings.EqualFold(text, "true"), text == "x", text == "X":
		return 1, true
	}
	return 0, missingNumber.MatchString(text)
}

// cells describes the numbers in a sample's rows, from some column on.
type cells struct{ numeric, binary, hollow bool }

func cellsOf(rows []row, from int) cells {
	c := cells{len(rows) > 0, true, true}
	for i, r := range rows {
		for j := from; j < len(r.fields) && c.numeric; j++ {
			value, ok := cellValue(r.fields[j])
			c.numeric, c.binary, c.hollow = ok, c.binary && (value == 0 || value == 1), c.hollow && (j-from != i || value == 0)
		}
	}
	return cells{c.numeric, c.numeric && c.binary, c.numeric && c.hollow}
}

// findMatrix recognises a matrix, or takes any table as one if the options say so, and returns where its rows start.
func (t *table) findMatrix(body []row, whole bool) (start int, ok bool) {
	forced := t.Options.Format == "matrix"
	if t.As != input.AsGraph || len(body) == 0 || !forced && (t.explicit || len(t.Options.Fields) > 0 || t.Options.Format == "table") {
		return 0, false
	}
	for title := 0; title < min(len(body), 4) && t.Options.Header != "no"; title++ {
		if t.findLabelledMatrix(body[title], body[title+1:], whole, forced && !body[title].apart) || t.findNumberedMatrix(body[title], body[title+1:], whole) {
			if title > 0 {
				t.Warn("%s above the header was skipped as a title", textfile.Quote(body[0].text))
			}
			t.Report.Header = body[title].fields
			return body[title].next, true
		}
		if len(body[title].fields) > 2 && !body[title].apart {
			break
		}
	}
	if len(body) > 4 && len(body[0].fields) == 1 && body[0].fields[0] == strconv.Itoa(t.width) { // its size
		body = body[1:]
	}
	if size := strconv.Itoa(t.width); len(body) > 4 && t.width > 3 && slices.Equal(body[0].fields, []string{size, size}) {
		body = body[1:]
	}
	c, n := cellsOf(body, 0), len(body[0].fields)
	even := all(body, func(r row) bool { return len(r.fields) == n })
	if labels, inner := profileOf(body, 0), cellsOf(body, 1); even && whole && n > 4 && len(body) == n-1 && labels.unique && inner.hollow {
		t.matrix = &matrix{labelled: true}
		for _, r := range body {
			t.matrix.columns = append(t.matrix.columns, r.field(0))
		}
		if !forced {
			t.Warn("the rows were read as an adjacency matrix whose columns are in the order of its rows; --input-format matrix confirms that, and --input-format table overrules it")
		}
		return body[0].start, true
	}
	square := even && (len(body) == n || !whole && len(body) < n)
	switch {
	case forced:
	case square && (c.binary && n >= 3 || (c.hollow || c.numeric && isSymmetric(body)) && n >= 4 && len(body) >= 3):
		t.Warn("the numbers were read as an adjacency matrix of the vertices 1 to %d; --input-format matrix confirms that, and --input-format table overrules it", n)
	case even && c.binary && n >= 4:
		t.Warn("the rows were read as edges, but look like a matrix of two sets; if so, give --input-format matrix --bipartite")
		return 0, false
	default:
		return 0, false
	}
	t.matrix = &matrix{}
	for i := range n {
		t.matrix.columns = append(t.matrix.columns, strconv.Itoa(i+1))
	}
	return body[0].start, true
}

// isSymmetric reports whether rows, which are no more than their fields, equal their columns.
func isSymmetric(rows []row) bool {
	for i, r := range rows {
		for j := range i {
			if r.field(j) != rows[j].field(i) {
				return false
			}
		}
	}
	return true
}

// withoutFirstColumn returns copies of rows that start at their second field.
func withoutFirstColumn(rows ...row) []row {
	rows = slices.Clone(rows)
	for i := range rows {
		rows[i].fields = rows[i].fields[min(1, len(rows[i].fields)):]
	}
	return rows
}

// findNumberedMatrix recognises a data frame whose index only numbers the rows. Their labels
// are in the next column, or else are those of the columns.
func (t *table) findNumberedMatrix(header row, below []row, whole bool) bool {
	if len(header.fields) < 5 || !isIndexName(header.field(0)) || !profileOf(below, 0).counts {
		return false
	}
	if !t.findLabelledMatrix(withoutFirstColumn(header)[0], withoutFirstColumn(below...), whole, false) {
		return false
	}
	t.matrix.skipped = 1
	return true
}

// findLabelledMatrix recognises a header of ids: the rows have the same ids, or no ids and a square of cells.
func (t *table) findLabelledMatrix(header row, below []row, whole, forced bool) bool {
	widest := 0
	for _, r := range below {
		widest = max(widest, len(r.fields))
	}
	columns := header.fields
	if widest <= len(columns) && len(columns) > 0 {
		columns = columns[1:] // the corner, which R leaves out
	}
	names := profileOf(below, 0)
	fits := func(n int) bool { return len(below) == n || !whole && len(below) < n }
	c, bare := cellsOf(below, 1), cellsOf(below, 0)
	distinct := len(slices.Compact(slices.Sorted(slices.Values(header.fields)))) == len(header.fields)
	isNames := !slices.ContainsFunc(header.fields, isQuantity)
	if !distinct && (!forced || !isNames) || len(below) == 0 || widest > len(columns)+1 {
		return false
	}
	if hasCorner := len(columns) < len(header.fields); hasCorner && !forced && textfile.IsNumber(header.field(0)) &&
		(len(columns) < 4 || !all(below, func(r row) bool { return len(r.fields) == widest })) {
		return false // more likely edges, or lists of neighbours
	}
	same, renamed := matchLabels(columns, below)
	switch {
	case c.numeric && same && names.unique && fits(len(columns)) && len(columns) >= 2 &&
		(names.words || len(columns) > 4 || c.binary || c.hollow && len(columns) > 2 || forced):
		t.matrix = &matrix{columns: renamed, labelled: true}
	case header.field(0) != "" && bare.numeric && fits(len(header.fields)) && widest == len(header.fields) && !names.unique &&
		(bare.binary && widest >= 3 || bare.hollow && widest >= 4 || forced) && (isNames || !cellsOf([]row{header}, 0).binary && whole && !cellsOf(append([]row{header}, below...), 0).hollow):
		t.matrix = &matrix{columns: header.fields}
	case forced && (isNames || header.field(0) == "" || t.Options.Header == "yes"):
		t.matrix = &matrix{columns: columns, labelled: true}
	case c.binary && names.unique && (names.words || header.field(0) == "") && len(columns) >= 4:
		t.matrix = &matrix{columns: columns, labelled: true}
		t.Warn("the table was read as a matrix that ties each row to the columns where it has a 1; --input-format matrix confirms that, and --input-format table overrules it")
	default:
		return false
	}
	if !same && t.matrix.labelled {
		t.TwoKinds = []string{"rows", "columns"}
	}
	return true
}

// matchLabels reports whether every row's label is a column's. R rewrites columns' names,
// 1 as X1 and "a b" as a.b, so it also returns them as the rows have them.
func matchLabels(columns []string, rows []row) (same bool, labels []string) {
	known := map[string]bool{}
	for _, name := range columns {
		known[name] = true
	}
	labels = slices.Clone(columns)
	for i, r := range rows {
		label := r.field(0)
		switch {
		case known[label]:
		case i < len(columns) && len(rows) == len(columns) && strings.TrimPrefix(normalName(columns[i]), "x") == strings.TrimPrefix(normalName(label), "x"),
			i < len(columns) && len(rows) == len(columns) && columns[i] == "V"+label:
			labels[i] = label
		default:
			return false, columns
		}
	}
	return true, labels
}

func (t *table) matrixRow() error {
	m := t.matrix
	fields := t.Fields[min(m.skipped, len(t.Fields)-1):]
	m.rows++
	var id update.Span
	switch {
	case m.labelled:
		id, fields = update.Span(fields[0]), fields[1:]
	case t.Options.Bipartite && t.Report.Header == nil:
		id = t.StoreString(strconv.Itoa(m.rows))
	case m.rows > len(m.columns):
		return fmt.Errorf("the matrix has more rows than its %d columns; for two sets of ids, give --bipartite", len(m.columns))
	default:
		id = t.StoreString(m.columns[m.rows-1])
	}
	if len(fields) > len(m.columns) || len(fields) < len(m.columns) && t.Separator == textfile.Blanks {
		return fmt.Errorf("the row has %d cells, and the matrix %d columns", len(fields), len(m.columns))
	}
	if err := t.addMatrixVertices(id); err != nil {
		return err
	}
	for column, field := range fields {
		value, ok := cellValue(string(t.text(field)))
		if !ok {
			return fmt.Errorf("the matrix's cell %s is not a number", textfile.Quote(t.text(field)))
		}
		if value == 0 {
			continue
		}
		if err := t.AddEdge(id, t.StoreString(m.columns[column]), update.Span(field)); err != nil {
			return err
		}
	}
	return nil
}

// addMatrixVertices adds a row's vertex, and with the first row those of the columns, so that isolated ones are kept.
func (t *table) addMatrixVertices(id update.Span) error {
	for i := 0; t.matrix.rows == 1 && i < len(t.matrix.columns); i++ {
		if err := t.AddEnd(input.Target, t.StoreString(t.matrix.columns[i])); err != nil {
			return err
		}
	}
	if !t.matrix.labelled && !t.Options.Bipartite {
		return nil
	}
	return t.AddEnd(input.Source, id)
}

// finishMatrix refuses a square matrix that has lost rows.
func (t *table) finishMatrix() error {
	m := t.matrix
	if m.rows >= len(m.columns) || t.Options.Bipartite || m.labelled && t.TwoKinds != nil {
		return nil
	}
	return t.Fail("the matrix has %d columns but ends after %d rows; for two sets of ids, give --bipartite", len(m.columns), m.rows)
}
