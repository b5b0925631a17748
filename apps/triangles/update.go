package triangles

import (
	"cmp"
	"slices"
	"sort"

	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/algo/scratch"
)

// update follows an epoch. Every block hears of each changed edge, and finds the common neighbours of its
// ends among the vertices that it owns, whose edges it has. So no list of neighbours is mailed.
//
// A triangle that came or went may have several changed edges. It is counted for the first, in the order of their keys.
type update struct {
	*worker
	arcs   []changedArc // of this block, sorted
	common []vertex
	marked []bool // by vertex, and false between edges
}

type changedEdge struct {
	u, v  key
	added bool
}

type changedArc struct {
	from, to vertex
	added    bool
}

func (t *update) compute(s *step) {
	b, changes := t.block, t.block.Changes()
	if s.First() {
		t.arcs, t.marked = scratch.Empty(t.arcs), scratch.Extend(t.marked, b.Len())
		edges := t.note(t.note(nil, changes.AddedEdges, true), changes.RemovedEdges, false)
		slices.SortFunc(t.arcs, func(x, y changedArc) int { return cmp.Or(cmp.Compare(x.from, y.from), cmp.Compare(x.to, y.to)) })
		for block := range b.Blocks() {
			if block != b.Index() && len(edges) > 0 {
				s.Send(block, mail{edges: edges})
			}
		}
		for v := range b.Touched() {
			t.add(v, 0)
		}
		t.follow(edges)
	}
	for _, m := range s.Mail() {
		t.follow(m.edges)
	}
}

// note lists some edges as arcs, and appends those that this block speaks for.
func (t *update) note(primary []changedEdge, edges []framework.Edge, added bool) []changedEdge {
	for _, e := range edges {
		t.arcs = append(t.arcs, changedArc{e.U, e.V, added}, changedArc{e.V, e.U, added})
		if t.block.Primary(e.U, e.V) {
			primary = append(primary, changedEdge{t.block.Key(e.U), t.block.Key(e.V), added})
		}
	}
	return primary
}

func (t *update) follow(edges []changedEdge) {
	for _, e := range edges {
		u, hasU := t.block.Find(e.u)
		v, hasV := t.block.Find(e.v)
		if !hasU || !hasV {
			continue
		}
		sign, common := int64(-1), t.findCommon(t.end(u, e), t.end(v, e))
		if e.added {
			sign = 1
		}
		for _, w := range common {
			t.add(w, sign)
		}
		if len(common) > 0 {
			t.add(u, sign*int64(len(common)))
			t.add(v, sign*int64(len(common)))
		}
	}
}

// end is one of a changed edge.
type end struct {
	block   *framework.Block
	vertex  vertex
	edge    changedEdge
	changed []changedArc // those from the vertex
}

func (t *update) end(v vertex, e changedEdge) end {
	first := sort.Search(len(t.arcs), func(i int) bool { return t.arcs[i].from >= v })
	count := sort.Search(len(t.arcs)-first, func(i int) bool { return t.arcs[first+i].from > v })
	return end{t.block, v, e, t.arcs[first : first+count]}
}

func (e *end) size() int { return e.block.Degree(e.vertex) + len(e.changed) }

func place(a, b key) uint64 { return uint64(min(a, b))<<32 | uint64(max(a, b)) }

// counts reports whether a changed arc may be part of a triangle that is counted for the edge.
func (e *end) counts(arc changedArc) bool {
	return arc.added == e.edge.added && place(e.block.Key(arc.from), e.block.Key(arc.to)) > place(e.edge.u, e.edge.v)
}

func (e *end) arcTo(w vertex) (arc changedArc, changed bool) {
	i, changed := slices.BinarySearchFunc(e.changed, w, func(arc changedArc, w vertex) int { return cmp.Compare(arc.to, w) })
	if changed {
		arc = e.changed[i]
	}
	return arc, changed
}

// appendNeighbors appends those whose arcs count. If marked is not nil, it has the only ones that are wanted.
func (e *end) appendNeighbors(list []vertex, marked []bool) []vertex {
	for _, w := range e.block.Neighbors(e.vertex) {
		if marked != nil && !marked[w] {
			continue
		}
		if arc, changed := e.arcTo(w); !changed || e.counts(arc) {
			list = append(list, w)
		}
	}
	for _, arc := range e.changed {
		if !arc.added && (marked == nil || marked[arc.to]) && e.counts(arc) {
			list = append(list, arc.to)
		}
	}
	return list
}

// probeCost is about what it costs to look one edge up, in steps along a list of neighbours.
const probeCost = 128

// findCommon returns the block's own vertices that close a triangle which is counted for the edge.
func (t *update) findCommon(few, many end) []vertex {
	if few.size() > many.size() {
		few, many = many, few
	}
	t.common = few.appendNeighbors(t.common[:0], nil)
	if t.block.Blocks() > 1 {
		t.common = slices.DeleteFunc(t.common, func(w vertex) bool { return !t.block.Owns(w) })
	}
	candidates := t.common
	if many.size() > probeCost*len(candidates) {
		return slices.DeleteFunc(candidates, func(w vertex) bool {
			if arc, changed := many.arcTo(w); changed {
				return !many.counts(arc)
			}
			return !t.block.HasEdge(w, many.vertex)
		})
	}
	for _, w := range candidates {
		t.marked[w] = true
	}
	t.common = many.appendNeighbors(t.common, t.marked)
	for _, w := range candidates {
		t.marked[w] = false
	}
	return t.common[len(candidates):]
}
