package framework

import (
	"iter"
	"math"

	"github.com/bladyg/bladyg/internal/kernel/memory"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// ArcChange says that the arc From one vertex To another was added, removed or
// given another value. Had and Has say whether it was there before the epoch and is
// after it. OldWeight and OldValue are what it had, and Weight is what it has; they
// are zero for an arc that is not there. Either end may be a ghost, but not both.
type ArcChange = store.ArcChange

// Direction says which of a vertex's arcs to follow.
type Direction uint8

// Any is the arcs of both directions. In an undirected job the three are the same.
const (
	Out Direction = iota
	In
	Any
)

// DirectionNamed is for an option with the choices "out", "in" and "any".
func DirectionNamed(name string) Direction { return map[string]Direction{"in": In, "any": Any}[name] }

// Reverse is the direction that leads back.
func (d Direction) Reverse() Direction { return [...]Direction{Out: In, In: Out, Any: Any}[d] }

// stored has the same order as the constants.
func (d Direction) stored() store.Direction { return store.Direction(d) + store.Out }

// Arcs reads the direction of a block's edges. In an undirected job every edge is
// an arc each way, so one app serves both kinds. The arcs of a ghost are those
// whose other end the block owns.
type Arcs struct{ graph *store.Graph }

// NewArcs is for use in NewWorker. The app then also runs when only a direction
// has changed, and finds the changed arcs in [Changes].
func NewArcs(b *Block) *Arcs {
	b.watch(b.graph.WatchArcs)
	return &Arcs{b.graph}
}

func (b *Block) watch(start func() (stop func())) {
	b.checkInNewWorker()
	b.scope.Watches = append(b.scope.Watches, start())
}

func (b *Block) watchesArcs() bool { return len(b.scope.Watches) > 0 }

// Directed reports whether the job is directed. If not, Out and In yield the [Block.Neighbors].
func (a *Arcs) Directed() bool { return a.graph.Directed }

// Out yields the neighbours that v has an arc to, in no order.
func (a *Arcs) Out(v Vertex) iter.Seq[Vertex] { return a.ends(v, store.Out) }

// In yields the neighbours that have an arc to v, in no order.
func (a *Arcs) In(v Vertex) iter.Seq[Vertex] { return a.ends(v, store.In) }

// Along is Out, In, or for Any each neighbour once.
func (a *Arcs) Along(v Vertex, d Direction) iter.Seq[Vertex] { return a.ends(v, d.stored()) }

// Degree counts what Along yields, in constant time.
func (a *Arcs) Degree(v Vertex, d Direction) int {
	if d == Any {
		return a.graph.Degree(v)
	}
	return a.graph.DegreeOf(v, d.stored())
}

func (a *Arcs) ends(v Vertex, d store.Direction) iter.Seq[Vertex] {
	return func(yield func(Vertex) bool) {
		directions := a.graph.Directions(v)
		for i, w := range a.graph.Neighbors(v) {
			if (directions == nil || directions[i]&d != 0) && !yield(w) {
				return
			}
		}
	}
}

// OutDegree counts what Out yields, in constant time.
func (a *Arcs) OutDegree(v Vertex) int { return a.graph.DegreeOf(v, store.Out) }

// InDegree counts what In yields, in constant time.
func (a *Arcs) InDegree(v Vertex) int { return a.graph.DegreeOf(v, store.In) }

// Value returns the value of an arc, and whether there is one. It searches from's neighbours.
func (a *Arcs) Value(from, to Vertex) (value string, exists bool) {
	i := a.graph.ArcPosition(from, to)
	if i < 0 {
		return "", false
	}
	return string(a.graph.AppendArcValue(nil, from, i)), true
}

// Weights is like [Arcs], with the value of each arc as a number: 1 if it has no
// value, and NaN if that is not a finite number. Values are parsed as they arrive.
type Weights struct {
	graph   *store.Graph
	ignored bool
}

// NewWeights is for use in NewWorker, and has the same effects as [NewArcs]. Once any edge
// has a value, the block spends 16 bytes an edge on weights, or 32 if it is directed.
func NewWeights(b *Block) *Weights {
	b.watch(b.graph.WatchWeights)
	return &Weights{graph: b.graph}
}

// Unweighted returns weights that are all 1 and take no memory, for an app with an option to ignore
// the edges' values. Those of an [ArcChange] are still the real ones.
func (a *Arcs) Unweighted() *Weights { return &Weights{graph: a.graph, ignored: true} }

// Out yields the neighbours that v has an arc to, each with the arc's weight.
func (w *Weights) Out(v Vertex) iter.Seq2[Vertex, float64] { return w.Along(v, Out) }

// In yields the neighbours that have an arc to v, each with the arc's weight.
func (w *Weights) In(v Vertex) iter.Seq2[Vertex, float64] { return w.Along(v, In) }

// Along is Out, In, or for Any the one and then the other. An undirected edge comes once.
func (w *Weights) Along(v Vertex, d Direction) iter.Seq2[Vertex, float64] {
	return func(yield func(Vertex, float64) bool) {
		for side := store.Out; side <= store.In; side++ {
			if d.stored()&side == 0 {
				continue
			}
			directions, weights := w.graph.Directions(v), w.of(v, side)
			for i, neighbor := range w.graph.Neighbors(v) {
				weight := 1.0
				if weights != nil {
					weight = weights[i]
				}
				if (directions == nil || directions[i]&side != 0) && !yield(neighbor, weight) {
					return
				}
			}
			if directions == nil {
				return
			}
		}
	}
}

func (w *Weights) of(v Vertex, d store.Direction) []float64 {
	if w.ignored {
		return nil
	}
	return w.graph.Weights(v, d)
}

// Prefetch is [Block.Prefetch] for the neighbours and the weights that Along is about to yield.
func (w *Weights) Prefetch(vertices []Vertex, d Direction) {
	w.graph.Prefetch(vertices)
	if w.AllOne() {
		return
	}
	side, sum := store.Out, uint64(0)
	if d == In {
		side = store.In
	}
	for _, v := range vertices {
		if weights := w.of(v, side); len(weights) > 0 {
			sum += math.Float64bits(weights[0]) + math.Float64bits(weights[len(weights)-1])
		}
	}
	memory.Keep(sum)
}

// AllOne reports whether the block has no weights to read, because they are ignored or no edge has had a value.
func (w *Weights) AllOne() bool { return w.ignored || !w.graph.HasWeights() }

// Get returns the weight of an arc, and whether there is one. It searches from's neighbours.
func (w *Weights) Get(from, to Vertex) (weight float64, exists bool) {
	i := w.graph.ArcPosition(from, to)
	if i < 0 {
		return 0, false
	}
	if weights := w.of(from, store.Out); weights != nil {
		return weights[i], true
	}
	return 1, true
}
