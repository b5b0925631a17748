package table

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/input/times"
)

// inferColumns changes the default columns of a table without a header, where
// the rows show that its first two are not the ends. Lesser signs of that get a notice.
func (t *table) inferColumns(body []row) {
	if t.width < 3 || len(body) < 2 {
		return
	}
	first, second, third := profileOf(body, 0), profileOf(body, 1), profileOf(body, 2)
	laterEnds := shared(second, third) > 0 && third.filled && !slices.ContainsFunc(body, func(r row) bool { return r.field(1) == r.field(2) && second.numeric })
	apart := shared(first, second) == 0
	columns := make([]int, min(t.width, maxStudied))
	for i := range columns {
		columns[i] = i
	}
	ends, verdict := t.betterEnds(body, columns, [2]int{0, 1})
	switch {
	case first.dates && t.width >= 4 && holdsClocks(body, 1):
		t.assume("its first columns are a date and a time", input.Time, input.Roles, input.Source, input.Target, input.Value)
	case first.dates && !second.dates && (laterEnds || second.numeric == third.numeric):
		t.assume("its first column is a time", input.Time, input.Source, input.Target, input.Value)
	case first.isUnixTime() && apart && laterEnds && !second.isUnixTime() && (first.ordered || second.words) && areEnds(second, third):
		t.assume("its first column is a time", input.Time, input.Source, input.Target, input.Value)
	case first.increasing && apart && laterEnds && second.words && third.words:
		t.assume("its first column numbers the rows", input.Roles, input.Source, input.Target, input.Value)
	case t.width == 4 && all(body, func(r row) bool { return r.field(3) == "." }), // N-Triples
		isTriple(first, second, third) && len(body) >= 3:
		t.Relations = true
		t.assume("its rows are subject, predicate and object", input.Source, input.Value, input.Target)
	case verdict == wrong:
		t.assume(fmt.Sprintf("its ids are in the columns %d and %d", ends[0]+1, ends[1]+1), rolesAround(body, ends, t.width)...)
	case first.counts && len(body) >= 4 && laterEnds && areEnds(second, third) && shared(second, third) > shared(first, second),
		first.counts && len(body) >= 20 && laterEnds && areEnds(second, third):
		t.Warn("the first column was read as the source, but it may number the rows; if so, give --columns _,source,target")
	case first.ordered && laterEnds && areEnds(second, third) && 4*shared(first, second) <= len(first.values) && !isDense(first, second):
		t.Warn("the first column was read as the source, but it may be a time; if so, give --columns time,source,target")
	case second.words && !second.unique && apart && shared(first, third) > 0 && shared(second, third) == 0 && len(body) >= 3:
		t.Warn("the second column was read as the target, but it may be a relation; if so, give --columns source,value,target")
	case verdict == doubtful:
		t.Warn("the first two columns were read as the ids, but the columns %d and %d may be meant; if so, give --columns %s",
			ends[0]+1, ends[1]+1, spellRoles(rolesAround(body, ends, t.width)))
	}
	t.inferTime(body)
}

// rolesAround gives two columns the ids, a column of times the time, and the only other column the value.
func rolesAround(body []row, ends [2]int, width int) []input.Role {
	roles := slices.Repeat([]input.Role{input.Roles}, min(width, ends[1]+2))
	roles[ends[0]], roles[ends[1]] = input.Source, input.Target
	var others []int
	for column, role := range roles {
		switch p := profileOf(body, column); {
		case role != input.Roles, p.clocks:
		case (p.dates || p.isUnixTime()) && !slices.Contains(roles, input.Time):
			roles[column] = input.Time
		case column > ends[1] || !p.ordered && (!p.unique || p.fractions):
			others = append(others, column)
		}
	}
	if len(others) == 1 {
		roles[others[0]] = input.Value
	}
	return roles
}

// spellRoles writes roles as --columns takes them.
func spellRoles(roles []input.Role) string {
	names := make([]string, len(roles))
	for column, r := range roles {
		names[column] = "_"
		if r != input.Roles {
			names[column] = input.RoleNames[r]
		}
	}
	return strings.Join(names, ",")
}

// isDense reports whether a sorted column is just the start of the ids that another has, as in an edge list sorted by source.
func isDense(sorted, other profile) bool {
	return sorted.most <= other.most && sorted.most-sorted.least < 3*float64(len(sorted.values))
}

