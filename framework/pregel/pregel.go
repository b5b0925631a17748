// Package pregel runs a think-like-a-vertex program on blocks, in the model of
// Malewicz et al., "Pregel: A System for Large-Scale Graph Processing" (2010).
//
// In each superstep a compute function runs on every active [Vertex]. It reads
// the messages of the last superstep, sends new ones, and may vote to halt. A
// message wakes a halted vertex. The epoch ends when every vertex has halted and
// no message is on its way. An [Aggregator] lets all vertices see a value of the whole graph.
//
// [Plan] makes an app of a [Rule]. One that has other programs too, or another shape of
// result, makes a [Runner] in its NewWorker and puts [Program] in its own plan.
//
// A message takes a superstep even within a block, so a program that uses the
// blocks directly often needs far fewer.
package pregel

import "github.com/bladyg/bladyg/framework"

// Wake says which vertices start an epoch active. When the app is fresh, all do.
type Wake uint8

const (
	// WakeTouched wakes the vertices that the epoch added, or whose edges or values it changed.
	WakeTouched Wake = iota
	// WakeAll wakes every vertex, for a program that starts over in each epoch.
	WakeAll
	// WakeNone is for a program that only makes the first result, which another then maintains.
	WakeNone
)

// Rule is a vertex program whose result has a V for each vertex.
type Rule[V comparable, Message any] struct {
	// NewCompute is called in NewWorker, where it may make state and aggregators. It returns the compute function.
	NewCompute func(*Worker[V, Message]) func(*Vertex[Message]) error
	// Combine may be nil; see [NewRunner].
	Combine func(a, b Message) Message
	Wake    Wake
	// Check verifies a whole result; see [framework.PerVertex].
	Check func(*framework.Graph, []V) error
}

// Worker is what an app from [Plan] has on each block.
type Worker[V comparable, Message any] struct {
	Block  *framework.Block
	Values *framework.VertexOutput[V]
	Runner *Runner[Message]
}

// Plan returns an app's plan, with a per-vertex result in the named column.
func Plan[V comparable, Message any](column string, rule Rule[V, Message]) framework.Plan[*Worker[V, Message]] {
	return framework.Plan[*Worker[V, Message]]{
		NewWorker: func(b *framework.Block) *Worker[V, Message] {
			w := &Worker[V, Message]{b, framework.NewVertexOutput[V](b), NewRunner(b, nil, rule.Combine)}
			w.Runner.compute = rule.NewCompute(w)
			return w
		},
		Program: Program(func(w *Worker[V, Message]) *Runner[Message] { return w.Runner }, rule.Wake),
		Result:  framework.PerVertex(column, func(w *Worker[V, Message]) *framework.VertexOutput[V] { return w.Values }, rule.Check),
	}
}

// Program runs the Runner that each block's worker has.
func Program[W, Message any](runner func(W) *Runner[Message], wake Wake) framework.Program[W] {
	return framework.Hooks(func(w W, s *step[Message]) ([]partial, error) {
		r := runner(w)
		if err := r.acceptPartials(s.Order); err != nil {
			return nil, err
		}
		err := r.superstep(s, wake)
		return r.ownPartials(), err
	}, &master{wake})
}

type master struct{ wake Wake }

// MasterCompute goes on until every vertex has halted.
func (m *master) MasterCompute(b *framework.Barrier[[]partial, []partial]) error {
	var partials []partial
	for _, report := range b.Reports() {
		partials = append(partials, report...)
	}
	switch first := b.Superstep() == 0; {
	case first && (b.Fresh() || m.wake == WakeAll):
		b.Broadcast(nil)
	case first && m.wake == WakeTouched, !b.Quiet():
		b.Continue(partials)
	}
	return nil
}

// Vertex is what compute sees of one vertex in one superstep, until it returns.
type Vertex[Message any] struct {
	// Index is the vertex in its block.
	Index framework.Vertex
	// Messages were sent to it in the last superstep. Their order depends on the
	// blocks, so a result must not.
	Messages []Message

	runner *Runner[Message]
	step   *step[Message]
	halted bool
}

// Superstep is the number of this superstep, from 0 in each epoch.
func (v *Vertex[Message]) Superstep() int { return v.step.Superstep() }

// Fresh reports whether the app is being computed from nothing.
func (v *Vertex[Message]) Fresh() bool { return v.step.Fresh() }

// VoteToHalt lets the vertex sleep until a message or an epoch wakes it.
func (v *Vertex[Message]) VoteToHalt() { v.halted = true }

// Send sends a message to a vertex or ghost of this block, such as a neighbour.
// As with mail, slices inside it must not be changed afterwards.
func (v *Vertex[Message]) Send(to framework.Vertex, message Message) {
	if r := v.runner; r.combine != nil {
		r.outgoing.fold(to, message, r.combine)
	} else {
		r.mail(v.step, r.block.Key(to), message)
	}
}

// SendToNeighbors sends a message along every edge.
func (v *Vertex[Message]) SendToNeighbors(message Message) {
	for _, w := range v.runner.block.Neighbors(v.Index) {
		v.Send(w, message)
	}
}

// SendToKey sends a message to any vertex of the graph. One to a vertex that has gone is dropped.
func (v *Vertex[Message]) SendToKey(to framework.Key, message Message) {
	if w, here := v.runner.block.Find(to); here {
		v.Send(w, message)
	} else {
		v.runner.mail(v.step, to, message)
	}
}
