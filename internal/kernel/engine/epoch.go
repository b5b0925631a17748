package engine

import (
	"context"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/kernel/rules"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Stage adds records, which are some of batch's, to the next epoch. The last
// epoch can no longer be read.
func (d *Driver) Stage(batch *update.Batch, records []update.Record) error {
	d.openEpoch()
	return d.router.Route(batch, records)
}

// AdvanceTime moves the window's clock forward as a staged update of that time would.
func (d *Driver) AdvanceTime(to int64) { d.router.Latest = max(d.router.Latest, to) }

func (d *Driver) openEpoch() {
	if !d.staged {
		d.staged = true
		d.newRound()
		d.router.Tally = directory.Tally{}
	}
}

// Commit applies what was staged as one epoch and brings the running apps up to date.
func (d *Driver) Commit(ctx context.Context) error {
	d.openEpoch()
	d.staged = false
	if err := d.reader.RemoveReleasedPins(ctx); err != nil {
		return err
	}
	if err := d.narrowRemovals(ctx); err != nil {
		return err
	}
	horizon := d.router.Horizon()
	for block := range d.sizes {
		if ops := &d.router.Ops[block]; len(ops.List) > 0 || d.sizes[block].NextExpiry <= horizon {
			ops.Horizon = horizon
			d.applying.Add(block, ops)
		}
	}
	outcomes, err := d.applying.RunOrFail(ctx)
	if err != nil {
		return err
	}
	applied := d.router.Tally.Applied
	for _, o := range outcomes {
		r := &o.Result
		d.noteSize(o.Block, r.size)
		d.router.Ops[o.Block].Reset()
		d.router.Settle(r.keys)
		d.stats.EdgeChanges += r.edgeChanges
		applied += r.applied
		d.runner.NoteChanges(o.Block, r.changed, r.arcsChanged)
	}
	d.stats.Vertices = d.router.Len()
	d.stats.Epoch++
	d.stats.Applied += applied
	d.stats.Ignored += d.router.Tally.Updates - applied
	if err := d.runner.Update(ctx); err != nil {
		return err
	}
	if err := d.reader.Follow(ctx); err != nil || d.judge == nil {
		return err
	}
	changes := make([]*rules.VertexChanges, len(outcomes))
	for i, o := range outcomes {
		changes[i] = &o.Result.vertices
	}
	return d.judge.Follow(ctx, changes)
}

var applyOps = remote.Define(remote.Procedure[*store.Ops, applyResult]{
	Name: "apply", Run: apply, TaskSize: opsSize,
	Work: func(_ *host.Execution, ops **store.Ops) int { return opsSize(ops) },
})

func opsSize(ops **store.Ops) int { return (*ops).Size() }

type applyResult struct {
	size                 host.Size
	applied              int64 // updates that had an effect
	edgeChanges          int64
	changed, arcsChanged bool
	keys                 store.KeyChanges
	vertices             rules.VertexChanges // only for rules
}

func apply(e *host.Execution, ops **store.Ops, r *applyResult) error {
	g, c := e.Graph, &e.Graph.Changes
	r.applied = g.Apply(*ops)
	r.size, r.edgeChanges, r.keys = e.Size(), c.PrimaryEdges, c.Keys
	r.changed, r.arcsChanged = !c.Empty(), len(c.Arcs) > 0
	if apps := e.Host.Config().Apps; len(apps) > 0 && apps[len(apps)-1].IsRule() {
		r.vertices.Read(g)
	}
	if len(g.Changes.NewMirrors) > 0 {
		e.InitializeGhosts()
	}
	return nil
}
