package pregel_test

import (
	"fmt"
	"log"
	"testing"

	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/framework/frameworktest"
	"github.com/bladyg/bladyg/framework/pregel"
)

type worker = pregel.Worker[int, int]

// greatest finds the greatest degree in each vertex's component.
func greatest(w *worker) func(*pregel.Vertex[int]) error {
	return func(v *pregel.Vertex[int]) error {
		if v.Superstep() == 0 {
			w.Values.Set(v.Index, w.Block.Degree(v.Index))
			v.SendToNeighbors(w.Block.Degree(v.Index))
		} else if heard := v.Messages[0]; heard > w.Values.Get(v.Index) {
			w.Values.Set(v.Index, heard)
			v.SendToNeighbors(heard)
		}
		v.VoteToHalt()
		return nil
	}
}

var greatestApp = framework.Define("greatest", "The greatest degree within reach.", func(framework.None) framework.Plan[*worker] {
	return pregel.Plan("degree", pregel.Rule[int, int]{NewCompute: greatest, Combine: func(a, b int) int { return max(a, b) }, Wake: pregel.WakeAll})
})

// The maximum value example of the Pregel paper, with a combiner.
func Example() {
	job := frameworktest.Start(noTest{}, greatestApp, frameworktest.Config{Unchecked: true}, "hub a\nhub b\nhub c\nc d")
	fmt.Println(job.Query(`{"vertex": "d"}`))
	job.Apply("- hub c")
	fmt.Println(job.Query(`{"vertex": "d"}`))
	// Output:
	// {"epoch":0,"vertex":"d","degree":3}
	// {"epoch":1,"vertex":"d","degree":1}
}

// noTest stands in for the *testing.T that an example does not have.
type noTest struct{ testing.TB }

func (noTest) Helper()                           {}
func (noTest) Fatalf(format string, args ...any) { log.Fatalf(format, args...) }
