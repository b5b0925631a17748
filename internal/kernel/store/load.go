package store

import (
	"math/bits"

	"github.com/bladyg/bladyg/internal/kernel/memory"
	"github.com/bladyg/bladyg/internal/kernel/parallel"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// loading holds what has arrived, until Build knows every vertex and degree.
type loading struct {
	// seen has a bit for each key, by home and slot. A key's vertex is the number
	// of bits before it, which takes a twentieth of the cache that the index would.
	seen       [][]seenKeys
	chunks     []chunk
	slabs      [][]Edge
	spare      []Edge // the rest of the last slab
	addedAlone []Key  // if the block hides vertices
}

type seenKeys struct {
	bits   uint64
	before Vertex
}

type chunk struct {
	edges  []Edge   // hold keys until they are numbered
	values []Text   // nil, or one for each edge
	times  []uint64 // the same
}

// room returns an empty slice for n edges, cut from a slab that is large enough for huge pages.
func (l *loading) room(n int) []Edge {
	if len(l.spare) < n {
		size := max(n, min(n*len(l.chunks), 1<<20))
		l.spare = memory.Make[Edge](size, size)
		l.slabs = append(l.slabs, l.spare)
	}
	return l.spare[:0:n]
}

func (l *loading) see(keyspace Keyspace, k Key) {
	seen, slot := &l.seen[keyspace.Home(k)], keyspace.Slot(k)
	if slot>>6 >= len(*seen) {
		*seen = memory.Extend(*seen, slot>>6+1)
	}
	(*seen)[slot>>6].bits |= 1 << (slot & 63)
}

func (l *loading) vertex(keyspace Keyspace, k Key) Vertex {
	slot := keyspace.Slot(k)
	word := &l.seen[keyspace.Home(k)][slot>>6]
	return word.before + Vertex(bits.OnesCount64(word.bits&(1<<(slot&63)-1)))
}

func (g *Graph) isBuilt() bool { return g.loading.seen == nil }

// Load takes in part of the graph: vertices, their values and attributes, and edges that may repeat.
func (g *Graph) Load(ops *Ops) {
	if g.events == nil {
		g.loadEdges(ops)
		return
	}
	ops.Each(func(op Op, text []byte, timed *Timed) {
		if op.Is(AddEdge) {
			g.addEvent(op, text, timed)
		} else {
			g.loadVertex(op, text)
		}
	})
}

func (g *Graph) loadEdges(ops *Ops) {
	l := &g.loading
	c := chunk{edges: l.room(len(ops.List))}
	rest := extras{ops.Texts, ops.Times}
	for _, op := range ops.List {
		if op.Kind&^Counted != AddEdge {
			text, timed := rest.next(op)
			if !op.Is(AddEdge) {
				g.loadVertex(op, text)
				continue
			}
			g.loadExtras(&c, text, timed)
		}
		c.edges = append(c.edges, Edge{Vertex(op.A), Vertex(op.B)})
	}
	l.chunks, l.spare = append(l.chunks, c), l.spare[len(c.edges):]
	if g.keyIsVertex {
		g.primary += int64(len(c.edges))
		return
	}
	for _, e := range c.edges {
		l.see(g.Keyspace, Key(e.U))
		l.see(g.Keyspace, Key(e.V))
		g.primary += g.speaksFor(Key(e.U), Key(e.V))
	}
}

func (g *Graph) loadVertex(op Op, text []byte) {
	switch slot := g.Keyspace.Slot(op.A); {
	case op.Is(AddVertex):
		if !g.keyIsVertex {
			g.loading.see(g.Keyspace, op.A)
		}
		g.growSlots(slot + 1)
		g.ids[slot] = g.pool.Add(text)
		return
	case op.Is(SetAttributes):
		for name, value := range update.Attributes(text).All() {
			if column, declared := g.column(name); declared {
				g.putText(column, slot, value)
			}
		}
	case text != nil:
		g.putText(valueColumn, slot, text)
	}
	if g.hides {
		g.loading.addedAlone = append(g.loading.addedAlone, op.A)
	}
}

func (g *Graph) loadExtras(c *chunk, text []byte, timed *Timed) {
	if text != nil {
		c.values = memory.Extend(c.values, cap(c.edges))
		c.values[len(c.edges)] = g.pool.Add(text)
	}
	if timed != nil {
		c.times = memory.Extend(c.times, cap(c.edges))
		c.times[len(c.edges)] = stamp(timed.Time)
	}
}

// number makes a vertex or ghost of each key that was seen, in the order of the keys.
func (g *Graph) number() {
	l, count := &g.loading, 0
	for home, seen := range l.seen {
		first := count
		for i := range seen {
			seen[i].before = Vertex(count)
			count += bits.OnesCount64(seen[i].bits)
		}
		g.index[home].reserve(count-first, 64*len(seen))
	}
	g.growColumns(count)
	v := Vertex(0)
	for home, seen := range l.seen {
		for i, word := range seen {
			for rest := word.bits; rest != 0; rest &= rest - 1 {
				g.name(v, g.Keyspace.Key(home, 64*i+bits.TrailingZeros64(rest)))
				v++
			}
		}
	}
	parallel.For(len(l.chunks), func(_, chunk int) {
		edges := l.chunks[chunk].edges
		for i, e := range edges {
			edges[i] = Edge{l.vertex(g.Keyspace, Key(e.U)), l.vertex(g.Keyspace, Key(e.V))}
		}
	})
}

// numberAsKeys is number for a lone block.
func (g *Graph) numberAsKeys() {
	g.growColumns(len(g.ids))
	for v := range Vertex(len(g.ids)) {
		if g.ids[v] != 0 {
			g.name(v, Key(v))
		}
	}
}
