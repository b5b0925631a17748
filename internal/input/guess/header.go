package guess

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/read/table"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/input/times"
)

// maxTitle is how many rows may precede a header.
const maxTitle = 20

var (
	// columnWords matches normal names that sound more like a column than a vertex.
	columnWords = regexp.MustCompile(`^(id|col|column|field|var|from|to|src|dst)[\dabxy]?$|` +
		`^(source|target|node|vertex|user|name|person|friend|follower|author|actor|character|gene|protein|page|account|` +
		`item|product|customer|employee|manager|member|city|airport|station|word|entity|interactor)s?(name|id)?[12ab]?$`)
	// idSuffix matches movie_id and movieId, but not David.
	idSuffix = regexp.MustCompile(`([_ .-](?i:id)|\p{Ll}I[dD])[_ ]?[12]?$`)
)

// isProse reports whether a row is a comment whose mark stands alone, as in "# Nodes: 5".
func isProse(r row) bool {
	first := strings.TrimLeft(r.field(0), "#%/")
	return r.comment && !isNumberSign(r) && (first == "" || textfile.IsBlank(first[0]))
}

// isNumberSign reports whether a row is a header whose first column, of row numbers, is named #.
func isNumberSign(r row) bool {
	return len(r.fields) > 2 && r.field(0) == "#" && len(r.text) > 1 && strings.ContainsAny(r.text[1:2], ",;|")
}

// declaredHeader returns the index of a row with names that the job has declared, in its mapping or as attributes,
// or with the name of one end while a folder has the other. It returns -1 if there is none.
func (g *tableGuess) declaredHeader(rows []row) int {
	if g.Options.Header == "no" || g.mapper == nil && g.Options.Attributes == nil && g.sink.Partitions == nil {
		return -1
	}
	return slices.IndexFunc(rows[:min(len(rows), maxTitle+1)], func(r row) bool {
		var p table.Plan
		fits, err := p.UseMapping(g.sink, g.mapper, g.withPartitions(r.fields))
		namesVertex := g.As == input.AsVertices || input.ColumnNamed(r.fields, cmp.Or(g.Options.Fields["vertex"], "vertex")) != input.Absent
		alone, _ := input.LayoutOfNames(r.fields, g.Options.Fields, g.As)
		completed, sure := input.LayoutOfNames(g.withPartitions(r.fields), g.Options.Fields, g.As)
		fits = fits || !alone.HasEdge() && completed.HasEdge() && sure && min(completed[input.Source], completed[input.Target]) < len(r.fields)
		return !isProse(r) && (fits || err != nil || namesVertex && len(r.fields) > 1 && p.FindAttributes(g.sink, r.fields))
	})
}

// findHeader returns the index of the header among the rows, or -1.
func (g *tableGuess) findHeader(rows []row) (int, error) {
	if g.Options.Header == "no" {
		return -1, nil
	}
	var above []row
	below := withoutComments(rows)
	guess := -1 // the first row that does not look like a title
	for i, r := range rows {
		if len(above) > maxTitle {
			break
		}
		if isProse(r) || r.comment && len(below) > 0 && (len(r.fields) < g.Width || len(r.fields) > g.Width && g.Separator == textfile.Blanks) {
			continue
		}
		if !r.comment {
			below = below[1:]
		}
		if l, sure := input.LayoutOfNames(r.fields, g.Options.Fields, g.As); l.HasIDs(g.As) && (g.As != input.AsVertices || guess < 0) {
			is, doubt := g.judgeKnown(r, l, sure, above, below)
			if doubt != "" && g.Options.Header != "yes" {
				return -1, g.ambiguous(r, doubt)
			}
			if is || g.Options.Header == "yes" && (sure || guess < 0) {
				return i, nil
			}
		}
		if r.comment {
			continue
		}
		if guess < 0 && len(r.fields) >= g.Width && (!r.apart || len(below) == 0 || below[0].apart || !isWordy(below[0]) || isNumeric(r)) {
			guess = i
		}
		above = append(above, r)
	}
	if guess < 0 || g.Options.Header == "yes" {
		return guess, nil
	}
	below = withoutComments(rows[guess+1:])
	if slices.ContainsFunc(withoutComments(rows[:guess]), func(r row) bool { return isData(r, g.Layout, below) }) {
		return -1, nil
	}
	is, doubt := g.judgeUnknown(rows[guess], below)
	if doubt != "" {
		return -1, g.ambiguous(rows[guess], doubt)
	}
	if !is {
		return -1, nil
	}
	return guess, nil
}

