package guess

import (
	"errors"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/mapping"
	"github.com/bladyg/bladyg/internal/input/read/table"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

// tableGuess is the plan of a table while it is being worked out.
type tableGuess struct {
	table.Plan
	Options    *input.Options
	As         input.Purpose
	sink       *record.Sink    // takes the notices
	mapper     *mapping.Mapper // the job's, or nil
	targetName string          // of a column that is known to hold the targets
	period     []int           // the columns of a start and an end
	line       int             // for an error
	hint       byte            // the separator that the file's name suggests
	// wideSample returns more of the first rows. It is nil for a message.
	wideSample func() []row
}

func newTableGuess(s *record.Sink) *tableGuess {
	g := &tableGuess{Plan: table.DefaultPlan(s), Options: &s.Options, As: s.As, sink: s, line: 1}
	if len(s.Options.Edges) > 0 {
		g.mapper = mapping.Reuse(nil, s.Options.Edges)
	}
	return g
}

func (g *tableGuess) fail(format string, args ...any) error {
	g.sink.Line = g.line
	return g.sink.Fail(format, args...)
}

// textTable plans a file of delimited text, of which it reads more until it has seen enough rows.
func textTable(r *record.Reader) (table.Plan, error) {
	for {
		g := newTableGuess(&r.Sink)
		g.hint = map[string]byte{".csv": ',', ".tsv": '\t', ".tab": '\t', ".psv": '|'}[path.Ext(r.File.Base)]
		err := g.studyText(r.Batch.Text, r.AtEnd, r.File.Live)
		if !errors.Is(err, textfile.ErrMore) {
			g.MayJSON = g.As == input.AsUpdates && g.HeaderLine == nil && g.Options.Format == ""
			return g.Plan, err
		}
		if err := r.Fill(); err != nil {
			return g.Plan, err
		}
	}
}

// studyText finds the separator and studies the first rows. It returns ErrMore if there are too few yet.
func (g *tableGuess) studyText(data []byte, final, live bool) error {
	end, next, ok := textfile.LineEnd(data, 0, final)
	first, start := string(data[:min(end, 64)]), 0
	isOwn := first == table.OwnEdges || first == table.OwnVertices
	if g.Options.Written {
		first, isOwn = string(data[:end]), true
	}
	switch {
	case !ok:
		return textfile.ErrMore
	case isOwn && g.Options.Header != "no" && (g.Separator == 0 || g.Separator == ','):
		g.Own, g.Separator, g.Start = true, ',', next
		return g.useHeader(row{fields: strings.Split(first, ","), text: first}, nil)
	case len(first) == 5 && strings.HasPrefix(first, "sep=") && strings.IndexByte(table.Separators, first[4]) >= 0: // Excel's
		g.Separator, start = first[4], next
	}
	separator := g.Separator
	if separator == 0 {
		separator = g.detectSeparator(data, start, final)
	}
	rows := g.sample(data, start, separator, final, sampleRows)
	body := withoutComments(rows)
	if g.Separator == 0 && g.As != input.AsVertices && all(body, func(r row) bool { return doubleColons.MatchString(r.text) }) {
		g.useDoubleColons()
		return g.studyText(data, final, live)
	}
	mayBeWideMatrix := len(body) > 0 && len(body) < 4 && len(body[0].fields) > 1000 && !live
	if !final && len(data) < record.MaxLine/2 && (len(body) == 0 || mayBeWideMatrix) {
		return textfile.ErrMore
	}
	g.Guessed, g.Separator = g.Separator == 0, separator
	g.wideSample = func() []row { return g.sample(data, start, separator, final, wideSampleRows) }
	dataStart, err := g.study(rows, final && len(body) < sampleRows)
	g.Start = max(start, dataStart)
	return err
}

// directionComment is how SNAP's files say whether they have a direction.
var directionComment = regexp.MustCompile(`(?i)^[#%]\s*(un)?directed\b`)

// study finds the header and the columns from a file's first rows, which are
// all of them if whole is set. It returns where the data starts, or 0 if nothing is to be skipped.
func (g *tableGuess) study(rows []row, whole bool) (start int, err error) {
	body := withoutComments(rows)
	g.Width, _ = usualWidth(body)
	for _, r := range rows {
		if found := directionComment.FindStringSubmatch(r.text); found != nil && g.Declared != record.Undirected {
			g.Declared, g.DeclaredAt = record.DirectedIf(found[1] == ""), 1+r.line
		}
	}
	if at := g.declaredHeader(rows); at >= 0 {
		return g.startAfter(rows, at)
	}
	if start, ok := g.findMatrix(body, whole); ok {
		return start, nil
	}
	if skipped := g.countRows(body); skipped > 0 {
		g.Width, _ = usualWidth(body[skipped:])
		g.Preamble = true
		return body[skipped].start, g.useNoHeader(nil, body[skipped:])
	}
	g.skipEmptyColumns(body)
	at := g.indexedHeader(rows)
	if at < 0 {
		at, err = g.findHeader(rows)
	}
	switch {
	case err != nil:
		return 0, err
	case at < 0:
		if title := g.titleRows(body); title > 0 {
			g.sink.Warn("%s was skipped as a title; if it is data, give --header no", textfile.Quote(body[0].text))
			start, body, g.Preamble = body[title].start, body[title:], true
		}
		return start, g.useNoHeader(rows, body)
	}
	return g.startAfter(rows, at)
}

// startAfter takes one of the rows as the header, and returns where the data starts.
func (g *tableGuess) startAfter(rows []row, at int) (start int, err error) {
	if title := withoutComments(rows[:at]); len(title) > 0 {
		g.sink.Warn("%s above the header was skipped as a title", textfile.Quote(title[0].text))
	}
	g.line += rows[at].line
	err = g.useHeader(rows[at], rows[at+1:])
	g.line -= rows[at].line
	return rows[at].next, err
}

// skipEmptyColumns moves the default columns past those that no row fills, as in a table that starts at B2.
func (g *tableGuess) skipEmptyColumns(body []row) {
	empty := 0
	for !g.Explicit && empty < g.Width && all(body, func(r row) bool { return r.field(empty) == "" || len(r.fields) == 1 }) {
		empty++
	}
	for r, column := range g.Layout {
		if column != input.Absent && empty+len(g.Layout.IDs()) <= g.Width {
			g.Layout[r] += empty
		}
	}
}

// useNoHeader checks that the default columns suit the rows, and takes better
// ones from a last comment such as "# source, target, time" or from the rows themselves.
func (g *tableGuess) useNoHeader(rows, body []row) error {
	startsWithOp := func(r row) bool {
		_, ok := g.sink.OpNamed([]byte(r.field(0)))
		return ok && len(r.fields) > 1
	}
	defer g.findClock(body)
	if g.Explicit {
		if g.As == input.AsGraph && len(body) > 0 {
			if _, ok := g.sink.OpNamed([]byte(body[0].field(g.Layout[input.Op]))); !ok {
				g.Layout = g.Layout.WithoutOp() // the op column is the update files'
			}
		}
		return nil
	}
	signed := slices.ContainsFunc(body, isSigned)
	if !signed && g.useComment(rows) {
		return nil
	}
	switch {
	case g.As == input.AsVertices || !all(body, startsWithOp):
	case g.As == input.AsGraph && g.Width > 2:
		return g.fail("every row starts with an op; give this file with --updates, or --columns source,target if those are ids")
	case g.As == input.AsUpdates && g.Width > 2 && !signed:
		return g.fail("every row starts with a word for an op; give --columns op,source,target, or source,target,value if those are ids")
	}
	if g.As != input.AsVertices && !signed && g.Layout == input.EdgeColumns {
		g.inferColumns(body)
		g.doubtShape(body)
	}
	if g.As == input.AsUpdates && (signed || len(body) < 2) {
		g.Width = 0
	}
	if g.As == input.AsUpdates && g.Separator == textfile.Blanks && all(body, func(r row) bool {
		return isSigned(r) && len(r.fields) == 2 && strings.ContainsAny(r.fields[1], table.Separators)
	}) {
		g.sink.Warn("%s was read as one vertex; for an edge, use the same separator after the sign as between the ids", textfile.Quote(body[0].fields[1]))
	}
	return nil
}

// useComment takes the columns from the last comment above the data, if that names them.
func (g *tableGuess) useComment(rows []row) bool {
	first := slices.IndexFunc(rows, func(r row) bool { return !r.comment })
	if first <= 0 || g.Options.Header == "no" {
		return false
	}
	names := rows[first-1].fields
	if len(names) > 0 && strings.Trim(names[0], "#%") == "" {
		names = names[1:]
	}
	l, sure := input.LayoutOfNames(names, g.Options.Fields, g.As)
	if !sure || !l.HasEdge() || len(names) != g.Width {
		return false
	}
	if l[input.Value] == input.Absent && !l.Uses(2) {
		l[input.Value] = 2
	}
	g.Layout = l
	g.noteFields(names)
	return true
}
