package propagate_test

import (
	"testing"
	"time"

	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/framework/frameworktest"
	"github.com/bladyg/bladyg/framework/propagate"
)

const strongest = 5

// signal is strongest at vertex 0, and loses one with each arc. So a cycle cannot hold it up.
func signal(w *propagate.Worker[int], v framework.Vertex) (strength int) {
	if w.Block().ID(v) == "0" {
		return strongest
	}
	for heard := range w.In(v) {
		strength = max(strength, heard-1)
	}
	return strength
}

func reference(g *framework.Graph) []int {
	strengths := make([]int, g.Len())
	var send func(v framework.Vertex, strength int)
	send = func(v framework.Vertex, strength int) {
		if strength > strengths[v] {
			strengths[v] = strength
			for _, u := range g.Out(v) {
				send(u, strength-1)
			}
		}
	}
	if g.Len() > 0 && g.ID(0) == "0" {
		send(0, strongest)
	}
	return strengths
}

func TestReachesEveryStaleVertex(t *testing.T) {
	app := framework.Define("signal", "", func(framework.None) framework.Plan[*propagate.Worker[int]] {
		return propagate.Plan("strength", propagate.Rule[int]{Value: signal, Check: framework.Equal(reference)})
	})
	frameworktest.Check(t, app, frameworktest.Config{}, 20)
	frameworktest.Check(t, app, frameworktest.Config{Directed: true, Window: time.Hour}, 20)
}
