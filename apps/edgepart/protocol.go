package edgepart

import (
	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/algo/bitset"
	"github.com/bladyg/bladyg/internal/algo/dfep"
	"github.com/bladyg/bladyg/internal/algo/edgegraph"
)

type (
	step    = framework.Step[mail, order]
	barrier = framework.Barrier[order, report]
)

// part is the number of a partition.
type part = edgegraph.Part

// free is the partition of an edge that has none.
const free = edgegraph.Free

// action is what an order asks for once the block has gathered its free edges.
type action uint8

const (
	offerSlice  action = iota // apply the assignments, and offer a slice of the free edges
	openAuction               // put the free edges up for sale
	placeBids
	settleBids
	sendEdges // for method ne on several blocks
	expand
	takeAssignments // from the mail
	shedExcess
)

// gathering says which edges an order adds to the free ones.
type gathering uint8

const (
	noEdges gathering = iota
	newEdges
	allEdges
)

type order struct {
	action action
	gather gathering

	slice, slices int // for offerSlice
	assignments   []assignment

	round dfep.Round // for placeBids

	excess []float64 // for shedExcess, by partition: the share of its edges to free, or minus the share it could gain
	reach  float64   // the share of those that may lie away from partitions with room
}

type report struct {
	tally   tally
	removed bool  // the epoch removed edges here
	freed   int64 // edges that the block shed

	offers  []pair // the edges of the slice for which the block is primary
	awaited int    // those and its others
	ends    []end
	members bitset.Set // a row for each of the ends, with its partitions

	auction dfep.Status
}

// tally measures a partitioning or, in a report, how a superstep changed it.
type tally struct {
	arcs     []int64 // by partition: its edges, counted at both ends
	vertices int64   // those with an edge in some partition
	replicas int64   // pairs of a vertex and a partition that has an edge of it
}

func newTally(parts int) tally { return tally{arcs: make([]int64, parts)} }

func (t *tally) add(change tally) {
	for p, arcs := range change.arcs {
		t.arcs[p] += arcs
	}
	t.vertices, t.replicas = t.vertices+change.vertices, t.replicas+change.replicas
}

func (t *tally) sizes() []int64 {
	sizes := make([]int64, len(t.arcs))
	for p, arcs := range t.arcs {
		sizes[p] = arcs / 2
	}
	return sizes
}

func (t *tally) replication() float64 { return ratio(t.replicas, t.vertices) }

// ratio is 1 for nothing out of nothing, which is how every measure here rates an empty graph.
func ratio(n, of int64) float64 {
	if of == 0 {
		return 1
	}
	return float64(n) / float64(of)
}

// mail is all that one block has for another in a superstep.
type mail struct {
	bidders []bidder
	bids    []dfep.Funds // those of each bidder in turn
	freed   []pair

	edges       framework.Excerpt // for the block that expands
	assignments []assignment      // and from it
}

// sendAll sends each block its mail, unless that has no bidders and no freed edges.
func sendAll(s *step, byBlock []mail) {
	for block, m := range byBlock {
		if len(m.bidders)+len(m.freed) > 0 {
			s.Send(block, m)
		}
	}
}

// assignment is the partition that was chosen for an edge.
type assignment struct {
	edge      pair
	partition part
}

// addToHomes appends an assignment to the lists of the one or two blocks that have its edge.
func addToHomes(byBlock [][]assignment, a assignment, home func(framework.Key) int) {
	first, second := home(a.edge.u), home(a.edge.v)
	byBlock[first] = append(byBlock[first], a)
	if second != first {
		byBlock[second] = append(byBlock[second], a)
	}
}

// pair names an edge on every block.
type pair struct{ u, v framework.Key }
