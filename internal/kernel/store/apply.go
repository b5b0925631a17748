package store

import (
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/events"
	"github.com/bladyg/bladyg/internal/kernel/memory"
)

// pending is the bookkeeping of one epoch. An inserted edge enters the lists at
// once, but a removed one stays until the end, so that one that comes back
// keeps the apps' state and is no change at all.
type pending struct {
	edits   edits
	flagged []Vertex // those with epoch flags
	orphans []Vertex // ghosts that may have lost their last edge
	// lost counts the edges in each list that are marked for removal, if DropIsolated.
	lost Vertices[int32]
	// revived has, for each vertex of high degree that was removed, the positions in its list of the edges added since.
	revived    map[Vertex][]int
	attributes map[attributeOf]bool // those in Changes.Attributes
	keys       []Key                // see noteKey
}

// Apply applies an epoch's ops in order and sets Changes. It must follow a
// Sweep. It returns how many of the Counted ops had an effect.
func (g *Graph) Apply(ops *Ops) (applied int64) {
	g.pending.edits.reserve(len(ops.List))
	rest := extras{ops.Texts, ops.Times}
	for i, op := range ops.List {
		if i%lookAhead == 0 {
			g.prefetchEnds(ops.List[i:min(i+lookAhead, len(ops.List))])
		}
		text, timed := rest.next(op)
		if g.applyOp(op, text, timed) && op.Kind&Counted != 0 {
			applied++
		}
	}
	if g.events != nil {
		g.events.Expire(ops.Horizon)
		g.combineValues()
	} else if len(g.expiries) > 0 {
		g.expire(ops.Horizon)
	}
	g.settle()
	return applied
}

// lookAhead is how many ops are prefetched together.
const lookAhead = 32

// prefetchEnds loads the lists that the ops will search.
func (g *Graph) prefetchEnds(ops []Op) {
	if g.events != nil {
		g.prefetchEvents(ops)
	}
	var room [2 * lookAhead]Vertex
	ends := room[:0]
	for _, op := range ops {
		u, knownU := g.Find(op.A)
		v, knownV := g.Find(op.B)
		if knownU && knownV {
			ends = append(ends, u, v)
		}
	}
	edits := &g.pending.edits
	for i := 0; i < len(ends); i += 2 {
		memory.Keep(edits.slots[edits.start(g.edge(ends[i], ends[i+1]))])
	}
	g.prefetch(ends, 2)
}

func (g *Graph) applyOp(op Op, text []byte, timed *Timed) (effect bool) {
	switch op.Kind & kindMask {
	case AddEdge:
		if g.events != nil {
			g.addEvent(op, text, timed)
			return true
		}
		return g.add(Edge{g.vertex(op.A), g.vertex(op.B)}, text, timed)
	case RemoveEdge:
		u, knownU := g.Find(op.A)
		v, knownV := g.Find(op.B)
		hadEvents := g.forgetEvents(op.A, op.B)
		return knownU && knownV && g.HasEdge(u, v) && g.remove(Edge{u, v}) || hadEvents
	case AddVertex:
		g.addVertex(op.A, text)
	case SetValue, SetAttributes:
		_, known := g.Find(op.A)
		v := g.vertex(op.A)
		effect = g.bringBack(v) || !known
		if op.Is(SetAttributes) {
			return g.setAttributes(v, text) || effect && g.Alive(v)
		}
		if text != nil && g.setText(valueColumn, v, text) {
			g.flag(v, touched)
			effect = true
		}
	case RemoveVertex:
		if g.events != nil {
			g.events.RemoveWeak(events.Key(op.A))
		}
		if v, known := g.Find(op.A); known {
			g.removeVertex(v)
		}
	case Expire:
		g.expire(timed.Horizon)
	}
	return effect
}

func (g *Graph) addVertex(k Key, id []byte) {
	if _, known := g.Find(k); !known {
		slot := g.Keyspace.Slot(k)
		g.growSlots(slot + 1)
		g.pool.Set(&g.ids[slot], id)
	}
	if g.hides {
		g.noteKey(k)
		return
	}
	v := g.vertex(k)
	g.flag(v, touched)
	g.bringBack(v)
}

// edge orients a pair in the one way that pending and Changes use.
func (g *Graph) edge(u, v Vertex) Edge {
	if !g.Owns(u) || g.Owns(v) && v < u {
		return Edge{v, u}
	}
	return Edge{u, v}
}

// flag sets epoch flags on a vertex that the block owns.
func (g *Graph) flag(v Vertex, f flag) {
	if g.flags[v] == owned {
		g.pending.flagged = append(g.pending.flagged, v)
	}
	if g.Owns(v) {
		g.flags[v] |= f
	}
}

// shortList is the length up to which going through a list again costs less than keeping track of it.
const shortList = 16

// removeVertex leaves the edges in v's list until the epoch ends. So if v is removed again, it visits only those added since.
func (g *Graph) removeVertex(v Vertex) {
	neighbors, p := g.Neighbors(v), &g.pending
	if positions, again := p.revived[v]; again {
		slices.Sort(positions)
		for _, i := range positions {
			g.removeArcs(v, neighbors[i])
		}
	} else {
		for _, w := range neighbors {
			g.removeArcs(v, w)
		}
	}
	if len(neighbors) > shortList {
		if p.revived == nil {
			p.revived = map[Vertex][]int{}
		}
		p.revived[v] = p.revived[v][:0]
	}
	g.markVertexRemoved(v)
}

