// Package kcore keeps the core number of each vertex: the greatest k for which
// it is in a subgraph whose vertices all have k neighbours or more.
//
// The result has an int32 for each vertex.
//
// The option "initial" chooses how the first result is computed, and "strategy"
// how it follows updates. The defaults are in internal/ordered. The others are
// published algorithms, in internal/baseline.
package kcore

import (
	"errors"
	"fmt"

	"github.com/bladyg/bladyg/apps/kcore/internal/baseline"
	"github.com/bladyg/bladyg/apps/kcore/internal/ordered"
	"github.com/bladyg/bladyg/framework"
)

// App is the app "kcore".
var App = framework.Define("kcore", "The core number of each vertex.", plan)

type options struct {
	Strategy  string `json:"strategy" default:"ordered" choices:"ordered,candidates,matching,recompute" doc:"how core numbers follow updates"`
	Initial   string `json:"initial" default:"peel" choices:"peel,block,vertex,frontier" doc:"how core numbers are computed from nothing"`
	MaxRounds int32  `json:"max_rounds" min:"0" doc:"stop initial=block or vertex after this many rounds, with upper bounds; 0 is no limit"`
}

// Validate refuses a limit on rounds where it would be ignored, or would make later epochs wrong.
func (o options) Validate() error {
	switch {
	case o.MaxRounds == 0:
		return nil
	case o.Initial != "block" && o.Initial != "vertex":
		return fmt.Errorf("max_rounds needs initial=block or initial=vertex: initial=%s has no estimates to stop at", o.Initial)
	case o.Strategy != "ordered" && o.Strategy != "recompute":
		return errors.New("max_rounds needs strategy=ordered or strategy=recompute: the others must start from exact core numbers")
	}
	return nil
}

type worker struct {
	block   *framework.Block
	cores   *framework.VertexOutput[int32]
	rounds  baseline.Rounds // zero unless a baseline counts them
	ordered *ordered.Worker // nil if only baselines run

	baselines *baseline.Worker // nil by default
}

func newWorker(b *framework.Block) *worker {
	w := &worker{block: b, cores: framework.NewVertexOutput[int32](b)}
	framework.Keep(b, &w.rounds)
	return w
}

func (w *worker) output() *framework.VertexOutput[int32] { return w.cores }

func (w *worker) compute(s *ordered.Step) (ordered.Report, error) { return w.ordered.WorkerCompute(s) }

func plan(o options) framework.Plan[*worker] {
	p := framework.Plan[*worker]{
		NewWorker: func(b *framework.Block) *worker {
			w := newWorker(b)
			w.ordered = ordered.NewWorker(b, w.cores)
			return w
		},
		Program: framework.Hooks((*worker).compute, &ordered.Master{}),
		Result:  framework.PerVertex("core", (*worker).output, framework.Equal(reference)),
		Queries: queries(),

		OneBlockPerProcess: true,
		Partitioner:        "shells", // a repair moves along the peeling order, and so seldom leaves a block
	}
	if o.Strategy != "ordered" || o.Initial != "peel" {
		o.useBaselines(&p)
	}
	return p
}
