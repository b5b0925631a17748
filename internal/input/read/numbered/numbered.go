// Package numbered reads the line formats whose vertices are numbered from 1:
// Matrix Market, METIS, DIMACS, KONECT and Pajek.
package numbered

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// A small file must not be able to ask for all memory.
const (
	maxDeclared = math.MaxInt32 // vertices
	maxWords    = 1 << 22       // on a line, all of whose records go in one batch
)

// A header may declare freeVertices, and verticesPerRecord more for each record of the body.
// Beyond the latter, all the files that are read together may declare maxUnbacked.
const (
	maxUnbacked       = 16 * freeVertices
	freeVertices      = 1 << 21
	verticesPerRecord = 16
)

// numbered is what the formats share.
type numbered struct {
	*record.Reader
	vertices   int64
	edges      int64 // as declared
	found      int64 // edge lines, good or bad
	headerLine int   // 0 until the counts are read
	words      []update.Span
}

// lines splits every line into n.words and calls each, whose error makes it a
// bad line, or before the header ends the file.
func (n *numbered) lines(each func(line []byte) error) error {
	return n.Lines(func(line update.Span) error {
		n.words = appendWords(n.words[:0], n.Batch.Text[:line.End], int(line.Start))
		if len(n.words) > maxWords {
			return n.Fail("the line has more than %d words", maxWords)
		}
		n.Batch.Records = slices.Grow(n.Batch.Records, len(n.words))
		switch err := each(n.Batch.Bytes(line)); {
		case err == nil:
			return nil
		case n.headerLine == 0:
			return n.Fail("%w", err)
		default:
			return n.Bad(nil, err)
		}
	})
}

// appendWords splits data[at:] at blanks. A word in quotes may hold blanks.
func appendWords(words []update.Span, data []byte, at int) []update.Span {
	for at = textfile.SkipBlanks(data, at); at < len(data) && len(words) <= maxWords; at = textfile.SkipBlanks(data, at) {
		start := at
		if data[at] == '"' {
			if length := bytes.IndexByte(data[at+1:], '"'); length >= 0 {
				words, at = append(words, record.Span(at+1, at+1+length)), at+length+2
				continue
			}
		}
		for at < len(data) && !textfile.IsBlank(data[at]) {
			at++
		}
		words = append(words, record.Span(start, at))
	}
	return words
}

// at returns the i-th word of the line, which is empty if there is none.
func (n *numbered) at(i int) update.Span {
	if i < len(n.words) {
		return n.words[i]
	}
	return update.Span{}
}

func (n *numbered) word(i int) []byte { return n.Batch.Bytes(n.at(i)) }

// isSkipped reports whether the line is empty or starts with the comment mark.
func (n *numbered) isSkipped(mark byte) bool {
	return len(n.words) == 0 || len(n.word(0)) > 0 && n.word(0)[0] == mark
}

// declare takes the counts of the header, whose form is shown in the error.
func (n *numbered) declare(vertices, edges []byte, form string) error {
	var okVertices, okEdges bool
	n.vertices, okVertices = textfile.ParseCount(vertices)
	n.edges, okEdges = textfile.ParseCount(edges)
	switch {
	case !okVertices || !okEdges:
		return fmt.Errorf("expected the header %q%s", form, n.otherwise())
	case n.vertices > maxDeclared:
		return fmt.Errorf("the header declares %d vertices; the most is %d", n.vertices, maxDeclared)
	}
	n.headerLine = n.Line
	return nil
}

// otherwise is advice for when the format may have been mistaken.
func (n *numbered) otherwise() string {
	if n.Options.Format != "" {
		return ""
	}
	return fmt.Sprintf(" (read as %s; for an edge list, give --input-format table)", n.Report.Format)
}

// vertex reads the i-th word as a vertex's number.
func (n *numbered) vertex(i int) (update.Span, int64, error) {
	id := n.at(i)
	number, ok := textfile.ParseCount(n.Batch.Bytes(id))
	switch {
	case id.Empty():
		return id, 0, fmt.Errorf("a vertex number is missing%s", n.otherwise())
	case !ok || number < 1 || number > n.vertices:
		return id, 0, fmt.Errorf("%s is not a vertex from 1 to %d, as the header declares%s", textfile.Quote(n.word(i)), n.vertices, n.otherwise())
	}
	for n.Batch.Text[id.Start] == '0' {
		id.Start++
	}
	return id, number, nil
}

// edge adds the edge between two words of the line.
func (n *numbered) edge(source, target int, value update.Span) error {
	u, _, err := n.vertex(source)
	if err != nil {
		return err
	}
	v, _, err := n.vertex(target)
	if err != nil {
		return err
	}
	return n.AddEdge(u, v, value)
}

// id stores a vertex's number as its id.
func (n *numbered) id(prefix string, number int64) update.Span {
	start := len(n.Batch.Text)
	n.Batch.Text = strconv.AppendInt(append(n.Batch.Text, prefix...), number, 10)
	return record.Span(start, len(n.Batch.Text))
}

// contradiction reports a count in the header that the body does not bear out.
func (n *numbered) contradiction(declared, found int64, what string) error {
	n.Line = n.headerLine
	return n.Fail("the header declares %d %s, but the file has %d%s", declared, what, found, n.otherwise())
}

func (n *numbered) noHeader(form string) error {
	return n.Named(fmt.Errorf("the header %q is missing%s", form, n.otherwise()))
}

// checkDeclared refuses a count of vertices that is out of all proportion to the file.
func (n *numbered) checkDeclared(count int64) error {
	n.Line = n.headerLine
	backed := verticesPerRecord * n.Report.Records
	n.Series.Unbacked += max(0, count-backed)
	switch {
	case count > freeVertices+backed:
		return n.Fail("the header declares %d vertices, nearly all of which would be isolated; for a file of this size the most is %d", count, freeVertices+backed)
	case n.Series.Unbacked > maxUnbacked:
		return n.Fail("this file and those before it declare more than %d vertices that would be isolated", maxUnbacked)
	}
	return nil
}

// addDeclared adds the vertices 1 to count, other than those in except, so
// that isolated ones are kept. It runs last, once the body has been checked.
func (n *numbered) addDeclared(prefix string, count int64, except map[int64]bool) error {
	if err := n.checkDeclared(count); err != nil {
		return err
	}
	for v := int64(1); v <= count; v++ {
		if except[v] {
			continue
		}
		if err := n.Added(n.AddVertex(n.id(prefix, v), update.Span{})); err != nil {
			return err
		}
	}
	return nil
}

// addSides adds the vertices of a bipartite graph.
func (n *numbered) addSides(left, right int64) error {
	if err := n.checkDeclared(left + right); err != nil {
		return err
	}
	if err := n.addDeclared(record.Sides[input.Source], left, nil); err != nil {
		return err
	}
	return n.addDeclared(record.Sides[input.Target], right, nil)
}
