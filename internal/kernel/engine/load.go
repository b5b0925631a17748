package engine

import (
	"context"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// loadChunk is how many records go to the blocks at once. It bounds what the coordinator holds.
const loadChunk = 1 << 17

type loader struct {
	active   bool
	records  int
	inFlight []store.Ops // what the blocks are reading while the router fills its own
	held     *held
	sending  *remote.Call[*store.Ops, remote.None]
}

var (
	loadOps = remote.Define(remote.Procedure[*store.Ops, remote.None]{
		Name: "load", TaskSize: opsSize, Background: true,
		Run: func(e *host.Execution, ops **store.Ops, _ *remote.None) error {
			e.Graph.Load(*ops)
			return nil
		},
	})
	buildBlock = remote.Define(remote.Procedure[buildTask, buildResult]{
		Name: "build",
		Run: func(e *host.Execution, t *buildTask, r *buildResult) error {
			r.repeats = e.Graph.Build(t.horizon)
			r.size, r.keys, e.Graph.Changes.Keys = e.Size(), e.Graph.Changes.Keys, store.KeyChanges{}
			e.Graph.Sweep()
			return nil
		},
	})
)

type buildTask struct{ horizon int64 }

type buildResult struct {
	size    host.Size
	repeats int64
	keys    store.KeyChanges
}

// LoadReport counts what loading dropped or noticed.
type LoadReport struct {
	Loops   int64 `json:"loops"`
	Repeats int64 `json:"repeats"`
	Untimed int64 `json:"untimed,omitempty"` // edges that the window will not expire
}

// Load streams part of the graph into the blocks, and releases the batch.
func (d *Driver) Load(ctx context.Context, batch *update.Batch) error {
	d.loader.active = true
	if p := d.config.Partitioner; p.Split != nil || p.SplitStream != nil && d.config.Blocks > 1 {
		return d.hold(batch)
	}
	defer batch.Release()
	if err := d.router.Route(batch, batch.Records); err != nil {
		return err
	}
	return d.noteLoaded(ctx, len(batch.Records))
}

// noteLoaded counts records that were routed, and sends them on once they are many.
func (d *Driver) noteLoaded(ctx context.Context, records int) error {
	if d.loader.records += records; d.loader.records < loadChunk {
		return nil
	}
	return d.sendLoaded(ctx)
}

// sendLoaded hands the routed ops over without waiting for the blocks to take them in.
func (d *Driver) sendLoaded(ctx context.Context) error {
	if err := d.waitLoaded(ctx); err != nil {
		return err
	}
	l := &d.loader
	if l.inFlight == nil {
		l.inFlight, l.sending = make([]store.Ops, d.config.Blocks), remote.NewCall(d.cluster, loadOps)
	}
	l.inFlight, d.router.Ops, l.records = d.router.Ops, l.inFlight, 0
	for block := range d.config.Blocks {
		ops := &d.router.Ops[block]
		ops.List, ops.Texts, ops.Times = ops.List[:0], ops.Texts[:0], ops.Times[:0]
		if len(l.inFlight[block].List) > 0 {
			l.sending.Add(block, &l.inFlight[block])
		}
	}
	return l.sending.Send(ctx)
}

func (d *Driver) waitLoaded(ctx context.Context) error {
	if d.loader.sending == nil {
		return nil
	}
	outcomes, err := d.loader.sending.Wait(ctx)
	if err != nil {
		return err
	}
	return remote.FirstFailure(outcomes)
}

func (d *Driver) flushLoaded(ctx context.Context) error {
	if err := d.sendLoaded(ctx); err != nil {
		return err
	}
	return d.waitLoaded(ctx)
}

// Build ends the loading. The blocks then hold the graph of epoch 0.
func (d *Driver) Build(ctx context.Context) (LoadReport, error) {
	if d.loader.held != nil {
		if err := d.loadHeld(ctx, d.loader.held); err != nil {
			return LoadReport{}, err
		}
	}
	if err := d.flushLoaded(ctx); err != nil {
		return LoadReport{}, err
	}
	report := LoadReport{Loops: d.router.Tally.Loops, Untimed: d.router.Tally.Untimed}
	d.loader, d.router.Ops = loader{}, make(directory.Shares, d.config.Blocks)
	outcomes, err := remote.NewCall(d.cluster, buildBlock).ToAll(buildTask{d.router.Horizon()}).RunOrFail(ctx)
	for _, o := range outcomes {
		report.Repeats += o.Result.repeats
		d.noteSize(o.Block, o.Result.size)
		d.router.Settle(o.Result.keys)
	}
	d.endLoading()
	return report, err
}

// endLoading follows Build or Restore.
func (d *Driver) endLoading() {
	d.router.Loading = false
	d.stats.Vertices = d.router.Len()
}
