package bench

import (
	"errors"
	"fmt"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

const maxSamples = 1_000_000

// check finds bad settings before the graph is read.
func (b *Bench) check() error {
	s := b.settings
	switch {
	case slices.Contains(s.Files, "-"):
		return errors.New("--graph: the graph is read more than once, so it cannot be standard input")
	case s.Blocks < 0 || s.Blocks > store.MaxBlocks || s.Workers < 0 || s.Workers > store.MaxBlocks:
		return fmt.Errorf("--blocks and --workers are from 1 to %d", store.MaxBlocks)
	case s.Blocks > 0 && s.Blocks < s.Workers:
		return fmt.Errorf("%d workers need at least as many --blocks, not %d", s.Workers, s.Blocks)
	case s.Samples < 1 || s.Samples > maxSamples:
		return fmt.Errorf("--samples is from 1 to %d, not %d", maxSamples, s.Samples)
	case s.Budget <= 0 || s.Limit <= 0 || s.Barrier < 0:
		return errors.New("--budget and --limit must be positive, and --barrier not negative")
	case !(s.BandwidthGbit >= 1e-6 && s.BandwidthGbit <= 1e6):
		return fmt.Errorf("--bandwidth is from 0.000001 to 1000000 Gbit/s, not %v", s.BandwidthGbit)
	case len(s.Pick) == 0 || slices.ContainsFunc(s.Pick, func(pick string) bool { return picks[pick] == "" }):
		return fmt.Errorf("--pick is %s, %s or both, not %q", PickPairs, PickEdges, s.Pick)
	}
	if _, err := b.job.MakePartitioner(plugin.Choice{Name: s.Partitioner}); err != nil {
		return fmt.Errorf("--partitioner: %w", err)
	}
	app := b.kcore().app
	factory, err := b.job.App(app.Name)
	if err == nil {
		_, _, err = factory.Make(app.Options)
	}
	return err
}
