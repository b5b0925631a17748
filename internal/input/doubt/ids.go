package doubt

import (
	"bytes"
	"encoding/binary"

	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// maxRemembered is how many records have their ids remembered, and maxIDs how many ids that may be.
const (
	maxRemembered = 200_000
	maxIDs        = 20_000
)

// idChecker finds ids that are likely another id, or none, in disguise.
type idChecker struct {
	records         int
	recordsCompared int               // when twins were last looked for
	seen            map[string]*usage // the first ids
	forgotten       bool              // some id that is not a number is missing from seen

	integer bool   // some id is digits alone
	float   place  // the first that is a whole number written as a float
	overlap string // an id at both ends
	hidden  []place
	warned  struct{ missing, float, hidden, overlap, twins bool }
}

// usage is how an id has been used.
type usage struct {
	count int32
	sides uint8 // a bit for each end of an edge at which it stood
}

type place struct {
	id   string
	line uint32
}

func (c *idChecker) examine(s *record.Sink, b *update.Batch) {
	spelling := questionsIDs(s)
	twoKinds := s.TwoKinds != nil && !s.Options.Bipartite
	letters := spelling && hasLetters(b.Text)
	if letters || twoKinds && c.overlap == "" {
		c.remember(b, twoKinds)
	}
	if !spelling {
		return
	}
	if !letters && bytes.IndexByte(b.Text, '.') < 0 {
		c.integer = c.integer || textfile.IsDigits(b.Bytes(b.Records[0].Source))
		return
	}
	for i := range b.Records {
		r := &b.Records[i]
		c.checkSpelling(s, b.Bytes(r.Source), r.Line)
		if record.IsEdge(r.Op) {
			c.checkSpelling(s, b.Bytes(r.Target), r.Line)
		}
	}
	if letters && (bytes.IndexByte(b.Text, 0xc2) >= 0 || bytes.IndexByte(b.Text, 0xe2) >= 0 || bytes.IndexByte(b.Text, 0xef) >= 0) {
		c.findHiddenSpaces(b)
	}
}

// hasLetters reports whether text has any byte above the digits and their punctuation.
func hasLetters(text []byte) bool {
	var seen uint64
	for le := binary.LittleEndian; len(text) >= 32; text = text[32:] {
		seen |= le.Uint64(text) | le.Uint64(text[8:]) | le.Uint64(text[16:]) | le.Uint64(text[24:])
	}
	for _, c := range text {
		seen |= uint64(c)
	}
	return seen&0xc0c0c0c0c0c0c0c0 != 0
}

func (c *idChecker) remember(b *update.Batch, numbersToo bool) {
	if c.seen == nil {
		c.seen = map[string]*usage{}
	}
	for _, r := range b.Records {
		if c.records >= maxRemembered || len(c.seen) >= maxIDs {
			c.forgotten = true
			return
		}
		c.records++
		for side, id := range [][]byte{b.Bytes(r.Source), b.Bytes(r.Target)} {
			if len(id) == 0 || side == 1 && !record.IsEdge(r.Op) || !numbersToo && textfile.IsDigits(id) {
				continue
			}
			used := c.seen[string(id)]
			if used == nil {
				used = new(usage)
				c.seen[string(id)] = used
			}
			used.count++
			if numbersToo && record.IsEdge(r.Op) {
				used.sides |= 1 << side
			}
			if used.sides == 3 && c.overlap == "" {
				c.overlap = string(id)
			}
		}
	}
}

// checkSpelling is on the path of every id, so it first tests single bytes.
func (c *idChecker) checkSpelling(s *record.Sink, id []byte, line uint32) {
	n := len(id)
	switch {
	case n == 0:
	case !textfile.IsDigit(id[n-1]):
		if n <= 4 && !c.warned.missing && record.IsMissing(id) {
			c.warned.missing = true
			s.Warn("line %d has the id %s, which was read as a vertex but often means a missing value; --ids tidy leaves it out, and --ids exact confirms it", line, id)
		}
	case c.float.id == "" && n >= 3 && (id[n-1] == '0' && (id[n-2] == '.' || id[n-2] == '0' && id[n-3] == '.') || id[n-3] == '+'):
		if _, ok := record.WholeFloat(id); ok {
			c.float = place{string(id), line}
		}
	case !c.integer:
		c.integer = textfile.IsDigits(id)
	}
}

func (c *idChecker) findHiddenSpaces(b *update.Batch) {
	for _, r := range b.Records {
		for side, id := range [][]byte{b.Bytes(r.Source), b.Bytes(r.Target)} {
			if len(c.hidden) < maxIDs && (side == 0 || record.IsEdge(r.Op)) && record.HasHiddenSpace(id) {
				c.hidden = append(c.hidden, place{string(id), r.Line})
			}
		}
	}
}

func (c *idChecker) end(s *record.Sink) {
	if c.float.id != "" && c.integer && !c.warned.float {
		c.warned.float = true
		whole, _ := record.WholeFloat([]byte(c.float.id))
		s.Warn("the id %s in line %d is another vertex than %d, though other ids are written as whole numbers; --ids tidy makes them one, and --ids exact confirms it", c.float.id, c.float.line, whole)
	}
	for _, odd := range c.hidden {
		plain := record.PlainSpaces([]byte(odd.id))
		if !c.warned.hidden && (c.forgotten || c.seen[plain] != nil || textfile.IsDigits(plain)) {
			c.warned.hidden = true
			s.Warn("the id %+q in line %d has a no-break or hidden space, which makes it another vertex than %s; --ids tidy makes them one, and --ids exact confirms it", odd.id, odd.line, textfile.Quote(plain))
		}
	}
	c.questionTwins(s)
	if c.overlap != "" && s.TwoKinds != nil && !c.warned.overlap {
		c.warned.overlap = true
		s.Warn("%s and %s seem to be two sets of ids, but %s is in both and was read as one vertex; --bipartite keeps them apart",
			textfile.Quote(s.TwoKinds[0]), textfile.Quote(s.TwoKinds[1]), textfile.Quote(c.overlap))
	}
}
