// Package strength keeps the sum of the weights of each vertex's edges.
// The result has a float64 for each vertex: the one nearest to the true sum.
package strength

import (
	"cmp"
	"math"
	"math/big"

	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/algo/exactsum"
)

// App is the app "strength".
var App = framework.Define("strength", "The sum of the weights of each vertex's edges.", plan)

type options struct {
	Direction string `json:"direction" default:"any" choices:"any,in,out" doc:"add up all arcs, those to the vertex, or those from it"`
}

func usable(weight float64) bool { return !math.IsNaN(weight) }

func plan(o options) framework.Plan[*worker] {
	return framework.Plan[*worker]{
		NewWorker: func(b *framework.Block) *worker {
			weights := framework.NewWeights(b)
			return &worker{
				b, exactsum.NewWeights(b, weights, framework.DirectionNamed(o.Direction), usable),
				framework.NewUnusable(b, weights, usable), framework.NewVertexOutput[float64](b),
			}
		},
		Program: framework.Hooks((*worker).compute, &framework.UntilQuiet{}),
		Result:  framework.PerVertex("strength", (*worker).output, framework.Equal(o.reference)),
		Queries: []framework.Query[*worker]{framework.Ask("The greatest strength, and how many edges are unusable.", (*worker).summarize, join)},

		OneBlockPerProcess: true,
		UsesWeights:        true,
		UsesDirection:      o.Direction != "any",
	}
}

type worker struct {
	block     *framework.Block
	sums      *exactsum.Weights
	unusable  *framework.Unusable
	strengths *framework.VertexOutput[float64]
}

func (w *worker) output() *framework.VertexOutput[float64] { return w.strengths }

func (w *worker) compute(s *framework.Step[framework.None, framework.None]) (none framework.None, _ error) {
	w.sums.Update(s.Fresh())
	w.unusable.Update()
	for v := range w.block.Touched() {
		w.strengths.Set(v, w.sums.Get(v))
	}
	return none, nil
}

type part struct {
	least, most float64
	unusable    framework.UnusableCount
}

type summary struct {
	Most     float64 `json:"max_strength"`
	Unusable int64   `json:"unusable_edges"`
	Notice   string  `json:"notice,omitempty"`
}

func (w *worker) summarize(framework.None) part {
	p := part{math.Inf(1), math.Inf(-1), w.unusable.Count()}
	for v := range w.block.Vertices() {
		p.least, p.most = min(p.least, w.strengths.Get(v)), max(p.most, w.strengths.Get(v))
	}
	return p
}

func join(_ framework.None, parts []part) (summary, error) {
	all, overflow := parts[0], ""
	for _, p := range parts[1:] {
		all = part{min(all.least, p.least), max(all.most, p.most), all.unusable + p.unusable}
	}
	if max(all.most, -all.least) == math.MaxFloat64 {
		overflow = "some sums are too large for a 64-bit float, and are given as the largest that there is"
	}
	return summary{all.most, all.unusable.Edges(), cmp.Or(overflow, all.unusable.Notice())}, nil
}

// reference adds fractions, which do not round.
func (o options) reference(g *framework.Graph) []float64 {
	strengths, direction := make([]float64, g.Len()), framework.DirectionNamed(o.Direction)
	for v := range framework.Vertex(g.Len()) {
		var sum, term big.Rat
		for _, weight := range g.Along(v, direction) {
			if usable(weight) {
				sum.Add(&sum, term.SetFloat64(weight))
			}
		}
		nearest, _ := sum.Float64()
		strengths[v] = max(-math.MaxFloat64, min(nearest, math.MaxFloat64))
	}
	return strengths
}
