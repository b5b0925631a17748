package feedjson

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/render"
	"github.com/bladyg/bladyg/internal/kernel/result"
)

var weights = result.Of[float64](result.PerEdge, "weight")

// edges is a per-edge result, by its two ids with a blank between them.
type edges map[string]float64

// stream gives the rows in tables of two, with keys of their own.
func (e edges) stream(take func(func() *result.Table) error) error {
	names := directory.New(1)
	all := result.NewTable(weights, names)
	var values result.List[float64]
	for ids, value := range e {
		source, target, _ := strings.Cut(ids, " ")
		u, _ := names.Number([]byte(source))
		v, _ := names.Number([]byte(target))
		all.AddRow(u, v)
		values = append(values, value)
	}
	all.Values = values
	sorted := result.AllAdded(all).Sorted()
	for start := 0; start < len(e); start += 2 {
		if err := take(func() *result.Table { return sorted.Slice(start, min(start+2, len(e))) }); err != nil {
			return err
		}
	}
	return nil
}

func lines(t *rapid.T, s result.Stream) (all []string) {
	if err := s.Rows(func(table *result.Table, row int) error {
		all = append(all, fmt.Sprintf("%s %s", table.IDs(nil, row), render.New(table.Names).JSON(nil, table.Value(row))))
		return nil
	}); err != nil {
		t.Fatal(err)
	}
	return all
}

func TestUndoingTheDifferencesLeadsBackFromAnyMixOfLaterEpochs(t *testing.T) {
	all := []string{"1 2", "1 10", "2 a", "10 a", "a b", "a é", "b c"}
	results := rapid.MapOf(rapid.SampledFrom(all), rapid.SampledFrom([]float64{1, 0.1, math.Inf(1)}))
	rapid.Check(t, func(t *rapid.T) {
		epochs, undo, mixed := rapid.SliceOfN(results, 1, 5).Draw(t, "epochs"), NewUndo(weights), edges{}
		for i := 1; i < len(epochs); i++ {
			changes, err := Difference(weights, edges(epochs[i-1]).stream, edges(epochs[i]).stream)
			for j := 0; j < len(changes) && err == nil; j++ {
				err = undo.Add(changes[j])
			}
			if err != nil {
				t.Fatal(err)
			}
		}
		for _, edge := range all {
			if value, ok := rapid.SampledFrom(epochs).Draw(t, "read at")[edge]; ok {
				mixed[edge] = value
			}
		}
		if got, want := lines(t, undo.Apply(mixed.stream)), lines(t, edges(epochs[0]).stream); !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}
