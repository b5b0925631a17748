package generate

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/bladyg/bladyg/internal/algo/unionfind"
)

// erdosRenyi draws G(n, m) (Erdős and Rényi, "On random graphs I", 1959).
func erdosRenyi(n, m int, random *rand.Rand) []Edge {
	set := newEdgeSet(m)
	for len(set.edges) < m {
		set.add(random.Uint32N(uint32(n)), random.Uint32N(uint32(n)))
	}
	return set.edges
}

// rmat drops each edge into the adjacency matrix by choosing quadrants
// (Chakrabarti, Zhan and Faloutsos, SDM 2004), with Graph500's probabilities.
// As there, the vertices are renamed so that a number says nothing of a degree.
func rmat(n, m int, random *rand.Rand) []Edge {
	var quadrants [100]uint8 // 57, 19, 19 and 5 in a hundred
	for i := 57; i < len(quadrants); i++ {
		quadrants[i] = uint8(1 + (i-57)/19)
	}
	levels := bits.Len(uint(n - 1))
	propose := func() (u, v uint32) {
		for {
			var draw, percent uint64
			for level := range levels {
				if level%6 == 0 {
					draw = random.Uint64()
				}
				percent, draw = bits.Mul64(draw, 100)
				q := uint32(quadrants[percent])
				u, v = u<<1|q>>1, v<<1|q&1
			}
			if int(max(u, v)) < n {
				return u, v
			}
			u, v = 0, 0
		}
	}
	set := newEdgeSet(m)
	next := set.inRounds(func(round []Edge) {
		for i := range round {
			round[i].U, round[i].V = propose()
		}
	})
	for range m {
		set.addProposed(n, random, next)
	}
	names := make([]uint32, n)
	for i := range names {
		names[i] = uint32(i)
	}
	shuffle(names, random)
	for i, e := range set.edges {
		set.edges[i] = Edge{names[e.U], names[e.V]}
	}
	return set.edges
}

// quota returns how many edges vertex v must bring so that a growing graph,
// which has some already, is spread evenly and ends with m edges among n vertices.
func quota(v, n, have, m int) int {
	left := m - have
	even := (left + n - v - 1) / (n - v)
	later := pairs(n) - pairs(v+1) // the most that later vertices can bring
	return min(max(even, left-later), v)
}

// barabasiAlbert attaches each new vertex to others in proportion to their
// degree (Barabási and Albert, Science 1999), by drawing from the ends of the
// edges so far (Batagelj and Brandes, Phys. Rev. E 2005).
func barabasiAlbert(n, m int, random *rand.Rand) []Edge {
	edges := make([]Edge, 0, m)
	chosenBy := make([]uint32, n)
	for v := 1; v < n; v++ {
		earlier := edges
		for range quota(v, n, len(edges), m) {
			var u uint32
			for try := 0; try == 0 || chosenBy[u] == uint32(v); try++ {
				if try < maxTries && len(earlier) > 0 {
					u, _ = pick(earlier, random).end(random)
				} else {
					u = random.Uint32N(uint32(v))
				}
			}
			chosenBy[u] = uint32(v)
			edges = append(edges, Edge{uint32(v), u})
		}
	}
	return edges
}

// nearestNeighbor grows a social graph (Vázquez, Phys. Rev. E 2003): a new
// vertex joins a random one, whose neighbours become its potential partners,
// and between arrivals random potential edges become real. The share of the
// two steps follows from n and m. Potential edges, which far outnumber real
// ones, are not stored but drawn: a random edge, and a vertex that joined one
// of its ends (or that this end joined) to pair with the other.
func nearestNeighbor(n, m int, random *rand.Rand) []Edge {
	set := newEdgeSet(m)
	joined := make([]uint32, 1, n)
	children := make([][]uint32, n)
	var lists [][]uint32
	propose := set.inRounds(func(round []Edge) {
		lists = lists[:0]
		for i := range round {
			round[i] = pick(set.edges, random)
		}
		for i, e := range round {
			round[i].U, round[i].V = e.end(random)
		}
		for _, e := range round {
			lists = append(lists, children[e.U])
		}
		for i, list := range lists {
			if len(list) == 0 {
				round[i].U = joined[round[i].U]
			} else {
				round[i].U = pick(list, random)
			}
		}
	})
	for v := 1; v < n && len(set.edges) < m; v++ {
		parent := random.Uint32N(uint32(v))
		set.add(uint32(v), parent)
		joined, children[parent] = append(joined, parent), append(children[parent], uint32(v))
		due := n - 1 - v // edges that later arrivals bring
		target := min(v+int(int64(max(m-n+1, 0))*int64(v)/int64(n-1)), m-due, pairs(v+1))
		for len(set.edges) < target {
			set.addProposed(v+1, random, propose)
		}
	}
	return set.edges
}

// roadEdges returns the edges of a square lattice of n vertices, and one
// diagonal of each cell: together, a planar graph.
func roadEdges(n int) (streets, diagonals []Edge) {
	side := latticeSide(n)
	streets = make([]Edge, 0, 2*n)
	diagonals = make([]Edge, 0, n)
	for v := range n {
		inside := (v+1)%side != 0
		if inside && v+1 < n {
			streets = append(streets, Edge{uint32(v), uint32(v + 1)})
		}
		if v+side < n {
			streets = append(streets, Edge{uint32(v), uint32(v + side)})
		}
		if inside && v+side+1 < n {
			diagonals = append(diagonals, Edge{uint32(v), uint32(v + side + 1)})
		}
	}
	return streets, diagonals
}

func latticeSide(n int) int { return int(math.Ceil(math.Sqrt(float64(n)))) }

// roadRoom counts what roadEdges returns.
func roadRoom(n int) int {
	side := latticeSide(n)
	across := func(count int) int { return max(count-count/side, 0) } // of the first vertices, those not last in a row
	return across(n-1) + max(n-side, 0) + across(max(n-side-1, 0))
}

// road is planar, connected, and of low degree and great diameter, as road
// networks are: a random spanning tree of a lattice (Kruskal's algorithm on
// shuffled edges), and then other streets and a few diagonals.
func road(n, m int, random *rand.Rand) []Edge {
	streets, diagonals := roadEdges(n)
	shuffle(streets, random)
	shuffle(diagonals, random)
	var joined unionfind.Sets[int32]
	joined.Reset(n)
	tree := 0
	for i, e := range streets {
		if joined.Union(int32(e.U), int32(e.V)) {
			streets[tree], streets[i] = e, streets[tree]
			tree++
		}
	}
	shuffle(streets[tree:], random)
	slanted := max(min((m-tree)/10, len(diagonals)), m-len(streets), 0)
	return slices.Concat(streets[:m-slanted], diagonals[:slanted])
}
