// Package workload joins the generators, which deal in numbers, to graphs and
// updates with ids.
package workload

import (
	"context"
	"slices"
	"strconv"

	"github.com/bladyg/bladyg/internal/bench/generate"
	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/files"
	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/render"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Graph is a simple graph whose vertices are numbered from 0.
type Graph struct {
	Edges    []generate.Edge
	Vertices int

	names *directory.Directory // of one block, so that keys are dense; nil if ids are the numbers
	fresh int                  // the next number to try as a new id
	plain bool                 // no id needs quoting
}

// Numbered returns the graph whose ids are its vertices' numbers.
func Numbered(edges []generate.Edge, vertices int) *Graph {
	return &Graph{Edges: edges, Vertices: vertices, plain: true}
}

// Read reads graph files, dropping loops and repeats.
func Read(ctx context.Context, locations []string, o input.Options) (*Graph, error) {
	g := &Graph{names: directory.New(1), plain: true}
	var pairs []uint64
	_, err := files.ReadGraph(ctx, locations, o, func(b *update.Batch) error {
		defer b.Release()
		for _, r := range b.Records {
			if u := g.number(b.Bytes(r.Source)); r.Op == update.AddEdge {
				if v := g.number(b.Bytes(r.Target)); u != v {
					pairs = append(pairs, uint64(min(u, v))<<32|uint64(max(u, v)))
				}
			}
		}
		return nil
	})
	slices.Sort(pairs)
	for _, pair := range slices.Compact(pairs) {
		g.Edges = append(g.Edges, generate.Edge{U: uint32(pair >> 32), V: uint32(pair)})
	}
	g.Vertices, g.fresh = g.names.Len(), g.names.Len()
	return g, err
}

func (g *Graph) number(id []byte) store.Key {
	k, isNew := g.names.Number(id)
	if isNew {
		g.plain = g.plain && !slices.ContainsFunc(id, func(c byte) bool {
			return c != '_' && c != '.' && c-'0' > 9 && (c|0x20)-'a' > 'z'-'a'
		})
	}
	return k
}

// AppendID appends the id of a vertex. One beyond the graph's gets a number that is no other's id.
func (g *Graph) AppendID(dst []byte, v uint32) []byte {
	if g.names == nil {
		return strconv.AppendUint(dst, uint64(v), 10)
	}
	for ; int(v) >= g.names.Len(); g.fresh++ {
		g.names.Number(strconv.AppendInt(nil, int64(g.fresh), 10))
	}
	return g.names.AppendID(dst, store.Key(v))
}

// Add appends an update to a batch.
func (g *Graph) Add(b *update.Batch, op update.Op, u, v uint32) {
	span := func(v uint32) update.Span {
		start := len(b.Text)
		b.Text = g.AppendID(b.Text, v)
		return update.Span{Start: uint32(start), End: uint32(len(b.Text))}
	}
	r := update.Record{Op: op, Source: span(u), Time: update.NoTime}
	if isEdge(op) {
		r.Target = span(v)
	}
	b.Records = append(b.Records, r)
}

func isEdge(op update.Op) bool { return op == update.AddEdge || op == update.RemoveEdge }

// Updates is an endless series of updates, each of which changes the graph.
type Updates struct {
	*generate.Stream
	graph *Graph
}

// Updates starts a series.
func (g *Graph) Updates(mix generate.Mix, seed uint64) *Updates {
	return &Updates{generate.NewStream(g.Edges, g.Vertices, mix, seed), g}
}

// AppendNext appends the next update as a line: "+ a b", or JSON if the graph has ids that would need quoting.
func (s *Updates) AppendNext(dst []byte) []byte {
	op, u, v := s.Next()
	g, kind := s.graph, 0
	if op == update.RemoveEdge || op == update.RemoveVertex {
		kind = 1
	}
	if g.plain {
		dst = g.AppendID(append(dst, "+-"[kind], ' '), u)
		if isEdge(op) {
			dst = g.AppendID(append(dst, ' '), v)
		}
		return append(dst, '\n')
	}
	field := func(name string, v uint32) { dst = render.String(render.Name(dst, name), g.AppendID(nil, v)) }
	dst = render.String(append(dst, `{"op":`...), []string{"add", "remove"}[kind])
	if isEdge(op) {
		field("source", u)
		field("target", v)
	} else {
		field("vertex", u)
	}
	return append(dst, "}\n"...)
}
