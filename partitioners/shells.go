package partitioners

import (
	"cmp"
	"slices"

	"github.com/bladyg/bladyg/framework"
)

// Shells is the partitioner "shells": it approximates the order of [Peeling] in a few passes over the edges.
var Shells = framework.DefinePartitioner("shells",
	"Like peeling, from a few passes over the edges in a temporary file. Holds only the vertices.",
	func(framework.None) (framework.Partitioner, error) { return shells{}, nil })

type shells struct{}

func (shells) Place(v framework.Arrival) (int, error) { return beside(v), nil }

// shellRounds is into how many parts of equal weight the graph is peeled, each in one pass.
const shellRounds = 16

// The states of a vertex.
const (
	unpeeled uint8 = iota
	peeledNow
	peeledBefore
)

// PartitionStream takes, in each round, the vertices that have the fewest neighbours left.
func (shells) PartitionStream(g *framework.EdgeStream, blocks int) ([]int, error) {
	degrees, total := make([]int32, g.Len()), vertexWeight*g.Len()
	if err := g.Pass(func(edges []framework.Edge) {
		for _, e := range edges {
			degrees[e.U]++
			degrees[e.V]++
		}
		total += 2 * len(edges)
	}); err != nil {
		return nil, err
	}
	left, states, rest := slices.Clone(degrees), make([]uint8, g.Len()), make([]framework.Vertex, g.Len())
	for v := range rest {
		rest[v] = framework.Vertex(v)
	}
	homes, before := make([]int, g.Len()), 0
	for round := 1; len(rest) > 0; round++ {
		sortByDegree(rest, left)
		taken := 0
		for ; taken < len(rest) && (before*shellRounds < round*total || before*blocks/total == blocks-1); taken++ {
			v := rest[taken]
			homes[v], states[v] = before*blocks/total, peeledNow
			before += int(degrees[v]) + vertexWeight
		}
		if taken > 0 && taken < len(rest) {
			if err := g.Pass(func(edges []framework.Edge) { peel(edges, states, left) }); err != nil {
				return nil, err
			}
		}
		for _, v := range rest[:taken] {
			states[v] = peeledBefore
		}
		rest = rest[taken:]
	}
	return homes, nil
}

func peel(edges []framework.Edge, states []uint8, left []int32) {
	for _, e := range edges {
		if u, v := states[e.U], states[e.V]; u+v == unpeeled+peeledNow {
			left[e.U]--
			left[e.V]--
		}
	}
}

// sortByDegree is stable. It counts the many low degrees, and compares only the others.
func sortByDegree(vertices []framework.Vertex, degrees []int32) {
	const high = 1 << 10
	var next [high + 2]int
	for _, v := range vertices {
		next[min(degrees[v], high)+1]++
	}
	for degree := range high {
		next[degree+1] += next[degree]
	}
	firstHigh := next[high]
	for _, v := range slices.Clone(vertices) {
		place := &next[min(degrees[v], high)]
		vertices[*place] = v
		*place++
	}
	slices.SortStableFunc(vertices[firstHigh:], func(a, b framework.Vertex) int { return cmp.Compare(degrees[a], degrees[b]) })
}
