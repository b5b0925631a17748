package numbered

import (
	"errors"
	"fmt"

	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

// ReadDIMACS reads the formats of the DIMACS challenges (colouring, cliques,
// shortest paths, flows) and PACE's variant, whose edge lines have no letter.
func ReadDIMACS(r *record.Reader) error {
	const form = "p PROBLEM VERTICES EDGES"
	n := numbered{Reader: r}
	valued := map[int64]bool{}
	err := n.lines(func([]byte) error {
		switch kind := string(n.word(0)); {
		case n.isSkipped('c'):
			return nil
		case kind == "p" && n.headerLine == 0:
			return n.declare(n.word(2), n.word(3), form)
		case n.headerLine == 0:
			return fmt.Errorf("expected the header %q%s", form, n.otherwise())
		case kind == "e" || kind == "a":
			n.found++
			n.SetDirection(record.DirectedIf(kind == "a"))
			return n.edge(1, 2, n.at(3))
		case kind == "n" || kind == "v":
			id, number, err := n.vertex(1)
			if err != nil {
				return err
			}
			valued[number] = true
			return n.AddVertex(id, n.at(2))
		case kind == "d" || kind == "x" || kind == "s": // how the instance was generated, and its solution
			return nil
		case kind != "" && textfile.IsDigit(kind[0]):
			n.found++
			n.Undirected = true
			return n.edge(0, 1, n.at(2))
		}
		return errors.New("a line starts with c, p, e, a or n, not " + textfile.Quote(n.word(0)))
	})
	switch {
	case err != nil:
		return err
	case n.headerLine == 0:
		return n.noHeader(form)
	case n.Undirected && (2*n.found == n.edges || n.found == 2*n.edges): // some count an edge in both directions
	case n.found != n.edges:
		return n.contradiction(n.edges, n.found, "edges")
	}
	return n.addDeclared("", n.vertices, valued)
}
