package table

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// signSeparator returns the separator that follows a line's leading + or -, or 0.
func signSeparator(line []byte) byte {
	if len(line) < 3 || line[0] != '+' && line[0] != '-' {
		return 0
	}
	at := 1
	for at < len(line)-1 && line[at] == ' ' {
		at++
	}
	switch {
	case strings.IndexByte(separators, line[at]) >= 0:
		return line[at]
	case at > 1:
		return textfile.Blanks
	}
	return 0
}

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
func (t *table) detectSeparator(data []byte, at int, final bool) byte {
	head := data[at:]
	if t.IsMessage() {
		head = head[:min(len(head), 4*update.MaxID)]
	}
	if t.As == input.AsUpdates {
		if separator := signSeparator(head); separator != 0 {
			return separator
		}
	}
	if t.hint == 0 && !bytes.ContainsAny(head, separators) {
		return textfile.Blanks
	}
	var fits []fit
	for _, separator := range []byte(separators) {
		if bytes.IndexByte(head, separator) >= 0 {
			fits = append(fits, t.try(separator, data, at, final))
		}
	}
	slices.SortStableFunc(fits, func(a, b fit) int {
		return cmp.Or(b.header-a.header, b.split-a.split, b.even-a.even, a.place-b.place)
	})
	loose := t.try(textfile.Blanks, data, at, final)
	if len(fits) == 0 || fits[0].split == 0 {
		switch {
		case t.hint != 0 && (t.As == input.AsVertices || loose.split == 0):
			return t.hint
		case len(fits) > 0 && t.As != input.AsVertices && loose.split == 0:
			return fits[0].separator // the rows are empty or bad, and this gives the better cause
		}
		return textfile.Blanks
	}
	best := fits[0]
	if t.prefersBlanks(best, loose, data) {
		return textfile.Blanks
	}
	if best.header > 0 || best.separator == '\t' || best.separator == t.hint || t.IsMessage() {
		return best.separator
	}
	if !isPadded(loose, best.separator) {
		fits = append(fits, loose)
	}
	for _, rival := range fits[1:] {
		if rival.split >= best.split && rival.even >= best.even {
			t.Warn("fields were split at %q, though %q would fit too; --separator settles it", best.separator, rival.separator)
			break
		}
	}
	return best.separator
}

func (t *table) try(separator byte, data []byte, at int, final bool) fit {
	limit := sampleRows
	if t.IsMessage() {
		limit = 8
	}
	f := fit{separator: separator}
	rows := t.sample(data, at, separator, final, limit)
	for _, r := range rows[:min(len(rows), maxTitle)] {
		if t.IsMessage() || t.Options.Header == "no" || len(r.fields) < 2 || isProse(r) {
			continue
		}
		if l, sure := layoutOfNames(r.fields, t.Options.Fields, t.As); t.namesIDs(l) && (sure || separator != textfile.Blanks) {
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
func (t *table) prefersBlanks(best, loose fit, data []byte) bool {
	lines := func(r row) []byte { return data[r.start:r.next] }
	switch {
	case !t.IsMessage() && best.separator == '\t' && mixesBlanksAndTabs(best.rows, loose.rows):
		return true
	case best.header > 0:
		return false
	case t.As == input.AsUpdates && slices.ContainsFunc(loose.rows, func(r row) bool { return signSeparator(lines(r)) == textfile.Blanks }):
		return true
	case loose.header > 0 && best.split < len(best.rows):
		return true
	case best.separator == t.hint:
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
func (t *table) useDoubleColons() {
	t.Separator, t.explicit = ':', true
	for role, column := range t.layout {
		if column != input.Absent {
			t.layout[role] = 2 * column
		}
	}
}
