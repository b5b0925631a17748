package nested

import (
	"cmp"
	"encoding/xml"
	"errors"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// gexf reads Gephi's format, in which nodes may hold nodes.
type gexf struct {
	xmlReader
	edgeType string
	class    string                        // of the attributes being declared: node or edge
	titles   map[[2]string]string          // of attributes, by class and id
	defaults map[string][]record.Attribute // by class
	dynamic  bool                          // some element has a lifetime
	start    string                        // of the whole graph
	// events holds the elements of a file that is read as updates, until all are known.
	events []*gexfElement
}

// lifetime is when something exists, as the file spells it. Either end may be empty.
type lifetime struct{ start, end string }

func lifetimeOf(e xml.StartElement) lifetime {
	return lifetime{cmp.Or(attribute(e, "start"), attribute(e, "startopen"), attribute(e, "timestamp")), cmp.Or(attribute(e, "end"), attribute(e, "endopen"))}
}

type gexfElement struct {
	record.Element
	spells []lifetime
	dated  []datedValue
}

type datedValue struct {
	record.Attribute
	lifetime
}

// ReadGEXF reads a file's nodes and edges. As a graph it is all that ever exists, with the latest
// values. As updates, each lifetime of an edge is an event with an end.
func ReadGEXF(r *record.Reader) error {
	g := gexf{titles: map[[2]string]string{}, defaults: map[string][]record.Attribute{}}
	if err := g.read(r, "gexf", func() error { return g.walk(1, nil) }); err != nil || r.As != input.AsUpdates {
		return err
	}
	if !g.dynamic {
		return r.Named(errors.New("this is a whole graph in the format gexf, with no times; give it with --graph"))
	}
	return g.addEvents()
}

// walk reads the content of an element, inside the node or edge e if that is not nil.
func (g *gexf) walk(depth int, e *gexfElement) error {
	_, err := g.children(depth, func(child xml.StartElement) error {
		switch child.Name.Local {
		case "graph":
			g.countGraph()
			g.edgeType, g.start = attribute(child, "defaultedgetype"), attribute(child, "start")
		case "attributes":
			g.class = attribute(child, "class")
		case "attribute":
			return g.declare(depth+1, child)
		case "attvalue":
			g.attributeValue(child, e)
		case "spell", "slice":
			g.addSpell(child, e)
		case "node":
			return g.element(depth+1, child, "node", record.Element{Source: attribute(child, "id")})
		case "edge":
			return g.element(depth+1, child, "edge", record.Element{
				IsEdge: true, Source: attribute(child, "source"), Target: attribute(child, "target"),
				Direction: record.DirectedIf(cmp.Or(attribute(child, "type"), g.edgeType) == "directed"),
			})
		}
		return g.walk(depth+1, e)
	})
	return err
}

func (g *gexf) declare(depth int, start xml.StartElement) error {
	if len(g.titles) >= textfile.MaxFields {
		return g.Fail("there are more than %d attributes", textfile.MaxFields)
	}
	title := cmp.Or(attribute(start, "title"), attribute(start, "id"))
	g.titles[[2]string{g.class, attribute(start, "id")}] = title
	_, err := g.children(depth, func(child xml.StartElement) error {
		text, err := g.children(depth+1, func(xml.StartElement) error { return g.walk(depth+2, nil) })
		if child.Name.Local == "default" && len(g.defaults[g.class]) < maxDefaults {
			g.defaults[g.class] = append(g.defaults[g.class], record.Attribute{Name: title, Text: strings.TrimSpace(text)})
		}
		return err
	})
	return err
}

func (g *gexf) attributeValue(start xml.StartElement, e *gexfElement) {
	if e == nil {
		return
	}
	class, id := "node", cmp.Or(attribute(start, "for"), attribute(start, "id"))
	if e.IsEdge {
		class = "edge"
	}
	value := record.Attribute{Name: cmp.Or(g.titles[[2]string{class, id}], id), Text: attribute(start, "value")}
	if life := lifetimeOf(start); life != (lifetime{}) {
		g.noteDynamic()
		e.dated = append(e.dated, datedValue{value, life})
	} else {
		e.Offer(value.Name, value.Text)
	}
}

func (g *gexf) addSpell(start xml.StartElement, e *gexfElement) {
	if life := lifetimeOf(start); e != nil && life != (lifetime{}) {
		g.noteDynamic()
		e.spells = append(e.spells, life)
	}
}

func (g *gexf) noteDynamic() {
	if !g.dynamic && g.As != input.AsUpdates {
		g.Warn("the graph is dynamic, and all that ever exists in it was read, with the latest values; to follow it through time, give it with --updates and --field end=end")
	}
	g.dynamic = true
}

func (g *gexf) element(depth int, start xml.StartElement, class string, plain record.Element) error {
	e := &gexfElement{Element: plain}
	e.Line = g.Line
	g.addSpell(start, e)
	own := len(e.spells)
	e.Offer("weight", attribute(start, "weight"))
	e.Offer("label", attribute(start, "label"))
	if err := g.walk(depth, e); err != nil {
		return err
	}
	if len(e.spells) > own { // the element's own start and end only bound its spells
		e.spells = e.spells[own:]
	}
	e.Attributes = append(e.Attributes, g.defaults[class]...)
	if g.As == input.AsUpdates {
		g.events = append(g.events, e)
		return nil
	}
	parser := g.Times
	began := func(v datedValue) int64 {
		nanos, _, err := parser.Parse([]byte(v.start))
		if err != nil {
			return update.NoTime // such values stay in the file's order
		}
		return nanos
	}
	slices.SortStableFunc(e.dated, func(a, b datedValue) int { return cmp.Compare(began(a), began(b)) })
	return g.AddElement(e.with(e.dated))
}

// with returns the element with some dated values, of which the last counts.
func (e *gexfElement) with(values []datedValue) *record.Element {
	plain := e.Element
	plain.Attributes = nil
	for _, v := range slices.Backward(values) {
		plain.Offer(v.Name, v.Text)
	}
	plain.Attributes = append(plain.Attributes, e.Attributes...)
	return &plain
}
