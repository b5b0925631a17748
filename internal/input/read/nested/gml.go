// Package nested reads the formats that are trees of elements with attributes: GML, GraphML, GEXF and DOT.
package nested

import (
	"bufio"
	"errors"
	"html"
	"io"
	"regexp"
	"strings"

	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

var gmlEntity = regexp.MustCompile(`&#?\w+;`)

// gml reads nested lists of keys and values (Himsolt, "GML: A portable Graph File Format", 1997).
type gml struct {
	*record.Reader
	in                 *bufio.Reader
	word               []byte
	at                 int // the current line
	graphs             int
	directed, hasEdges bool
}

// Kinds of token other than the brackets, which stand for themselves.
const (
	gmlEnd = iota
	gmlWord
	gmlString
)

// ReadGML reads a file's one graph, which is undirected unless it says otherwise.
func ReadGML(r *record.Reader) error {
	g := gml{Reader: r, in: bufio.NewReader(r.Stream()), at: 1}
	if err := g.list(0, false, nil); err != nil {
		return err
	}
	if g.graphs == 0 {
		return r.Named(errors.New("there is no graph [ ... ] in this GML"))
	}
	return nil
}

func (g *gml) syntax(format string, args ...any) error {
	g.Line = g.at
	return g.Fail(format, args...)
}

// list reads keys and values up to the list's end: those of a graph, of the element e, or of neither.
func (g *gml) list(depth int, inGraph bool, e *record.Element) error {
	for {
		kind, err := g.token()
		switch {
		case err != nil:
			return err
		case kind == gmlEnd && depth == 0, kind == ']' && depth > 0:
			return nil
		case kind == gmlEnd:
			return g.syntax("a [ is not closed; the file may be truncated")
		case kind != gmlWord:
			return g.syntax("expected a key, found %s", textfile.Quote(g.word))
		}
		key := string(g.word)
		kind, err = g.token()
		if err != nil {
			return err
		}
		switch {
		case kind == gmlEnd || kind == ']':
			err = g.syntax("the key %s has no value", textfile.Quote(key))
		case kind == '[':
			err = g.nested(key, depth+1, inGraph)
		case e != nil:
			g.attribute(e, key, kind)
		case inGraph && key == "directed":
			g.directed = string(g.word) != "0"
			g.Line = g.at
			g.SetDirection(record.DirectedIf(g.directed))
			if g.directed && g.hasEdges && g.Options.Directed {
				err = g.syntax("the key directed must come before the edges")
			}
		}
		if err != nil {
			return err
		}
	}
}

func (g *gml) nested(key string, depth int, inGraph bool) error {
	switch {
	case depth > record.MaxDepth:
		return g.syntax("lists are nested more than %d deep", record.MaxDepth)
	case depth == 1 && key == "graph":
		g.graphs++
		if g.graphs > 1 {
			return g.syntax("the file holds a second graph; save each by itself")
		}
		return g.list(depth, true, nil)
	case !inGraph || key != "node" && key != "edge":
		return g.list(depth, false, nil)
	}
	e := record.Element{IsEdge: key == "edge", Direction: record.DirectedIf(g.directed), Line: g.at}
	g.hasEdges = g.hasEdges || e.IsEdge
	if err := g.list(depth, false, &e); err != nil {
		return err
	}
	return g.AddElement(&e)
}

func (g *gml) attribute(e *record.Element, key string, kind byte) {
	text := string(g.word)
	if kind == gmlString && strings.Contains(text, "&") {
		text = gmlEntity.ReplaceAllStringFunc(text, html.UnescapeString)
	}
	switch {
	case e.IsEdge && key == "source", !e.IsEdge && key == "id":
		e.Source = text
	case e.IsEdge && key == "target":
		e.Target = text
	default:
		e.Offer(key, text)
	}
}

// token reads the next token into g.word and returns its kind.
func (g *gml) token() (kind byte, err error) {
	g.word = g.word[:0]
	comment := false
	for {
		c, err := g.in.ReadByte()
		switch {
		case errors.Is(err, io.EOF) && kind == gmlString:
			return 0, g.syntax("a string is not closed; the file may be truncated")
		case errors.Is(err, io.EOF):
			return kind, nil
		case err != nil:
			return 0, g.Named(err)
		case kind == gmlWord && (c <= ' ' || c == '[' || c == ']' || c == '"'):
			return kind, g.in.UnreadByte()
		case len(g.word) > record.MaxLine:
			return 0, g.syntax("%w", record.ErrLongToken)
		}
		if textfile.IsLineEnd(c) {
			if next, _ := g.in.Peek(1); c == '\n' || string(next) != "\n" {
				g.at++
			}
			comment = false
		}
		switch {
		case kind == gmlString && c == '"':
			return kind, nil
		case kind != gmlEnd:
			g.word = append(g.word, c)
		case comment || c <= ' ':
		case c == '#':
			comment = true
		case c == '"':
			kind = gmlString
		case c == '[' || c == ']':
			g.word = append(g.word, c)
			return c, nil
		default:
			kind, g.word = gmlWord, append(g.word, c)
		}
	}
}
