package table

import (
	"regexp"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

// undirectedComment is how SNAP's files say that they have no direction.
var undirectedComment = regexp.MustCompile(`(?i)^[#%]\s*undirected\b`)

// study finds the header and the columns from a file's first rows, which are
// all of them if whole is set. It returns where the data starts, or 0 if nothing is to be skipped.
func (t *table) study(rows []row, whole bool) (start int, err error) {
	defer t.describe()
	body := withoutComments(rows)
	t.width, _ = usualWidth(body)
	t.Undirected = t.Undirected || slices.ContainsFunc(rows, func(r row) bool { return r.comment && undirectedComment.MatchString(r.text) })
	if start, ok := t.findMatrix(body, whole); ok {
		return start, nil
	}
	if skipped := t.countRows(body); skipped > 0 {
		t.width, _ = usualWidth(body[skipped:])
		t.Report.Preamble = true
		return body[skipped].start, t.useNoHeader(nil, body[skipped:])
	}
	t.skipEmptyColumns(body)
	at := t.indexedHeader(rows)
	if at < 0 {
		at, err = t.findHeader(rows)
	}
	switch {
	case err != nil:
		return 0, err
	case at < 0:
		if title := t.titleRows(body); title > 0 {
			t.Warn("%s was skipped as a title; if it is data, give --header no", textfile.Quote(body[0].text))
			start, body, t.Report.Preamble = body[title].start, body[title:], true
		}
		return start, t.useNoHeader(rows, body)
	}
	if title := withoutComments(rows[:at]); len(title) > 0 {
		t.Warn("%s above the header was skipped as a title", textfile.Quote(title[0].text))
	}
	t.Line += rows[at].line
	err = t.useHeader(rows[at], rows[at+1:])
	t.Line -= rows[at].line
	return rows[at].next, err
}

// skipEmptyColumns moves the default columns past those that no row fills, as in a table that starts at B2.
func (t *table) skipEmptyColumns(body []row) {
	empty := 0
	for !t.explicit && empty < t.width && all(body, func(r row) bool { return r.field(empty) == "" || len(r.fields) == 1 }) {
		empty++
	}
	for r, column := range t.layout {
		if column != input.Absent && empty+len(t.layout.IDs()) <= t.width {
			t.layout[r] += empty
		}
	}
}

// describe puts the columns' roles in the report.
func (t *table) describe() {
	if t.matrix != nil {
		t.Report.Format = "matrix"
		return
	}
	width := t.width
	if width == 0 || t.explicit && t.header == nil {
		width = slices.Max(t.layout[:]) + 1
	}
	for column := range width {
		name := "_"
		if r := slices.Index(t.layout[:], column); r >= 0 {
			name = input.RoleNames[r]
		}
		t.Report.Columns = append(t.Report.Columns, name)
	}
}

// finish makes the checks that need the whole file.
func (t *table) finish() error {
	if t.matrix != nil {
		return t.finishMatrix()
	}
	t.doubtCounts()
	return nil
}

// useNoHeader checks that the default columns suit the rows, and takes better
// ones from a last comment such as "# source, target, time" or from the rows themselves.
func (t *table) useNoHeader(rows, body []row) error {
	startsWithOp := func(r row) bool {
		_, ok := t.OpNamed([]byte(r.field(0)))
		return ok && len(r.fields) > 1
	}
	defer t.findClock(body)
	if t.explicit {
		if t.As == input.AsGraph && len(body) > 0 {
			if _, ok := t.OpNamed([]byte(body[0].field(t.layout[input.Op]))); !ok {
				t.layout = t.layout.WithoutOp() // the op column is the update files'
			}
		}
		return nil
	}
	signed := slices.ContainsFunc(body, isSigned)
	if !signed && t.useComment(rows) {
		return nil
	}
	switch {
	case t.As == input.AsVertices || !all(body, startsWithOp):
	case t.As == input.AsGraph && t.width > 2:
		return t.Fail("every row starts with an op; give this file with --updates, or --columns source,target if those are ids")
	case t.As == input.AsUpdates && t.width > 2 && !signed:
		return t.Fail("every row starts with a word for an op; give --columns op,source,target, or source,target,value if those are ids")
	}
	if t.As != input.AsVertices && !signed && t.layout == input.EdgeColumns {
		t.inferColumns(body)
		t.doubtShape(body)
	}
	if t.As == input.AsUpdates && (signed || len(body) < 2) {
		t.width = 0
	}
	if t.As == input.AsUpdates && t.Separator == textfile.Blanks && all(body, func(r row) bool {
		return isSigned(r) && len(r.fields) == 2 && strings.ContainsAny(r.fields[1], separators)
	}) {
		t.Warn("%s was read as one vertex; for an edge, use the same separator after the sign as between the ids", textfile.Quote(body[0].fields[1]))
	}
	return nil
}

// useComment takes the columns from the last comment above the data, if that names them.
func (t *table) useComment(rows []row) bool {
	first := slices.IndexFunc(rows, func(r row) bool { return !r.comment })
	if first <= 0 || t.Options.Header == "no" {
		return false
	}
	names := rows[first-1].fields
	if len(names) > 0 && strings.Trim(names[0], "#%") == "" {
		names = names[1:]
	}
	l, sure := layoutOfNames(names, t.Options.Fields, t.As)
	if !sure || !l.HasEdge() || len(names) != t.width {
		return false
	}
	if l[input.Value] == input.Absent && !l.Uses(2) {
		l[input.Value] = 2
	}
	t.layout = l
	return true
}
