package engine

import (
	"context"

	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// findMirrors returns, for each of some keys of a block's, the blocks that know it.
var findMirrors = remote.Define(remote.Procedure[[]store.Key, []store.BlockSet]{
	Name:     "find mirrors",
	TaskSize: func(keys *[]store.Key) int { return 4 * len(*keys) },
	Work:     func(_ *host.Execution, keys *[]store.Key) int { return 4 * len(*keys) },
	Run: func(e *host.Execution, keys *[]store.Key, sets *[]store.BlockSet) error {
		g := e.Graph
		for _, k := range *keys {
			set := store.NewBlockSet(g.Blocks)
			if v, known := g.Find(k); known {
				copy(set, g.Mirrors(v))
			}
			set.Add(g.Block)
			*sets = append(*sets, set)
		}
		return nil
	},
})

// narrowRemovals keeps the removal of a vertex from the blocks that have no ghost
// of it. Only its own block knows which those are.
func (d *Driver) narrowRemovals(ctx context.Context) error {
	// Of two blocks, asking one costs more than telling the other.
	// Nor does a block know which others have events of its vertex but no edge.
	if d.config.Blocks <= 2 || d.config.Events.HasWeakPairs() || len(d.router.Removed()) == 0 {
		return nil
	}
	byHome := d.cluster.ByHome(d.router.Removed())
	finding := remote.NewCall(d.cluster, findMirrors)
	for block, keys := range byHome {
		if len(keys) > 0 {
			finding.Add(block, keys)
		}
	}
	outcomes, err := finding.RunOrFail(ctx)
	if err != nil {
		return err
	}
	known := map[store.Key]store.BlockSet{}
	for _, o := range outcomes {
		for i, k := range byHome[o.Block] {
			known[k] = o.Result[i]
		}
	}
	d.router.Ops.NarrowRemovals(known)
	return nil
}
