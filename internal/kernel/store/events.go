package store

import (
	"github.com/bladyg/bladyg/internal/kernel/events"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// HidesVertices reports whether a vertex can have a key without being in the graph. That is so where
// isolated vertices are dropped, since the events of a pair that is no edge yet are kept by its keys.
// AddVertex then only gives a key its id, and the vertex comes with its first edge or SetValue.
func HidesVertices(dropIsolated bool, rule events.Rule) bool {
	return dropIsolated && rule.NeedsTable()
}

// linker keeps the graph's edges in step with its table of events. At loading, loadEvents does that instead.
type linker struct{ *Graph }

func (g linker) Link(from, to events.Key) {
	if g.isBuilt() {
		g.add(Edge{g.vertex(Key(from)), g.vertex(Key(to))}, nil, nil)
	}
}

func (g linker) Unlink(from, to events.Key) {
	if g.isBuilt() {
		g.remove(g.edgeOfKeys(from, to))
	}
}

func (g linker) Release(k events.Key) {
	if g.isBuilt() {
		g.noteKey(Key(k))
	}
}

func (g *Graph) edgeOfKeys(from, to events.Key) Edge {
	u, _ := g.Find(Key(from))
	v, _ := g.Find(Key(to))
	return Edge{u, v}
}

func (g *Graph) addEvent(op Op, value []byte, timed *Timed) {
	if timed == nil {
		timed = &Timed{Time: update.NoTime}
	}
	g.events.Add(events.Key(op.A), events.Key(op.B), value, timed.Time, timed.End)
}

// forgetEvents reports whether the pair had any.
func (g *Graph) forgetEvents(from, to Key) bool {
	return g.events != nil && g.events.Remove(events.Key(from), events.Key(to))
}

func (g *Graph) prefetchEvents(ops []Op) {
	var room [2 * lookAhead]events.Key
	for i, op := range ops {
		room[2*i], room[2*i+1] = events.Key(op.A), events.Key(op.B)
	}
	g.events.Prefetch(room[:2*len(ops)])
}

// combineValues gives the edges their new values, once for each epoch however many events they had.
func (g *Graph) combineValues() {
	var room [2 * lookAhead]Vertex
	for edges := range g.events.Changed() {
		ends := room[:0]
		for _, e := range edges {
			arc := g.edgeOfKeys(e.From, e.To)
			ends = append(ends, arc.U, arc.V)
		}
		g.prefetch(ends, 2)
		for i, e := range edges {
			arc := Edge{ends[2*i], ends[2*i+1]}
			g.remember(arc)
			g.setEdgeValue(arc, g.locate(arc), e.Value)
		}
	}
}

// loadEvents ends the loading of events: those that are live give the edges that Build lays out.
func (g *Graph) loadEvents(horizon int64) {
	g.events.Expire(horizon)
	var ops Ops
	for edges := range g.events.Changed() {
		for _, e := range edges {
			ops.Add(AddEdge, Key(e.From), Key(e.To), e.Value)
		}
		if len(ops.List) >= 1<<15 {
			g.loadEdges(&ops)
			ops.Reset()
		}
	}
	g.loadEdges(&ops)
}

// dropLoadedEnds removes the vertices that only events have named, and that have no edge.
func (g *Graph) dropLoadedEnds(addedAlone []Key) {
	for _, k := range addedAlone {
		g.flag(g.vertex(k), touched)
	}
	for v := range Vertex(g.Len()) {
		if g.flags[v] == owned {
			g.dropIfIsolated(v)
		}
	}
}

// noteKey has settleKeys look at a key.
func (g *Graph) noteKey(k Key) {
	if g.hides && g.Keyspace.Home(k) == g.Block {
		g.pending.keys = append(g.pending.keys, k)
	}
}

func (g *Graph) isHeld(k Key) bool { return g.hides && g.events.Holds(events.Key(k)) }

// settleKeys tells the directory which of the noted keys are in the graph, hidden or free.
func (g *Graph) settleKeys() {
	c := &g.Changes.Keys
	for _, k := range g.pending.keys {
		v, known := g.Find(k)
		switch {
		case known && g.Alive(v):
			c.Shown = append(c.Shown, k)
		case g.isHeld(k):
			c.Hidden = append(c.Hidden, k)
		default:
			c.Dropped = append(c.Dropped, k)
			if !known { // otherwise its id stays readable until Sweep
				g.pool.Set(&g.ids[g.Keyspace.Slot(k)], nil)
			}
		}
	}
}
