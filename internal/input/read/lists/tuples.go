package lists

import (
	"bufio"
	"bytes"
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/read/table"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

var (
	// namedCollection is one that is assigned to a variable, or that NetworkX prints as a view.
	namedCollection = regexp.MustCompile(`(?s)^(?:\w+ ?= ?([\[{].*)|\w*Edge(?:Data)?View\((.*)\))$`)
	// otherTuple is a tuple in other brackets, as in edge(a, b). or {a, b}, or one with a colon before its value.
	otherTuple = regexp.MustCompile(`^(?:[a-z_]\w*\(([^()]*)\)|\{([^:{}]*)\}|<([^<>]*)>|\(([^()]*)\)(?: ?[:=]( ?[-+.\deE]+))?)[.;,]?$`)
)

// plainStatement spells a statement as Python would print its value.
func plainStatement(text string) string {
	switch {
	case text[0] == '(' && text[len(text)-1] == ')', text[0] == '[', constructor.MatchString(text):
		return text
	case namedCollection.MatchString(text):
		return namedCollection.ReplaceAllString(text, "$1$2")
	}
	return otherTuple.ReplaceAllString(text, "($1$2$3$4) $5")
}

// IsTuple reports whether a line is a tuple as Spark, Python and NetworkX print them, or an edge between two.
func IsTuple(line string) bool {
	line = plainStatement(line)
	if line == "" || line[0] != '(' && line[0] != '[' && !constructor.MatchString(line) {
		return false
	}
	items, err := parseLiterals(line)
	return err == nil && len(items[0].items) >= 2 && (len(items) == 1 || items[1].kind != 0 || items[1].isNumber())
}

// ReadTuples reads each tuple as a row of a table.
func ReadTuples(r *record.Reader, p Plan, rows table.Rows) error {
	named := false
	// The rows go to batches of their own, so the text is read apart from them.
	text := newStatements(r, p.Whole)
	for text.next() {
		items, err := parseLiterals(text.statement)
		r.Line = text.line
		if err != nil {
			if err := r.Bad(nil, err); err != nil {
				return err
			}
			continue
		}
		for _, row := range transposed(rowsOf(items)) {
			if !named {
				rows.Name(namesOf(row), nil)
				named = true
			}
			if err := addRow(r, rows, text.line, row); err != nil {
				return err
			}
		}
	}
	return text.err
}

// transposed turns a long list of sources and one of targets, as PyTorch Geometric keeps them, into a row for each edge.
func transposed(rows [][]literal) [][]literal {
	const long = 8
	if len(rows) != 2 || len(rows[0]) != len(rows[1]) || len(rows[0]) < long {
		return rows
	}
	edges := make([][]literal, len(rows[0]))
	for i := range edges {
		edges[i] = []literal{rows[0][i], rows[1][i]}
	}
	return edges
}

// namesOf returns the names in Row(src=1, dst=2), or nil.
func namesOf(row []literal) (names []string) {
	for _, item := range row {
		if item.name == "" {
			return nil
		}
		names = append(names, item.name)
	}
	return names
}

func addRow(r *record.Reader, rows table.Rows, line int, row []literal) error {
	if len(row) == 1 && row[0].name == isolated {
		r.Line = line
		return r.Added(r.AddEnd(input.Source, r.StoreString(row[0].text)))
	}
	cells := make([][]byte, len(row))
	for i, item := range row {
		cells[i] = []byte(item.text)
	}
	return rows.Add(line, cells)
}

// isolated is the name of a row's only item if that is a vertex without neighbours.
const isolated = "\x00"

// rowsOf returns the rows that a statement's values stand for.
func rowsOf(items []literal) (rows [][]literal) {
	isRow := func(item literal) bool { return item.kind == '(' || item.kind == '[' }
	switch {
	case len(items) == 0:
		return nil
	case len(items) > 1 && items[1].kind == items[0].kind && (len(items) == 2 || !isRow(items[2])): // (0, 0) (0, 1) {}
		return [][]literal{items}
	case items[0].kind == '{' && len(items[0].items) > 0 && isEdgeEntry(items[0].items[0]):
		for _, entry := range items[0].items {
			key, _ := parseLiterals(entry.name) // it was parsed as a part of the whole
			entry.name = ""
			rows = append(rows, tupleRows(append(key, entry))...)
		}
		return rows
	case items[0].kind == '{':
		for _, entry := range items[0].items {
			rows = append(rows, neighbourRows(literal{text: entry.name}, entry)...)
		}
		return rows
	case len(items) == 1 && items[0].kind == '[' && len(items[0].items) > 0 && !slices.ContainsFunc(items[0].items, func(item literal) bool { return !isRow(item) }):
		items = items[0].items
		fallthrough
	case len(items) > 1 && isRow(items[1]):
		for _, item := range items {
			rows = append(rows, tupleRows(item.items)...)
		}
		return rows
	}
	return tupleRows(slices.Concat(items[0].items, items[1:]))
}

// isEdgeEntry recognises the (a, b) of a set of edges, and the (a, b): w of a dictionary.
func isEdgeEntry(entry literal) bool {
	return entry.name == "" && entry.kind == '(' || strings.HasPrefix(entry.name, "(") && entry.isNumber()
}

// tupleRows reads (a, b), ((a, b), w), (a, (b, w)), (a, [b, c]) and ((0, 0), (0, 1)).
func tupleRows(fields []literal) [][]literal {
	switch {
	case len(fields) == 2 && fields[1].kind == '[':
		return neighbourRows(fields[0], fields[1])
	case len(fields) >= 2 && fields[0].kind == '(' && fields[1].kind == '(':
		return [][]literal{fields}
	}
	var row []literal
	for _, field := range fields {
		if field.kind == '(' {
			row = append(row, field.items...)
		} else {
			row = append(row, field)
		}
	}
	return [][]literal{row}
}

// neighbourRows reads a vertex's [b, c], [(b, w)] or {b: w}.
func neighbourRows(vertex, neighbours literal) (rows [][]literal) {
	vertex.name = ""
	for _, n := range neighbours.items {
		switch {
		case n.name != "":
			rows = append(rows, []literal{vertex, {text: n.name}, {text: n.text}})
		case n.kind != 0 && !strings.HasPrefix(vertex.text, "("):
			rows = append(rows, append([]literal{vertex}, n.items...))
		default:
			rows = append(rows, []literal{vertex, n})
		}
	}
	switch {
	case neighbours.kind == 0:
		return [][]literal{{vertex, {text: neighbours.text}}}
	case rows == nil:
		return [][]literal{{{text: vertex.text, name: isolated}}}
	}
	return rows
}

// statements yields a file's lines, or the whole file if it is one collection.
type statements struct {
	reader    *record.Reader
	lines     *bufio.Scanner
	statement string
	line      int
	err       error
}

func newStatements(r *record.Reader, whole bool) *statements {
	s := &statements{reader: r, lines: bufio.NewScanner(r.Stream())}
	s.lines.Buffer(make([]byte, record.BatchSize), record.MaxLine)
	s.lines.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		end, next, ok := len(data), len(data), atEOF
		if !whole {
			end, next, ok = textfile.LineEnd(data, 0, atEOF)
		}
		if !ok || len(data) == 0 {
			return 0, nil, nil
		}
		return next, data[:end], nil
	})
	return s
}

func (s *statements) next() bool {
	for s.lines.Scan() {
		s.line++
		if text := bytes.Trim(s.lines.Bytes(), " \t\r\n\x1a"); len(text) > 0 && !textfile.IsComment(text) {
			s.statement = plainStatement(string(text))
			return true
		}
	}
	if err := s.lines.Err(); errors.Is(err, bufio.ErrTooLong) {
		s.reader.Line = s.line + 1
		s.err = s.reader.Fail("the line or collection is longer than %d MiB", record.MaxLine>>20)
	} else if err != nil {
		s.err = s.reader.Named(err)
	}
	return false
}