// assume sets the columns' roles, where input.Roles stands for none, and says why.
func (t *table) assume(why string, roles ...input.Role) {
	t.layout, t.explicit = input.NoColumns, true
	roles = roles[:min(len(roles), t.width)]
	for column, r := range roles {
		if r != input.Roles {
			t.layout[r] = column
		}
	}
	t.Warn("the file has no header, and it seems that %s; --columns %s confirms that, and --columns source,target,value overrules it", why, spellRoles(roles))
}

// inferTime finds the time that updates need, if just one column after the ids holds dates.
func (t *table) inferTime(body []row) {
	if !t.NeedsTime() || t.layout[input.Time] != input.Absent {
		return
	}
	var found []int
	for column := max(t.layout[input.Source], t.layout[input.Target]) + 1; column < min(t.width, maxStudied); column++ {
		if profileOf(body, column).dates {
			found = append(found, column)
		}
	}
	if len(found) != 1 || t.Separator == textfile.Blanks && found[0] < t.width-1 && (found[0] != t.width-2 || !holdsClocks(body, t.width-1)) { // more of it may follow
		return
	}
	t.layout[input.Time] = found[0]
	if t.layout[input.Value] == found[0] {
		t.layout[input.Value] = input.Absent
	}
}

// findClock joins a date to a time of day that stands beside it in a column of no other use.
func (t *table) findClock(body []row) {
	date := t.layout[input.Time]
	if date != input.Absent && !t.layout.Uses(date+1) && holdsClocks(body, date+1) &&
		all(body, func(r row) bool { return times.IsDate(r.field(date) + " " + r.field(date+1)) }) {
		t.clock = date + 1
	}
}

// doubtShape gives a notice for rows that may not be an edge and its value.
func (t *table) doubtShape(body []row) {
	if t.explicit || len(body) == 0 {
		return
	}
	t.noteCounts(body)
	valued := slices.DeleteFunc(slices.Clone(body), func(r row) bool { return len(r.fields) < 3 || r.field(2) == "#" })
	t.expectsPairs = len(valued) == 0 && len(body) >= sampleRows && t.As == input.AsGraph
	sources, targets, values := profileOf(body, 0), profileOf(body, 1), profileOf(valued, 2)
	start := body[:min(len(body), 3)]
	t.listsVertices = profileOf(start, 0).unique && profileOf(start, 1).words && shared(profileOf(start, 1), sources) == 0
	ragged := len(valued) < len(body)
	areIDs := shared(values, sources)+shared(values, targets) > 0
	switch {
	case len(valued) == 0:
		t.doubtLists(body, sources, 1)
	case slices.ContainsFunc(valued, func(r row) bool { return len(r.fields) > 3 }): // trimExtra gives the notice
	case t.Separator == textfile.Blanks && !values.numeric && !values.dates && (values.words && (areIDs || ragged && sources.words) || ragged && slices.ContainsFunc(valued, isProperNames) ||
		len(values.values) > 5 && all(valued, isProperNames) && !strings.ContainsAny(valued[0].text, "\t\"")):
		t.Warn("%s was read as an edge with a value; if names hold blanks, quote them or use another --separator, and for a vertex and its neighbours give --input-format adjacency", textfile.Quote(valued[0].text))
	case ragged && t.As == input.AsGraph && (sources.unique && areIDs || !values.numeric && 10*len(valued) <= len(body)):
		t.Warn("the rows are ragged, and the third field of %s was read as a value; quote an id that holds the separator, or give --columns source,target,value or --input-format adjacency", textfile.Quote(valued[0].text))
	case t.Separator == textfile.Blanks && sources.words && targets.integers && values.integers && len(sources.values) == 1 && len(body) > 1:
		t.Warn("every row starts with %s, which was read as the source; if it is a mark, give --columns _,source,target", textfile.Quote(body[0].field(0)))
	}
}

// isProperNames reports whether a row's fields all start with a capital and go on in lower case.
func isProperNames(r row) bool {
	return !slices.ContainsFunc(r.fields, func(word string) bool {
		return strings.IndexFunc(word, unicode.IsUpper) != 0 || strings.IndexFunc(word, unicode.IsLower) < 0
	})
}

