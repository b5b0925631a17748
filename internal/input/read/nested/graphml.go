package nested

import (
	"cmp"
	"encoding/xml"
	"errors"

	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

// graphML reads nodes and edges at any level of nesting
// (http://graphml.graphdrawing.org/specification.html).
type graphML struct {
	xmlReader
	direction record.Direction // the default of the graph being read
	keys      map[string]*graphMLKey
	// defaults are the keys that have one, in the file's order.
	defaults []*graphMLKey
}

type graphMLKey struct{ name, domain, fallback string }

// ReadGraphML reads a file's graphs as one.
func ReadGraphML(r *record.Reader) error {
	g := graphML{keys: map[string]*graphMLKey{}}
	return g.read(r, "graphml", func() error { return g.walk(1, nil) })
}

// walk reads the content of an element, inside the node or edge e if that is not nil.
func (g *graphML) walk(depth int, e *record.Element) error {
	_, err := g.children(depth, func(child xml.StartElement) error {
		switch child.Name.Local {
		case "key":
			return g.key(depth+1, child)
		case "node":
			return g.element(depth+1, "node", record.Element{Source: attribute(child, "id")})
		case "edge":
			direction := g.direction
			if directed := attribute(child, "directed"); directed != "" {
				direction = record.DirectedIf(directed != "false" && directed != "0")
			}
			return g.element(depth+1, "edge", record.Element{
				IsEdge: true, Source: attribute(child, "source"), Target: attribute(child, "target"),
				Direction: direction,
			})
		case "graph":
			return g.graph(depth+1, child)
		case "hyperedge":
			if err := g.Bad(nil, errors.New("a hyperedge cannot be part of a simple graph")); err != nil {
				return err
			}
		case "data":
			name := attribute(child, "key")
			if key := g.keys[name]; key != nil {
				name = key.name
			}
			return g.data(depth+1, name, e)
		}
		return g.walk(depth+1, nil)
	})
	return err
}

func (g *graphML) graph(depth int, start xml.StartElement) error {
	if depth == 2 {
		g.countGraph()
	}
	outer := g.direction
	defer func() { g.direction = outer }()
	if direction := attribute(start, "edgedefault"); direction != "" {
		g.direction = record.DirectedIf(direction != "undirected")
	}
	return g.walk(depth, nil)
}

func (g *graphML) key(depth int, start xml.StartElement) error {
	id := attribute(start, "id")
	key := &graphMLKey{name: cmp.Or(attribute(start, "attr.name"), id), domain: attribute(start, "for")}
	if len(g.keys) >= textfile.MaxFields {
		return g.Fail("there are more than %d keys", textfile.MaxFields)
	}
	g.keys[id] = key
	_, err := g.children(depth, func(child xml.StartElement) error {
		text, err := g.children(depth+1, func(xml.StartElement) error { return g.data(depth+2, "", nil) })
		if child.Name.Local == "default" && len(g.defaults) < record.MaxDepth {
			key.fallback, g.defaults = text, append(g.defaults, key)
		}
		return err
	})
	return err
}

func (g *graphML) element(depth int, domain string, e record.Element) error {
	e.Line = g.Line
	if err := g.walk(depth, &e); err != nil {
		return err
	}
	for _, key := range g.defaults {
		if key.domain == domain || key.domain == "all" || key.domain == "" {
			e.Offer(key.name, key.fallback)
		}
	}
	return g.AddElement(&e)
}

// data offers an attribute to e. yEd keeps labels deep inside its own markup.
func (g *graphML) data(depth int, name string, e *record.Element) error {
	text, err := g.children(depth, func(child xml.StartElement) error {
		if child.Name.Local == "NodeLabel" || child.Name.Local == "EdgeLabel" {
			return g.data(depth+1, "label", e)
		}
		return g.data(depth+1, "", e)
	})
	if e != nil {
		e.Offer(name, text)
	}
	return err
}
