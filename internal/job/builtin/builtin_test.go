package builtin_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/bladyg/bladyg/framework/frameworktest"
	"github.com/bladyg/bladyg/internal/bench/generate"
	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/job/builtin"
)

// This is for the race detector. The apps' own tests have graphs that are too small for
// a parallel loop to have several spans, or take too long under it.
func TestEveryAppOnAGraphThatUsesAllCores(t *testing.T) {
	edges, err := generate.Graph("nearest-neighbor", 36_000, 110_000, 1)
	if err != nil {
		t.Fatal(err)
	}
	var graph, updates strings.Builder
	for i, e := range edges {
		fmt.Fprintln(&graph, e.U, e.V, 1+i%7)
		if i%40 == 0 {
			fmt.Fprintln(&updates, "-", e.U, e.V, "\n+", e.V, edges[i/2].U)
		}
	}
	registry, err := job.NewRegistry(slices.Concat(builtin.Apps, builtin.Partitioners), nil)
	if err != nil {
		t.Fatal(err)
	}
	options := map[string][]map[string]string{
		"distance": {{"source": "0"}, {"sources": `id endsWith "00"`, "weighted": "false"}},
		"pagerank": {nil, {"seeds": `id == "0"`, "weighted": "true", "tolerance": "0.01"}},
		"cycles":   {{"max_length": "3"}},
	}
	for i, app := range registry.FrameworkApps() {
		name := registry.KnownApps[i].Name
		if options[name] == nil {
			options[name] = []map[string]string{nil}
		}
		for _, each := range options[name] {
			config := frameworktest.Config{Options: each, Blocks: 1, Directed: name == "cycles", Unchecked: true}
			running := frameworktest.Start(t, app, config, graph.String())
			running.Apply(updates.String())
			if summary := running.Query(`{}`); strings.Contains(summary, `"error"`) {
				t.Errorf("%s: %s", name, summary)
			}
		}
	}
}
