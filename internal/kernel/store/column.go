package store

import (
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/memory"
	"github.com/bladyg/bladyg/internal/kernel/parallel"
)

// VertexColumn is per-vertex data that the graph grows and recycles.
type VertexColumn interface {
	grow(n int)
	clear(v Vertex)
}

// Vertices holds a T for every vertex and ghost, zero for a new one.
type Vertices[T any] struct{ Data []T }

func (c *Vertices[T]) grow(n int) { c.Data = memory.Extend(c.Data, n) }

func (c *Vertices[T]) clear(v Vertex) {
	var zero T
	c.Data[v] = zero
}

// ArcColumn is per-arc data that follows the adjacency lists as they move.
// An arc is one direction of an edge. Arcs not in use are zero.
type ArcColumn interface {
	grow(n int)
	move(to, from, n int)
	drop(arc, last int)
	repack(from, to []list, size int)
	stash(arc int)
	sweep()
}

// Arcs holds a T for every arc.
type Arcs[T any] struct {
	Data []T
	// Removed is aligned with Changes.RemovedEdges and holds what each arc from U to V had.
	Removed []T
}

func (c *Arcs[T]) grow(n int) { c.Data = memory.Extend(c.Data, n) }

func (c *Arcs[T]) of(l list) []T { return c.Data[l.start : l.start+l.len : l.start+l.len] }

func (c *Arcs[T]) move(to, from, n int) {
	copy(c.Data[to:to+n], c.Data[from:])
	clear(c.Data[from : from+n])
}

func (c *Arcs[T]) drop(arc, last int) {
	var zero T
	c.Data[arc] = c.Data[last]
	c.Data[last] = zero
}

func (c *Arcs[T]) repack(from, to []list, size int) {
	packed := memory.Make[T](size, size+size/4+64)
	parallel.Ranges(len(from), buildSpan, func(_, start, end int) {
		for v := start; v < end; v++ {
			copy(packed[to[v].start:], c.of(from[v]))
		}
	})
	c.Data = packed
}

func (c *Arcs[T]) stash(arc int) { c.Removed = append(c.Removed, c.Data[arc]) }

func (c *Arcs[T]) sweep() { memory.Empty(&c.Removed) }

// Attach makes the graph look after a vertex column.
func (g *Graph) Attach(c VertexColumn) {
	c.grow(len(g.keys))
	g.vertexColumns = append(g.vertexColumns, c)
}

// AttachArcs makes the graph look after an arc column.
func (g *Graph) AttachArcs(c ArcColumn) {
	c.grow(len(g.arcs.Data))
	g.arcColumns = append(g.arcColumns, c)
}

// Detach forgets columns that were attached.
func (g *Graph) Detach(vertices []VertexColumn, arcs []ArcColumn) {
	g.vertexColumns = slices.DeleteFunc(g.vertexColumns, func(c VertexColumn) bool { return slices.Contains(vertices, c) })
	g.arcColumns = slices.DeleteFunc(g.arcColumns, func(c ArcColumn) bool { return slices.Contains(arcs, c) })
}
