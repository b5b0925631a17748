package edgegraph_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/algo/dfep"
	"github.com/bladyg/bladyg/internal/algo/edgegraph"
	"github.com/bladyg/bladyg/internal/algo/ne"
	"github.com/bladyg/bladyg/internal/bench/generate"
)

func generated(t *testing.T, model string, vertices int, seed uint64) *edgegraph.Graph {
	edges, err := generate.Graph(model, vertices, 0, seed)
	if err != nil {
		t.Fatal(err)
	}
	return edgegraph.New(vertices, func(yield func(framework.Edge) bool) {
		for _, e := range edges {
			if !yield(framework.Edge{U: framework.Vertex(e.U), V: framework.Vertex(e.V)}) {
				return
			}
		}
	})
}

func sizes(t *testing.T, g *edgegraph.Graph, parts int) []int {
	counts := make([]int, parts)
	for edge, p := range g.Parts() {
		if p == edgegraph.Free {
			t.Fatalf("edge %d is still free", edge)
		}
		counts[p]++
	}
	return counts
}

func TestPartitionsKeepTheirBounds(t *testing.T) {
	for seed, model := range generate.Models() {
		for _, parts := range []int{1, 3, 70} {
			random := rand.New(rand.NewPCG(uint64(seed), 0))
			g := generated(t, model, 512, uint64(seed))
			ne.Partition(g, parts, random)
			if got := sizes(t, g, parts); slices.Max(got)-slices.Min(got) > 1 {
				t.Errorf("%s: neighbour expansion made the sizes %v", model, got)
			}

			g = generated(t, model, 512, uint64(seed))
			full := len(g.Parts())/parts + 1
			dfep.Partition(g, parts, int64(full), random)
			if got := sizes(t, g, parts); slices.Max(got) > full {
				t.Errorf("%s: the auction made the sizes %v, and %d is full", model, got, full)
			}
		}
	}
}

func TestFreeArcsLeavesOutAssignedEdges(t *testing.T) {
	g := edgegraph.New(4, slices.Values([]framework.Edge{{U: 0, V: 1}, {U: 0, V: 2}, {U: 3, V: 0}}))
	g.Assign(1, 5)
	want := []edgegraph.Arc{{To: 1, Edge: 0}, {To: 3, Edge: 2}}
	if free := g.FreeArcs(0); !slices.Equal(free, want) || len(g.Arcs(0)) != 3 {
		t.Errorf("the free arcs are %v, of %v", free, g.Arcs(0))
	}
}
