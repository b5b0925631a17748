package engine

import (
	"errors"
	"fmt"
	"math"
	"sync/atomic"
	"time"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/render"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// DriverConfig says what a driver runs, and where.
type DriverConfig struct {
	Setup
	Known       []*App
	Partitioner Partitioner
	Window      time.Duration
	Links       []Link          // by host
	Checkpoints CheckpointStore // may be nil without checkpoints
}

// Stats describes the graph after the last epoch.
type Stats struct {
	Epoch            uint64
	Blocks, Vertices int
	Edges            int64
	Arcs             int64 // of a directed graph, whose Edges are the pairs that have any
	EdgeChanges      int64 // net insertions and removals in the last epoch
	Applied, Ignored int64 // updates in all epochs
}

// BlockStats describes one block.
type BlockStats struct {
	Vertices int
	Edges    int64 // a cut edge counts for one of its two blocks
	Sent     Flow  // to other blocks
}

// Driver runs a job's epochs.
type Driver struct {
	DriverConfig
	Stats   Stats
	Traffic Traffic

	apps     []*appState
	router   directory.Router
	renderer *render.Renderer
	blocks   []blockState
	loader   loader
	round    uint64
	staged   bool

	saving      <-chan error
	saveFailure error

	pins     []*Pin
	pinsMade int

	meter    meter
	local    *Host      // the only host, if it is in this process
	due      []int      // apps that have something to compute
	expect   [][]uint64 // messages sent so far, by receiving and sending host
	applying *call[*store.Ops, applyResult]
}

// appState is the driver's side of an app.
type appState struct {
	*Plan
	name         string
	running      bool
	unfit        bool
	watchesArcs  bool
	failure      error
	computations uint64
	computing    atomic.Uint64

	turn     Turn
	blocks   []participation
	stepping *stepCall
}

// participation is a block's part in the program that is running.
type participation struct {
	involved bool // it has run
	busy     bool // it has mail or stayed awake
	direct   int  // the index of its own order in Turn.Direct plus one, or zero
}

type blockState struct {
	blockSize
	changed     bool // by this epoch
	arcsChanged bool // which only some apps watch
	computed    bool // by any app in this epoch
}

// NewDriver returns a driver for hosts whose blocks are empty.
func NewDriver(config DriverConfig) (*Driver, error) {
	if err := config.Placement.Check(config.Blocks, len(config.Links)); err != nil {
		return nil, err
	}
	plans, err := config.plans(config.Known)
	if err != nil {
		return nil, err
	}
	hosts := len(config.Links)
	d := &Driver{
		DriverConfig: config, Stats: Stats{Blocks: config.Blocks},
		blocks: make([]blockState, config.Blocks), expect: make([][]uint64, hosts),
	}
	for host := range d.expect {
		d.expect[host] = make([]uint64, hosts)
	}
	d.meter = meter{&d.Traffic, make([]Flow, config.Blocks)}
	if link, ok := config.Links[0].(*direct); ok && hosts == 1 {
		d.local = link.host
	}
	d.applying = newCall(d, applyOps)
	for i, plan := range plans {
		d.apps = append(d.apps, &appState{
			Plan: plan, name: config.Apps[i].Name, turn: Turn{Stats: &d.Stats, Find: d.find},
			blocks: make([]participation, config.Blocks), stepping: newCall(d, runStep),
		})
	}
	for block := range d.blocks {
		d.blocks[block].nextExpiry = math.MaxInt64
	}
	d.router = directory.Router{
		Directory: directory.New(config.Blocks), Place: d.place, Ops: make([]store.Ops, config.Blocks),
		Clock: directory.Clock{Window: config.Window, Latest: update.NoTime}, DropIsolated: config.DropIsolated, Loading: true,
	}
	d.renderer = render.New(d.router.Directory)
	return d, nil
}

func (d *Driver) place(id []byte, neighbor int) (block int, err error) {
	arrival := Arrival{id, neighbor, d.router.Sizes(), d.loader.active}
	err = guard(func() error {
		block, err = d.Partitioner.Place(arrival)
		return err
	})
	if err == nil && (block < 0 || block >= d.Blocks) {
		err = fmt.Errorf("the partitioner put vertex %.80q on block %d, but the blocks are 0 to %d", id, block, d.Blocks-1)
	}
	if err != nil && !arrival.Loading && d.Partitioner.Fallback != nil {
		return d.Partitioner.Fallback(arrival, err), nil
	}
	return block, err
}

func (d *Driver) find(id string) (store.Key, bool) { return d.router.Find([]byte(id)) }

// Names returns the directory of the graph's vertices, for reading.
func (d *Driver) Names() *directory.Directory { return d.router.Directory }

// BlockStats describes a block.
func (d *Driver) BlockStats(block int) BlockStats {
	return BlockStats{d.router.Sizes()[block], d.blocks[block].edges, d.meter.sent[block]}
}

// Running reports whether an app's result is current.
func (d *Driver) Running(app int) bool { return d.apps[app].running }

// Failure returns why an app stopped, or nil.
func (d *Driver) Failure(app int) error { return d.apps[app].failure }

// Failures joins the failures of all apps.
func (d *Driver) Failures() error {
	var all error
	for i := range d.apps {
		if failure := d.apps[i].failure; failure != nil {
			all = errors.Join(all, failure)
		}
	}
	return all
}

func (d *Driver) noteSize(block int, size blockSize) {
	d.Stats.Edges += size.edges - d.blocks[block].edges
	d.Stats.Arcs += size.arcs - d.blocks[block].arcs
	d.blocks[block].blockSize = size
}

// newRound forgets the last epoch's changes, here at once and on each block when it next has work.
func (d *Driver) newRound() {
	d.round++
	d.router.Sweep()
	d.Stats.EdgeChanges = 0
	for i := range d.blocks {
		b := &d.blocks[i]
		b.changed, b.arcsChanged, b.computed = false, false, false
	}
}
