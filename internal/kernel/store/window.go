package store

import (
	"cmp"
	"math"
	"slices"
)

// stamp maps a time to a number of the same order, and update.NoTime to zero,
// which is what a new arc holds.
func stamp(time int64) uint64 { return uint64(time) ^ 1<<63 }

func timeOf(stamp uint64) int64 { return int64(stamp ^ 1<<63) }

// expiry is an entry of a min-heap. It is stale if its edge has gone or been renewed.
type expiry struct {
	stamp uint64
	edge  Edge
}

// NextExpiry is the least horizon at which the block may have an edge to drop.
func (g *Graph) NextExpiry() int64 {
	if g.events != nil {
		return g.events.NextExpiry()
	}
	if len(g.expiries) == 0 {
		return math.MaxInt64
	}
	return timeOf(g.expiries[0].stamp)
}

// expired reports whether the arc at a place in the columns has a time, and is due.
func (g *Graph) expired(arc int, horizon int64) bool {
	s := g.times.get(arc)
	return s != 0 && s <= stamp(horizon)
}

// renew records an insertion time, and reports whether it is the edge's latest.
func (g *Graph) renew(e Edge, at place, time int64) bool {
	s := stamp(time)
	if s <= g.times.get(at.there) {
		return false
	}
	g.times.ensure(g)
	g.times.set(at, s)
	g.pushExpiry(expiry{s, e})
	return true
}

func (g *Graph) expire(horizon int64) {
	if g.events != nil {
		g.events.Expire(horizon)
	}
	for len(g.expiries) > 0 && g.expiries[0].stamp <= stamp(horizon) {
		if e := g.popExpiry().edge; g.HasEdge(e.U, e.V) && g.expired(g.Arc(e.U, e.V), horizon) {
			g.remove(e)
		}
	}
	if int64(len(g.expiries)) > g.arcCount+int64(len(g.lists)) {
		g.findExpiries() // most are stale
	}
}

func (g *Graph) findExpiries() {
	if !g.times.exists() {
		return
	}
	g.expiries = nil
	for u := range Vertex(len(g.lists)) {
		for i, v := range g.Neighbors(u) {
			if s := g.times.get(g.FirstArc(u) + i); s != 0 && (u < v || g.Directed) {
				g.expiries = append(g.expiries, expiry{s, Edge{u, v}})
			}
		}
	}
	slices.SortFunc(g.expiries, func(a, b expiry) int { return cmp.Compare(a.stamp, b.stamp) })
}

func (g *Graph) pushExpiry(e expiry) {
	g.expiries = append(g.expiries, e)
	heap := g.expiries
	for i := len(heap) - 1; i > 0 && heap[i].stamp < heap[(i-1)/2].stamp; i = (i - 1) / 2 {
		heap[i], heap[(i-1)/2] = heap[(i-1)/2], heap[i]
	}
}

func (g *Graph) popExpiry() expiry {
	first, last := g.expiries[0], len(g.expiries)-1
	g.expiries[0] = g.expiries[last]
	heap := g.expiries[:last]
	g.expiries = heap
	for i, child := 0, 1; child < last; i, child = child, 2*child+1 {
		if child+1 < last && heap[child+1].stamp < heap[child].stamp {
			child++
		}
		if heap[i].stamp <= heap[child].stamp {
			break
		}
		heap[i], heap[child] = heap[child], heap[i]
	}
	return first
}
