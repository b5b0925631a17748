package cycles_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/bladyg/bladyg/apps/cycles"
	"github.com/bladyg/bladyg/framework/frameworktest"
	"github.com/bladyg/bladyg/internal/bench/generate"
)

// BenchmarkEpoch removes and adds an arc of an R-MAT graph of a million.
func BenchmarkEpoch(b *testing.B) {
	edges, err := generate.Graph("rmat", 1<<20, 1_000_000, 1)
	if err != nil {
		b.Fatal(err)
	}
	arcs := make([]string, len(edges))
	for i, e := range edges {
		if arcs[i] = fmt.Sprintln(e.U, e.V); i%2 == 0 {
			arcs[i] = fmt.Sprintln(e.V, e.U)
		}
	}
	config := with("max_cycles", "1000000000")
	config.Blocks, config.Unchecked = 1, true
	job := frameworktest.Start(b, cycles.App, config, strings.Join(arcs, ""))
	for i := 0; b.Loop(); i++ {
		job.Apply([]string{"- ", "+ "}[i%2] + arcs[i/2*7919%len(arcs)])
	}
	b.Log(job.Query(`{}`))
}
