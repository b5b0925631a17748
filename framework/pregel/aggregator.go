package pregel

import "github.com/bladyg/bladyg/framework"

// Aggregator reduces the values that vertices give it in one superstep to one, which
// all vertices can read in the next. It suits a global sum, or a test for convergence.
type Aggregator[T any] struct {
	reduce func(a, b T) T

	own, all reduction[T] // of this block in this superstep, and of all blocks in the last
}

type reduction[T any] struct {
	value T
	has   bool
}

func (r *reduction[T]) add(value T, reduce func(a, b T) T) {
	if r.has {
		value = reduce(r.value, value)
	}
	*r = reduction[T]{value, true}
}

// NewAggregator adds one to a runner, in NewWorker. T is plain data, and reduce must be commutative
// and associative. The order in which it is applied is repeatable, but depends on the blocks.
func NewAggregator[T, Message any](r *Runner[Message], reduce func(a, b T) T) *Aggregator[T] {
	a := &Aggregator[T]{reduce: reduce}
	framework.Keep(r.block, new([]T)) // so that a worker built with another T is refused
	r.aggregators = append(r.aggregators, a)
	return a
}

// Add gives the aggregator a value. It is for use in compute.
func (a *Aggregator[T]) Add(value T) { a.own.add(value, a.reduce) }

// Value returns the reduction of what all vertices gave in the last superstep of
// this epoch, and whether any gave a value. It is for use in compute.
func (a *Aggregator[T]) Value() (value T, given bool) { return a.all.value, a.all.has }

// partial is one block's encoded reduction for one aggregator. The master has no
// reduce function, so it passes all blocks' on to each, which reduces them.
type partial struct {
	aggregator int
	value      []byte
}

// aggregator is an Aggregator of any type.
type aggregator interface {
	reset()
	accept(encoded []byte) error
	encode() (encoded []byte, given bool)
}

func (a *Aggregator[T]) reset() { a.own, a.all = reduction[T]{}, reduction[T]{} }

func (a *Aggregator[T]) accept(encoded []byte) error {
	value, err := framework.Unmarshal[T](encoded)
	if err != nil {
		return err
	}
	a.all.add(value, a.reduce)
	return nil
}

func (a *Aggregator[T]) encode() ([]byte, bool) {
	if !a.own.has {
		return nil, false
	}
	return framework.Marshal(a.own.value), true
}

func (r *Runner[Message]) acceptPartials(partials []partial) error {
	for _, a := range r.aggregators {
		a.reset()
	}
	for _, p := range partials {
		if err := r.aggregators[p.aggregator].accept(p.value); err != nil {
			return err
		}
	}
	return nil
}

func (r *Runner[Message]) ownPartials() (partials []partial) {
	for i, a := range r.aggregators {
		if encoded, given := a.encode(); given {
			partials = append(partials, partial{i, encoded})
		}
	}
	return partials
}
