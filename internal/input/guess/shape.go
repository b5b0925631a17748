package guess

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
func (g *tableGuess) inferColumns(body []row) {
	if g.Width < 3 || len(body) < 2 {
		return
	}
	first, second, third := profileOf(body, 0), profileOf(body, 1), profileOf(body, 2)
	// Whether the second and third columns could be the ends, and whether they look it.
	hasLoop := second.numeric && slices.ContainsFunc(body, func(r row) bool { return r.field(1) == r.field(2) })
	laterMayBeEnds := shared(second, third) > 0 && third.filled && !hasLoop
	laterAreEnds := laterMayBeEnds && areEnds(second, third)
	firstIsApart := shared(first, second) == 0
	firstIsDate := first.dates && !second.dates && (laterMayBeEnds || second.numeric == third.numeric)
	firstIsUnixTime := first.isUnixTime() && !second.isUnixTime() && firstIsApart && laterAreEnds && (first.ordered || second.words)
	firstMayCount := first.counts && laterAreEnds && (len(body) >= 20 || len(body) >= 4 && shared(second, third) > shared(first, second))
	firstMayBeTime := first.ordered && laterAreEnds && 4*shared(first, second) <= len(first.values) && !isDense(first, second)
	secondMayRelate := second.words && !second.unique && firstIsApart && shared(first, third) > 0 && shared(second, third) == 0 && len(body) >= 3
	columns := make([]int, min(g.Width, maxStudied))
	for i := range columns {
		columns[i] = i
	}
	ends, verdict := g.betterEnds(body, columns, [2]int{0, 1})
	switch {
	case first.dates && g.Width >= 4 && holdsClocks(body, 1):
		g.assume("its first columns are a date and a time", input.Time, input.Roles, input.Source, input.Target, input.Value)
	case firstIsDate, firstIsUnixTime:
		g.assume("its first column is a time", input.Time, input.Source, input.Target, input.Value)
	case first.increasing && firstIsApart && laterMayBeEnds && second.words && third.words:
		g.assume("its first column numbers the rows", input.Roles, input.Source, input.Target, input.Value)
	case g.Width == 4 && all(body, func(r row) bool { return r.field(3) == "." }), // N-Triples
		isTriple(first, second, third) && len(body) >= 3:
		g.Relations = true
		g.assume("its rows are subject, predicate and object", input.Source, input.Value, input.Target)
	case verdict == wrong:
		g.assume(fmt.Sprintf("its ids are in the columns %d and %d", ends[0]+1, ends[1]+1), rolesAround(body, ends, g.Width)...)
	case firstMayCount:
		g.sink.Warn("the first column was read as the source, but it may number the rows; if so, give --columns _,source,target")
	case firstMayBeTime:
		g.sink.Warn("the first column was read as the source, but it may be a time; if so, give --columns time,source,target")
	case secondMayRelate:
		g.sink.Warn("the second column was read as the target, but it may be a relation; if so, give --columns source,value,target")
	case verdict == doubtful:
		g.sink.Warn("the first two columns were read as the ids, but the columns %d and %d may be meant; if so, give --columns %s",
			ends[0]+1, ends[1]+1, spellRoles(rolesAround(body, ends, g.Width)))
	}
	g.inferTime(body)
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
func (g *tableGuess) assume(why string, roles ...input.Role) {
	g.Layout, g.Explicit = input.NoColumns, true
	roles = roles[:min(len(roles), g.Width)]
	for column, r := range roles {
		if r != input.Roles {
			g.Layout[r] = column
		}
	}
	g.sink.Warn("the file has no header, and it seems that %s; --columns %s confirms that, and --columns source,target,value overrules it", why, spellRoles(roles))
}

// inferTime finds the time that updates need, if just one column after the ids holds dates.
func (g *tableGuess) inferTime(body []row) {
	if !g.sink.NeedsTime() || g.Layout[input.Time] != input.Absent {
		return
	}
	var found []int
	for column := max(g.Layout[input.Source], g.Layout[input.Target]) + 1; column < min(g.Width, maxStudied); column++ {
		if profileOf(body, column).dates {
			found = append(found, column)
		}
	}
	if len(found) != 1 {
		return
	}
	endsRow := found[0] >= g.Width-1 || found[0] == g.Width-2 && holdsClocks(body, g.Width-1)
	if g.Separator == textfile.Blanks && !endsRow { // the next words may be more of the time
		return
	}
	g.Layout[input.Time] = found[0]
	if g.Layout[input.Value] == found[0] {
		g.Layout[input.Value] = input.Absent
	}
}

// findClock joins a date to a time of day that stands beside it in a column of no other use.
func (g *tableGuess) findClock(body []row) {
	date := g.Layout[input.Time]
	if date != input.Absent && !g.Layout.Uses(date+1) && holdsClocks(body, date+1) &&
		all(body, func(r row) bool { return times.IsDate(r.field(date) + " " + r.field(date+1)) }) {
		g.Clock = date + 1
	}
}

// doubtShape gives a notice for rows that may not be an edge and its value.
func (g *tableGuess) doubtShape(body []row) {
	if g.Explicit || len(body) == 0 {
		return
	}
	g.noteCounts(body)
	valued := slices.DeleteFunc(slices.Clone(body), func(r row) bool { return len(r.fields) < 3 || r.field(2) == "#" })
	g.ExpectsPairs = len(valued) == 0 && len(body) >= sampleRows && g.As == input.AsGraph
	sources, targets, values := profileOf(body, 0), profileOf(body, 1), profileOf(valued, 2)
	start := body[:min(len(body), 3)]
	g.ListsVertices = profileOf(start, 0).unique && profileOf(start, 1).words && shared(profileOf(start, 1), sources) == 0
	ragged := len(valued) < len(body)
	areIDs := shared(values, sources)+shared(values, targets) > 0
	// Signs that the third word is a neighbour, or more of a name.
	wordsLikeIDs := values.words && (areIDs || ragged && sources.words)
	properNames := ragged && slices.ContainsFunc(valued, isProperNames) ||
		len(values.values) > 5 && all(valued, isProperNames) && !strings.ContainsAny(valued[0].text, "\t\"")
	switch {
	case len(valued) == 0:
		g.doubtLists(body, sources, 1)
	case slices.ContainsFunc(valued, func(r row) bool { return len(r.fields) > 3 }): // trimExtra gives the notice
	case g.Separator == textfile.Blanks && !values.numeric && !values.dates && (wordsLikeIDs || properNames):
		g.sink.Warn("%s was read as an edge with a value; if names hold blanks, quote them or use another --separator, and for a vertex and its neighbours give --input-format adjacency", textfile.Quote(valued[0].text))
	case ragged && g.As == input.AsGraph && (sources.unique && areIDs || !values.numeric && 10*len(valued) <= len(body)):
		g.sink.Warn("the rows are ragged, and the third field of %s was read as a value; quote an id that holds the separator, or give --columns source,target,value or --input-format adjacency", textfile.Quote(valued[0].text))
	case g.Separator == textfile.Blanks && sources.words && targets.integers && values.integers && len(sources.values) == 1 && len(body) > 1:
		g.sink.Warn("every row starts with %s, which was read as the source; if it is a mark, give --columns _,source,target", textfile.Quote(body[0].field(0)))
	}
}

// isProperNames reports whether a row's fields all start with a capital and go on in lower case.
func isProperNames(r row) bool {
	return !slices.ContainsFunc(r.fields, func(word string) bool {
		return strings.IndexFunc(word, unicode.IsUpper) != 0 || strings.IndexFunc(word, unicode.IsLower) < 0
	})
}

// doubtLists gives a notice if the targets look like lists of sources, as in "a<tab>b,c".
func (g *tableGuess) doubtLists(body []row, sources profile, target int) {
	lists, example := 0, ""
	for _, r := range body {
		cell := r.field(target)
		parts := strings.FieldsFunc(cell, func(c rune) bool { return strings.ContainsRune(",;| \t[]{}'", c) })
		if len(parts) > 1 && !sources.values[cell] && slices.ContainsFunc(parts, func(part string) bool { return sources.values[part] }) {
			lists, example = lists+1, cell
		}
	}
	if lists > 0 && 4*lists >= len(body) {
		g.sink.Warn("the target %s was read as one id; if it lists neighbours, give --input-format adjacency, or else check --separator", textfile.Quote(example))
	}
}

// countRows returns how many first rows can only be counts: lone numbers above edges, or
// numbers that --header yes calls a header.
func (g *tableGuess) countRows(body []row) int {
	isCounts := func(r row) bool {
		return len(r.fields) > 0 && textfile.IsDigits(strings.Join(r.fields, "")) && r.field(0) != ""
	}
	if g.As != input.AsGraph || len(body) < 2 || !isCounts(body[0]) || g.Options.Header == "no" {
		return 0
	}
	if g.Options.Header == "yes" && len(g.Options.Fields) == 0 {
		return 1
	}
	n := slices.IndexFunc(body, func(r row) bool { return len(r.fields) != 1 || !isCounts(r) })
	if n < 1 || n > 2 || !all(body[n:], func(r row) bool { return len(r.fields) >= 2 }) {
		return 0
	}
	g.sink.Warn("%s was skipped as a count of vertices or edges; if it is a vertex, give --input-format adjacency", textfile.Quote(body[0].text))
	return n
}

// noteCounts remembers a first row that could count the ids and the rows below.
func (g *tableGuess) noteCounts(body []row) {
	first := body[0]
	if g.As != input.AsGraph || g.Options.Header == "no" || len(body) < 3 || len(first.fields) < 2 || len(first.fields) > 3 {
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
			g.CountsLine, g.Counts = first.text, append(g.Counts, edges, 2*edges, vertices+edges)
		case edges >= 20 && vertices >= int64(len(sources.values)): // the ids have gaps, but so exact a count is hardly chance
			g.CountsLine, g.Counts = first.text, append(g.Counts, edges, vertices+edges)
		}
	}
}
