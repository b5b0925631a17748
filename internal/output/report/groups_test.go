package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/bladyg/bladyg/internal/output/results"
)

func flowsBetween(before, after []string) (flows []results.Flow) {
	counts := map[[2]string]int{}
	for v := range after {
		if before[v] != after[v] {
			counts[[2]string{before[v], after[v]}]++
		}
	}
	for pair, count := range counts {
		flows = append(flows, results.Flow{From: pair[0], To: pair[1], Vertices: count})
	}
	return flows
}

func TestRibbonsCountTheVerticesOfBothEpochs(t *testing.T) {
	names := rapid.SampledFrom(append(strings.Split("a b c d e f g h i j k l m", " "), ""))
	rapid.Check(t, func(t *rapid.T) {
		h, before := groupHistory{sizes: map[string]int{}}, make([]string, 40)
		h.add(nil)
		for range 4 {
			after := slices.Clone(before)
			for range rapid.IntRange(0, 50).Draw(t, "moves") {
				after[rapid.IntRange(0, 39).Draw(t, "vertex")] = names.Draw(t, "group")
			}
			h.add(flowsBetween(before, after))
			last, next, want := h.stages[len(h.stages)-2], h.stages[len(h.stages)-1], map[[2]string]int{}
			for v := range after {
				if before[v] != "" && after[v] != "" {
					want[[2]string{last.shownAs(before[v]), next.shownAs(after[v])}]++
				}
			}
			got := map[[2]string]int{}
			for _, f := range next.flows {
				got[[2]string{f.From, f.To}] = f.Vertices
			}
			if !maps.Equal(got, want) {
				t.Fatalf("got %v, want %v", got, want)
			}
			before = after
		}
	})
}

func TestBirthsSplitsAndMergesAreToldFromANewName(t *testing.T) {
	h, before := groupHistory{sizes: map[string]int{}}, make([]string, 6)
	for _, groups := range []string{"a a a a b b", "a a a c b b", "a a a c a a", "d d d c d d"} {
		h.add(flowsBetween(before, strings.Fields(groups)))
		before = strings.Fields(groups)
	}
	if got := fmt.Sprint(h.births, h.splits, h.merges); got != "[2 0 0 0] [0 1 0 0] [0 0 1 0]" {
		t.Errorf("the births, splits and merges are %s", got)
	}
}
