package results

import (
	"bufio"
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/reads"
	"github.com/bladyg/bladyg/internal/kernel/result"
)

// attribute is a column whose values are given to a graph's vertices or edges.
type attribute struct {
	Column
	// table has the same rows as the graph's own. It is nil for a column of that.
	table Cells
	index int
}

// GraphML is a graph with attributes.
type GraphML struct {
	graph           *Graph
	vertices, edges []attribute // the apps'
}

// NewGraphML returns a graph with only its own values.
func NewGraphML(g *Graph) *GraphML { return &GraphML{graph: g} }

// Add makes an app's result an attribute, and reports whether it could. Sets
// cannot be one. Nor can a value for each edge of a directed graph, whose own rows are arcs.
func (g *GraphML) Add(app string, shape result.Shape, t Cells) bool {
	switch {
	case shape == result.PerVertex:
		g.vertices = append(g.vertices, attribute{Column{app, t.Columns()[1].Type}, t, 1})
	case shape == result.PerEdge && !g.graph.Setup.Directed:
		g.edges = append(g.edges, attribute{Column{app, t.Columns()[2].Type}, t, 2})
	default:
		return false
	}
	return true
}

// element is a kind of element, with the XML attributes that hold its ids.
type element struct {
	name       string
	ids        []string
	own        Cells
	attributes []attribute
}

// elements lists the attributes of each: the value, the apps' results, and then the rest of the graph's own
// table. An edge's value is also its weight, which is what other programs look for, if it is a number.
func (g *GraphML) elements() []element {
	node := element{name: "node", ids: []string{"id"}, own: g.graph.Cells(reads.Vertices)}
	node.attributes = append([]attribute{{Column{"label", Text}, nil, 1}}, g.vertices...)
	for i, column := range node.own.Columns()[vertexColumns:] {
		if column.Name == "label" {
			node.attributes[0].Name = "value"
		}
		node.attributes = append(node.attributes, attribute{column, nil, vertexColumns + i})
	}
	edge := element{name: "edge", ids: []string{"source", "target"}, own: g.graph.Cells(reads.Edges)}
	edge.attributes = append([]attribute{{Column{"value", Text}, nil, 2}}, g.edges...)
	further := []attribute{{Column{"weight", Float}, nil, 2}}
	if columns := edge.own.Columns(); len(columns) > 3 {
		further = append(further, attribute{columns[3], nil, 3})
	}
	for _, a := range further {
		if !slices.ContainsFunc(g.edges, func(app attribute) bool { return app.Name == a.Name }) {
			edge.attributes = append(edge.attributes, a)
		}
	}
	return []element{node, edge}
}

// AddGraphML writes graph.graphml.
func (f *Folder) AddGraphML(ctx context.Context, g *GraphML) error {
	return f.Add("graph.graphml", func(out *bufio.Writer) error { // errors of out are left for its Flush to report
		elements := g.elements()
		fmt.Fprint(out, xml.Header, `<graphml xmlns="http://graphml.graphdrawing.org/xmlns">`, "\n")
		for _, e := range elements {
			for _, a := range e.attributes {
				fmt.Fprintf(out, `<key id="%s-%s" for="%[1]s" attr.name="%[2]s" attr.type="%s"/>`+"\n", e.name, a.Name, attributeType(a.Type))
			}
		}
		if g.graph.Setup.Directed {
			fmt.Fprintln(out, `<graph edgedefault="directed">`)
		} else {
			fmt.Fprintln(out, `<graph edgedefault="undirected">`)
		}
		for _, e := range elements {
			if err := e.writeAll(ctx, out); err != nil {
				return err
			}
		}
		fmt.Fprintln(out, "</graph>\n</graphml>")
		return nil
	})
}

func attributeType(t Type) string {
	switch t {
	case Boolean:
		return "boolean"
	case Integer, Unsigned:
		return "long"
	case Float:
		return "double"
	}
	return "string"
}

var errEnough = errors.New("no more rows are wanted")

// rowsOf yields an error last, if there is one.
func rowsOf(ctx context.Context, t Cells) iter.Seq2[[][]byte, error] {
	return func(yield func([][]byte, error) bool) {
		err := t.Rows(ctx, func(cells [][]byte) error {
			if !yield(cells, nil) {
				return errEnough
			}
			return nil
		})
		if err != nil && !errors.Is(err, errEnough) {
			yield(nil, err)
		}
	}
}

// writeAll walks the element's tables in step.
func (e element) writeAll(ctx context.Context, out *bufio.Writer) error {
	others := make([]func() ([][]byte, error, bool), len(e.attributes))
	for i, a := range e.attributes {
		if a.table != nil {
			next, stop := iter.Pull2(rowsOf(ctx, a.table))
			defer stop()
			others[i] = next
		}
	}
	width, values := len(e.ids), make([][]byte, len(e.attributes))
	return e.own.Rows(ctx, func(own [][]byte) error {
		for i, a := range e.attributes {
			if a.table == nil {
				if values[i] = own[a.index]; a.Type == Float && !textfile.IsNumber(values[i]) {
					values[i] = nil
				}
				continue
			}
			cells, err, more := others[i]()
			if err != nil {
				return err
			}
			if !more || !slices.EqualFunc(cells[:width], own[:width], bytes.Equal) {
				return fmt.Errorf("the result of %s has no row for %.80q", a.Name, own[:width])
			}
			values[i] = cells[a.index]
		}
		return e.write(out, own[:width], values)
	})
}

func (e element) write(out *bufio.Writer, ids, values [][]byte) error {
	fmt.Fprint(out, "<", e.name)
	for i, id := range ids {
		if err := escaped(out, " "+e.ids[i]+`="`, id, `"`); err != nil {
			return err
		}
	}
	fmt.Fprint(out, ">")
	for i, value := range values {
		if len(value) == 0 {
			continue
		}
		if err := escaped(out, `<data key="`+e.name+"-"+e.attributes[i].Name+`">`, value, "</data>"); err != nil {
			return err
		}
	}
	_, err := fmt.Fprint(out, "</", e.name, ">\n")
	return err
}

func escaped(out *bufio.Writer, before string, text []byte, after string) error {
	if bytes.ContainsFunc(text, func(r rune) bool {
		return r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0xfffe || r == 0xffff
	}) {
		return fmt.Errorf("XML cannot hold the text %.80q: use --format jsonl", text)
	}
	_, _ = out.WriteString(before)
	_ = xml.EscapeText(out, text)
	_, err := out.WriteString(after)
	return err
}
