package edgepart

import (
	"math/rand/v2"

	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/algo/edgegraph"
	"github.com/bladyg/bladyg/internal/algo/ne"
	"github.com/bladyg/bladyg/internal/algo/scratch"
)

// copyGraph returns the block's edges, all free.
func (w *worker) copyGraph() *edgegraph.Graph {
	return edgegraph.New(w.block.Len(), func(yield func(framework.Edge) bool) {
		for e := range w.edges {
			if !yield(e) {
				return
			}
		}
	})
}

// assignAll takes the partition of every edge from a copy of the block's graph.
// It uses all cores if the app is fresh, since changes are then not noted.
func (w *worker) assignAll(g *edgegraph.Graph, fresh bool) {
	size := g.Len()
	if fresh {
		size = 1 << 14
	}
	byNeighbor := make([][]part, framework.Threads())
	for _, t := range framework.Parallel(g.Len(), size, func(span framework.Span) tally {
		t := newTally(w.Parts)
		partitions := scratch.Extend(byNeighbor[span.Thread], g.Len())
		byNeighbor[span.Thread] = partitions
		for v := framework.Vertex(span.Start); v < framework.Vertex(span.End); v++ {
			for _, arc := range g.Arcs(v) {
				partitions[arc.To] = g.Parts()[arc.Edge]
			}
			for i, u := range w.block.Neighbors(v) {
				w.partitions.SetAt(v, i, partitions[u])
				w.countArc(v, partitions[u], &t)
			}
		}
		return t
	}) {
		w.report.tally.add(t)
	}
}

// Method ne needs the whole graph in one place. With several blocks, that is this one.
const expandingBlock = 0

// sendEdges mails the block's edges to the block that expands.
func (w *worker) sendEdges(s *step) {
	var excerpt framework.Excerpt
	var neighbors []framework.Vertex
	for u := range w.block.Vertices() {
		neighbors = neighbors[:0]
		for _, v := range w.block.Neighbors(u) {
			if (u < v || !w.block.Owns(v)) && w.block.Primary(u, v) {
				neighbors = append(neighbors, v)
			}
		}
		excerpt.List(w.block, u, neighbors, nil)
	}
	s.Send(expandingBlock, mail{edges: excerpt})
}

// expand partitions the whole graph by neighbour expansion, and mails each block its part.
func (w *worker) expand(s *step) {
	random := rand.New(rand.NewPCG(w.Seed, 0))
	if w.block.Blocks() == 1 {
		g := w.copyGraph()
		ne.Partition(g, w.Parts, random)
		w.assignAll(g, s.Fresh())
		return
	}
	var excerpts []framework.Excerpt
	for _, m := range s.Mail() {
		excerpts = append(excerpts, m.edges)
	}
	whole := framework.NewGathered(w.block.Blocks(), false)
	listed := whole.Apply(excerpts).Listed
	edges := func(yield func(framework.Edge) bool) {
		for _, u := range listed {
			neighbors, _ := whole.Edges(u)
			for _, v := range neighbors {
				if !yield(framework.Edge{U: u, V: v}) {
					return
				}
			}
		}
	}
	g := edgegraph.New(whole.Len(), edges)
	ne.Partition(g, w.Parts, random)
	assignments, parts := make([][]assignment, w.block.Blocks()), g.Parts()
	for e := range edges {
		addToHomes(assignments, assignment{pair{whole.Key(e.U), whole.Key(e.V)}, parts[0]}, w.block.Home)
		parts = parts[1:]
	}
	for block, list := range assignments {
		s.Send(block, mail{assignments: list})
	}
}
