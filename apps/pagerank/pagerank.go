// Package pagerank keeps the PageRank of each vertex within a relative tolerance of
//
//	r(v) = 1 - d + d × Σ r(u) / outdegree(u)
//
// over the arcs from u to v, where d is the damping. With weights, a rank is shared in proportion to
// them. With seeds, only those have the term 1 - d. The result has a float64 for each vertex.
//
// Each vertex has an estimate, and a residual: how much the right side of the equation,
// taken of the estimates, exceeds it. A changed arc changes the residuals at its ends.
// A push moves a residual into its vertex's estimate, which raises those of the out-neighbours.
// This is the forward push of Zhang, Lofgren and Goel, "Approximate Personalized PageRank
// on Dynamic Graphs" (KDD 2016).
package pagerank

import (
	"cmp"

	"github.com/bladyg/bladyg/framework"
)

// App is the app "pagerank".
var App = framework.Define("pagerank", "The PageRank of each vertex, within a tolerance.", plan)

type options struct {
	Damping   float64 `json:"damping" default:"0.85" min:"0" max:"0.99" doc:"the share of a rank that is passed on along arcs"`
	Tolerance float64 `json:"tolerance" min:"0.000001" max:"0.5" doc:"the greatest error of any rank, as a share of the rank without seeds; 0.001, or 0.000001 with seeds"`
	Weighted  bool    `json:"weighted" doc:"share a rank in proportion to the edges' values"`
	Seeds     string  `json:"seeds" condition:"true" doc:"a condition on a vertex's id, kind and attributes; all rank then comes from those that meet it"`
}

// Validate fills in the default tolerance. Most ranks from a few seeds are tiny, so they need a finer one.
func (o *options) Validate() error {
	switch {
	case o.Tolerance > 0:
	case o.Seeds != "":
		o.Tolerance = 0.000001
	default:
		o.Tolerance = 0.001
	}
	return nil
}

// A rank over a sum of such weights, times any one of them, fits in a float.
const minWeight, maxWeight = 1e-100, 1e100

func usable(weight float64) bool { return weight == 0 || weight >= minWeight && weight <= maxWeight }

// strength is what an arc counts for.
func strength(weight float64) float64 {
	if !usable(weight) {
		return 0
	}
	return weight
}

// The tolerance is shared between the estimate's error and how far what users see may lag
// behind the estimate. What these two leave is for rounding.
const estimateShare, lagShare = 0.74, 0.25

// base is the rank of a vertex that no arc leads to.
func (o options) base() float64 { return 1 - o.Damping }

// threshold is the largest residual that may be left. The errors solve the same linear equations
// as the ranks, with the residuals in place of the base. So residuals within some share of the
// base leave each estimate within that share of its rank.
func (o options) threshold() float64 { return estimateShare * o.Tolerance * o.base() }

// lag is relative to the estimate, which may be above the rank. A rank without seeds is at least
// the one with them, and at least the base, so then each of those allows half.
func (o options) lag() framework.Tolerance {
	share := lagShare * o.Tolerance / (1 + o.Tolerance)
	if o.Seeds != "" {
		return framework.Tolerance{Relative: share / 2, Absolute: share / 2 * o.base()}
	}
	return framework.Tolerance{Relative: share}
}

func plan(o options) framework.Plan[*worker] {
	return framework.Plan[*worker]{
		NewWorker: func(b *framework.Block) *worker { return newWorker(b, o) },
		Program:   framework.Hooks((*worker).WorkerCompute, &framework.UntilQuiet{}),
		Result:    framework.PerVertex("rank", (*worker).output, o.check),
		Queries: []framework.Query[*worker]{
			framework.Ask("The highest rank, and the sum of all, by which to normalise them.", (*worker).summarize, o.joinSummaries),
		},
		OneBlockPerProcess: true,
		UsesWeights:        o.Weighted,
		UsesDirection:      true,
	}
}

type summary struct {
	MaxRank   float64 `json:"max_rank"`
	TotalRank float64 `json:"total_rank"`
	Notice    string  `json:"notice,omitempty"`
}

type summaryPart struct {
	summary
	unusable framework.UnusableCount
	seeded   bool // some vertex has the base
}

func (w *worker) summarize(framework.None) (part summaryPart) {
	for v := range w.block.Vertices() {
		rank := w.estimates.Published(v)
		part.MaxRank, part.TotalRank, part.seeded = max(part.MaxRank, rank), part.TotalRank+rank, part.seeded || w.baseOf(v) > 0
	}
	if w.Weighted {
		part.unusable = w.unusable.Count()
	}
	if w.selection != nil {
		part.Notice = w.selection.Notice()
	}
	return part
}

func (o options) joinSummaries(_ framework.None, parts []summaryPart) (summary, error) {
	var all summaryPart
	for _, part := range parts {
		all.summary = summary{max(all.MaxRank, part.MaxRank), all.TotalRank + part.TotalRank, cmp.Or(all.Notice, part.Notice)}
		all.unusable, all.seeded = all.unusable+part.unusable, all.seeded || part.seeded
	}
	if o.Seeds != "" && !all.seeded {
		all.Notice = cmp.Or(all.Notice, "no seed is in the graph, so no vertex has a rank")
	}
	all.Notice = cmp.Or(all.Notice, all.unusable.Notice())
	return all.summary, nil
}
