package framework_test

import (
	"slices"
	"testing"

	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/framework/frameworktest"
)

// gatherer has the first block sum the degrees of each vertex's neighbours.
type gatherer struct {
	block *framework.Block
	whole *framework.Gathered
	sums  *framework.VertexOutput[int]
}

type gathererMail struct {
	excerpt framework.Excerpt
	vertex  framework.Key
	sum     int
}

func (w *gatherer) compute(s *framework.Step[gathererMail, framework.None]) (none framework.None, _ error) {
	var excerpts []framework.Excerpt
	for _, m := range s.Mail() {
		if excerpts = append(excerpts, m.excerpt); s.Superstep() == 2 {
			v, _ := w.block.Find(m.vertex)
			w.sums.Set(v, m.sum)
		}
	}
	switch s.Superstep() {
	case 0:
		s.Send(0, gathererMail{excerpt: w.block.Excerpt()})
	case 1:
		w.whole.Apply(excerpts)
		for v := range w.whole.Vertices() {
			m := gathererMail{vertex: w.whole.Key(v)}
			neighbors, _ := w.whole.Edges(v)
			for _, u := range neighbors {
				theirs, _ := w.whole.Edges(u)
				m.sum += len(theirs)
			}
			s.Send(w.block.Home(m.vertex), m)
		}
	}
	return none, nil
}

func TestAGatheredGraphFollowsTheBlocks(t *testing.T) {
	reference := func(g *framework.Graph) []int {
		sums := make([]int, g.Len())
		for _, e := range g.Edges() {
			sums[e.U], sums[e.V] = sums[e.U]+len(g.Neighbors(e.V)), sums[e.V]+len(g.Neighbors(e.U))
		}
		return sums
	}
	app := framework.Define("sums", "", func(framework.None) framework.Plan[*gatherer] {
		return framework.Plan[*gatherer]{
			NewWorker: func(b *framework.Block) *gatherer {
				w := &gatherer{b, framework.NewGathered(b.Blocks(), false), framework.NewVertexOutput[int](b)}
				framework.Keep(b, w.whole)
				return w
			},
			Program: framework.Hooks((*gatherer).compute, &framework.UntilQuiet{}),
			Result:  framework.PerVertex("sum", func(w *gatherer) *framework.VertexOutput[int] { return w.sums }, framework.Equal(reference)),
		}
	})
	frameworktest.Check(t, app, frameworktest.Config{}, 12)
}

func TestAHeapGivesItsEntriesInOrder(t *testing.T) {
	var heap framework.Heap[uint64]
	var got []framework.Queued[uint64]
	for v := range framework.Vertex(500) {
		heap.Push(framework.Queued[uint64]{Priority: uint64(v) * 37 % 101, Vertex: v * 7 % 500})
	}
	for len(heap) > 0 {
		got = append(got, heap.Pop())
	}
	for i := range got[1:] {
		if !got[i].Before(got[i+1]) || slices.Contains(got[:i], got[i]) {
			t.Fatalf("%v came before %v", got[i], got[i+1])
		}
	}
}
