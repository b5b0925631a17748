// Package lists reads graphs that people and scripts print a line at a time,
// in other shapes than a table's: adjacency lists, SIF, arrows and tuples.
package lists

import (
	"bytes"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// sampleLines is how many lines a format is recognised by.
const sampleLines = 200

// allLines reports whether a file's first lines, of which there must be some, all pass a test.
func allLines(head []byte, final bool, passes func(line string) bool) bool {
	lines, _ := textfile.FirstLines(head, final, sampleLines)
	return len(lines) > 0 && !slices.ContainsFunc(lines, func(line string) bool { return !passes(line) })
}

// eachLine calls read with every line that is neither empty nor a comment. Its error makes a bad line.
func eachLine(r *record.Reader, read func(line string) error) error {
	return r.Lines(func(place update.Span) error {
		line := bytes.Trim(r.Batch.Bytes(place), " \t\x1a")
		if len(line) == 0 || textfile.IsComment(line) {
			return nil
		}
		if err := read(string(line)); err != nil {
			return r.Bad(nil, err)
		}
		return nil
	})
}

// neighbour is the other end of an edge, and the edge's value.
type neighbour struct{ id, value string }

// addNeighbours adds a vertex's edges, or the vertex alone if it has none.
func addNeighbours(r *record.Reader, id string, neighbours []neighbour) error {
	source := r.StoreString(id)
	if len(neighbours) == 0 {
		return r.AddEnd(input.Source, source)
	}
	for _, n := range neighbours {
		if err := r.AddEdge(source, r.StoreString(n.id), r.Weight(r.StoreString(n.value))); err != nil {
			return err
		}
	}
	return nil
}

// unquoted returns a word without the blanks and quotes around it.
func unquoted(word string) string {
	word = strings.Trim(word, " \t")
	if len(word) >= 2 && (word[0] == '"' || word[0] == '\'') && word[len(word)-1] == word[0] {
		return word[1 : len(word)-1]
	}
	return word
}
