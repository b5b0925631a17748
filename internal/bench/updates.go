package bench

import (
	"context"
	"fmt"
	"math"

	"github.com/bladyg/bladyg/internal/bench/generate"
)

var strategies = []string{"ordered", "candidates", "matching", "recompute"}

// updates is Table 2 of Aridhi, Montresor and Velegrakis, "BLADYG: A Graph
// Processing Framework for Large Dynamic Graphs", for every strategy.
func (b *Bench) updates(ctx context.Context) ([]*Table, error) {
	table := newTable("updates", "the mean epoch of one update, by k-core strategy")
	ratios := newTable("updates-ratio", "the mean insertion by candidates over that by ordered")
	b.notePicks(table)
	for _, pick := range b.settings.Pick {
		for _, ends := range []string{"between", "within"} {
			scenario := row{label("pick", pick), label("blocks", ends)}
			insertion := map[string]float64{}
			var edges []generate.Edge // the same for every strategy
			for _, strategy := range strategies {
				insertion[strategy] = math.NaN()
				s := b.app("kcore", map[string]string{"strategy": strategy})
				err := b.try(ctx, table, fmt.Sprintf("%s on %s %s blocks", strategy, pick, ends), s, func(t *trial) error {
					if edges == nil {
						edges = b.choose(t, pick, func(a, b int32) bool { return (a == b) == (ends == "within") })
					}
					if _, err := t.compute(); err != nil {
						return err
					}
					insertions, deletions, err := b.thereAndBack(t, pick, edges)
					if err != nil {
						return err
					}
					table.add(scenario, row{label("strategy", strategy), label("update", "insert")}, insertions.cells())
					table.add(scenario, row{label("strategy", strategy), label("update", "delete")}, deletions.cells())
					insertion[strategy] = insertions.mean()
					return nil
				})
				if err != nil {
					return nil, err
				}
			}
			slow, fast := insertion["candidates"], insertion["ordered"]
			ratios.add(scenario, row{seconds("candidates", slow), seconds("ordered", fast), number("ratio", slow/fast)})
		}
	}
	return []*Table{table, ratios}, nil
}
