// Package lists reads graphs that people and scripts print a line at a time,
// in other shapes than a table's: adjacency lists, SIF, arrows and tuples.
package lists

import (
	"bytes"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Plan says how a file's lines are written.
type Plan struct {
	Skip      int  // lines of title, header or count
	Separator byte // of SIF
	Whole     bool // tuples are one collection, which may run over many lines

	Style     Style // of an adjacency list
	Multiline bool  // it is NetworkX's, with a line for each neighbour

	Bullets   bool   // arrows are items of a list
	LongNames bool   // their names hold blanks
	ValueMark string // what stands before the value on every line, if anything
}

// eachLine calls read with every line that is neither empty nor a comment, but for the first few. Its error makes a bad line.
func eachLine(r *record.Reader, skip int, read func(line string) error) error {
	return r.Lines(func(place update.Span) error {
		line := bytes.Trim(r.Batch.Bytes(place), " \t\x1a")
		if len(line) == 0 || textfile.IsComment(line) {
			return nil
		}
		if skip > 0 {
			skip--
			return nil
		}
		if err := read(string(line)); err != nil {
			return r.Bad(nil, err)
		}
		return nil
	})
}

// Neighbour is the other end of an edge, and the edge's value.
type Neighbour struct{ ID, Value string }

// addNeighbours adds a vertex's edges, or the vertex alone if it has none.
func addNeighbours(r *record.Reader, id string, neighbours []Neighbour) error {
	source := r.StoreString(id)
	if len(neighbours) == 0 {
		return r.AddEnd(input.Source, source)
	}
	for _, n := range neighbours {
		if err := r.AddEdge(source, r.StoreString(n.ID), r.Weight(r.StoreString(n.Value))); err != nil {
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
