package table

import (
	"bytes"
	"errors"
	"slices"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

// skipComment makes sure that an edge between hashtags does not vanish unnoticed.
func (t *Reader) skipComment(line []byte) error {
	if string(line) == "#" && t.ListsVertices && !t.warned.comment && len(t.Batch.Records) > 0 {
		t.warned.comment = true
		t.Warn("the rows above the # in line %d were read as edges, but may list vertices, as the Trivial Graph Format does; if so, move them to a file for --vertices", t.Line)
	}
	if t.warned.comment || len(line) < 2 || textfile.IsBlank(line[1]) || line[1] == line[0] || !t.IsMessage() && IsRule(line[1:]) {
		return nil
	}
	separator := t.Plan.Separator
	if separator == 0 {
		separator = t.separatorOf(line[1:])
	}
	fields, err := textfile.Fields(string(line[1:]), separator)
	switch n := len(fields); {
	case err != nil || n == 0:
	case t.IsMessage() && (n == 2 || n == 3):
		return t.Bad(line, errCommentOrEdge)
	case !t.IsMessage() && (n == t.Width || n == len(t.Layout.IDs())):
		t.warned.comment = true
		t.Warn("line %d, %s, was skipped as a comment but looks like data; quote such ids, or give the file a header", t.Line, textfile.Quote(line))
	}
	return nil
}

var errCommentOrEdge = errors.New("the line may be a comment or an edge; start an edge with +, and put a blank after a comment's mark")

// doubtCounts gives a notice if the first row also counts the rows below it.
func (t *Reader) doubtCounts() {
	rows := t.Report.Records + t.Report.Skipped
	if t.BothArcs() {
		rows /= 2
	}
	if slices.Contains(t.Counts, rows-1) {
		t.Warn("the first line, %s, was read as an edge, but may count the vertices and edges; --header yes skips it, and --header no confirms it", textfile.Quote(t.CountsLine))
	}
}

// doubtSecondTable gives a notice if the line at data[at:], which follows an empty one, is another header.
func (t *Reader) doubtSecondTable(data []byte, at int, final bool) {
	const maxGaps = 100 // a file may have one after every row
	if t.IsMessage() || t.InJSON || t.gaps >= maxGaps || t.Report.Records+int64(len(t.Batch.Records)) == 0 {
		return
	}
	t.gaps++
	end, _, _ := textfile.LineEnd(data, at, final)
	line := data[at:end]
	names, _ := textfile.Fields(string(line), t.Plan.Separator) // a bad line is reported when it is read
	edges, sure := input.LayoutOfNames(names, nil, input.AsGraph)
	vertices, _ := input.LayoutOfNames(names, nil, input.AsVertices)
	namesVertices := vertices[input.Vertex] != input.Absent && vertices[input.Value] != input.Absent
	if (sure && edges.HasEdge() || namesVertices) && !textfile.IsComment(line) && !bytes.Equal(line, t.HeaderLine) {
		t.gaps = maxGaps
		t.Warn("%s in line %d was read as data, but may start a second table; save each by itself", textfile.Quote(line), t.Line+1)
	}
}
