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

// findHeader returns the index of the header among the rows, or -1. That is a row of
// known names, which a title may precede, or else perhaps the first row below any title.
func (g *tableGuess) findHeader(rows []row) (int, error) {
	if g.Options.Header == "no" {
		return -1, nil
	}
	forced := g.Options.Header == "yes"
	var above []row
	below := withoutComments(rows)
	first := -1 // the first row that is no title
	for i := 0; i < len(rows) && len(above) <= maxTitle; i++ {
		r := rows[i]
		if g.isRemark(r, below) {
			continue
		}
		if !r.comment {
			below = below[1:]
		}
		// A vertex's id may well be "name", so in a list of those only the first row can be a header.
		if l, sure := input.LayoutOfNames(r.fields, g.Options.Fields, g.As); l.HasIDs(g.As) && (g.As != input.AsVertices || first < 0) {
			is, doubt := g.judgeKnown(r, l, sure, above, below)
			if doubt != "" && !forced {
				return -1, g.ambiguous(r, doubt)
			}
			if is || forced && (sure || first < 0) {
				return i, nil
			}
		}
		if r.comment {
			continue
		}
		if first < 0 && !g.isTitle(r, below) {
			first = i
		}
		above = append(above, r)
	}
	if first < 0 || forced {
		return first, nil
	}
	below = withoutComments(rows[first+1:])
	if slices.ContainsFunc(withoutComments(rows[:first]), func(r row) bool { return isData(r, g.Layout, below) }) {
		return -1, nil
	}
	switch is, doubt := g.judgeUnknown(rows[first], below); {
	case doubt != "":
		return -1, g.ambiguous(rows[first], doubt)
	case is:
		return first, nil
	}
	return -1, nil
}

// isRemark reports whether a row is a comment that cannot name the columns: prose, or of another width than the table.
func (g *tableGuess) isRemark(r row, below []row) bool {
	misfits := len(r.fields) < g.Width || len(r.fields) > g.Width && g.Separator == textfile.Blanks
	return isProse(r) || r.comment && len(below) > 0 && misfits
}

// isTitle reports whether a row is narrower than the table, or is words that an empty row parts from what may be a header.
func (g *tableGuess) isTitle(r row, below []row) bool {
	headerFollows := len(below) > 0 && !below[0].apart && isWordy(below[0])
	return len(r.fields) < g.Width || r.apart && headerFollows && !isNumeric(r)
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
	namesIndex := input.IsIndexName(header.field(0)) || names.integers && names.unique && input.NamesRowID(header.field(0))
	lacksOneName := len(header.fields) == g.Width-1 && all(below, func(r row) bool { return len(r.fields) == g.Width })
	switch {
	case !names.filled:
		return -1
	case len(header.fields) >= g.Width && namesIndex:
		return at
	case !lacksOneName || !names.unique || isSigned(header):
		return -1
	}
	quoted := func(r row) bool { return strings.HasPrefix(r.text, `"`) }
	isQuotedAsByR := quoted(header) && all(below, quoted)
	wordsAboveNumbers := !isNumeric(header) && len(below) > 2 && isQuantity(below[0].field(1))
	switch {
	case recurs(header, input.EdgeColumns, below) || header.field(0) == below[0].field(2):
		return -1
	case isQuotedAsByR && (names.integers || wordsAboveNumbers):
	case !names.increasing || isNumeric(header):
		return -1
	case !names.counts || len(below) < 10:
		g.sink.Warn("%s has one name fewer than the rows have fields, so the first field was taken as a row's name, as R writes it; --columns chooses otherwise", textfile.Quote(header.text))
	}
	rows[at].fields = append([]string{""}, header.fields...)
	return at
}

// judgeKnown decides on a row whose fields are known names of columns. Sure says that they could hardly be ids.
func (g *tableGuess) judgeKnown(r row, l input.Layout, sure bool, above, below []row) (is bool, doubt string) {
	numbered := all(below, func(b row) bool { return textfile.IsNumber(b.field(l.IDs()[0])) })
	followsData := slices.ContainsFunc(above, func(title row) bool {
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
	case isSigned(r), followsData && !sure:
		return false, ""
	case followsData:
		return false, "it names columns, but the rows above it look like data"
	case named > len(l.IDs()) || r.comment:
		return true, ""
	case !sure && recurs(r, l, below):
		return false, ""
	case !sure && (isNumeric(r) || len(below) == 0 || resembles(r, l, below)):
		g.sink.Warn("%s was read as data; if it is a header, give --header yes", textfile.Quote(strings.Join(r.fields, " ")))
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
	// The strongest sign of a header is a word above a column of numbers.
	overIDs, overOthers := false, false
	for column, name := range r.fields {
		if !table.MissingNumber.MatchString(name) && all(below, func(b row) bool { return isQuantity(b.field(column)) }) {
			isID := slices.Contains(g.Layout.IDs(), column)
			overIDs, overOthers = overIDs || isID, overOthers || !isID
		}
	}
	_, _, pair := findPair(r.fields, nil)
	isUnlikeIDs, isDelimited := !resembles(r, g.Layout, below), g.Separator != textfile.Blanks
	soundsLikeHeader := isUnlikeIDs && g.namesColumns(r, below)
	shown := textfile.Quote(strings.Join(r.fields, " "))
	switch rows := len(below); {
	case soundsLikeHeader && (overIDs || overOthers || pair == directedPair),
		overIDs && overOthers && rows >= 3,
		overOthers && isDelimited && rows >= 10:
		return true, ""
	case soundsLikeHeader,
		g.standsApart(r, below),
		overOthers && (rows >= 2 || overIDs),
		overIDs && rows >= 20:
		g.sink.Warn("%s was read as a header; if it is data, give --header no", shown)
		return true, ""
	case overIDs && rows >= 3:
		return false, "it has words where the other rows have numbers"
	case overIDs, overOthers, g.As != input.AsVertices && (r.apart || isDelimited && isUnlikeIDs):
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