// titleRows returns how many rows are a title above a table without a header:
// words that an empty row sets apart, in fewer fields than all the rest have.
func (g *tableGuess) titleRows(body []row) int {
	n := slices.IndexFunc(body, func(r row) bool { return len(r.fields) >= g.Width })
	if n < 1 || n > maxTitle || !body[n-1].apart || g.Options.Header == "no" || g.As == input.AsVertices {
		return 0
	}
	title, rest := body[:n], body[n:]
	isWords := func(r row) bool { return isPhrase(r) && !isSigned(r) && !isData(r, g.Layout, rest) }
	if len(rest) < 3 || !all(title, isWords) || !all(rest, func(r row) bool { return len(r.fields) == g.Width }) {
		return 0
	}
	return n
}

func (g *tableGuess) ambiguous(r row, why string) error {
	g.line += r.line
	return g.fail("%s may be a header or data: %s; give --header yes or --header no", textfile.Quote(r.text), why)
}

// indexedHeader returns the index of a header whose first column names or numbers
// the rows, or -1. A database calls that column id, pandas leaves its name empty, and R leaves it out.
func (g *tableGuess) indexedHeader(rows []row) int {
	if g.Options.Header == "no" || g.Width <= len(g.Layout.IDs()) {
		return -1
	}
	at := slices.IndexFunc(rows, func(r row) bool {
		return (!r.comment || isNumberSign(r)) && len(r.fields) >= g.Width-1 && (!r.apart || r.field(0) == "")
	})
	if at < 0 || at > maxTitle {
		return -1
	}
	header, below := rows[at], withoutComments(rows[at+1:])
	names := profileOf(below, 0)
	switch {
	case !names.filled:
		return -1
	case len(header.fields) >= g.Width && (input.IsIndexName(header.field(0)) || names.integers && names.unique && input.NamesRowID(header.field(0))):
		return at
	case len(header.fields) != g.Width-1 || !names.unique || isSigned(header) || !all(below, func(r row) bool { return len(r.fields) == g.Width }):
		return -1
	}
	quoted := func(r row) bool { return strings.HasPrefix(r.text, `"`) }
	switch {
	case recurs(header, input.EdgeColumns, below) || header.field(0) == below[0].field(2):
		return -1
	case quoted(header) && all(below, quoted) && (names.integers || !isNumeric(header) && len(below) > 2 && isQuantity(below[0].field(1))):
	case !names.increasing || isNumeric(header):
		return -1
	case !names.counts || len(below) < 10:
		g.sink.Warn("%s has one name fewer than the rows have fields, so the first field was taken as a row's name, as R writes it; --columns chooses otherwise", textfile.Quote(header.text))
	}
	rows[at].fields = append([]string{""}, header.fields...)
	return at
}

