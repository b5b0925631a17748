package assignment

import (
	"errors"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input/textfile"
)

// mostTitles is how many lines that are neither comments nor understood may precede the rows.
const mostTitles = 10

var (
	separators = []byte{'\t', ',', ';', '|', textfile.Blanks}
	idNames    = []string{"vertex", "id", "node", "vertex_id", "node_id", "name"}
	blockNames = []string{"block", "partition", "part", "block_id", "partition_id"}
)

// layout says where a row has what.
type layout struct {
	separator byte
	columns   int
	id, block int // id is -1 if rows are known by their number
	header    bool
}

// findLayout stops at the header or, if there is none, at the first row.
func findLayout(lines *lines) (layout, error) {
	var titles []int
	for len(titles) <= mostTitles && lines.next() {
		l, ok := layoutOf(lines.text)
		switch {
		case isComment(lines.text) || strings.Trim(lines.text, " \t,;|") == "":
		case !ok:
			titles = append(titles, lines.start)
		case l.id < 0 && !l.header && len(titles) > 0:
			lines.start = titles[0] // passing over it might shift every vertex by one
			return l, errors.New("a file with one block a line cannot begin with anything else")
		default:
			return l, nil
		}
	}
	lines.start = 1
	if len(titles) > 0 {
		lines.start = titles[0]
	}
	return layout{}, errors.New(`expected rows of "id block", a header that names the column block, or one block a line`)
}

func layoutOf(line string) (layout, bool) {
	for _, separator := range separators {
		fields, err := textfile.Fields(line, separator)
		if err != nil || len(fields) == 0 {
			continue
		}
		l := layout{separator: separator, columns: len(fields), id: len(fields) - 2, block: len(fields) - 1}
		if _, ok := parseBlock(fields[l.block]); ok && len(fields) <= 2 {
			if l.id < 0 && !strings.ContainsAny(line, ",;|") {
				l.separator = textfile.Blanks
			}
			return l, true
		}
		l.id, l.block, l.header = column(fields, idNames), column(fields, blockNames), true
		if l.id < 0 && len(fields) == 2 && l.block == 1 && separator != textfile.Blanks {
			l.id = 0
		}
		if l.block >= 0 && (l.id >= 0 || len(fields) == 1) {
			return l, true
		}
	}
	return layout{}, false
}

// column finds the field with the earliest of the names, or gives -1.
func column(fields, names []string) int {
	for _, name := range names {
		if i := slices.IndexFunc(fields, func(field string) bool { return strings.EqualFold(field, name) }); i >= 0 {
			return i
		}
	}
	return -1
}

func isComment(line string) bool { return strings.HasPrefix(line, "#") || strings.HasPrefix(line, "%") }

// fits tells a row whose id begins like a comment from a comment.
func (l layout) fits(line string) bool {
	fields, err := textfile.Fields(line, l.separator)
	if errors.Is(err, textfile.ErrOpenQuote) {
		return l.header && len(fields) > 0 && l.separator != textfile.Blanks
	}
	if err != nil || len(fields) <= l.block || len(fields) > l.columns || fields[0] == "#" && l.separator == textfile.Blanks {
		return false
	}
	_, ok := parseBlock(fields[l.block])
	return ok
}

func (l layout) idIn(fields []string) string {
	if l.header { // as in vertices.csv
		return string(textfile.StripGuard([]byte(fields[l.id])))
	}
	return fields[l.id]
}
