package communities

import (
	"iter"

	"github.com/bladyg/bladyg/apps/communities/internal/leiden"
	"github.com/bladyg/bladyg/apps/communities/internal/partition"
	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/algo/scratch"
)

// home is the block that runs the algorithm.
const home = 0

type worker struct {
	block *framework.Block
	names *framework.VertexOutput[Name]

	partition *partition.Partition // only at home
	gathered  *framework.Gathered  // only at home, and not if the block itself will do
	ties      *ties                // only with weights

	edges []framework.EdgeChange // scratch
}

func newWorker(b *framework.Block, o options) *worker {
	w := &worker{block: b, names: framework.NewVertexOutput[Name](b)}
	if o.Weighted {
		w.ties = newTies(b)
	}
	if b.Index() != home {
		return w
	}
	var graph partition.Graph = wholeBlock{b}
	if b.Blocks() > 1 || o.Weighted {
		w.gathered = framework.NewGathered(b.Blocks(), o.Weighted)
		framework.Keep(b, w.gathered)
		graph = gatheredGraph{w.gathered}
	}
	w.partition = partition.New(graph, o.Resolution)
	framework.Keep(b, &w.partition.State)
	return w
}

func (w *worker) output() *framework.VertexOutput[Name] { return w.names }

// mail is a block's excerpt on its way home, and then the names on their way back.
type mail struct {
	excerpt   framework.Excerpt
	inherited []Name // aligned with the vertices of the first excerpt
	names     []named
}

type named struct {
	vertex framework.Key
	name   Name
}

type step = framework.Step[mail, framework.None]

// WorkerCompute is a whole epoch on a lone block, or one of three supersteps with a copy of the graph.
func (w *worker) WorkerCompute(s *step) (none framework.None, _ error) {
	switch {
	case w.partition != nil && w.gathered == nil:
		w.computeAlone(s.Fresh())
	case s.Superstep() == 0:
		s.Send(home, w.firstMail(s.Fresh()))
	case s.Superstep() == 1:
		w.computeOnGathered(s)
	default:
		for _, m := range s.Mail() {
			for _, n := range m.names {
				v, _ := w.block.Find(n.vertex)
				w.names.Set(v, n.name)
			}
		}
	}
	return none, nil
}

func (w *worker) firstMail(fresh bool) (m mail) {
	if w.ties != nil {
		m.excerpt = w.ties.excerpt(fresh)
	} else {
		m.excerpt = w.block.Excerpt()
	}
	if fresh {
		for v := range w.block.Vertices() {
			m.inherited = append(m.inherited, w.names.Get(v))
		}
	}
	return m
}

func (w *worker) computeAlone(fresh bool) {
	if fresh {
		w.partition.Start(w.names.Get)
	} else {
		w.partition.Update(w.ownChanges())
	}
	w.partition.Finish(w.names.Set)
}

func (w *worker) computeOnGathered(s *step) {
	var excerpts []framework.Excerpt
	var inherited []Name
	for _, m := range s.Mail() {
		excerpts, inherited = append(excerpts, m.excerpt), append(inherited, m.inherited...)
	}
	changes := w.gathered.Apply(excerpts)
	if s.Fresh() {
		w.partition.Start(func(v framework.Vertex) Name { return inherited[v] })
	} else {
		w.partition.Update(changes)
	}
	names := make([][]named, w.block.Blocks())
	w.partition.Finish(func(v framework.Vertex, name Name) {
		k := w.gathered.Key(v)
		names[w.block.Home(k)] = append(names[w.block.Home(k)], named{k, name})
	})
	for block, list := range names {
		if len(list) > 0 {
			s.Send(block, mail{names: list})
		}
	}
}

type gatheredGraph struct{ *framework.Gathered }

func (g gatheredGraph) Edges(v framework.Vertex) ([]framework.Vertex, leiden.Weights) {
	return g.Gathered.Edges(v)
}

// wholeBlock is the graph of a job with one block.
type wholeBlock struct{ block *framework.Block }

func (g wholeBlock) Len() int { return g.block.Len() }

func (g wholeBlock) Vertices() iter.Seq[framework.Vertex] { return g.block.Vertices() }

func (g wholeBlock) Edges(v framework.Vertex) ([]framework.Vertex, leiden.Weights) {
	return g.block.Neighbors(v), nil
}

func (w *worker) ownChanges() framework.GatheredChanges {
	changes := w.block.Changes()
	w.edges = scratch.Empty(w.edges)
	for _, e := range changes.AddedEdges {
		w.edges = append(w.edges, framework.EdgeChange{U: e.U, V: e.V, New: 1})
	}
	for _, e := range changes.RemovedEdges {
		w.edges = append(w.edges, framework.EdgeChange{U: e.U, V: e.V, Old: 1})
	}
	return framework.GatheredChanges{Added: changes.AddedVertices, Removed: changes.RemovedVertices, Edges: w.edges}
}
