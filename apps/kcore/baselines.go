package kcore

import (
	"github.com/bladyg/bladyg/apps/kcore/internal/baseline"
	"github.com/bladyg/bladyg/framework"
)

// Baselines implements [baseline.Host].
func (w *worker) Baselines() *baseline.Worker { return w.baselines }

// useBaselines makes a plan run the published algorithms that the options name.
func (o options) useBaselines(p *framework.Plan[*worker]) {
	chosen := baseline.Choose[*worker](o.Initial, o.Strategy)
	p.Program = chosen.Program
	p.NewWorker = func(b *framework.Block) *worker {
		w := newWorker(b)
		w.rounds.Limit, w.baselines = o.MaxRounds, &baseline.Worker{Block: b, Cores: w.cores, Rounds: &w.rounds}
		chosen.Init(w)
		w.ordered = w.baselines.Ordered
		return w
	}
	if o.MaxRounds > 0 {
		p.Result = framework.PerVertex("core", (*worker).output, checkUpperBounds)
	}
}
