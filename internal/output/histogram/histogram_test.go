package histogram

import (
	"encoding/json"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestEveryNumberIsInItsBin(t *testing.T) {
	whole := rapid.Map(rapid.OneOf(rapid.Int64Range(-3, 80), rapid.Int64Range(0, 1e6), rapid.Int64()), func(n int64) float64 { return float64(n) })
	lists := rapid.OneOf(rapid.SliceOf(whole), rapid.SliceOf(rapid.Float64Range(0, 1e9)), rapid.SliceOf(rapid.Float64()))
	rapid.Check(t, func(t *rapid.T) {
		numbers := lists.Draw(t, "numbers")
		h := Of(slices.Values(numbers))
		if _, err := json.Marshal(h); err != nil || len(h.Bins) > maxUnitBins {
			t.Fatalf("%v: %v", h, err)
		}
		total := 0
		for i, bin := range h.Bins {
			want := 0
			for _, x := range numbers {
				if bin.From <= x && (x < bin.To || x == bin.To && i == len(h.Bins)-1) {
					want++
				}
			}
			if bin.Count != want || i > 0 && bin.From != h.Bins[i-1].To {
				t.Fatalf("bin %d of %v should have %d", i, h, want)
			}
			total += bin.Count
		}
		if total != len(numbers) {
			t.Fatalf("%v has %d of %d numbers", h, total, len(numbers))
		}
	})
}

func TestBinsSuitTheNumbers(t *testing.T) {
	if h := Of(slices.Values([]float64{2, 4, 4})); !slices.Equal(h.Bins, []Bin{{2, 3, 1}, {3, 4, 0}, {4, 5, 2}}) {
		t.Errorf("a few whole numbers gave %v", h)
	}
	if h := Of(slices.Values(append(slices.Repeat([]float64{0, 1, 2}, 20), 5000))); !h.Logarithmic || h.Bins[0] != (Bin{0, 1, 20}) {
		t.Errorf("a long tail gave %v", h)
	}
	if h := Of(slices.Values([]float64{0.5, 8.5, 16.5})); h.Logarithmic || len(h.Bins) != usualBins || h.Mean != 8.5 {
		t.Errorf("even fractions gave %v", h)
	}
}
