package paths

import (
	"math"

	"github.com/bladyg/bladyg/framework"
)

// phase is what the blocks are doing. No block may improve while another still has to invalidate,
// since it could take a path from a vertex that is about to lose it.
type phase uint8

const (
	invalidating phase = iota
	improving
	both // one after the other, for a lone block
)

type order struct {
	phase phase
	// bound is the worst path that a block should extend in this superstep. One that ran further
	// ahead would mostly extend paths that another block is about to better.
	bound merit
}

// report says how far a block has got with improving.
type report struct {
	next merit // the best path that it left in its queue, or that it knows another block will find
	// What the last arc changed of the worth, summed over some paths, and their number.
	strides float64
	paths   int
}

// lead is how many arcs, of the mean stride, the bound lies beyond the best path that is yet to be extended.
const lead = 3

// master has no rule, since checkpoints save it. Worths enter only as the sizes of strides.
type master struct{ phase phase }

// MasterCompute runs each phase until the blocks are quiet.
func (m *master) MasterCompute(b *framework.Barrier[order, report]) error {
	first := order{bound: math.MaxUint64}
	switch {
	case b.Superstep() == 0:
		m.phase = firstPhase(b)
		first.phase = m.phase
		b.Continue(first)
	case !b.Quiet():
		b.Continue(order{phase: m.phase, bound: nextBound(b)})
	case m.phase == invalidating:
		m.phase, first.phase = improving, improving
		b.Recall(first)
	}
	return nil
}

func firstPhase(b *framework.Barrier[order, report]) phase {
	switch {
	case b.Fresh():
		return improving
	case b.Totals().Blocks == 1:
		return both
	}
	return invalidating
}

func nextBound(b *framework.Barrier[order, report]) merit {
	var all report
	for _, r := range b.Reports() {
		all = report{max(all.next, r.next), all.strides + r.strides, all.paths + r.paths}
	}
	byRank := Rule{Highest: true}
	return byRank.meritOf(all.next.rank() - lead*all.strides/float64(max(1, all.paths)))
}
