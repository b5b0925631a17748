package doubt

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/input/times"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// weightChecker asks whether a file's values are the weights that the job's apps use, or leave unused.
type weightChecker struct {
	edges, numbers, dated int64
	varies                bool  // some numbers differ
	number, text, empty   place // the first of each
	empties               int64
}

func (c *weightChecker) examine(s *record.Sink, b *update.Batch) {
	if uses := s.Options.Uses; !uses.Weights && (uses.Unweighted == "" || c.edges > maxCounted) {
		return
	}
	for i := range b.Records {
		r := &b.Records[i]
		if r.Op != update.AddEdge {
			continue
		}
		c.edges++
		switch value := b.Bytes(r.Value); {
		case len(value) == 0:
			if c.empties++; c.empties == 1 {
				c.empty.line = r.Line
			}
		case textfile.IsNumber(value):
			if c.numbers++; c.numbers == 1 {
				c.number = place{string(value), r.Line}
			}
			c.varies = c.varies || string(value) != c.number.id
			if c.dated == c.numbers-1 && c.dated < maxTimes && looksLikeTime(value) {
				c.dated++
			}
		case c.text.id == "":
			c.text = place{string(value), r.Line}
		}
	}
}

// maxTimes is how many of the first numbers must look like times.
const maxTimes = 1000

// looksLikeTime reports whether a number could be a recent time, in any unit.
func looksLikeTime(number []byte) bool {
	n, _ := strconv.ParseFloat(string(number), 64) // beyond its range it is none
	return times.IsRecent(n) || times.IsRecent(n/1e6)
}

func (c *weightChecker) end(s *record.Sink) {
	defer func() { *c = weightChecker{} }()
	o, column := &s.Options, valueColumn(s)
	isChosen := s.Found[input.Value] || len(o.Columns) > 0 || len(o.Edges) > 0
	areTimes := c.numbers > 0 && c.dated == min(c.numbers, maxTimes) || c.numbers == 0 && times.IsDate(c.text.id)
	texts := c.edges - c.numbers - c.empties
	if o.Uses.Unweighted != "" && o.MinValue == nil && c.varies && !areTimes && 2*c.numbers > c.edges {
		s.Warn("%s, such as %s in line %d, play no part in %s; --set %[4]s.weighted=true uses them as weights, and weighted=false confirms it", column, c.number.id, c.number.line, o.Uses.Unweighted)
	}
	switch {
	case c.edges == 0 || !o.Uses.Weights || o.Repeats == "count":
	case areTimes && !isChosen:
		first := cmp.Or(c.number, c.text)
		s.Warn("%s are used as weights, but %s in line %d looks like a time; --field time=NAME or --columns source,target,time says so, and --field value=NAME or --columns source,target,value confirms them", column, first.id, first.line)
	case c.numbers == 0 && s.SpareNumber != "" && !isChosen:
		had := "have no weights"
		if texts > 0 {
			had = fmt.Sprintf("have text for weights, such as %s in line %d", textfile.Quote(c.text.id), c.text.line)
		}
		s.Warn("the edges %s, but %s holds numbers; --field value=%s makes those the weights", had, textfile.Quote(s.SpareNumber), s.SpareNumber)
	case c.numbers == 0:
	case texts > 0:
		s.Warn("%d of %s are no numbers, the first %s at %s:%d; mend them, or give --decimal if they are", texts, column, textfile.Quote(c.text.id), s.Report.Name, c.text.line)
	case c.empties > 0 && len(o.Edges) == 0 && (s.As == input.AsGraph || s.Report.Header != nil):
		s.Warn("%d of %s are empty, the first at %s:%d, and such an edge weighs 1; fill them in, or leave those edges out with --min-value 0", c.empties, column, s.Report.Name, c.empty.line)
	case s.SpareIsWeight() && !isChosen && s.Report.Header != nil && !record.NamesWeight(column):
		s.Warn("%s are used as weights, though %s could be too; --field value=NAME settles it", column, textfile.Quote(s.SpareNumber))
	}
}

// valueColumn names the values, with their column if they have one.
func valueColumn(s *record.Sink) string {
	switch column := slices.Index(s.Report.Columns, "value"); {
	case column >= 0 && column < len(s.Report.Header):
		return "the values in the column " + textfile.Quote(s.Report.Header[column])
	case column >= 0:
		return fmt.Sprint("the values in column ", column+1)
	}
	return "the edges' values"
}

// doubtDirection gives a notice if a file declares a direction that the job's apps would use, and the job drops it.
func doubtDirection(s *record.Sink) {
	if s.DirectedAt > 0 && s.Options.Uses.Direction && !s.Options.Directed {
		s.Warn("line %d says that edges are directed, but they were read without direction; --directed keeps it, and --directed=false confirms it", s.DirectedAt)
	}
}
