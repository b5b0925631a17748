package report

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/bladyg/bladyg/internal/output/histogram"
)

func TestAnyNumbersStayInsideThePlot(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		numbers := rapid.SliceOfN(rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{0, 1, math.NaN()})), 1, maxDots).Draw(t, "numbers")
		for _, dot := range lineChart("", numbers, timeAxis{}).Lines[0].Dots {
			if !(dot.Y >= plotTop && dot.Y <= plotBottom && dot.X >= plotLeft && dot.X <= plotRight) {
				t.Fatalf("a point is at %v", dot)
			}
		}
		numbers = append(slices.DeleteFunc(numbers, math.IsNaN), make([]float64, rapid.IntRange(1, 1000).Draw(t, "zeros"))...)
		for _, b := range barChart("", histogram.Of(slices.Values(numbers))).Bars {
			if !(b.Y >= plotTop && b.Height >= 1) {
				t.Fatalf("a bar is %v", b)
			}
		}
	})
}

func TestALongLineKeepsItsPeakAndStaysSmall(t *testing.T) {
	numbers := make([]float64, 100_000)
	numbers[54_321] = 8
	c := lineChart("", numbers, timeAxis{})
	if len(c.Tips) > maxPoints || !strings.Contains(fmt.Sprint(c.Tips), "54,321: 8") || !strings.Contains(c.Lines[0].Path, " 10L") {
		t.Errorf("got %d tips and the line %s", len(c.Tips), c.Lines[0].Path)
	}
}

func TestRankingHasTheBestScoreOfEachID(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var r ranking[struct{}]
		best := make([]float64, 2*listLength)
		for _, n := range rapid.SliceOf(rapid.IntRange(0, 999)).Draw(t, "scores") {
			id, score := n%len(best), float64(1+n)
			best[id] = max(best[id], score)
			if r.admits(score) {
				r.add(fmt.Sprint(id), score, struct{}{})
			}
		}
		slices.Sort(best)
		slices.Reverse(best)
		got := make([]float64, listLength)
		for i, entry := range r {
			got[i] = entry.score
		}
		if !slices.Equal(got, best[:listLength]) {
			t.Fatalf("got %v, want the start of %v", got, best)
		}
	})
}
