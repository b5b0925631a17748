package doubt

import (
	"regexp"
	"slices"

	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// A file's first and last maxStrays edges are compared with the usualRows next to them.
const (
	maxStrays = 2
	usualRows = 20
)

// strayChecker finds rows at either end of a file that are not data: counts, the columns' types, a total or a footnote.
type strayChecker struct {
	first, last []edgeRow
}

type edgeRow struct {
	ends [2]string
	line uint32
}

// kind says which ends are digits alone.
func (r edgeRow) kind() [2]bool {
	return [2]bool{textfile.IsDigits(r.ends[0]), textfile.IsDigits(r.ends[1])}
}

func rowsOf(b *update.Batch, records []update.Record) (rows []edgeRow) {
	for _, r := range records {
		if record.IsEdge(r.Op) {
			rows = append(rows, edgeRow{[2]string{string(b.Bytes(r.Source)), string(b.Bytes(r.Target))}, r.Line})
		}
	}
	return rows
}

func (c *strayChecker) examine(b *update.Batch) {
	const kept = maxStrays + usualRows
	if len(c.first) < kept {
		c.first = append(c.first, rowsOf(b, b.Records[:min(len(b.Records), kept)])...)
	}
	c.last = append(c.last, rowsOf(b, b.Records[max(len(b.Records)-kept, 0):])...)
	c.last = c.last[max(len(c.last)-kept, 0):]
}

var (
	totalWord = regexp.MustCompile(`(?i)^((grand )?totals?|sum):?$`)
	typeWord  = regexp.MustCompile(`(?i)^(str|string|text|varchar(\(\d+\))?|(big|u)?int(eger|32|64)?|long|number|numeric|object|<\w+>)$`)
)

func (c *strayChecker) end(s *record.Sink) {
	first, last := c.first, c.last
	c.first, c.last = nil, nil
	if len(first) == 0 || len(last) == 0 || !questionsIDs(s) || s.Report.Columns == nil || len(s.Options.Edges) > 0 { // other formats mark their edges
		return
	}
	slices.Reverse(last)
	warn := func(r edgeRow, why string) {
		s.Warn("line %d was read as an edge from %s to %s, but %s; delete it, or confirm it with --ids exact", r.line, textfile.Quote(r.ends[0]), textfile.Quote(r.ends[1]), why)
	}
	switch {
	case totalWord.MatchString(last[0].ends[0]):
		warn(last[0], "it seems that it sums up the others")
	case typeWord.MatchString(first[0].ends[0]) && typeWord.MatchString(first[0].ends[1]):
		warn(first[0], "it seems to give the columns' types")
	case last[0].ends == [2]string{"-1", "-1"}:
		warn(last[0], "it seems to mark the end")
	case len(s.Report.Warnings) > 0 || len(first) < maxStrays+usualRows || len(last) < maxStrays+usualRows:
	case first[maxStrays].kind() != last[maxStrays].kind():
	case isStray(first) && isUniform(last[maxStrays:]):
		warn(first[0], "it is unlike the rows below it, and may be a title or a count")
	case isStray(last) && isUniform(first[maxStrays:]):
		warn(last[0], "it is unlike the rows above it, and may be a footnote or an end mark")
	}
}

func isUniform(rows []edgeRow) bool {
	return !slices.ContainsFunc(rows, func(r edgeRow) bool { return r.kind() != rows[0].kind() })
}

// isStray reports whether the first row is of another kind than all the usual ones.
func isStray(rows []edgeRow) bool {
	return rows[0].kind() != rows[maxStrays].kind() && isUniform(rows[maxStrays:])
}
