package lists

import (
	"errors"
	"regexp"
	"strings"

	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

var (
	// ColonLine is "a: b c". Without a blank after it, a colon counts only between numbers.
	ColonLine = regexp.MustCompile(`^(?:(?:[Nn]ode|[Vv]ertex) )?([^:,;\t{]+?)[ \t]*:(?:[ \t]+(.*))?$`)
	// NumbersLine is "1:2,3".
	NumbersLine = regexp.MustCompile(`^(\d+):([\d, ]*)$`)
	// WeightedWord is a neighbour and its weight.
	WeightedWord = regexp.MustCompile(`^\(?([^\s,:()]+)[,:(] ?([-+]?[\d.]+(?:[eE][-+]?\d+)?)\)?$`)
	weightedPair = regexp.MustCompile(`\([^()]*\)`)
	// DegreeLine is a vertex and its degree in NetworkX's multiline lists.
	DegreeLine = regexp.MustCompile(`^(\S+) (\d+)$`)
	// NeighbourLine is one of the lines that follow it.
	NeighbourLine = regexp.MustCompile(`^(\S+) (\{.*\})$`)
)

// Style is how a file writes a vertex and its neighbours.
type Style struct {
	Colon    bool
	Marks    string // what separates words
	OneCell  bool   // the neighbours are a table's cell, whose quotes do not make them one name
	Arrows   bool   // they separate too
	Counted  bool   // the number of neighbours comes before them
	EndMark  string // what ends every list
	Weighted bool   // a neighbour is b:0.5, b,0.5 or (b, 0.5)
}

// Words splits a line into the vertex and its neighbours. Marks inside quotes do not separate.
func (s Style) Words(line string) (words []string) {
	if s.Colon {
		parts := ColonLine.FindStringSubmatch(line)
		if parts == nil {
			parts = NumbersLine.FindStringSubmatch(line)
		}
		if parts == nil {
			return nil
		}
		words, line = []string{unquoted(parts[1])}, parts[2]
	}
	if s.Weighted && strings.Contains(line, "), ") || s.Weighted && strings.Contains(line, " (") || s.Weighted && strings.HasPrefix(strings.TrimLeft(line, "["), "(") {
		line = weightedPair.ReplaceAllStringFunc(line, func(pair string) string { return strings.ReplaceAll(pair, " ", "") })
		line = strings.ReplaceAll(line, "),", ") ")
	}
	if s.Arrows {
		line = Arrow.ReplaceAllString(line, "\t")
	}
	if s.OneCell {
		line = strings.ReplaceAll(line, `"`, "")
	}
	quoted := false
	for word := range strings.FieldsFuncSeq(line, func(r rune) bool {
		quoted = quoted != (r == '"')
		return !quoted && strings.ContainsRune(s.Marks, r)
	}) {
		word = unquoted(word)
		switch {
		case len(words) > 0 && len(word) > 2 && word[0] == '[' && word[len(word)-1] == ']' && strings.Contains(word, ","): // a list in a cell
			words = append(words, Style{Marks: ","}.Words(word[1:len(word)-1])...)
		case len(words) > 0 || !s.Colon && strings.HasPrefix(word, "["):
			word = unquoted(strings.Trim(word, "[]{}"))
			fallthrough
		default:
			if word != "" {
				words = append(words, word)
			}
		}
	}
	return words
}

// Neighbours reads the words after the vertex.
func (s Style) Neighbours(words []string) []Neighbour {
	if s.Counted && len(words) > 0 {
		words = words[1:]
	}
	if len(words) > 0 && words[len(words)-1] == s.EndMark {
		words = words[:len(words)-1]
	}
	neighbours := make([]Neighbour, len(words))
	for i, word := range words {
		neighbours[i].ID = word
		if !s.Weighted {
			continue
		}
		if parts := WeightedWord.FindStringSubmatch(word); parts != nil {
			neighbours[i] = Neighbour{unquoted(parts[1]), parts[2]}
		}
	}
	return neighbours
}

// ReadAdjacency reads lines of a vertex and its neighbours.
func ReadAdjacency(r *record.Reader, p Plan) error {
	if p.Multiline {
		return readMultiline(r)
	}
	return eachLine(r, p.Skip, func(line string) error {
		words := p.Style.Words(line)
		switch {
		case len(words) == 0 && p.Style.Colon:
			return errors.New("the line has no vertex and colon at its start, as the others have")
		case len(words) == 0:
			return nil
		}
		return addNeighbours(r, words[0], p.Style.Neighbours(words[1:]))
	})
}

func readMultiline(r *record.Reader) error {
	var vertex string
	var left int64
	err := eachLine(r, 0, func(line string) error {
		if parts := NeighbourLine.FindStringSubmatch(line); parts != nil && left > 0 {
			left--
			return addNeighbours(r, vertex, []Neighbour{{parts[1], parts[2]}})
		}
		parts := DegreeLine.FindStringSubmatch(line)
		if parts == nil || left > 0 {
			return errors.New("expected a vertex and its degree, and then that many lines of a neighbour and its attributes")
		}
		vertex = parts[1]
		left, _ = textfile.ParseCount(parts[2])
		return addNeighbours(r, vertex, nil)
	})
	if err == nil && left > 0 {
		return r.Fail("%d neighbours of %s are missing; the file may be truncated", left, textfile.Quote(vertex))
	}
	return err
}
