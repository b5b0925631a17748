package generate

import (
	"math/rand/v2"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/update"
)

// closingShare is the share of insertions that try to close a triangle.
const closingShare = 0.9

// Mix gives the shares, from 0 to 1, of a stream's updates that are removals
// and that concern a vertex rather than an edge. The two are independent.
type Mix struct{ Removals, Vertices float64 }

// Stream is an endless series of updates, each of which changes the graph.
type Stream struct {
	mix    Mix
	random *rand.Rand

	neighbours [][]uint32
	// edges holds every edge of the graph. Those of a removed vertex stay
	// until they are drawn, since its number is never used again.
	edges     []Edge
	edgeCount int
	alive     []uint32 // the vertices of the graph
	removed   []bool
}

// NewStream returns updates for the simple graph with the given edges, whose
// ends are below vertices. A vertex with no edge is taken to be absent, as it
// is from an edge list. New vertices are numbered from vertices up. The edges
// are copied.
func NewStream(edges []Edge, vertices int, mix Mix, seed uint64) *Stream {
	room := len(edges) + len(edges)/16 // so that the first insertion does not copy them all again
	s := &Stream{
		mix: mix, random: newRandom(seed, 2), edges: append(make([]Edge, 0, room), edges...), edgeCount: len(edges),
		neighbours: make([][]uint32, vertices), removed: make([]bool, vertices),
	}
	degrees := make([]uint32, vertices)
	for _, e := range edges {
		degrees[e.U]++
		degrees[e.V]++
	}
	store := make([]uint32, 2*len(edges))
	for v, degree := range degrees {
		s.neighbours[v], store = store[:0:degree], store[degree:]
		if degree > 0 {
			s.alive = append(s.alive, uint32(v))
		}
	}
	for _, e := range edges {
		s.link(e.U, e.V)
	}
	return s
}

// Next returns the next update; v is 0 for a vertex update. Where the mix asks
// for the impossible, such as a removal from an empty graph, it adds instead.
func (s *Stream) Next() (op update.Op, u, v uint32) {
	removal, ofVertex := s.random.Float64() < s.mix.Removals, s.random.Float64() < s.mix.Vertices
	switch {
	case ofVertex && removal && len(s.alive) > 0:
		return update.RemoveVertex, s.removeVertex(), 0
	case ofVertex:
		return update.AddVertex, s.addVertex(), 0
	case removal && s.edgeCount > 0:
		e := s.removeEdge()
		return update.RemoveEdge, e.U, e.V
	}
	u, v = s.freePair()
	s.link(u, v)
	s.edges = append(s.edges, Edge{u, v})
	s.edgeCount++
	return update.AddEdge, u, v
}

// freePair returns two vertices that are not joined, new ones if need be.
func (s *Stream) freePair() (u, v uint32) {
	if len(s.alive) == 0 {
		return s.addVertex(), s.addVertex()
	}
	closing := s.random.Float64() < closingShare
	for try := range 2 * maxTries {
		u, v = pick(s.alive, s.random), pick(s.alive, s.random)
		if closing && try < maxTries && s.edgeCount > 0 {
			var middle uint32
			u, middle = s.edges[s.drawEdge()].end(s.random)
			v = pick(s.neighbours[middle], s.random)
		}
		if u != v && !s.joined(u, v) {
			return u, v
		}
	}
	return u, s.addVertex()
}

// drawEdge returns the position of a random edge, of which there must be one.
func (s *Stream) drawEdge() int {
	for {
		i := s.random.IntN(len(s.edges))
		if e := s.edges[i]; !s.removed[e.U] && !s.removed[e.V] {
			return i
		}
		s.edges = without(s.edges, i)
	}
}

func (s *Stream) removeEdge() Edge {
	i := s.drawEdge()
	e := s.edges[i]
	s.edges = without(s.edges, i)
	s.edgeCount--
	s.forget(e.U, e.V)
	s.forget(e.V, e.U)
	return e
}

func (s *Stream) addVertex() uint32 {
	v := uint32(len(s.neighbours))
	s.neighbours, s.removed, s.alive = append(s.neighbours, nil), append(s.removed, false), append(s.alive, v)
	return v
}

func (s *Stream) removeVertex() uint32 {
	i := s.random.IntN(len(s.alive))
	v := s.alive[i]
	for _, u := range s.neighbours[v] {
		s.forget(u, v)
	}
	s.edgeCount -= len(s.neighbours[v])
	s.alive, s.neighbours[v], s.removed[v] = without(s.alive, i), nil, true
	return v
}

func (s *Stream) joined(u, v uint32) bool {
	if len(s.neighbours[u]) > len(s.neighbours[v]) {
		u, v = v, u
	}
	return slices.Contains(s.neighbours[u], v)
}

func (s *Stream) link(u, v uint32) {
	s.neighbours[u], s.neighbours[v] = append(s.neighbours[u], v), append(s.neighbours[v], u)
}

func (s *Stream) forget(u, neighbour uint32) {
	s.neighbours[u] = without(s.neighbours[u], slices.Index(s.neighbours[u], neighbour))
}

// without removes an item by moving the last into its place.
func without[T any](items []T, i int) []T {
	items[i] = items[len(items)-1]
	return items[:len(items)-1]
}
