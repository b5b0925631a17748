package bench

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/bladyg/bladyg/internal/bench/generate"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// paperRuns is how many runs the BLADYG paper averages.
const paperRuns = 5

// partitioning is Tables 3 to 5 of the BLADYG paper, and then the partitioners that place blocks.
func (b *Bench) partitioning(ctx context.Context) ([]*Table, error) {
	table := newTable("partitioning", fmt.Sprintf("edgepart in %d parts: 90%% of the edges, then the rest in one epoch", paperBlocks))
	table.note("Times are means. Balance, replication and connectedness are those after the incremental update.")
	edges := slices.Clone(b.graph.Edges)
	shuffle(edges, b.random())
	for _, method := range []string{"hash", "random", "hdrf", "dfep", "ne"} {
		if err := b.partitionEdges(ctx, table, method, edges); err != nil {
			return nil, err
		}
	}
	partitioners, err := b.partitioners(ctx)
	return []*Table{table, partitioners}, err
}

type edgeQuality struct {
	Balance, Connectedness float64
	Replication            float64 `json:"replication_factor"`
}

func (b *Bench) partitionEdges(ctx context.Context, table *Table, method string, edges []generate.Edge) error {
	loaded := len(edges) * 9 / 10
	rest := edgeScript(b.graph, update.AddEdge, edges[loaded:])
	var first cost
	updating, quality := map[string]cost{}, map[string]edgeQuality{}
	for began := time.Now(); updating["naive"].epochs < paperRuns; {
		for _, way := range []string{"unit", "naive"} {
			s := b.app("edgepart", map[string]string{"method": method, "update": way, "parts": strconv.Itoa(paperBlocks)})
			s.edges = edges[:loaded]
			done := false
			err := b.try(ctx, table, method+" with update="+way, s, func(t *trial) error {
				start, c, err := t.computeAndPlay(rest, len(rest.left))
				if err != nil {
					return err
				}
				sum := updating[way]
				sum.count(c.updates, c.time)
				first.count(0, start.time)
				updating[way], done = sum, true
				quality[way], err = summary[edgeQuality](t)
				return err
			})
			if err != nil || !done {
				return err
			}
		}
		if time.Since(began) > b.settings.Budget {
			break
		}
	}
	unit, naive, q := updating["unit"], updating["naive"], quality["unit"]
	table.add(row{
		label("method", method), count("samples", unit.epochs), seconds("partitioning", first.mean()),
		seconds("incremental", unit.mean()), seconds("naive", naive.mean()), number("ratio", naive.mean()/unit.mean()),
		number("balance", q.Balance), number("replication", q.Replication), number("connectedness", q.Connectedness),
		number("naive replication", quality["naive"].Replication),
	})
	return nil
}