// judgeKnown decides on a row whose fields are known names of columns.
func (g *tableGuess) judgeKnown(r row, l input.Layout, sure bool, above, below []row) (is bool, doubt string) {
	numbered := all(below, func(b row) bool { return textfile.IsNumber(b.field(l.IDs()[0])) })
	late := slices.ContainsFunc(above, func(title row) bool {
		alike := len(title.fields) == len(r.fields) && !numbered && (!sure || !isPhrase(title))
		return !title.apart && (alike || isData(title, l, below))
	})
	named := 0
	for _, column := range l {
		if column != input.Absent {
			named++
		}
	}
	switch {
	case isSigned(r), late && !sure:
		return false, ""
	case late:
		return false, "it names columns, but the rows above it look like data"
	case named > len(l.IDs()) || r.comment:
		return true, ""
	case !sure && (recurs(r, l, below) || isNumeric(r) || len(below) == 0 || resembles(r, l, below)):
		if !recurs(r, l, below) {
			g.sink.Warn("%s was read as data; if it is a header, give --header yes", textfile.Quote(strings.Join(r.fields, " ")))
		}
		return false, ""
	case g.As != input.AsVertices && recurs(r, l, below):
		return false, "it names columns, but those names are also ids further down"
	case len(r.fields) == 3 && isNumeric(r):
		return false, "it names columns, but also holds a number"
	case !sure && !numbered:
		g.sink.Warn("%s was read as a header; if it is data, give --header no", textfile.Quote(strings.Join(r.fields, " ")))
	}
	return true, ""
}

// judgeUnknown decides on a first row that names no columns that are known.
func (g *tableGuess) judgeUnknown(r row, below []row) (is bool, doubt string) {
	if isColumnNumbers(r, below) && !recurs(r, g.Layout, below) {
		return g.judgeColumnNumbers(r, below), ""
	}
	if len(below) > 0 && isPositional(r) && !recurs(r, g.Layout, below) && !resembles(r, g.Layout, below) {
		return true, ""
	}
	if len(below) == 0 || isSigned(r) || isNumeric(r) || g.As != input.AsVertices && recurs(r, g.Layout, below) {
		return false, ""
	}
	idsDiffer, othersDiffer := false, false
	for column, name := range r.fields {
		if !table.MissingNumber.MatchString(name) && all(below, func(b row) bool { return isQuantity(b.field(column)) }) {
			isID := slices.Contains(g.Layout.IDs(), column)
			idsDiffer, othersDiffer = idsDiffer || isID, othersDiffer || !isID
		}
	}
	columnLike := !resembles(r, g.Layout, below) && g.namesColumns(r, below)
	shown := textfile.Quote(strings.Join(r.fields, " "))
	_, _, pair := findPair(r.fields, nil)
	switch {
	case columnLike && (idsDiffer || othersDiffer || pair == directedPair), idsDiffer && othersDiffer && len(below) >= 3, othersDiffer && len(below) >= 10 && g.Separator != textfile.Blanks:
		return true, ""
	case columnLike, g.standsApart(r, below), othersDiffer && (len(below) >= 2 || idsDiffer), idsDiffer && len(below) >= 20:
		g.sink.Warn("%s was read as a header; if it is data, give --header no", shown)
		return true, ""
	case idsDiffer && len(below) >= 3:
		return false, "it has words where the other rows have numbers"
	case idsDiffer, othersDiffer, g.As != input.AsVertices && (r.apart || g.Separator != textfile.Blanks && !resembles(r, g.Layout, below)):
		g.sink.Warn("%s was read as data; if it is a header or title, give --header yes", shown)
	}
	return false, ""
}

// standsApart reports whether a row, whose ids are in no other row, has a word for a kind
// of vertex, in a table where hardly any other edge is a component by itself.
func (g *tableGuess) standsApart(r row, below []row) bool {
	ids := g.Layout.IDs()
	isKind := func(column int) bool { return namesID(r.field(column)) || namesKind(r.field(column)) }
	if len(below) < 20 || len(ids) < 2 || !slices.ContainsFunc(ids, isKind) || resembles(r, g.Layout, below) {
		return false
	}
	counts := map[string]int{}
	for _, b := range below {
		counts[b.field(ids[0])]++
		counts[b.field(ids[1])]++
	}
	alone := 0
	for _, b := range below {
		if counts[b.field(ids[0])]+counts[b.field(ids[1])] == 2 {
			alone++
		}
	}
	return 10*alone <= len(below)
}

