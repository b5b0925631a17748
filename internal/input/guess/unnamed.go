package guess

import (
	"slices"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

// This file picks the ends where a header's names do not say which they are.

// chooseIDs picks the columns of ids that the header does not name.
func (g *tableGuess) chooseIDs(l *input.Layout, header row, below []row, free []int) error {
	wanted := []input.Role{input.Source, input.Target}
	if g.As == input.AsVertices {
		wanted = []input.Role{input.Vertex}
	}
	wanted = slices.DeleteFunc(wanted, func(r input.Role) bool { return l[r] != input.Absent })
	if len(free) < len(wanted) {
		return g.fail("the header %s has no column for the %s; give --columns or --field", textfile.Quote(header.text), input.RoleNames[wanted[len(free)]])
	}
	chosen, sure := free, len(free) == len(wanted)
	if len(wanted) == 2 && !sure {
		free = free[:min(len(free), maxStudied)]
		chosen, sure = g.chooseEnds(header, below, slices.Clone(free))
		chosen, sure = g.checkEnds(header, below, free, [2]int(chosen), sure)
	}
	for i, r := range wanted {
		l[r] = chosen[i]
	}
	if len(wanted) == 2 && l[input.Target] >= g.Width { // a folder holds its source's edges
		l[input.Source], l[input.Target] = l[input.Target], l[input.Source]
	}
	if !sure && l.HasEdge() {
		g.sink.Warn("the columns %s and %s were taken as source and target; --columns or --field chooses others",
			textfile.Quote(header.field(l[input.Source])), textfile.Quote(header.field(l[input.Target])))
	}
	return nil
}

// checkEnds lets the rows overrule a choice of ends, or put it in doubt, unless the names of those make a pair.
func (g *tableGuess) checkEnds(header row, below []row, columns []int, chosen [2]int, sure bool) (_ []int, stillSure bool) {
	if g.doubtsTable(header, below) {
		return chosen[:], true // one notice is enough
	}
	if _, _, kind := findPair(header.fields, chosen[:]); kind == directedPair {
		return chosen[:], sure
	}
	columns = slices.DeleteFunc(slices.Clone(columns), func(column int) bool {
		return hasWord(header.field(column), measureWords) && !slices.Contains(chosen[:], column)
	})
	better, verdict := g.betterEnds(below, columns, chosen)
	areKinds := areTwoKinds(header.field(chosen[0]), header.field(chosen[1])) && !profileOf(below, chosen[0]).unique
	if verdict == wrong && !areKinds {
		return better[:], false
	}
	return chosen[:], sure && verdict == fine
}

// doubtsTable gives a notice for a header that is more likely a row of ids, and reports whether it did.
func (g *tableGuess) doubtsTable(header row, below []row) bool {
	const wide = 8
	if len(header.fields) < wide {
		return false
	}
	names := map[string]bool{}
	for _, name := range header.fields {
		names[name] = true
	}
	listed := func(column int) bool {
		p := profileOf(below, column)
		return p.unique && len(below) >= wide/2 && 2*shared(p, profile{values: names}) > len(below)
	}
	switch {
	case listed(0) || listed(1):
		g.sink.Warn("the rows were read as edges, but the header names them as a matrix's does; leave only the labels and the cells, and give --input-format matrix")
	case len(below) <= 3 && len(header.fields) > 3*wide:
		g.sink.Warn("the rows were read as edges, but they are few and long; if each column is an edge, transpose the table")
	default:
		return false
	}
	return true
}

// chooseEnds picks the source and target among three columns or more, and
// reports whether no others could be meant. They are the first two, leaving out
// times and a row's id, unless names or values show a better pair.
func (g *tableGuess) chooseEnds(header row, below []row, columns []int) (ends []int, sure bool) {
	profiles := map[int]profile{}
	for _, column := range columns {
		profiles[column] = profileOf(below, column)
	}
	isTime := func(column int) bool {
		p := profiles[column]
		return p.dates || p.numeric && namesTime(header.field(column))
	}
	if others := slices.DeleteFunc(slices.Clone(columns), isTime); len(others) >= 2 {
		timesAreIDs := isTime(columns[0]) && isTime(columns[1]) && shared(profiles[columns[0]], profiles[columns[1]]) > 0
		if !timesAreIDs {
			columns = others
		}
	}
	if len(columns) > 2 && leadsWithRowID(header, below, columns, profiles) {
		columns = columns[1:]
	}
	first, second := profiles[columns[0]], profiles[columns[1]]
	named := namesID(header.field(columns[0])) && namesID(header.field(columns[1]))
	source, target, kind := findPair(header.fields, columns)
	switch {
	case len(columns) == 2:
		return columns, true
	case kind != noPair && min(source, target) == columns[0],
		kind == directedPair && (!named || !areEnds(first, second)):
		return []int{source, target}, true
	case kind == numberedPair && shared(first, second) == 0 && shared(profiles[source], profiles[target]) > 0 && !named:
		return []int{source, target}, false
	case isTriple(first, second, profiles[columns[2]]) && !named:
		g.Relations = true
		return []int{columns[0], columns[2]}, false
	}
	if positionalName.MatchString(header.field(columns[0])) && positionalName.MatchString(header.field(columns[1])) {
		return columns, true
	}
	rival := func(column int) bool {
		p := profiles[column]
		return namesID(header.field(column)) || !p.numeric && shared(p, first)+shared(p, second) > 0
	}
	return columns, (named || areEnds(first, second) && !first.unique) && !slices.ContainsFunc(columns[2:], rival)
}

// leadsWithRowID reports whether the first column only numbers the rows: it has
// no value twice, and the next two make a better edge. In id,parent_id,depth they do not.
func leadsWithRowID(header row, below []row, columns []int, profiles map[int]profile) bool {
	id, source, target := profiles[columns[0]], profiles[columns[1]], profiles[columns[2]]
	sourceName, targetName := header.field(columns[1]), header.field(columns[2])
	_, _, kind := findPair(header.fields, columns[1:])
	isOwnID := id.unique && namesID(header.field(columns[0])) && shared(id, source)+shared(id, target) == 0
	namesParent := hasWord(sourceName, parentWords) && !hasWord(targetName, kinWords) && input.NormalName(targetName) != "employeeid"
	switch {
	case isOwnID && areEnds(source, target) && !hasWord(targetName, measureWords) && !hasWord(sourceName, measureWords):
		return true
	case !isRowID(header, below, columns[0]) && (!id.counts || len(below) < 3):
		return false
	case kind != noPair:
		return true
	case namesParent:
		return false
	case namesID(sourceName) && namesID(targetName):
		return isRowID(header, below, columns[0]) || areEnds(source, target)
	}
	return !hasWord(targetName, measureWords) && (areEnds(source, target) && !namesID(sourceName) || id.numeric && source.words && target.words)
}
