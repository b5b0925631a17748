package bench

import (
	"context"
	"fmt"
	"strconv"
	"time"

	"github.com/bladyg/bladyg/internal/kernel/result"
)

// static is Table 1 and Figures 5 and 6 of Montresor, De Pellegrini and Miorandi, "Distributed k-Core Decomposition".
func (b *Bench) static(ctx context.Context) ([]*Table, error) {
	table := newTable("static", "core numbers from nothing, by kcore.initial")
	byRound := newTable("static-error", "estimates less core numbers when kcore.max_rounds stops the decomposition")
	for _, initial := range []string{"peel", "block", "vertex", "frontier"} {
		var exact []int32
		var rounds int
		err := b.try(ctx, table, initial, b.initial(initial, 0), func(t *trial) error {
			c, err := t.compute()
			if err != nil {
				return err
			}
			answer, err := summary[struct{ Rounds int }](t)
			if err != nil {
				return err
			}
			roundsCell := missing("rounds")
			rounds = answer.Rounds
			if rounds > 0 {
				roundsCell = count("rounds", rounds)
			}
			table.add(row{label("initial", initial), roundsCell}, c.cells()[1:])
			exact, err = cores(t)
			return err
		})
		if err == nil {
			err = b.errorByRound(ctx, byRound, initial, rounds, exact)
		}
		if err != nil {
			return nil, err
		}
	}
	table.note("Only block and vertex work in rounds of estimates. Frontier takes its edges by matchings.")
	return []*Table{table, byRound}, nil
}

func (b *Bench) initial(method string, maxRounds int) setup {
	return b.app("kcore", map[string]string{"initial": method, "max_rounds": strconv.Itoa(maxRounds)})
}

// errorByRound needs a job for each round that it shows, so it shows ever fewer.
func (b *Bench) errorByRound(ctx context.Context, table *Table, initial string, rounds int, exact []int32) error {
	began := time.Now()
	for round := 0; round < rounds; {
		if time.Since(began) > b.settings.Limit {
			table.note("%s was abandoned after round %d of %d, at --limit %v.", initial, round, rounds, b.settings.Limit)
			break
		}
		round = min(round+1+round/3, rounds)
		err := b.try(ctx, table, fmt.Sprint(initial, " to round ", round), b.initial(initial, round), func(t *trial) error {
			if _, err := t.compute(); err != nil {
				return err
			}
			estimates, err := cores(t)
			if err == nil {
				table.add(row{label("initial", initial), count("round", round)}, errorCells(estimates, exact))
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func errorCells(estimates, exact []int32) row {
	var sum, most, wrong int64
	for v, estimate := range estimates {
		excess := int64(estimate - exact[v])
		sum, most, wrong = sum+excess, max(most, excess), wrong+min(excess, 1)
	}
	n := float64(len(exact))
	return row{number("mean error", float64(sum)/n), count("max error", most), number("share wrong", float64(wrong)/n)}
}

// cores returns k-core's result in the order of the ids.
func cores(t *trial) (all []int32, _ error) {
	err := t.Read().Stream(t.ctx, 0, t.Names().Order()).Rows(func(cores *result.Table, i int) error {
		all = append(all, int32(cores.Value(i).Int()))
		return nil
	})
	return all, err
}
