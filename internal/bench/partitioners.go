package bench

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/bladyg/bladyg/internal/kernel/plugin"
)

// A partitioner that must see the whole graph cannot be interrupted, so on more
// edges than this it is first timed on that many.
const rehearsalEdges = 200_000

// partitioners shows what each way to place vertices costs, and what it saves k-core.
func (b *Bench) partitioners(ctx context.Context) (*Table, error) {
	s, stream := b.kcore(), b.tourScript(b.graph)
	s.blocks = max(s.blocks, s.workers, paperBlocks)
	table := newTable("partitioners", fmt.Sprintf("each partitioner on %d blocks, and the traffic of k-core", s.blocks))
	table.note("Load includes partitioning. Supersteps and w2w are the decomposition's; an epoch has %d updates.", middleEpoch)
	for _, factory := range b.job.KnownPartitioners {
		partitioner, err := b.job.MakePartitioner(plugin.Choice{Name: factory.Name})
		if err != nil {
			continue // it needs options, as file does
		}
		s.partitioner = factory.Name
		if partitioner.Split != nil && len(s.edges) > rehearsalEdges {
			expected, err := b.rehearse(ctx, s)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", factory.Name, err)
			}
			if expected > b.settings.Limit {
				table.note("%s was left out: it would take about %v, beyond --limit.", factory.Name, expected.Round(time.Second))
				continue
			}
		}
		err = b.try(ctx, table, factory.Name, s, func(t *trial) error {
			placement := b.placementCells(t)
			first, epochs, err := t.computeAndPlay(stream, middleEpoch)
			if err != nil {
				return err
			}
			table.add(row{label("partitioner", factory.Name), seconds("load", t.loading.Seconds())}, placement, row{
				seconds("decomposition", first.mean()), count("supersteps", first.traffic.Supersteps), bytes("w2w", float64(first.traffic.W2W.Bytes)),
				count("samples", epochs.epochs), seconds("epoch", epochs.mean()), bytes("epoch w2w", epochs.perEpoch(epochs.traffic.W2W.Bytes)),
			})
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return table, nil
}

// rehearse guesses how long a graph takes to load, in proportion to a part of it.
func (b *Bench) rehearse(ctx context.Context, s setup) (expected time.Duration, _ error) {
	factor := float64(len(s.edges)) / rehearsalEdges
	s.edges = s.edges[:rehearsalEdges]
	err := b.runTrial(ctx, new(Table), s, func(t *trial) error {
		expected, t.unverified = time.Duration(factor*float64(t.loading)), true
		return nil
	})
	return expected, err
}

func (b *Bench) placementCells(t *trial) row {
	homes, cut := b.homes(t), 0
	for _, e := range b.graph.Edges {
		if homes[e.U] != homes[e.V] {
			cut++
		}
	}
	return row{
		number("cut", float64(cut)/float64(len(b.graph.Edges))),
		number("balance", float64(slices.Max(t.Names().Sizes())*t.Stats().Blocks)/float64(t.Stats().Vertices)),
	}
}
