// Package propagate is for an app in which a vertex's value follows from those of the
// vertices that have an arc to it, such as a score that fades along paths. The author gives
// a [Rule]. [Plan] finds the vertices whose values may be stale, across blocks, and works each out again.
//
// That is right if repeating the rule leads to one result from any start. It is not where
// a cycle can hold up a value that has lost its cause; package paths is for such values.
package propagate

import (
	"iter"

	"github.com/bladyg/bladyg/framework"
)

// Rule says what a vertex's value is.
type Rule[V comparable] struct {
	// Value works out that of one of the block's own vertices, from [Worker.In].
	Value func(w *Worker[V], v framework.Vertex) V
	// Negligible, which may be nil, says that a change is too small to be made. An epoch ends only when all are.
	Negligible func(before, after V) bool
	// Check verifies a whole result; see [framework.PerVertex].
	Check func(*framework.Graph, []V) error
}

// Worker is what an app from [Plan] has on each block.
type Worker[V comparable] struct {
	*Values[V]
	weights *framework.Weights
}

// Block returns the worker's block.
func (w *Worker[V]) Block() *framework.Block { return w.block }

// In yields the value of each vertex that has an arc to v, with the arc's weight.
func (w *Worker[V]) In(v framework.Vertex) iter.Seq2[V, float64] {
	return func(yield func(V, float64) bool) {
		for u, weight := range w.weights.In(v) {
			if !yield(w.Get(u), weight) {
				return
			}
		}
	}
}

// Plan returns an app's plan, with a per-vertex result in the named column. An app
// that needs other state or hooks makes its own, with [Values] in its worker.
func Plan[V comparable](column string, rule Rule[V]) framework.Plan[*Worker[V]] {
	return framework.Plan[*Worker[V]]{
		NewWorker: func(b *framework.Block) *Worker[V] { return &Worker[V]{New[V](b), framework.NewWeights(b)} },
		Program:   framework.Hooks(rule.compute, &framework.UntilQuiet{}),
		Result:    framework.PerVertex(column, (*Worker[V]).Output, rule.Check),
	}
}

func (r Rule[V]) compute(w *Worker[V], s *framework.Step[framework.None, framework.None]) (none framework.None, _ error) {
	for v := range w.Stale(s.First()) {
		old, value := w.Get(v), r.Value(w, v)
		bothNaN := old != old && value != value //nolint:gocritic // or the epoch would never end
		if value != old && !bothNaN && (r.Negligible == nil || !r.Negligible(old, value)) {
			w.Set(v, value)
		}
	}
	return none, nil
}

// Values holds a V for each vertex, zero for a new one. They are the app's result, and ghosts copy them.
type Values[V comparable] struct {
	block  *framework.Block
	arcs   *framework.Arcs
	shared *framework.Shared[V]
	output *framework.VertexOutput[V]
	stale  framework.Worklist
}

// New is for use in NewWorker.
func New[V comparable](b *framework.Block) *Values[V] {
	return &Values[V]{block: b, arcs: framework.NewArcs(b), shared: framework.NewShared[V](b), output: framework.NewVertexOutput[V](b)}
}

// Output is for the app's [framework.PerVertex] result.
func (p *Values[V]) Output() *framework.VertexOutput[V] { return p.output }

// Get returns the value of a vertex or ghost.
func (p *Values[V]) Get(v framework.Vertex) V { return p.shared.Slice()[v] }

// Set replaces the value of one of the block's own vertices, which makes those that it has
// an arc to stale. The epoch ends when the app stops calling it, so skip changes that are too small to matter.
func (p *Values[V]) Set(v framework.Vertex, value V) {
	p.shared.Set(v, value)
	p.output.Set(v, value)
	p.spread(v)
}

func (p *Values[V]) spread(from framework.Vertex) {
	for v := range p.arcs.Out(from) {
		if p.block.Owns(v) {
			p.stale.Add(v)
		}
	}
}

// Stale yields the block's stale vertices until there are none: those that the epoch
// touched, and those that a Set here or on another block has reached. Range over all of it
// once in each superstep, under [framework.UntilQuiet]. first is [framework.Step.First].
func (p *Values[V]) Stale(first bool) iter.Seq[framework.Vertex] {
	if first {
		for v := range p.block.Touched() {
			p.stale.Add(v)
		}
	}
	for _, c := range p.shared.Changed() {
		p.spread(c.Ghost)
	}
	return p.stale.Drain()
}
