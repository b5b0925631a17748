package doubt

import (
	"cmp"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// lateChecker finds removals and values that undo a later insertion, because updates apply in the files' order and not in that of their times.
type lateChecker struct {
	inserted edgeSample[insertion]
	latest   int64
	begun    bool

	late, unordered int64 // in the current file: of the sample's edges, and removals of any
	first, firstAny uint32
	hasVertex       bool // one of those removals is of a vertex
}

// insertion is an edge's latest.
type insertion struct {
	time  int64
	value uint64
}

func (c *lateChecker) examine(s *record.Sink, b *update.Batch) {
	if !s.Options.Timed || s.Options.AllTimed || s.As != input.AsUpdates { // --every sorts them
		return
	}
	for i := range b.Records {
		r := &b.Records[i]
		if r.Time == update.NoTime {
			continue
		}
		if !c.begun || r.Time > c.latest {
			c.latest, c.begun = r.Time, true
		} else if r.Time < c.latest && (r.Op == update.RemoveEdge || r.Op == update.RemoveVertex) {
			c.unordered, c.firstAny = c.unordered+1, cmp.Or(c.firstAny, r.Line)
			c.hasVertex = c.hasVertex || r.Op == update.RemoveVertex
		}
		if !record.IsEdge(r.Op) {
			continue
		}
		if key, _, _ := keyOf(s, b, r); c.inserted.has(key) {
			c.compare(s, b, r, key)
		}
	}
}

func (c *lateChecker) compare(s *record.Sink, b *update.Batch, r *update.Record, key uint64) {
	before, seen := c.inserted.edges[key]
	now := insertion{r.Time, hashValue(b.Bytes(r.Value))}
	overwrites := !s.Options.Repeats.Combines() && !r.Value.Empty() && now.value != before.value
	if seen && r.Time < before.time && (r.Op == update.RemoveEdge || overwrites) {
		c.late, c.first = c.late+1, cmp.Or(c.first, r.Line)
	}
	if r.Op == update.RemoveEdge {
		delete(c.inserted.edges, key)
	} else if !seen || r.Time >= before.time {
		c.inserted.set(key, now)
	}
}

func (c *lateChecker) end(s *record.Sink) {
	const advice = "since updates apply in the order of the files; --every sorts them by time"
	switch isSample := c.inserted.leading > 0; {
	case c.late > 0 && isSample:
		s.Warn("at least %d removals or values, as in line %d, are older than their edge's latest insertion and still won, %s", c.late, c.first, advice)
	case c.late > 0:
		s.Warn("%d removals or values, the first in line %d, are older than their edge's latest insertion and still won, %s", c.late, c.first, advice)
	case c.unordered > 0 && (isSample || c.hasVertex):
		s.Warn("%d removals, the first in line %d, are older than an update before them and may have undone a later insertion, %s", c.unordered, c.firstAny, advice)
	}
	c.late, c.unordered, c.first, c.firstAny, c.hasVertex = 0, 0, 0, 0, false
}
