package forest

import (
	"github.com/bladyg/bladyg/apps/components/internal/naming"
	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/algo/unionfind"
)

// Worker is the algorithm on one block.
type Worker struct {
	naming.Result
	joined unionfind.Sets[framework.Vertex]
}

// Step is a block's view of a superstep.
type Step = framework.Step[framework.None, Order]

// Order asks for a block's changes in the first superstep, and for one of these afterwards.
type Order struct {
	scan  []framework.Key // whose edges the master needs
	names []newName
	sizes []newSize
}

type newName struct{ vertex, name framework.Key }

type newSize struct {
	name framework.Key
	size int32
}

// Report is a block's answer.
type Report struct {
	addedVertices   []naming.Ranked
	removedVertices []framework.Key
	sample          framework.Excerpt
	edges           []edge // added or scanned
	removedEdges    []edge
}

type edge struct{ u, v framework.Key }

// NewWorker makes a worker that writes to a result.
func NewWorker(result naming.Result) *Worker { return &Worker{Result: result} }

// Compute tells the master what it asks, and takes down the names that it gives.
func (w *Worker) Compute(s *Step) Report {
	if s.Superstep() == 0 {
		if s.Fresh() {
			return w.sample()
		}
		return w.changes()
	}
	for _, n := range s.Order.names {
		w.Names.Set(w.Vertex(n.vertex), n.name)
	}
	for _, n := range s.Order.sizes {
		w.Sizes.Slice()[w.Vertex(n.name)] = n.size
	}
	return Report{edges: w.scan(s.Order.scan)}
}

// sampledEdges of each vertex usually connect most of a giant component, whose
// other edges then need never be read (Sutton, Ben-Nun and Barak, "Optimizing
// Parallel Graph Connectivity Computation via Subgraph Sampling", IPDPS 2018).
const sampledEdges = 2

func (w *Worker) sample() Report {
	vertices := 0
	for range w.Block.Vertices() {
		vertices++
	}
	r := Report{addedVertices: make([]naming.Ranked, 0, vertices), sample: w.Block.VertexExcerpt()}
	for v := range w.Block.Vertices() {
		r.addedVertices = append(r.addedVertices, w.Rank(v))
		var sampled [sampledEdges]framework.Vertex
		neighbors := w.Block.Neighbors(v)
		n := min(sampledEdges, len(neighbors))
		for i := range n { // spread over the list, because edges that a file has together tend to be close together
			sampled[i] = neighbors[i*len(neighbors)/n]
		}
		r.sample.List(w.Block, v, sampled[:n], nil)
	}
	return r
}

func (w *Worker) changes() (r Report) {
	changes := w.Block.Changes()
	for _, v := range changes.AddedVertices {
		r.addedVertices = append(r.addedVertices, w.Rank(v))
	}
	for _, v := range changes.RemovedVertices {
		r.removedVertices = append(r.removedVertices, w.Block.Key(v))
	}
	r.edges, r.removedEdges = w.primary(changes.AddedEdges), w.primary(changes.RemovedEdges)
	return r
}

func (w *Worker) primary(edges []framework.Edge) (kept []edge) {
	for _, e := range edges {
		if w.Block.Primary(e.U, e.V) {
			kept = append(kept, w.edge(e.U, e.V))
		}
	}
	return kept
}

// scan returns a spanning forest of the vertices' edges. It connects as much as
// they all do, and is smaller than the block's vertices and ghosts however dense
// they are (Lattanzi, Moseley, Suri and Vassilvitskii, "Filtering", SPAA 2011).
func (w *Worker) scan(vertices []framework.Key) (edges []edge) {
	w.joined.Reset(w.Block.Len())
	for _, k := range vertices {
		v := w.Vertex(k)
		for _, neighbor := range w.Block.Neighbors(v) {
			if w.joined.Union(v, neighbor) {
				edges = append(edges, w.edge(v, neighbor))
			}
		}
	}
	return edges
}

func (w *Worker) edge(u, v framework.Vertex) edge { return edge{w.Block.Key(u), w.Block.Key(v)} }
