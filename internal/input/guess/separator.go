package guess

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/read/table"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// fit is how well a separator explains a sample.
type fit struct {
	separator byte
	rows      []row
	header    int // 1 if it reveals a header
	split     int // rows that it splits
	even      int // rows of the usual width
	place     int // where it first occurs; the earlier, the likelier
}

// detectSeparator finds the separator of the table at data[at:].
func (g *tableGuess) detectSeparator(data []byte, at int, final bool) byte {
	head := data[at:]
	if g.sink.IsMessage() {
		head = head[:min(len(head), 4*update.MaxID)]
	}
	if g.As == input.AsUpdates {
		if separator := table.SignSeparator(head); separator != 0 {
			return separator
		}
	}
	if g.hint == 0 && !bytes.ContainsAny(head, table.Separators) {
		return textfile.Blanks
	}
	var fits []fit
	for _, separator := range []byte(table.Separators) {
		if bytes.IndexByte(head, separator) >= 0 {
			fits = append(fits, g.try(separator, data, at, final))
		}
	}
	slices.SortStableFunc(fits, func(a, b fit) int {
		return cmp.Or(b.header-a.header, b.split-a.split, b.even-a.even, a.place-b.place)
	})
	loose := g.try(textfile.Blanks, data, at, final)
	if len(fits) == 0 || fits[0].split == 0 {
		switch {
		case g.hint != 0 && (g.As == input.AsVertices || loose.split == 0):
			return g.hint
		case len(fits) > 0 && g.As != input.AsVertices && loose.split == 0:
			return fits[0].separator // the rows are empty or bad, and this gives the better cause
		}
		return textfile.Blanks
	}
	best := fits[0]
	if g.prefersBlanks(best, loose, data) {
		return textfile.Blanks
	}
	if best.header > 0 || best.separator == '\t' || best.separator == g.hint || g.sink.IsMessage() {
		return best.separator
	}
	if !isPadded(loose, best.separator) {
		fits = append(fits, loose)
	}
	for _, rival := range fits[1:] {
		if rival.split >= best.split && rival.even >= best.even {
			g.sink.Warn("fields were split at %q, though %q would fit too; --separator settles it", best.separator, rival.separator)
			break
		}
	}
	return best.separator
}

func (g *tableGuess) try(separator byte, data []byte, at int, final bool) fit {
	limit := sampleRows
	if g.sink.IsMessage() {
		limit = 8
	}
	f := fit{separator: separator}
	rows := g.sample(data, at, separator, final, limit)
	for _, r := range rows[:min(len(rows), maxTitle)] {
		if g.sink.IsMessage() || g.Options.Header == "no" || len(r.fields) < 2 || isProse(r) {
			continue
		}
		if l, sure := input.LayoutOfNames(r.fields, g.Options.Fields, g.As); l.HasIDs(g.As) && (sure || separator != textfile.Blanks) {
			f.header = 1
		}
	}
	f.rows = withoutComments(rows)
	_, f.even = usualWidth(f.rows)
	for _, r := range f.rows {
		if len(r.fields) < 2 {
			continue
		}
		f.split++
		if f.split > 1 || separator == '\t' {
			continue
		}
		line := data[r.start:r.next]
		f.place = bytes.IndexByte(line, separator) + 1
		if bytes.HasPrefix(line[f.place:], []byte(" ")) {
			f.place += len(line) // as in "Smith, John;Doe, Jane"
		}
	}
	f.split += f.header
	return f
}

// prefersBlanks decides between the best explicit separator and blanks, which
// split nearly any text and so need better evidence.
func (g *tableGuess) prefersBlanks(best, loose fit, data []byte) bool {
	lines := func(r row) []byte { return data[r.start:r.next] }
	switch {
	case !g.sink.IsMessage() && best.separator == '\t' && mixesBlanksAndTabs(best.rows, loose.rows):
		return true
	case best.header > 0:
		return false
	case g.As == input.AsUpdates && slices.ContainsFunc(loose.rows, func(r row) bool { return table.SignSeparator(lines(r)) == textfile.Blanks }):
		return true
	case loose.header > 0 && best.split < len(best.rows):
		return true
	case best.separator == g.hint:
		return false
	case 2*best.split <= len(best.rows) && loose.split > best.split:
		// Most rows lack the separator. If just half do, see whether it stands between words.
		return 2*best.split < len(best.rows) || !isPadded(loose, best.separator)
	}
	// The separator may be inside a value, as in "1 2 0,5" or "a b {'w': 1, 'x': 2}".
	return all(loose.rows, func(r row) bool {
		before, _, _ := bytes.Cut(lines(r), []byte{best.separator})
		words := strings.Fields(string(before))
		return len(words) >= 2 && textfile.IsNumber(words[0]) && textfile.IsNumber(words[1]) ||
			len(words) >= 3 && (words[2][0] == '{' || words[2][0] == '"' || textfile.IsNumber(words[2]) && len(r.fields) == 3) ||
			len(words) == len(r.fields) && len(words) >= 2 && bytes.IndexByte(lines(r), best.separator) < 0
	})
}

// mixesBlanksAndTabs recognises rows such as "a b<tab>4": split at tabs they
// have two fields that share no id, and split at any blanks an edge and its weight.
func mixesBlanksAndTabs(tabbed, loose []row) bool {
	if len(loose) > 1 && isWordy(loose[0]) && len(tabbed) > 1 {
		tabbed, loose = tabbed[1:], loose[1:] // a header
	}
	return all(tabbed, func(r row) bool { return len(r.fields) == 2 }) &&
		all(loose, func(r row) bool { return len(r.fields) == 3 && isQuantity(r.fields[2]) }) &&
		shared(profileOf(loose, 0), profileOf(loose, 1)) > shared(profileOf(tabbed, 0), profileOf(tabbed, 1))
}

// isPadded reports whether blanks stand beside the separator, as in "a, b" or "a | b".
func isPadded(loose fit, separator byte) bool {
	mark := string(separator)
	return slices.ContainsFunc(loose.rows, func(r row) bool { return strings.HasSuffix(r.field(0), mark) || r.field(1) == mark })
}

// doubleColons is a row as MovieLens writes them.
var doubleColons = regexp.MustCompile(`^\w+(::[\w.]+)+$`)

// useDoubleColons reads such rows as split at single colons, with an empty column between any two.
func (g *tableGuess) useDoubleColons() {
	g.Separator, g.Explicit = ':', true
	for role, column := range g.Layout {
		if column != input.Absent {
			g.Layout[role] = 2 * column
		}
	}
}
