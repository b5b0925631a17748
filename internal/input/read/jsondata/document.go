package jsondata

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

// maxDocument bounds a graph in one JSON value. It is held whole, since its
// links may come before the nodes that give them their meaning.
const maxDocument = 1 << 30

// document is valid JSON, whose values can be visited in any order.
type document struct {
	*record.Reader
	data      []byte
	direction record.Direction
	// The last place whose line is known.
	place, lines int
}

// ReadDocument reads a graph that is one JSON value: nodes and links, a map of neighbours, or a table by columns.
func ReadDocument(r *record.Reader) error {
	data, err := io.ReadAll(io.LimitReader(r.Stream(), maxDocument+1))
	if err == nil && len(data) > maxDocument {
		err = fmt.Errorf("a graph in one JSON value may have %d GiB; write an edge on each line instead", maxDocument>>30)
	}
	if err != nil {
		return r.Named(err)
	}
	d := &document{Reader: r, data: data}
	s := scanner{data: data, lenient: true}
	root := s.value(0)
	if s.err == nil && len(bytes.Trim(data[s.at:], " \t\r\n\x1a")) > 0 {
		s.err = errors.New("a second graph, or other JSON, follows the first; save each by itself")
	}
	if s.err != nil {
		return d.failAt(token{start: min(s.at, len(data))}, s.err)
	}
	return d.read(root, 0)
}

func (d *document) read(root token, depth int) error {
	if root.kind == '[' && d.member(d.first(root), "nodes").kind == '[' {
		return d.readOnly(root, depth)
	}
	if root.kind == '[' && d.listsNeighbours(d.first(root)) {
		return d.readNodeLink(nodeLink{nodes: root})
	}
	if root.kind == '[' {
		return d.readNodeLink(nodeLink{elements: root})
	}
	if g, ok := d.findNodeLink(root); ok {
		return d.readNodeLink(g)
	}
	if inner := d.member(root, "graph", "elements", "network", "data"); depth < 3 && inner.kind == '{' {
		if _, ok := d.findNodeLink(inner); ok || d.member(inner, "elements", "graph").present() {
			d.readDirection(root)
			return d.read(inner, depth+1)
		}
	}
	if graphs := d.member(root, "graphs"); d.first(graphs).kind == '{' {
		return d.readOnly(graphs, depth)
	}
	if done, err := d.readTable(root); done {
		return err
	}
	return d.readMap(root, depth)
}

// readOnly reads the one graph in a list of them.
func (d *document) readOnly(graphs token, depth int) error {
	if all := slices.Collect(d.elements(graphs)); len(all) > 1 {
		return d.failAt(all[1], errors.New("the file holds a second graph; save each by itself"))
	}
	return d.read(d.first(graphs), depth+1)
}

func (d *document) failAt(t token, cause error) error {
	d.Line = d.lineOf(t)
	return d.Fail("%w", cause)
}

// lineOf is quick for values that are visited in order.
func (d *document) lineOf(t token) int {
	if t.start < d.place {
		d.place, d.lines = 0, 0
	}
	d.place, d.lines = t.start, d.lines+textfile.CountLines(d.data[d.place:t.start])
	return d.lines + 1
}

func (d *document) raw(t token) []byte { return d.data[t.start:t.end] }

// text returns a string's or a number's text, or "" for anything else.
func (d *document) text(t token) string {
	switch {
	case !isScalar(t):
		return ""
	case !t.escaped:
		return string(d.raw(t))
	}
	text, err := appendUnescaped(nil, d.raw(t))
	if err != nil {
		return "\xff" // which is refused as invalid wherever it is used
	}
	return string(text)
}

// scalar is like text, and also returns true and false.
func (d *document) scalar(t token) string {
	if t.kind == 't' {
		return string(d.raw(t))
	}
	return d.text(t)
}

// path returns the member of a name, in which dots may reach into nested objects.
func (d *document) path(object token, name string) token {
	outer, inner, nested := strings.Cut(name, ".")
	if found := d.member(object, name); found.kind != 0 || !nested {
		return found
	}
	return d.path(d.member(object, outer), inner)
}

// members yields the names and values of an object, or for an array empty names and its values.
func (d *document) members(container token) iter.Seq2[token, token] {
	return func(yield func(name, value token) bool) {
		if container.kind != '{' && container.kind != '[' {
			return
		}
		s := scanner{data: d.data, at: container.start, lenient: true}
		closing := container.kind + 2 // in ASCII
		for first := true; s.more(first, closing); first = false {
			var name token
			if container.kind == '{' {
				name = s.key()
			}
			if value := s.value(0); s.err != nil || !yield(name, value) {
				return
			}
		}
	}
}

func (d *document) elements(container token) iter.Seq[token] {
	return func(yield func(token) bool) {
		for _, value := range d.members(container) {
			if !yield(value) {
				return
			}
		}
	}
}

func (d *document) first(container token) token {
	for value := range d.elements(container) {
		return value
	}
	return token{}
}

// member returns an object's value that has the earliest of the names, in any case.
func (d *document) member(object token, names ...string) (found token) {
	if object.kind != '{' {
		return found
	}
	for name, value := range d.members(object) {
		i := slices.IndexFunc(names, func(wanted string) bool { return bytes.EqualFold(d.raw(name), []byte(wanted)) })
		if i >= 0 {
			found, names = value, names[:i]
		}
		if len(names) == 0 {
			break
		}
	}
	return found
}
