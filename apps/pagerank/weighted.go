package pagerank

import "math"

// largestSafe is the largest amount that may enter a residual only to be taken out again. The rounding
// of a larger one, as when a share meets a weight that is many times its vertex's others, would stay for ever.
const largestSafe = 1000

// followWeights is followChanges for weights. An estimate follows its vertex's total only
// while that stays about the same. Otherwise the share changes, which reaches all the out-neighbours.
func (w *worker) followWeights() {
	shares := w.shares.Slice()
	for _, c := range w.block.Changes().Arcs {
		if !w.block.Owns(c.To) || w.block.Removed(c.To) {
			continue
		}
		amount := w.Damping * shares[c.From] * (strength(c.Weight) - strength(c.OldWeight))
		if w.addResidual(c.To, amount); math.Abs(amount) > largestSafe {
			w.spoilt.Add(c.To)
		}
	}
	for v := range w.block.Touched() {
		before, after := w.estimates.Get(v), shares[v]*w.totals.Get(v)
		if after >= before/2 && after <= 2*before {
			w.addResidual(v, before-after)
			w.estimates.Set(v, after)
		} else {
			w.spread(v, w.raise(v, 0))
		}
	}
}

// renewSpoilt takes residuals from their definition.
func (w *worker) renewSpoilt() {
	for v := range w.spoilt.Drain() {
		sum := 0.0
		for u, weight := range w.weights.In(v) {
			sum += w.shares.Slice()[u] * strength(weight)
		}
		w.residuals.Slice()[v] = 0
		w.addResidual(v, w.baseOf(v)+w.Damping*sum-w.estimates.Get(v))
	}
}
