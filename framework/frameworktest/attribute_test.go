package frameworktest_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/framework/frameworktest"
)

// scorer gives each flagged vertex its risk. After its first epoch it looks only at the attributes that changed.
type scorer struct {
	block         *framework.Block
	flagged, risk framework.Attribute
	scores        *framework.VertexOutput[float64]
	seen          *framework.State[[2]string]
}

func score(flagged, risk framework.Attribute, v framework.Vertex) float64 {
	if n, ok := risk.Number(v); ok && flagged.Bool(v) {
		return n
	}
	return 0
}

func (w *scorer) WorkerCompute(step *framework.Step[framework.None, framework.None]) (framework.None, error) {
	if step.Fresh() {
		for v := range w.block.Vertices() {
			w.scores.Set(v, score(w.flagged, w.risk, v))
			w.seen.Slice()[v] = [2]string{w.flagged.Text(v), w.risk.Text(v)}
		}
	}
	for _, c := range w.block.Changes().Attributes {
		seen, now := &w.seen.Slice()[c.Vertex], w.block.Attributes()[c.Attribute].Text(c.Vertex)
		if c.Old != seen[c.Attribute] || c.Old == now {
			return framework.None{}, fmt.Errorf("the change %+v is not from %q to %q", c, seen[c.Attribute], now)
		}
		seen[c.Attribute] = now
		w.scores.Set(c.Vertex, score(w.flagged, w.risk, c.Vertex))
	}
	return framework.None{}, nil
}

type oneStep struct{}

func (*oneStep) MasterCompute(b *framework.Barrier[framework.None, framework.None]) error {
	if b.Superstep() == 0 {
		b.Continue(framework.None{})
	}
	return nil
}

var scores = framework.Define("score", "", func(framework.None) framework.Plan[*scorer] {
	reference := func(g *framework.Graph) (all []float64) {
		flagged, _ := g.Attribute("flagged")
		risk, _ := g.Attribute("risk")
		for v := range framework.Vertex(g.Len()) {
			all = append(all, score(flagged, risk, v))
		}
		return all
	}
	return framework.Plan[*scorer]{
		NewWorker: func(b *framework.Block) *scorer {
			w := &scorer{block: b, scores: framework.NewVertexOutput[float64](b), seen: framework.NewState[[2]string](b)}
			w.flagged, _ = b.Attribute("flagged")
			w.risk, _ = b.Attribute("risk")
			return w
		},
		Program: framework.Hooks((*scorer).WorkerCompute, &oneStep{}),
		Result:  framework.PerVertex("score", func(w *scorer) *framework.VertexOutput[float64] { return w.scores }, framework.Equal(reference)),
	}
})

func TestAnAppLearnsOfEachChangeToAnAttribute(t *testing.T) {
	config := frameworktest.Config{Attributes: map[string]string{"flagged": "bool", "risk": "number"}}
	frameworktest.Check(t, scores, config, 20)
	config.DropIsolated, config.Window = true, time.Minute
	frameworktest.Check(t, scores, config, 20)
}

func TestAVertexWithAnAttributeOutlivesItsEdges(t *testing.T) {
	job := frameworktest.Start(t, scores, frameworktest.Config{Attributes: map[string]string{"flagged": "bool", "risk": "number"}, DropIsolated: true}, "a b\n+ a risk=1")
	job.Apply("- a b")
	if job.Block("a") < 0 || job.Block("b") >= 0 {
		t.Errorf("a is on block %d and b on %d", job.Block("a"), job.Block("b"))
	}
	job.Apply("+ a risk=")
	if job.Block("a") >= 0 {
		t.Error("a stays with neither an edge nor an attribute")
	}
}
