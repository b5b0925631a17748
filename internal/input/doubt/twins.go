package doubt

import (
	"maps"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

// twins are two ids that a reader would take for one.
type twins struct{ odd, usual string }

// findTwins returns the pairs of ids that have the same key, in order.
func (c *idChecker) findTwins(key func(id string) string) (found []twins) {
	first := make(map[string]string, len(c.seen))
	for _, id := range slices.Sorted(maps.Keys(c.seen)) {
		k := key(id)
		other, taken := first[k]
		switch {
		case !taken:
			first[k] = id
		case c.seen[id].count > c.seen[other].count:
			found = append(found, twins{other, id})
		default:
			found = append(found, twins{id, other})
		}
	}
	return found
}

// questionTwins looks for ids that differ only in how their accents are encoded, or by a slip of the hand.
func (c *idChecker) questionTwins(s *record.Sink) {
	// A folder may have thousands of small files, so not each of them pays for a comparison.
	if c.warned.twins || c.records <= c.recordsCompared+c.recordsCompared/8 || !questionsIDs(s) {
		return
	}
	c.recordsCompared = c.records
	if found := c.findTwins(norm.NFC.String); len(found) > 0 {
		c.warned.twins = true
		s.Warn("the ids %+q and %+q look alike, but are encoded differently and became two vertices; --ids tidy makes them one, and --ids exact confirms it", found[0].odd, found[0].usual)
		return
	}
	// Where case tells ids apart, as in base 62 or in words, many have a twin and both are in use. A slip is rare, and stands once.
	found := c.findTwins(func(id string) string { return strings.Trim(strings.ToLower(norm.NFKC.String(id)), ". ") })
	frequent := int32(min(3, 1+len(c.seen)/50)) // among a few ids, twins are hardly chance
	isSlip := func(t twins) bool {
		return len(t.usual) >= 3 && c.seen[t.odd].count == 1 && c.seen[t.usual].count >= frequent
	}
	if at := slices.IndexFunc(found, isSlip); at >= 0 && len(found) <= 1+len(c.seen)/1000 {
		c.warned.twins = true
		s.Warn("the id %s stands once, and became another vertex than %s; write them alike, or confirm it with --ids exact",
			textfile.Quote(found[at].odd), textfile.Quote(found[at].usual))
	}
}
