package guess

import (
	"maps"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/read/table"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/input/times"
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
