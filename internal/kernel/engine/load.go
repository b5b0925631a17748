package engine

import (
	"context"
	"fmt"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/parallel"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/update"
	"github.com/bladyg/bladyg/internal/kernel/whole"
)

// loadChunk is how many records go to the blocks at once. It bounds what the coordinator holds.
const loadChunk = 1 << 17

type loader struct {
	active   bool
	records  int
	inFlight []store.Ops // what the blocks are reading while the router fills its own
	held     []*update.Batch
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
	if d.config.Partitioner.Split != nil {
		d.loader.held = append(d.loader.held, batch)
		return nil
	}
	return d.routeLoaded(ctx, batch)
}

func (d *Driver) routeLoaded(ctx context.Context, batch *update.Batch) error {
	defer batch.Release()
	if err := d.router.Route(batch, batch.Records); err != nil {
		return err
	}
	d.loader.records += len(batch.Records)
	if d.loader.records < loadChunk {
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
		if err := d.splitHeld(ctx); err != nil {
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

// splitHeld shows the whole graph to the partitioner, then routes it as placed.
func (d *Driver) splitHeld(ctx context.Context) error {
	numbers := directory.New(1)
	var ids []string
	var edges []store.Edge
	number := func(id []byte) store.Vertex {
		k, isNew := numbers.Number(id)
		if isNew {
			ids = append(ids, string(id))
		}
		return store.Vertex(k)
	}
	for _, batch := range d.loader.held {
		for _, r := range batch.Records {
			if r.Op == update.Tick {
				continue
			}
			if u := number(batch.Bytes(r.Source)); r.Op != update.AddVertex {
				if v := number(batch.Bytes(r.Target)); u != v && r.Op == update.AddEdge {
					edges = append(edges, store.Edge{U: u, V: v})
				}
			}
		}
	}
	var blocks []int
	err := parallel.Guard(func() (err error) {
		blocks, err = d.config.Partitioner.Split(whole.New(ids, edges), d.config.Blocks)
		return err
	})
	if err != nil {
		return fmt.Errorf("partitioner: %w", err)
	}
	if len(blocks) != len(ids) {
		return fmt.Errorf("the partitioner placed %d of %d vertices", len(blocks), len(ids))
	}
	later := d.config.Partitioner.Place
	defer func() { d.config.Partitioner.Place = later }()
	d.config.Partitioner.Place = func(a plugin.Arrival) (int, error) { return blocks[number(a.ID)], nil }
	for i, batch := range d.loader.held {
		d.loader.held[i] = nil
		if err := d.routeLoaded(ctx, batch); err != nil {
			return err
		}
	}
	return nil
}
