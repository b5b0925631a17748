// Package superstep runs apps: for each, it alternates the master's turns with supersteps
// on the blocks until the master gives no order. An app that fails is stopped, and the others go on.
package superstep

import (
	"time"

	"context"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// Runner is the driver's side of a job's apps.
type Runner struct {
	now     func() time.Time // nil if apps are not timed
	cluster *remote.Cluster
	names   *directory.Directory
	stats   *plugin.Stats
	apps    []*App
	blocks  []blockState
	due     []int // apps that have something to compute
}

// blockState is what the last epoch did to a block.
type blockState struct {
	changed     bool
	arcsChanged bool // which only some apps watch
	computed    bool // by any app
}

// NewRunner returns a runner of which no app is running. Masters read the directory and the stats as they are then.
func NewRunner(cluster *remote.Cluster, choices []plugin.Choice, plans []*plugin.Plan, names *directory.Directory, stats *plugin.Stats, now func() time.Time) *Runner {
	r := &Runner{cluster: cluster, names: names, stats: stats, now: now, blocks: make([]blockState, cluster.Blocks())}
	find := func(id string) (store.Key, bool) { return names.Find([]byte(id)) }
	for i, plan := range plans {
		r.apps = append(r.apps, &App{
			plan: plan, choice: choices[i], turn: plugin.Turn{Stats: stats, Find: find},
			blocks: make([]participation, cluster.Blocks()), stepping: remote.NewCall(cluster, runStep),
		})
	}
	return r
}

// Apps lists the apps in the job's order.
func (r *Runner) Apps() []*App { return r.apps }

// NextRound forgets what the last epoch did.
func (r *Runner) NextRound() { clear(r.blocks) }

// NoteChanges records what an epoch's updates did to a block's graph.
func (r *Runner) NoteChanges(block int, changed, arcsChanged bool) {
	r.blocks[block].changed, r.blocks[block].arcsChanged = changed, arcsChanged
}

// MayHaveChanged reports whether the last epoch may have changed any result on a block.
func (r *Runner) MayHaveChanged(block int) bool {
	return r.blocks[block].changed || r.blocks[block].computed
}

// Update brings the running apps up to date with the changes that were noted.
func (r *Runner) Update(ctx context.Context) error {
	changed, arcsChanged := false, false
	for _, b := range r.blocks {
		changed, arcsChanged = changed || b.changed, arcsChanged || b.arcsChanged
	}
	r.due = r.due[:0]
	for index, app := range r.apps {
		if app.running && app.plan.Rule == nil && (changed || arcsChanged && app.watchesArcs) {
			r.due = append(r.due, index)
		}
	}
	return r.compute(ctx, r.due, false)
}

// Resume says what a checkpoint had of an app. One whose state was not restored is stopped.
func (r *Runner) Resume(ctx context.Context, index int, hadState, restored, watchesArcs bool) error {
	app := r.apps[index]
	app.running, app.unfit, app.watchesArcs = restored, hadState && !restored, watchesArcs
	if restored {
		return nil
	}
	return r.Stop(ctx, index, nil)
}
