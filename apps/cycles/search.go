package cycles

import (
	"slices"

	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/algo/scratch"
)

type vertex = framework.Vertex

// search lists the simple paths between two vertices, up to a number of arcs.
//
// It grows a ball around each end, level by level, and always the one that is cheaper to grow. The last
// level is not grown: from that end it walks depth first, and enters the other ball only where the way left
// is short enough. So a hub at one end costs its degree at most, unless the other end is as costly.
type search struct {
	forward, back ball
	// ranks, if not nil, leaves out the vertices of a higher rank than the start.
	ranks []uint64

	// The rest is of one walk.
	near, far *ball // it starts at the centre of near
	path      []vertex
	found     func(path []vertex) bool
	stopped   bool
}

// ball is the vertices within some arcs of a centre.
type ball struct {
	graph  *framework.Gathered
	centre vertex
	radius int
	marks  []mark   // by vertex
	marked []vertex // the frontier is the last of them
	// frontier is the index in marked of the first vertex at the radius, and cost counts the arcs of those.
	frontier, cost int
	links          []link // index 0 ends a list
}

type mark struct {
	// least is one more than the least arcs that may lie between the vertex and the centre, or zero for
	// one more than the radius. It is exact within the ball. The walk raises it outside, at a dead end.
	least uint8
	links int32 // a list of the arcs by which the ball reached the vertex
}

type link struct {
	inner vertex
	next  int32
}

func newSearch(out, in *framework.Gathered) *search {
	return &search{forward: ball{graph: out}, back: ball{graph: in}}
}

func (b *ball) neighbors(v vertex) []vertex {
	neighbors, _ := b.graph.Edges(v)
	return neighbors
}

func (b *ball) reset(centre vertex) {
	for _, v := range b.marked {
		b.marks[v] = mark{}
	}
	b.marks = scratch.Extend(b.marks, b.graph.Len())
	b.marked, b.links = append(b.marked[:0], centre), append(b.links[:0], link{})
	b.centre, b.radius, b.frontier, b.cost, b.marks[centre].least = centre, 0, 0, len(b.neighbors(centre)), 1
}

// grow adds a level. No path goes on beyond the other end.
func (s *search) grow(b *ball, otherEnd vertex) {
	frontier := b.marked[b.frontier:]
	b.frontier, b.cost = len(b.marked), 0
	b.radius++
	for _, inner := range frontier {
		for _, v := range b.neighbors(inner) {
			if v == otherEnd || s.leavesOut(v) {
				continue
			}
			m := &b.marks[v]
			if m.least == 0 {
				m.least, b.marked, b.cost = uint8(b.radius+1), append(b.marked, v), b.cost+len(b.neighbors(v))
			}
			b.links = append(b.links, link{inner, m.links})
			m.links = int32(len(b.links) - 1)
		}
	}
}

func (s *search) leavesOut(v vertex) bool {
	return s.ranks != nil && s.ranks[v] > s.ranks[s.forward.centre]
}

// paths calls found with each path, from its start to its end, until that returns false. The two may be the same vertex.
// found must not keep the slice. paths reports whether it got to the end.
func (s *search) paths(from, to vertex, arcs int, found func(path []vertex) bool) bool {
	s.forward.reset(from)
	s.back.reset(to)
	if s.forward.cost == 0 || s.back.cost == 0 {
		return true
	}
	s.growBalls(arcs)
	s.found, s.stopped, s.path = found, false, s.path[:0]
	s.walk(s.near.centre, arcs)
	return !s.stopped
}

// growBalls chooses the end to walk from, and leaves the balls short of meeting.
func (s *search) growBalls(arcs int) {
	s.near, s.far = &s.forward, &s.back
	if s.ranks != nil { // the two ends are the vertex of highest degree, so neither half is the cheaper
		for range arcs / 2 {
			s.grow(s.far, s.near.centre)
		}
		return
	}
	for {
		if s.far.cost < s.near.cost {
			s.near, s.far = s.far, s.near
		}
		if s.near.radius+s.far.radius == arcs-1 {
			return
		}
		s.grow(s.near, s.far.centre)
	}
}

// walk goes on from v, with some arcs left. It reports false only if no path can, whatever came before v.
func (s *search) walk(v vertex, left int) (mayReach bool) {
	s.path = append(s.path, v)
	if far := s.far; left > far.radius {
		for _, next := range s.near.neighbors(v) {
			if s.allows(next, left-1) {
				mayReach = s.step(next, left-1) || mayReach
			}
		}
	} else { // the ball has every arc that can be of use, which may be far fewer than v has
		for l := far.marks[v].links; l != 0; l = far.links[l].next {
			if next := far.links[l].inner; s.allows(next, left-1) {
				mayReach = s.step(next, left-1) || mayReach
			}
		}
	}
	s.path = s.path[:len(s.path)-1]
	return mayReach
}

// allows reports whether the end may be within some arcs of v.
func (s *search) allows(v vertex, left int) bool {
	if least := s.far.marks[v].least; least > 0 {
		return int(least)-1 <= left
	}
	return s.far.radius < left && !s.leavesOut(v)
}

func (s *search) step(v vertex, left int) (mayReach bool) {
	switch {
	case s.stopped:
	case v == s.far.centre:
		s.arrive()
	case slices.Contains(s.path, v):
	case !s.walk(v, left):
		m := &s.far.marks[v]
		if m.least == 0 {
			s.far.marked = append(s.far.marked, v)
		}
		m.least = uint8(left + 2)
		return false
	}
	return true
}

func (s *search) arrive() {
	path := append(s.path, s.far.centre) //nolint:gocritic // the search goes on with s.path as it is
	if s.near == &s.back {
		slices.Reverse(path)
		defer slices.Reverse(path)
	}
	s.stopped = !s.found(path)
}
