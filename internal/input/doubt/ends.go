package doubt

import (
	"regexp"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// maxCompared is how many edges have their ends compared.
const maxCompared = 4096

// endChecker finds sources and targets that are the same vertices written in
// two ways, as when a bracket, a list's bullet or a value has stayed on one end.
type endChecker struct {
	edges [][2]string
	done  bool
}

func (c *endChecker) examine(s *record.Sink, b *update.Batch) {
	for i := 0; i < len(b.Records) && !c.done; i++ {
		if r := b.Records[i]; record.IsEdge(r.Op) && !r.Source.Empty() && !r.Target.Empty() {
			c.edges = append(c.edges, [2]string{string(b.Bytes(r.Source)), string(b.Bytes(r.Target))})
		}
		if len(c.edges) == maxCompared {
			c.end(s)
		}
	}
}

// leastMatches is how many ids must match under another spelling for that to be no chance.
const leastMatches = 3

func (c *endChecker) end(s *record.Sink) {
	if len(c.edges) < leastMatches {
		return
	}
	edges := c.edges
	c.edges, c.done = nil, true
	if !questionsIDs(s) || s.Options.Bipartite {
		return
	}
	if !slices.ContainsFunc(edges, func(e [2]string) bool { return e[0] != e[1] }) && s.Report.Columns != nil {
		s.Warn("the first rows all have one id as source and target, and so make no edge; --columns chooses other columns, and --ids exact confirms it")
	}
	sides := [2]side{sideOf(edges, 0), sideOf(edges, 1)}
	enough := leastMatches
	for _, id := range sides[0].ids {
		if sides[1].has[id] {
			enough++
		}
	}
	if pairs := respelled(sides); len(pairs) >= enough {
		s.Warn("sources and targets seem to be written in two ways, so %s and %s became two vertices; write them alike, check --separator, or confirm it with --ids exact",
			textfile.Quote(pairs[0][0]), textfile.Quote(pairs[0][1]))
		return
	}
	for end, name := range []string{"source", "target"} {
		if id, found := sides[end].holdsIDs(sides[1-end], enough); found {
			s.Warn("the %s %s was read as one id, but seems to hold an id and more; check --separator, give --input-format adjacency for a list of neighbours, or confirm it with --ids exact",
				name, textfile.Quote(id))
			return
		}
	}
}

// side is the distinct ids at one end of the edges.
type side struct {
	ids []string
	has map[string]bool
}

func sideOf(edges [][2]string, end int) side {
	s := side{has: map[string]bool{}}
	for _, e := range edges {
		if !s.has[e[end]] {
			s.ids, s.has[e[end]] = append(s.ids, e[end]), true
		}
	}
	return s
}

// syntax is what a file puts around ids. It leaves out the marks of a namespace, as in user:1 and item_1.
const syntax = `(){}[]<>;='" `

var grouped = regexp.MustCompile(`^\d{1,3}(,\d{3})+$`)

// plain maps each id, without the syntax that all have around them, capitals, padding or digit grouping, to the id.
func (s side) plain() map[string]string {
	prefix, suffix := s.ids[0], s.ids[0]
	for _, id := range s.ids {
		for !strings.HasPrefix(id, prefix) {
			prefix = prefix[:len(prefix)-1]
		}
		for !strings.HasSuffix(id, suffix) {
			suffix = suffix[1:]
		}
	}
	prefix = prefix[:strings.LastIndexAny(prefix, syntax)+1]
	suffix = suffix[strings.IndexAny(suffix+" ", syntax+":,"):]
	plain := make(map[string]string, len(s.ids))
	for _, id := range s.ids {
		text := strings.ToLower(strings.TrimSpace(strings.TrimSuffix(id[len(prefix):], suffix)))
		if strings.Contains(text, ",") && grouped.MatchString(text) {
			text = strings.ReplaceAll(text, ",", "")
		}
		if textfile.IsDigits(text) {
			text = strings.TrimLeft(text, "0")
		}
		plain[text] = id
	}
	return plain
}

// respelled returns the sources and targets that differ only until they are made plain. The least pair comes first.
func respelled(sides [2]side) (pairs [][2]string) {
	targets := sides[1].plain()
	for text, source := range sides[0].plain() {
		if target, ok := targets[text]; ok && !sides[1].has[source] && !sides[0].has[target] {
			pairs = append(pairs, [2]string{source, target})
			if last := len(pairs) - 1; source < pairs[0][0] {
				pairs[0], pairs[last] = pairs[last], pairs[0]
			}
		}
	}
	return pairs
}

func isMark(r rune) bool { return strings.ContainsRune(",;|\t(){}[]'\"", r) }

// partsOf cuts an id at marks, and at a colon or full stop with a blank after it.
func partsOf(id string) (parts []string) {
	for part := range strings.FieldsFuncSeq(sentenceMarks.Replace(id), isMark) {
		part = strings.TrimSpace(part)
		if part != "" {
			parts = append(parts, part)
		}
	}
	return parts
}

var sentenceMarks = strings.NewReplacer(": ", ",", ". ", ",", " = ", ",")

// holdsIDs reports whether half this side's ids have several parts, and enough
// of those are ids of the other side. Two parts that make an edge by themselves count too.
func (s side) holdsIDs(other side, enough int) (example string, found bool) {
	compound, matches, firsts, seconds := 0, map[string]bool{}, map[string]bool{}, map[string]bool{}
	for _, id := range s.ids {
		parts := partsOf(id)
		if len(parts) < 2 {
			continue
		}
		compound++
		firsts[parts[0]], seconds[parts[1]] = true, true
		for _, part := range parts {
			if other.has[part] || firsts[part] && seconds[part] && !strings.Contains(id, " ") && textfile.IsNumber(other.ids[0]) {
				matches[part], example = true, id
			}
		}
	}
	return example, 2*compound >= len(s.ids) && len(matches) >= enough
}
