package store

import (
	"github.com/bladyg/bladyg/internal/kernel/events"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Cursor is how far List has come. The zero value is the start.
type Cursor struct {
	vertex   Vertex
	neighbor int
	pair     int
}

// List appends to ops, until they have about limit bytes, what this block speaks for: an AddEdge for each edge,
// arc or event, and an op for each vertex that has a value, an attribute or no edge. No epoch may come between the calls.
func (g *Graph) List(ops *Ops, at Cursor, limit int) (next Cursor, more bool) {
	var text []byte
	for ; int(at.vertex) < g.Len(); at = (Cursor{vertex: at.vertex + 1}) {
		v := at.vertex
		if !g.Alive(v) {
			continue
		}
		for ; g.events == nil && at.neighbor < g.Degree(v) && ops.Size() < limit; at.neighbor++ {
			if g.listsArc(v, at.neighbor) {
				arc := g.FirstArc(v) + at.neighbor
				text = g.AppendArcValue(text[:0], v, at.neighbor)
				ops.AddEdge(AddEdge, g.Key(v), g.Key(g.arcs.Data[arc]), text, Timed{Time: timeOf(g.times.get(arc))})
			}
		}
		if ops.Size() >= limit {
			return at, true
		}
		g.listVertex(ops, v)
	}
	if g.events == nil {
		return at, false
	}
	return g.listEvents(ops, at, limit)
}

func (g *Graph) listsArc(v Vertex, i int) bool {
	if g.Directed {
		return g.Leaves(v, i)
	}
	w := g.Neighbors(v)[i]
	return g.Primary(v, w) && (w < v || !g.Owns(w))
}

func (g *Graph) listVertex(ops *Ops, v Vertex) {
	if value := g.Value(v); value != "" || g.Degree(v) == 0 {
		ops.Add(SetValue, g.Key(v), 0, []byte(value))
	}
	var list update.Attributes
	for i, a := range g.Attributes {
		if value := g.Attribute(v, i); value != "" {
			list = update.AppendAttribute(list, a.Name, value)
		}
	}
	if list != nil {
		ops.Add(SetAttributes, g.Key(v), 0, list)
	}
}

func (g *Graph) listEvents(ops *Ops, at Cursor, limit int) (next Cursor, more bool) {
	if at.pair == 0 {
		g.listing = g.events.Copy(g.ownsKey, false)
	}
	for ; at.pair < g.listing.Pairs(); at.pair++ {
		if ops.Size() >= limit {
			return at, true
		}
		g.listing.Transfer(at.pair, func(e events.Event) {
			ops.AddEdge(AddEdge, Key(e.From), Key(e.To), e.Value, Timed{Time: e.Time, End: e.End})
		})
	}
	g.listing = nil
	return at, false
}
