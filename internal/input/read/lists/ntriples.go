package lists

import (
	"errors"
	"regexp"

	"github.com/bladyg/bladyg/internal/input/record"
)

// Triple is a statement of N-Triples, or of N-Quads, whose graph is passed over. Its object is an IRI, a blank node or a literal.
var Triple = regexp.MustCompile(`^(<[^<>\s]*>|_:\S+)\s*(<[^<>\s]*>)\s*(?:(<[^<>\s]*>|_:\S*[^\s.])|"(?:[^"\\]|\\.)*"(?:@[\w-]+|\^\^<[^<>\s]*>)?)\s*(?:<[^<>\s]*>\s*)?\.\s*(?:#.*)?$`)

// ReadNTriples reads each statement as an edge from its subject to its object, with its predicate as the value.
// A literal describes its subject, and is no vertex.
func ReadNTriples(r *record.Reader) error {
	r.Relations = true
	literals := 0
	err := eachLine(r, 0, func(line string) error {
		parts := Triple.FindStringSubmatch(line)
		switch {
		case parts == nil:
			return errors.New("the line is not a subject, a predicate, an object and a full stop")
		case parts[3] == "":
			literals++
			return addNeighbours(r, parts[1], nil)
		}
		return addNeighbours(r, parts[1], []Neighbour{{parts[3], parts[2]}})
	})
	if literals > 0 {
		r.Warn("%d statements have a literal as their object, and gave no edge", literals)
	}
	return err
}