func (g *Graph) noteRevived(e Edge) {
	for _, arc := range [...]Edge{e, {e.V, e.U}} {
		if positions, wasRemoved := g.pending.revived[arc.U]; wasRemoved {
			g.pending.revived[arc.U] = append(positions, g.Position(arc.U, arc.V))
		}
	}
}

// removeArcs removes all that joins two neighbours.
func (g *Graph) removeArcs(v, w Vertex) {
	g.forgetEvents(g.keys[v], g.keys[w])
	g.remove(Edge{v, w})
	if g.Directed {
		g.forgetEvents(g.keys[w], g.keys[v])
		g.remove(Edge{w, v})
	}
}

func (g *Graph) markVertexRemoved(v Vertex) {
	if g.Owns(v) {
		for column := range g.texts {
			g.setText(column, v, nil)
		}
		g.flag(v, removed)
	}
}

// bringBack reports whether this epoch had removed v.
func (g *Graph) bringBack(v Vertex) bool {
	if g.flags[v]&removed == 0 {
		return false
	}
	g.flags[v] = g.flags[v]&^removed | touched
	return true
}

// add inserts or renews an edge or, in a directed graph, the arc from U to V.
func (g *Graph) add(arc Edge, value []byte, timed *Timed) (effect bool) {
	g.remember(arc)
	e := g.edge(arc.U, arc.V)
	if effect = !g.HasEdge(e.U, e.V); effect {
		g.addArc(e.U, e.V)
		g.addArc(e.V, e.U)
		g.beginEdit(edit{edge: e, alive: true})
	}
	var at place
	if g.Directed || value != nil || timed != nil {
		at = g.locate(arc)
	}
	if !effect {
		if timed != nil && g.expired(at.there, timed.Horizon) {
			g.remove(arc) // as an epoch that ended just before would have
		}
		if ed := g.pending.edits.find(e); ed != nil && !ed.alive {
			g.setAlive(ed, true)
			effect = true
		}
	}
	if effect && g.pending.revived != nil {
		g.noteRevived(e)
	}
	if g.DropIsolated {
		g.bringBack(e.U)
		g.bringBack(e.V)
	}
	if g.Directed && g.orient(arc, at, true) {
		effect = true
	}
	if value != nil && g.setEdgeValue(arc, at, value) {
		effect = true
	}
	if timed != nil && g.renew(arc, at, timed.Time) {
		effect = true
	}
	return effect
}

// remove undoes add, for a pair that is in the lists. An edge leaves them at the end of the epoch.
func (g *Graph) remove(arc Edge) (effect bool) {
	g.remember(arc)
	ed := g.editOf(arc)
	if !ed.alive {
		return false
	}
	var at place
	if g.Directed || g.values.exists() || g.times.exists() {
		at = g.locate(arc)
	}
	if g.Directed && !g.orient(arc, at, false) {
		return false
	}
	if g.directions.get(at.there) == 0 {
		g.setAlive(ed, false)
	}
	g.setEdgeValue(arc, at, nil)
	if g.times.exists() {
		g.times.set(at, 0)
	}
	return true
}

// editOf returns the edit of a pair that is in the lists, until the next is begun.
func (g *Graph) editOf(arc Edge) *edit {
	e := g.edge(arc.U, arc.V)
	if ed := g.pending.edits.find(e); ed != nil {
		return ed
	}
	return g.beginEdit(edit{edge: e, existed: true, alive: true})
}

func (g *Graph) beginEdit(first edit) *edit {
	if g.watch.watchers > 0 {
		g.watch.before = append(g.watch.before, g.arcsOf(first.edge, first.existed))
	}
	return g.pending.edits.add(first)
}

func (g *Graph) setAlive(ed *edit, alive bool) {
	ed.alive = alive
	if !g.DropIsolated {
		return
	}
	for _, v := range [...]Vertex{ed.edge.U, ed.edge.V} {
		lost := &g.pending.lost.Data[v]
		if alive {
			*lost--
			continue
		}
		*lost++
		g.dropIfIsolated(v)
	}
}

func (g *Graph) dropIfIsolated(v Vertex) {
	if int(g.pending.lost.Data[v]) == g.Degree(v) && !g.hasAttribute(v) {
		g.markVertexRemoved(v)
	}
}

// setEdgeValue reports whether the value is new.
func (g *Graph) setEdgeValue(arc Edge, at place, text []byte) bool {
	value := g.values.get(at.there)
	if value == 0 && len(text) == 0 || g.pool.Equal(value, text) {
		return false
	}
	if g.watch.watchers > 0 {
		g.editOf(arc)
	}
	g.pool.Set(&value, text)
	g.values.ensure(g)
	g.values.set(at, value)
	g.flag(arc.U, touched)
	g.flag(arc.V, touched)
	return true
}
