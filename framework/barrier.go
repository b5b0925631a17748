package framework

import (
	"fmt"
	"iter"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/codec"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// Barrier is what MasterCompute sees between two supersteps. Any order also
// wakes the blocks that have mail or stayed awake. When the app is fresh, every
// block counts as changed.
type Barrier[Order, Report any] struct {
	turn    *plugin.Turn
	orders  codec.Codec[Order]
	order   Order
	reports []Report
}

func (b *Barrier[Order, Report]) open(turn *plugin.Turn, reports codec.Codec[Report]) error {
	b.turn, b.reports = turn, slices.Grow(b.reports[:0], len(turn.Reports))[:len(turn.Reports)]
	for i, r := range turn.Reports {
		if err := reports.Decode(r.Body, &b.reports[i]); err != nil {
			return fmt.Errorf("the report of block %d: %w", r.Block, err)
		}
	}
	return nil
}

// Superstep is the number of the next superstep, from 0 in each epoch.
func (b *Barrier[Order, Report]) Superstep() int { return b.turn.Superstep }

// Fresh reports whether the app is being computed from nothing.
func (b *Barrier[Order, Report]) Fresh() bool { return b.turn.Fresh }

// Quiet reports whether no mail or shared value is on its way and no block
// stayed awake. Only then may the master end the epoch.
func (b *Barrier[Order, Report]) Quiet() bool { return b.turn.Quiet }

// Reports yields each block that ran in the last superstep, in order, with its report.
func (b *Barrier[Order, Report]) Reports() iter.Seq2[int, Report] {
	return func(yield func(int, Report) bool) {
		for i, report := range b.reports {
			if !yield(b.turn.Reports[i].Block, report) {
				return
			}
		}
	}
}

// Totals describes the whole graph in one epoch.
type Totals struct {
	Epoch            uint64
	Blocks, Vertices int
	Edges            int64
	EdgeChanges      int64 // edges that the epoch added or removed
}

// Totals describes the graph as this epoch left it.
func (b *Barrier[Order, Report]) Totals() Totals {
	s := b.turn.Stats
	return Totals{s.Epoch, s.Blocks, s.Vertices, s.Edges, s.EdgeChanges}
}

// Find returns the key of the vertex that has an id.
func (b *Barrier[Order, Report]) Find(id string) (Key, bool) { return b.turn.Find(id) }

// Home returns the block that owns a vertex.
func (b *Barrier[Order, Report]) Home(k Key) int {
	return store.NewKeyspace(b.turn.Stats.Blocks).Home(k)
}

// Continue runs a superstep on the blocks that have work: in the first
// superstep, those that the epoch changed.
func (b *Barrier[Order, Report]) Continue(order Order) { b.give(plugin.Busy, order) }

// Recall runs a superstep on every block that the epoch changed or that has run
// in it. It suits the start of a new phase.
func (b *Barrier[Order, Report]) Recall(order Order) { b.give(plugin.Involved, order) }

// Broadcast runs a superstep on every block.
func (b *Barrier[Order, Report]) Broadcast(order Order) { b.give(plugin.Everybody, order) }

// Send gives one block an order of its own. Other blocks that wake get the one
// from Continue, Recall or Broadcast, or else the zero Order.
func (b *Barrier[Order, Report]) Send(block int, order Order) {
	checkBlock(block, b.turn.Stats.Blocks)
	b.turn.Direct = append(b.turn.Direct, plugin.Addressed{Block: block, Body: b.orders.Append(nil, &order)})
}

func (b *Barrier[Order, Report]) give(reach plugin.Reach, order Order) {
	b.order = order
	b.turn.Reach, b.turn.Order = reach, b.orders.Append(b.turn.Order[:0], &b.order)
}

func checkBlock(block, blocks int) {
	if block < 0 || block >= blocks {
		panic(fmt.Sprintf("there is no block %d of %d", block, blocks))
	}
}
