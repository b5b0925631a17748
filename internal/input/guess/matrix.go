package guess

import (
	"slices"
	"strconv"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/read/table"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

// cells describes the numbers in a sample's rows, from some column on.
type cells struct {
	numeric bool
	binary  bool // all are 0 or 1
	hollow  bool // the diagonal is zero, as in a graph without loops
}

func cellsOf(rows []row, from int) cells {
	c := cells{len(rows) > 0, true, true}
	for i, r := range rows {
		for j := from; j < len(r.fields) && c.numeric; j++ {
			value, ok := table.CellValue(r.fields[j])
			c.numeric, c.binary, c.hollow = ok, c.binary && (value == 0 || value == 1), c.hollow && (j-from != i || value == 0)
		}
	}
	return cells{c.numeric, c.numeric && c.binary, c.numeric && c.hollow}
}

// findMatrix recognises a matrix, or takes any table as one if the options say so, and returns where its rows start.
func (g *tableGuess) findMatrix(body []row, whole bool) (start int, ok bool) {
	forced := g.Options.Format == "matrix"
	if g.As != input.AsGraph || len(body) == 0 || !forced && (g.Explicit || len(g.Options.Fields) > 0 || g.Options.Format == "table") {
		return 0, false
	}
	for title := 0; title < min(len(body), 4) && g.Options.Header != "no"; title++ {
		if g.findLabelledMatrix(body[title], body[title+1:], whole, forced && !body[title].apart) || g.findNumberedMatrix(body[title], body[title+1:], whole) {
			if title > 0 {
				g.sink.Warn("%s above the header was skipped as a title", textfile.Quote(body[0].text))
			}
			g.Header = body[title].fields
			return body[title].next, true
		}
		if len(body[title].fields) > 2 && !body[title].apart {
			break
		}
	}
	if len(body) > 4 && len(body[0].fields) == 1 && body[0].fields[0] == strconv.Itoa(g.Width) { // its size
		body = body[1:]
	}
	if size := strconv.Itoa(g.Width); len(body) > 4 && g.Width > 3 && slices.Equal(body[0].fields, []string{size, size}) {
		body = body[1:]
	}
	c, n := cellsOf(body, 0), len(body[0].fields)
	even := all(body, func(r row) bool { return len(r.fields) == n })
	if labels, inner := profileOf(body, 0), cellsOf(body, 1); even && whole && n > 4 && len(body) == n-1 && labels.unique && inner.hollow {
		g.Matrix = &table.Matrix{Labelled: true}
		for _, r := range body {
			g.Matrix.Columns = append(g.Matrix.Columns, r.field(0))
		}
		if !forced {
			g.sink.Warn("the rows were read as an adjacency matrix whose columns are in the order of its rows; --input-format matrix confirms that, and --input-format table overrules it")
		}
		return body[0].start, true
	}
	square := even && (len(body) == n || !whole && len(body) < n)
	switch {
	case forced:
	case square && (c.binary && n >= 3 || (c.hollow || c.numeric && isSymmetric(body)) && n >= 4 && len(body) >= 3):
		g.sink.Warn("the numbers were read as an adjacency matrix of the vertices 1 to %d; --input-format matrix confirms that, and --input-format table overrules it", n)
	case even && c.binary && n >= 4:
		g.sink.Warn("the rows were read as edges, but look like a matrix of two sets; if so, give --input-format matrix --bipartite")
		return 0, false
	default:
		return 0, false
	}
	g.Matrix = &table.Matrix{}
	for i := range n {
		g.Matrix.Columns = append(g.Matrix.Columns, strconv.Itoa(i+1))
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
func (g *tableGuess) findNumberedMatrix(header row, below []row, whole bool) bool {
	if len(header.fields) < 5 || !input.IsIndexName(header.field(0)) || !profileOf(below, 0).counts {
		return false
	}
	if !g.findLabelledMatrix(withoutFirstColumn(header)[0], withoutFirstColumn(below...), whole, false) {
		return false
	}
	g.Matrix.Skipped = 1
	return true
}

// findLabelledMatrix recognises a header of ids: the rows have the same ids, or no ids and a square of cells.
func (g *tableGuess) findLabelledMatrix(header row, below []row, whole, forced bool) bool {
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
	// A small table of numbers is square by chance, so it needs a further sign.
	labelsMatch := c.numeric && same && names.unique && fits(len(columns)) && len(columns) >= 2
	isNoChance := names.words || len(columns) > 4 || c.binary || c.hollow && len(columns) > 2
	// Without labels the cells must look like a graph's, and the header must not be one more row of them.
	isBareSquare := header.field(0) != "" && bare.numeric && fits(len(header.fields)) && widest == len(header.fields) && !names.unique
	hasGraphCells := bare.binary && widest >= 3 || bare.hollow && widest >= 4
	headerDiffers := isNames || whole && !cellsOf([]row{header}, 0).binary && !cellsOf(append([]row{header}, below...), 0).hollow
	switch {
	case labelsMatch && (isNoChance || forced):
		g.Matrix = &table.Matrix{Columns: renamed, Labelled: true}
	case isBareSquare && (hasGraphCells || forced) && headerDiffers:
		g.Matrix = &table.Matrix{Columns: header.fields}
	case forced && (isNames || header.field(0) == "" || g.Options.Header == "yes"):
		g.Matrix = &table.Matrix{Columns: columns, Labelled: true}
	case c.binary && names.unique && (names.words || header.field(0) == "") && len(columns) >= 4:
		g.Matrix = &table.Matrix{Columns: columns, Labelled: true}
		g.sink.Warn("the table was read as a matrix that ties each row to the columns where it has a 1; --input-format matrix confirms that, and --input-format table overrules it")
	default:
		return false
	}
	if !same && g.Matrix.Labelled {
		g.TwoKinds = []string{"rows", "columns"}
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
		case i < len(columns) && len(rows) == len(columns) && strings.TrimPrefix(input.NormalName(columns[i]), "x") == strings.TrimPrefix(input.NormalName(label), "x"),
			i < len(columns) && len(rows) == len(columns) && columns[i] == "V"+label:
			labels[i] = label
		default:
			return false, columns
		}
	}
	return true, labels
}