// doubtLists gives a notice if the targets look like lists of sources, as in "a<tab>b,c".
func (t *table) doubtLists(body []row, sources profile, target int) {
	lists, example := 0, ""
	for _, r := range body {
		cell := r.field(target)
		parts := strings.FieldsFunc(cell, func(c rune) bool { return strings.ContainsRune(",;| \t[]{}'", c) })
		if len(parts) > 1 && !sources.values[cell] && slices.ContainsFunc(parts, func(part string) bool { return sources.values[part] }) {
			lists, example = lists+1, cell
		}
	}
	if lists > 0 && 4*lists >= len(body) {
		t.Warn("the target %s was read as one id; if it lists neighbours, give --input-format adjacency, or else check --separator", textfile.Quote(example))
	}
}

// countsRow is a first row that may count the vertices and edges.
type countsRow struct {
	text  string
	edges []int64 // what it would say of them
}

// countRows returns how many first rows can only be counts: lone numbers above edges, or
// numbers that --header yes calls a header.
func (t *table) countRows(body []row) int {
	isCounts := func(r row) bool {
		return len(r.fields) > 0 && textfile.IsDigits(strings.Join(r.fields, "")) && r.field(0) != ""
	}
	if t.As != input.AsGraph || len(body) < 2 || !isCounts(body[0]) || t.Options.Header == "no" {
		return 0
	}
	if t.Options.Header == "yes" && len(t.Options.Fields) == 0 {
		return 1
	}
	n := slices.IndexFunc(body, func(r row) bool { return len(r.fields) != 1 || !isCounts(r) })
	if n < 1 || n > 2 || !all(body[n:], func(r row) bool { return len(r.fields) >= 2 }) {
		return 0
	}
	t.Warn("%s was skipped as a count of vertices or edges; if it is a vertex, give --input-format adjacency", textfile.Quote(body[0].text))
	return n
}

// noteCounts remembers a first row that could count the ids and the rows below.
func (t *table) noteCounts(body []row) {
	first := body[0]
	if t.As != input.AsGraph || t.Options.Header == "no" || len(body) < 3 || len(first.fields) < 2 || len(first.fields) > 3 {
		return
	}
	sources, targets := profileOf(body[1:], 0), profileOf(body[1:], 1)
	ids := len(sources.values) + len(targets.values) - shared(sources, targets)
	last := len(first.fields) - 1
	for _, columns := range [][2]int{{0, 1}, {1, 0}, {0, last}} {
		vertices, okVertices := textfile.ParseCount(first.fields[columns[0]])
		edges, okEdges := textfile.ParseCount(first.fields[columns[1]])
		switch {
		case !okVertices || !okEdges:
		case vertices >= int64(ids) && float64(vertices) >= max(sources.most, targets.most):
			t.counts.text, t.counts.edges = first.text, append(t.counts.edges, edges, 2*edges, vertices+edges)
		case edges >= 20 && vertices >= int64(len(sources.values)): // the ids have gaps, but so exact a count is hardly chance
			t.counts.text, t.counts.edges = first.text, append(t.counts.edges, edges, vertices+edges)
		}
	}
}

// doubtCounts gives a notice if the first row also counts the rows below it.
func (t *table) doubtCounts() {
	rows := t.Report.Records + t.Report.Skipped
	if t.BothArcs() {
		rows /= 2
	}
	if slices.Contains(t.counts.edges, rows-1) {
		t.Warn("the first line, %s, was read as an edge, but may count the vertices and edges; --header yes skips it, and --header no confirms it", textfile.Quote(t.counts.text))
	}
}

// doubtSecondTable gives a notice if the row at data[at:], which follows an empty line, is another header.
func (t *table) doubtSecondTable(data []byte, at int, final bool) {
	const maxGaps = 100 // a file may have one after every row
	if t.IsMessage() || t.Separator == 0 || t.inJSON || t.gaps >= maxGaps || t.Report.Records+int64(len(t.Batch.Records)) == 0 {
		return
	}
	t.gaps++
	for _, r := range t.sample(data, at, t.Separator, final, 1) {
		edges, sure := layoutOfNames(r.fields, nil, input.AsGraph)
		vertices, _ := layoutOfNames(r.fields, nil, input.AsVertices)
		namesVertices := vertices[input.Vertex] != input.Absent && vertices[input.Value] != input.Absent
		if (sure && edges.HasEdge() || namesVertices) && !r.comment && r.text != string(t.header) {
			t.gaps = maxGaps
			t.Warn("%s in line %d was read as data, but may start a second table; save each by itself", textfile.Quote(r.text), t.Line+1+r.line)
		}
	}
}
