package guess

import (
	"maps"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/read/table"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/input/times"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// maxStudied is how many columns are searched for a role that their names do not give.
const maxStudied = 64

// holdsClocks reports whether a column holds times of day.
func holdsClocks(rows []row, column int) bool {
	return all(rows, func(r row) bool { return times.IsTimeOfDay(r.field(column)) })
}

// useHeader gives each role its column, by the header's names and the rows below it.
func (g *tableGuess) useHeader(header row, below []row) error {
	g.Header, g.HeaderLine, g.Width = header.fields, []byte(header.text), len(header.fields)
	// Among numbers, a header that is itself a comment does not end the comments.
	g.AllData = !header.comment || !all(withoutComments(below), func(r row) bool { return textfile.IsNumber(r.field(0)) })
	if !g.AllData {
		below = withoutComments(below)
	}
	below = slices.DeleteFunc(slices.Clone(below), func(r row) bool { return r.text == header.text || len(r.fields) < min(g.Width, len(g.Layout.IDs())) })
	header, below = g.addPartitions(header, below)
	defer g.noteFields(header.fields)
	g.FindAttributes(g.sink, header.fields)
	if fits, err := g.UseMapping(g.sink, g.mapper, header.fields); err != nil {
		return g.fail("%w", err)
	} else if fits {
		return nil
	}
	g.sink.IsExport = g.Options.Written || g.mapper != nil && strings.HasPrefix(header.text, table.OwnEdges)
	g.SignedOnly = g.SignedOnly && !g.sink.IsExport // it is mapped already
	if !g.Explicit {
		if err := g.chooseColumns(header, below); err != nil {
			return err
		}
	}
	if !g.Layout.HasEdge() {
		return nil
	}
	source, target := header.field(g.Layout[input.Source]), header.field(g.Layout[input.Target])
	if areTwoKinds(source, target) {
		g.TwoKinds = []string{source, target}
	}
	if g.Options.Directed || !g.sink.IsMessage() { // Gephi's column
		g.Direction = slices.IndexFunc(header.fields, func(name string) bool { return input.NormalName(name) == "type" })
		statesDirection := func(r row) bool { return strings.HasSuffix(strings.ToLower(r.field(g.Direction)), "directed") }
		if !g.Options.Directed && !slices.ContainsFunc(below, statesDirection) {
			g.Direction = input.Absent
		}
	}
	g.Relations = g.Relations || slices.Contains([]string{"predicate", "relation"}, input.NormalName(header.field(g.Layout[input.Value])))
	g.noteSpare(header, below)
	if g.ListTarget {
		return nil
	}
	g.doubtLists(below, profileOf(below, g.Layout[input.Source]), g.Layout[input.Target])
	return nil
}

// withPartitions returns a header's names, and then those of the columns that the file's folders give.
func (g *tableGuess) withPartitions(names []string) []string {
	names = slices.Clip(names)
	for _, partition := range g.sink.Partitions {
		names = append(names, partition.Name)
	}
	return names
}

// addPartitions widens a table by the columns that its folders give, if they have a role by their names, or if it has no two of its own.
func (g *tableGuess) addPartitions(header row, below []row) (row, []row) {
	if g.sink.Partitions == nil {
		return header, below
	}
	l, _ := input.LayoutOfNames(g.withPartitions(header.fields), g.Options.Fields, g.As)
	for i, partition := range g.sink.Partitions {
		isMapped := g.mapper != nil && slices.Contains(g.mapper.Fields, partition.Name)
		isAttribute := slices.ContainsFunc(g.Options.Attributes, func(a update.Attribute) bool { return a.Name == partition.Name })
		if l.Uses(g.Width+i) || isMapped || isAttribute || g.Width < len(g.Layout.IDs()) && !l.HasIDs(g.As) {
			header.fields, g.Constants = append(slices.Clip(header.fields), partition.Name), append(g.Constants, partition.Text)
		}
	}
	for i, r := range below {
		below[i].fields = make([]string, g.Width, len(header.fields))
		copy(below[i].fields, r.fields)
		below[i].fields = append(below[i].fields, g.Constants...)
	}
	g.Header = header.fields
	return header, below
}

// noteFields tells the sink which of the columns that the job names are read.
func (g *tableGuess) noteFields(names []string) {
	for role, name := range g.sink.FieldNames {
		g.sink.Found[role] = name != "" && g.Layout[role] != input.Absent && g.Layout[role] == input.ColumnNamed(names, name)
	}
}

// noteSpare offers the sink the columns of numbers that are not read, as weights that the user may have meant.
func (g *tableGuess) noteSpare(header row, below []row) {
	for column, name := range header.fields[:min(len(header.fields), maxStudied)] {
		amounts := slices.DeleteFunc(slices.Clone(below), func(r row) bool { return !isQuantity(r.field(column)) || times.IsDate(r.field(column)) })
		isTime := slices.Contains(input.UsualNames[input.Time], input.NormalName(name)) || profileOf(amounts, column).isUnixTime()
		if !g.Layout.Uses(column) && !input.IsIndexName(name) && 2*len(amounts) > len(below) && !isTime {
			g.sink.NoteSpare(name, "0")
		}
	}
}

// layoutOfHeader is what a header's names say, unless its start and end, or from and to, are when a tie lasted.
func (g *tableGuess) layoutOfHeader(header row, below []row) input.Layout {
	fields := g.Options.Fields
	if g.targetName != "" {
		fields = map[string]string{}
		maps.Copy(fields, g.Options.Fields)
		fields["target"] = g.targetName
	}
	l, _ := input.LayoutOfNames(header.fields, fields, g.As)
	if !l.HasEdge() || g.sink.IsMessage() || len(header.fields) < 4 || fields["source"] != "" || fields["target"] != "" {
		return l
	}
	from, to := l[input.Source], l[input.Target]
	if !isPeriod(below, from, to) {
		return l
	}
	names := slices.Clone(header.fields)
	names[from], names[to] = "", ""
	l, _ = input.LayoutOfNames(names, fields, g.As)
	g.period = []int{from, to}
	if l[input.Time] == input.Absent && g.Options.Timed {
		l[input.Time] = from
		if profileOf(below, from).isYear() {
			g.TimeFormat = "%Y"
		}
	}
	g.sink.Warn("the columns %s and %s hold times, so they were not read as the ends; --field source=NAME and --field target=NAME choose those, and --field end=NAME makes events end",
		textfile.Quote(header.fields[from]), textfile.Quote(header.fields[to]))
	return l
}

// isPeriod reports whether two columns hold dates, or years or Unix times of which the second is never the earlier. It may be missing.
func isPeriod(rows []row, from, to int) bool {
	ended := slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return !isQuantity(r.field(to)) })
	starts, ends := profileOf(rows, from), profileOf(ended, to)
	inOrder := !slices.ContainsFunc(ended, func(r row) bool { return r.field(to) < r.field(from) })
	return starts.dates && (ends.dates || len(ended) == 0) || inOrder && (starts.isYear() && ends.least >= 1500 || starts.isUnixTime() && ends.isUnixTime() && starts.most-starts.least > 86400)
}

