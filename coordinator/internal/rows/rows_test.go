package rows

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/bladyg/bladyg/internal/kernel/plugin"
)

// result is a per-edge result, by its two ids with a blank between them.
type result map[string]string

func (r result) rows(visit func(Row) error) error {
	var all []Row
	for ids, value := range r {
		u, v, _ := strings.Cut(ids, " ")
		all = append(all, Row{[][]byte{[]byte(u), []byte(v)}, []byte(value)})
	}
	slices.SortFunc(all, func(a, b Row) int { return compare(a.IDs, b.IDs) })
	for _, row := range all {
		if err := visit(row); err != nil {
			return err
		}
	}
	return nil
}

func TestUndoingTheDifferencesLeadsBackFromAnyMixOfLaterEpochs(t *testing.T) {
	edges := rapid.SampledFrom([]string{"1 2", "1 10", "2 a", "10 a", "a b", "a é", "b c"})
	results := rapid.MapOf(edges, rapid.SampledFrom([]string{"1", "null", `"x"`}))
	rapid.Check(t, func(t *rapid.T) {
		epochs := rapid.SliceOfN(results, 1, 5).Draw(t, "epochs")
		var undo Undo
		mixed := result{}
		for i := 1; i < len(epochs); i++ {
			changes, err := Difference(result(epochs[i-1]).rows, result(epochs[i]).rows, plugin.Result{Shape: plugin.PerEdge})
			for j := 0; j < len(changes) && err == nil; j++ {
				err = undo.Add(changes[j])
			}
			if err != nil {
				t.Fatal(err)
			}
		}
		for _, edge := range []string{"1 2", "1 10", "2 a", "10 a", "a b", "a é", "b c"} {
			if value, ok := rapid.SampledFrom(epochs).Draw(t, "read at")[edge]; ok {
				mixed[edge] = value
			}
		}
		file, err := Keep(mixed.rows)
		if err != nil {
			t.Fatal(err)
		}
		defer file.Close()
		got := result{}
		for row, err := range undo.Apply(file.Rows).All() {
			if err != nil {
				t.Fatal(err)
			}
			got[fmt.Sprintf("%s %s", row.IDs[0], row.IDs[1])] = string(row.Value)
		}
		if !maps.Equal(got, epochs[0]) {
			t.Fatalf("got %v, want %v", got, epochs[0])
		}
	})
}
