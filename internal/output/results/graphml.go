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

	"github.com/bladyg/bladyg/internal/kernel/result"
)

// attribute is a table whose values are given to a graph's vertices or edges.
type attribute struct {
	name  string
	table Cells
}

// GraphML is a graph with attributes. The first of each list is the graph's own table, and the others have the same rows.
type GraphML struct {
	directed        bool
	vertices, edges []attribute
}

// NewGraphML returns a graph with only its own values.
func NewGraphML(directed bool, vertices, edges Cells) *GraphML {
	return &GraphML{directed, []attribute{{"label", vertices}}, []attribute{{"value", edges}}}
}

// Add makes an app's result an attribute, and reports whether it could. Sets
// cannot be one. Nor can a value for each edge of a directed graph, whose own rows are arcs.
func (g *GraphML) Add(app string, shape result.Shape, t Cells) bool {
	switch {
	case shape == result.PerVertex:
		g.vertices = append(g.vertices, attribute{app, t})
	case shape == result.PerEdge && !g.directed:
		g.edges = append(g.edges, attribute{app, t})
	default:
		return false
	}
	return true
}

// element is a kind of element, with the XML attributes that hold its ids.
type element struct {
	name       string
	ids        []string
	attributes []attribute
}

// AddGraphML writes graph.graphml.
func (f *Folder) AddGraphML(ctx context.Context, g *GraphML) error {
	return f.Add("graph.graphml", func(out *bufio.Writer) error { // errors of out are left for its Flush to report
		elements := []element{{"node", []string{"id"}, g.vertices}, {"edge", []string{"source", "target"}, g.edges}}
		fmt.Fprint(out, xml.Header, `<graphml xmlns="http://graphml.graphdrawing.org/xmlns">`, "\n")
		for _, e := range elements {
			for _, a := range e.attributes {
				fmt.Fprintf(out, `<key id="%s-%s" for="%[1]s" attr.name="%[2]s" attr.type="%s"/>`+"\n",
					e.name, a.name, attributeType(a.table.Columns()[len(e.ids)].Type))
			}
		}
		if g.directed {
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
	var others []func() ([][]byte, error, bool)
	for _, a := range e.attributes[1:] {
		next, stop := iter.Pull2(rowsOf(ctx, a.table))
		defer stop()
		others = append(others, next)
	}
	width, values := len(e.ids), make([][]byte, len(e.attributes))
	return e.attributes[0].table.Rows(ctx, func(own [][]byte) error {
		values[0] = own[width]
		for i, next := range others {
			cells, err, more := next()
			if err != nil {
				return err
			}
			if !more || !slices.EqualFunc(cells[:width], own[:width], bytes.Equal) {
				return fmt.Errorf("the result of %s has no row for %.80q", e.attributes[1+i].name, own[:width])
			}
			values[1+i] = cells[width]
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
		if err := escaped(out, `<data key="`+e.name+"-"+e.attributes[i].name+`">`, value, "</data>"); err != nil {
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
