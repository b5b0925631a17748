// Package doubt looks through records for signs that a file, though well
// formed, does not mean what was read. Its time and memory are bounded: a
// check that would need every id or edge works on a sample.
package doubt

import (
	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Checker examines the files of one graph, or one series of updates. It gives each kind of notice once.
type Checker struct {
	ids     idChecker
	values  valueChecker
	ends    endChecker
	strays  strayChecker
	weights weightChecker
	late    lateChecker
}

// Start begins the next file.
func (c *Checker) Start(name string) { c.values.files = append(c.values.files, name) }

// Examine looks at a batch of the current file, and puts any notice in its sink.
func (c *Checker) Examine(s *record.Sink, b *update.Batch) {
	c.ids.examine(s, b)
	c.ends.examine(s, b)
	c.strays.examine(b)
	c.weights.examine(s, b)
	c.late.examine(s, b)
	if s.As == input.AsGraph {
		c.values.examine(s, b)
	}
}

// End gives the notices that need all of the current file.
func (c *Checker) End(s *record.Sink) {
	c.ids.end(s)
	c.values.end(s)
	c.ends.end(s)
	c.strays.end(s)
	c.weights.end(s)
	c.late.end(s)
	doubtDirection(s)
}

// questionsIDs reports whether the user has left it open how ids are meant.
func questionsIDs(s *record.Sink) bool { return s.Options.IDs == "" || s.Options.IDs == "auto" }
