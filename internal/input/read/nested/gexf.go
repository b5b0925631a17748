package nested

import (
	"cmp"
	"encoding/xml"

	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

// gexf reads Gephi's format, in which nodes may hold nodes.
type gexf struct {
	xmlReader
	edgeType string
	class    string               // of the attributes being declared: node or edge
	titles   map[[2]string]string // of attributes, by class and id
	dynamic  bool                 // some element has a lifetime
}

// ReadGEXF reads a file's nodes and edges, whatever their lifetimes.
func ReadGEXF(r *record.Reader) error {
	g := gexf{titles: map[[2]string]string{}}
	return g.read(r, "gexf", func() error { return g.walk(1, nil) })
}

// walk reads the content of an element, inside the node or edge e if that is not nil.
func (g *gexf) walk(depth int, e *record.Element) error {
	_, err := g.children(depth, func(child xml.StartElement) error {
		switch child.Name.Local {
		case "graph":
			g.countGraph()
			g.edgeType = attribute(child, "defaultedgetype")
		case "attributes":
			g.class = attribute(child, "class")
		case "attribute":
			if len(g.titles) >= textfile.MaxFields {
				return g.Fail("there are more than %d attributes", textfile.MaxFields)
			}
			g.titles[[2]string{g.class, attribute(child, "id")}] = attribute(child, "title")
		case "attvalue":
			g.attributeValue(child, e)
		case "spell":
			g.noteLifetime(child)
		case "node":
			return g.element(depth+1, child, record.Element{Source: attribute(child, "id")})
		case "edge":
			return g.element(depth+1, child, record.Element{
				IsEdge: true, Source: attribute(child, "source"), Target: attribute(child, "target"),
				Undirected: cmp.Or(attribute(child, "type"), g.edgeType) != "directed",
			})
		}
		return g.walk(depth+1, e)
	})
	return err
}

func (g *gexf) attributeValue(start xml.StartElement, e *record.Element) {
	if e == nil {
		return
	}
	class, id := "node", cmp.Or(attribute(start, "for"), attribute(start, "id"))
	if e.IsEdge {
		class = "edge"
	}
	e.Offer(cmp.Or(g.titles[[2]string{class, id}], id), attribute(start, "value"))
}

func (g *gexf) element(depth int, start xml.StartElement, e record.Element) error {
	e.Line = g.Line
	g.noteLifetime(start)
	e.Offer("weight", attribute(start, "weight"))
	e.Offer("label", attribute(start, "label"))
	if err := g.walk(depth, &e); err != nil {
		return err
	}
	return g.AddElement(&e)
}

func (g *gexf) noteLifetime(start xml.StartElement) {
	if !g.dynamic && cmp.Or(attribute(start, "start"), attribute(start, "end"), attribute(start, "timestamp")) != "" {
		g.dynamic = true
		g.Warn("the graph is dynamic, and all that ever exists in it was read; to follow it through time, export a table of dated edges for --updates")
	}
}
