package generate

import (
	"math/bits"
	"math/rand/v2"
)

// edgeSet is a list of distinct edges. Its hash table holds positions in the
// list, and so costs 6 bytes an edge where a map would cost about 20.
type edgeSet struct {
	edges []Edge
	// A slot is 0, or a position plus one under some bits of the edge's hash,
	// which spare most looks at the list. Probing is linear.
	slots     []uint32
	positions uint32 // mask
	loaded    uint32 // keeps the loads of prefetch from being optimised away
}

func newEdgeSet(capacity int) *edgeSet {
	return &edgeSet{
		edges: make([]Edge, 0, capacity), slots: make([]uint32, capacity+capacity/2+1),
		positions: 1<<bits.Len(uint(capacity)) - 1,
	}
}

func (s *edgeSet) locate(u, v uint32) (slot uint64, tag uint32) {
	hash := (uint64(min(u, v))<<32 | uint64(max(u, v))) * 0x9e3779b97f4a7c15
	slot, _ = bits.Mul64((hash^hash>>32)*0x9e3779b97f4a7c15, uint64(len(s.slots)))
	return slot, uint32(hash>>32) &^ s.positions
}

// add appends an edge, unless it is a loop or is there already.
func (s *edgeSet) add(u, v uint32) bool {
	if u == v {
		return false
	}
	slot, tag := s.locate(u, v)
	for ; s.slots[slot] != 0; slot = (slot + 1) % uint64(len(s.slots)) {
		if held := s.slots[slot]; held&^s.positions == tag {
			if e := s.edges[held&s.positions-1]; e == (Edge{u, v}) || e == (Edge{v, u}) {
				return false
			}
		}
	}
	s.edges = append(s.edges, Edge{u, v})
	s.slots[slot] = tag | uint32(len(s.edges))
	return true
}

// inRounds turns a function that fills a slice with proposals into one that
// returns them singly. A large graph waits on memory, and the loads of a
// round overlap; a small one gets fresh proposals.
func (s *edgeSet) inRounds(fill func(round []Edge)) func() (u, v uint32) {
	var store [256]Edge
	var round []Edge
	return func() (u, v uint32) {
		if len(round) == 0 {
			round = store[:min(1+len(s.edges)>>16*64, len(store))]
			fill(round)
			s.prefetch(round)
		}
		e := round[0]
		round = round[1:]
		return e.U, e.V
	}
}

// prefetch brings into the cache what add will read for these edges.
func (s *edgeSet) prefetch(edges []Edge) {
	for _, e := range edges {
		slot, _ := s.locate(e.U, e.V)
		s.loaded += s.slots[slot]
	}
	for _, e := range edges {
		slot, tag := s.locate(e.U, e.V)
		if held := s.slots[slot]; held != 0 && held&^s.positions == tag {
			s.loaded += s.edges[held&s.positions-1].U
		}
	}
}

// maxTries is how often a model may propose edges that exist before a uniform
// one is taken, so that even a nearly complete graph is finished.
const maxTries = 32

// addProposed adds one edge among n vertices, of which some pair must be free.
func (s *edgeSet) addProposed(n int, random *rand.Rand, propose func() (u, v uint32)) {
	for range maxTries {
		if s.add(propose()) {
			return
		}
	}
	for added := false; !added; {
		added = s.add(random.Uint32N(uint32(n)), random.Uint32N(uint32(n)))
	}
}
