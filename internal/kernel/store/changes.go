package store

import "github.com/bladyg/bladyg/internal/kernel/memory"

// Changes is the net effect of an epoch on one block.
type Changes struct {
	AddedVertices, RemovedVertices []Vertex
	AddedEdges, RemovedEdges       []Edge
	// Touched lists once each owned vertex that is in the graph and was added,
	// or whose edges, value, attributes or edges' values changed.
	Touched []Vertex
	// NewMirrors lists the ghosts that other blocks have just made.
	NewMirrors []Mirror
	// Attributes lists once each attribute of an owned vertex that has changed. Removing a vertex clears its attributes.
	Attributes []AttributeChange
	Keys       KeyChanges
	// PrimaryEdges counts the added and removed edges for which the block is Primary.
	PrimaryEdges int64

	// Arcs and Reoriented are filled only while somebody watches; see WatchArcs.
	Arcs []ArcChange
	// Reoriented lists once each owned end of those arcs that is in the graph and is not Touched.
	Reoriented []Vertex
}

// KeyChanges is what the directory cannot tell by itself under DropIsolated. A key may be listed more than once.
type KeyChanges struct {
	// Dropped lists the owned vertices that are gone, even those that this epoch added.
	Dropped []Key
	// Hidden lists those that are gone but keep their keys, and Shown those that may have come back. See HidesVertices.
	Hidden, Shown []Key
}

// Empty reports whether the epoch left the block as it was, direction aside.
func (c *Changes) Empty() bool {
	return len(c.Touched)+len(c.RemovedVertices)+len(c.RemovedEdges) == 0
}

// settle turns what is pending into Changes.
func (g *Graph) settle() {
	if g.watch.watchers > 0 {
		g.settleArcs()
	}
	g.settleEdges()
	g.settleVertices()
	if g.pending.attributes != nil {
		g.settleAttributes()
	}
	if g.hides {
		g.settleKeys()
	}
}

func (g *Graph) settleEdges() {
	c, edits := &g.Changes, g.pending.edits.list
	for i, ed := range edits {
		if i%lookAhead == 0 && len(edits) > lookAhead {
			g.prefetchRemoved(edits[i:min(i+lookAhead, len(edits))])
		}
		e := ed.edge
		if !ed.alive {
			g.unlink(ed)
		}
		if ed.alive == ed.existed {
			continue
		}
		g.flag(e.U, touched)
		g.flag(e.V, touched)
		if ed.alive {
			c.AddedEdges = append(c.AddedEdges, e)
			if !g.Owns(e.V) && g.Mirrors(e.U).Add(g.Home(e.V)) {
				c.NewMirrors = append(c.NewMirrors, Mirror{e.U, g.Home(e.V)})
			}
		} else {
			c.RemovedEdges = append(c.RemovedEdges, e)
		}
		if g.Primary(e.U, e.V) {
			g.primary += gain[int64](ed.alive)
			c.PrimaryEdges++
		}
	}
}

func (g *Graph) prefetchRemoved(edits []edit) {
	var room [2 * lookAhead]Vertex
	ends := room[:0]
	for _, ed := range edits {
		if !ed.alive {
			ends = append(ends, ed.edge.U, ed.edge.V)
		}
	}
	g.prefetch(ends, 8)
}

func (g *Graph) unlink(ed edit) {
	e := ed.edge
	arc := g.Arc(e.U, e.V)
	if ed.existed {
		for _, c := range g.arcColumns[1:] { // the first is the lists themselves
			c.stash(arc)
		}
	}
	g.removeArc(e.U, arc)
	g.removeArc(e.V, g.Arc(e.V, e.U))
	if !g.Owns(e.V) {
		g.flag(e.U, cut)
		g.pending.orphans = append(g.pending.orphans, e.V)
	}
	if g.DropIsolated {
		g.pending.lost.Data[e.U], g.pending.lost.Data[e.V] = 0, 0
	}
}

func (g *Graph) settleVertices() {
	c := &g.Changes
	for _, v := range g.pending.flagged {
		f := g.flags[v]
		if f&cut != 0 {
			g.findMirrors(v, g.Mirrors(v).len())
		}
		switch f & (added | removed) {
		case added:
			c.AddedVertices = append(c.AddedVertices, v)
		case removed:
			c.RemovedVertices = append(c.RemovedVertices, v)
		}
		if f&(added|removed) != 0 {
			g.noteKey(g.Key(v))
		}
		switch {
		case f&removed != 0:
			if g.DropIsolated && !g.hides {
				c.Keys.Dropped = append(c.Keys.Dropped, g.Key(v))
			}
		case f&touched != 0:
			c.Touched = append(c.Touched, v)
		case f&reoriented != 0:
			c.Reoriented = append(c.Reoriented, v)
		}
	}
}

// Sweep ends an epoch: it forgets the changes, and recycles removed vertices
// and ghosts without edges, which stayed readable until now.
func (g *Graph) Sweep() {
	p := &g.pending
	for _, v := range p.flagged {
		if g.flags[v]&removed != 0 {
			g.recycle(v)
		} else {
			g.flags[v] = owned
		}
	}
	for _, v := range p.orphans {
		if g.flags[v] == ghost && g.Degree(v) == 0 {
			g.recycle(v)
		}
	}
	p.edits.reset()
	memory.Empty(&p.flagged)
	memory.Empty(&p.orphans)
	memory.Empty(&p.keys)
	p.revived = nil
	memory.Empty(&g.watch.before)
	g.Changes.reset()
	for _, column := range g.arcColumns[1:] {
		column.sweep()
	}
	if g.pool.waste > 0 {
		out, in := g.values.columns()
		columns := append(make([][]Text, 0, 8), g.ids, out, in)
		for _, column := range g.texts {
			columns = append(columns, column)
		}
		g.pool.Tidy(columns...)
	}
}

func (c *Changes) reset() {
	memory.Empty(&c.AddedVertices)
	memory.Empty(&c.RemovedVertices)
	memory.Empty(&c.AddedEdges)
	memory.Empty(&c.RemovedEdges)
	memory.Empty(&c.Touched)
	memory.Empty(&c.NewMirrors)
	memory.Empty(&c.Attributes)
	memory.Empty(&c.Keys.Dropped)
	memory.Empty(&c.Keys.Hidden)
	memory.Empty(&c.Keys.Shown)
	memory.Empty(&c.Arcs)
	memory.Empty(&c.Reoriented)
	c.PrimaryEdges = 0
}