// namesColumns reports whether a row has words that sound more like the names of id columns than like ids.
func (g *tableGuess) namesColumns(r row, below []row) bool {
	if !slices.ContainsFunc(g.Layout.IDs(), func(column int) bool { return !namesID(r.field(column)) }) {
		return true
	}
	source, _, kind := findPair(r.fields, nil)
	endsInDigit := func(b row) bool {
		id := b.field(source)
		return strings.TrimRight(id, "0123456789") != id && !textfile.IsNumber(id)
	}
	return g.As != input.AsVertices && (kind == directedPair || kind == numberedPair && !slices.ContainsFunc(below, endsInDigit))
}

// isPositional reports whether a row has the names that R, Spark or DuckDB give to columns that have none.
func isPositional(r row) bool {
	return slices.Contains([][2]string{{"V1", "V2"}, {"X1", "X2"}, {"_c0", "_c1"}, {"_1", "_2"}, {"column0", "column1"}}, [2]string{r.field(0), r.field(1)})
}

// isColumnNumbers reports whether a row is 0,1 or 0,1,2, as pandas names columns that have no names.
func isColumnNumbers(r row, below []row) bool {
	return (r.text == "0,1" || r.text == "0,1,2") && len(below) >= 3
}

func (g *tableGuess) judgeColumnNumbers(r row, below []row) (isHeader bool) {
	if profileOf(below, 0).numeric {
		g.sink.Warn("%s was read as an edge; if it numbers the columns, as pandas does, give --header yes", textfile.Quote(r.text))
		return false
	}
	g.sink.Warn("%s was read as a header; if it is data, give --header no", textfile.Quote(r.text))
	return true
}

// isPhrase reports whether some field of a row has several words.
func isPhrase(r row) bool { return strings.Contains(strings.Join(r.fields, ""), " ") }

func isSigned(r row) bool { return r.field(0) == "+" || r.field(0) == "-" }

// isQuantity reports whether text is a number or a date, however it is spelled.
func isQuantity(text string) bool {
	return strings.ContainsAny(text, "0123456789") && strings.Trim(text, "0123456789+-.,:/ eETZ%") == "" &&
		(textfile.IsDigit(text[0]) || textfile.IsNumber(strings.ReplaceAll(text, ",", "."))) || times.IsDate(text)
}

func isNumeric(r row) bool { return slices.ContainsFunc(r.fields, isQuantity) }

// isWordy reports whether a row could be a header, going by its fields alone.
func isWordy(r row) bool { return len(r.fields) > 1 && !isNumeric(r) }

// isData reports whether a row above a header looks like those below it.
func isData(r row, l input.Layout, below []row) bool {
	for _, column := range l.IDs() {
		if r.field(column) == "" {
			return false
		}
	}
	return isSigned(r) || recurs(r, l, below) ||
		!slices.ContainsFunc(l.IDs(), func(column int) bool { return !textfile.IsNumber(r.field(column)) })
}

// recurs reports whether an id of r is also an id below, other than in a copy of r.
func recurs(r row, l input.Layout, below []row) bool {
	ids := l.IDs()
	for _, b := range below {
		for _, mine := range ids {
			for _, theirs := range ids {
				if r.field(mine) == b.field(theirs) && !slices.Equal(r.fields, b.fields) {
					return true
				}
			}
		}
	}
	return false
}

// resembles reports whether r's first id is formed like one below: node1 like node7, or u like x.
func resembles(r row, l input.Layout, below []row) bool {
	column := l.IDs()[0]
	id := r.field(column)
	stem := strings.TrimRight(id, "0123456789")
	return slices.ContainsFunc(below, func(b row) bool {
		other := b.field(column)
		return stem != id && other != id && stem == strings.TrimRight(other, "0123456789") ||
			len(id) == 1 && len(other) == 1 && !textfile.IsDigit(other[0])
	})
}