func (g *tableGuess) chooseColumns(header row, below []row) error {
	l := g.layoutOfHeader(header, below)
	for _, r := range []input.Role{input.Source, input.Target} {
		name, mapped := g.Options.Fields[input.RoleNames[r]]
		if mapped && l[r] == input.Absent && !l.HasIDs(g.As) && g.As != input.AsVertices {
			return g.fail("the header has no column %s, which --field %s names", textfile.Quote(name), input.RoleNames[r])
		}
	}
	if !l.HasIDs(g.As) && input.NormalName(header.field(l[input.Value])) == "name" {
		l[input.Value] = input.Absent // as in name,friend
	}
	var free []int
	for column, name := range header.fields {
		switch {
		case l.Uses(column) || input.IsIndexName(name) || slices.Contains(g.period, column) || slices.Contains(g.Attributes, column) && !l.HasEdge():
		case l[input.Op] == input.Absent && g.As == input.AsUpdates && g.holdsOps(below, column):
			l[input.Op] = column
		default:
			free = append(free, column)
		}
	}
	setsAttributes := g.As == input.AsUpdates && g.Attributes != nil && l[input.Vertex] != input.Absent
	if !l.HasIDs(g.As) && !setsAttributes {
		if err := g.chooseIDs(&l, header, below, free); err != nil {
			return err
		}
	}
	free = slices.DeleteFunc(free, func(column int) bool {
		return l.Uses(column) || l.HasEdge() && isRowID(header, below, column)
	})
	if l[input.Value] == input.Absent && len(free) == 1 {
		l[input.Value] = free[0]
	}
	g.Layout = l
	if g.Options.Timed && g.Options.Fields["time"] == "" && g.As != input.AsVertices {
		g.chooseTime(header, below, free)
	}
	return nil
}

func (g *tableGuess) holdsOps(rows []row, column int) bool {
	ops := 0
	for _, r := range rows {
		if _, ok := g.sink.OpNamed([]byte(r.field(column))); ok {
			ops++
		}
	}
	return 2*ops > len(rows)
}

// isRowID reports whether a column is named as a row's own id is, and has no value twice.
func isRowID(header row, below []row, column int) bool {
	name := input.NormalName(header.field(column))
	if name == "n" || name == "x" { // more often a count or a measure
		return profileOf(below, column).counts && column == 0
	}
	return input.NamesRowID(name) && profileOf(below, column).unique
}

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
	switch {
	case id.unique && namesID(header.field(columns[0])) && shared(id, source)+shared(id, target) == 0 && areEnds(source, target) && !hasWord(targetName, measureWords) && !hasWord(sourceName, measureWords):
		return true
	case !isRowID(header, below, columns[0]) && (!id.counts || len(below) < 3):
		return false
	case kind != noPair:
		return true
	case hasWord(sourceName, []string{"parent", "manager", "boss", "reports", "reply", "supervisor"}) && !hasWord(targetName, kinWords) && input.NormalName(targetName) != "employeeid":
		return false
	case namesID(sourceName) && namesID(targetName):
		return isRowID(header, below, columns[0]) || areEnds(source, target)
	}
	return !hasWord(targetName, measureWords) && (areEnds(source, target) && !namesID(sourceName) || id.numeric && source.words && target.words)
}

// chooseTime finds the time if no column has a usual name for it, and gives a notice if several could be meant.
func (g *tableGuess) chooseTime(header row, below []row, free []int) {
	l := &g.Layout
	var others []int
	for _, column := range free[:min(len(free), maxStudied)] {
		name, p := header.field(column), profileOf(below, column)
		if p.dates || slices.Contains(input.UsualNames[input.Time], input.NormalName(name)) || namesTime(name) && (p.isUnixTime() || l[input.Time] == input.Absent) {
			others = append(others, column)
		}
	}
	switch {
	case len(others) == 0:
		return
	case l[input.Time] == input.Absent && !g.sink.NeedsTime():
		return
	case l[input.Time] == input.Absent:
		l[input.Time], others = others[0], others[1:]
		if input.NormalName(header.field(l[input.Time])) == "year" && g.Options.TimeFormat == "" && len(others) == 0 {
			g.TimeFormat = "%Y"
		}
	case holdsClocks(below, l[input.Time]):
		g.Clock, l[input.Time], others = l[input.Time], others[0], others[1:]
	}
	if l[input.Value] == l[input.Time] {
		l[input.Value] = input.Absent
	}
	if len(others) > 0 {
		g.sink.Warn("the column %s was read as the time, though %s could be too; --field time=NAME settles it",
			textfile.Quote(header.field(l[input.Time])), textfile.Quote(header.field(others[0])))
	}
}
