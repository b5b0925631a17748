package engine

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/bladyg/bladyg/internal/kernel/checkpoint"
	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/parallel"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/reads"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/kernel/rules"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/superstep"
)

// Config says what a driver runs, and where.
type Config struct {
	host.Setup
	Known       []*plugin.App
	Partitioner plugin.Partitioner
	// Scratch, unless nil, gives storage outside memory, and a function that frees it.
	Scratch     func() (_ Scratch, release func(), _ error)
	Links       []remote.Link    // by host
	Checkpoints checkpoint.Store // may be nil without checkpoints
	Now         func() time.Time // unless nil, times the apps; no result depends on it
}

// BlockStats describes one block.
type BlockStats struct {
	Vertices int
	Edges    int64     // a cut edge counts for one of its two blocks
	Sent     host.Flow // to other blocks
}

// Driver runs a job's epochs.
type Driver struct {
	config  Config
	stats   plugin.Stats
	cluster *remote.Cluster
	runner  *superstep.Runner
	reader  *reads.Reader
	judge   *rules.Judge // nil without rules

	router   directory.Router
	sizes    []host.Size // by block
	loader   loader
	staged   bool
	applying *remote.Call[*store.Ops, applyResult]

	saving      <-chan error
	saveFailure error
}

// Layout is a fingerprint of the types of all that drivers and hosts send one another.
// A worker gets it here and not from package remote, so that it links every procedure.
func Layout() uint64 { return remote.Layout() }

// NewDriver returns a driver for hosts whose blocks are empty.
func NewDriver(config Config) (*Driver, error) {
	if err := config.Placement.Check(config.Blocks, len(config.Links)); err != nil {
		return nil, err
	}
	plans, err := plugin.Plans(config.Apps, config.Known)
	if err != nil {
		return nil, err
	}
	d := &Driver{
		config: config, stats: plugin.Stats{Blocks: config.Blocks}, cluster: remote.NewCluster(config.Placement, config.Links),
		sizes: slices.Repeat([]host.Size{{NextExpiry: math.MaxInt64}}, config.Blocks),
	}
	d.router = directory.NewRouter(config.Blocks, config.DropIsolated, config.Events, d.place)
	names := d.router.Directory
	d.runner = superstep.NewRunner(d.cluster, config.Apps, plans, names, &d.stats, config.Now)
	d.reader = reads.NewReader(d.cluster, d.runner, names, &d.stats, config.Setup)
	d.applying = remote.NewCall(d.cluster, applyOps)
	d.judge, err = rules.NewJudge(config.Setup, plans, d.cluster, d.runner, d.reader, names)
	return d, err
}

func (d *Driver) place(id []byte, neighbor int) (block int, err error) {
	arrival := plugin.Arrival{ID: id, Neighbor: neighbor, Sizes: d.router.Sizes(), Loading: d.loader.active}
	err = parallel.Guard(func() error {
		block, err = d.config.Partitioner.Place(arrival)
		return err
	})
	if err == nil {
		err = d.checkBlock(id, block)
	}
	if err != nil && !arrival.Loading && d.config.Partitioner.Fallback != nil {
		return d.config.Partitioner.Fallback(arrival, err), nil
	}
	return block, err
}

func (d *Driver) checkBlock(id []byte, block int) error {
	if block < 0 || block >= d.config.Blocks {
		return fmt.Errorf("the partitioner put vertex %.80q on block %d, but the blocks are 0 to %d", id, block, d.config.Blocks-1)
	}
	return nil
}

// Config returns what the driver was made with.
func (d *Driver) Config() Config { return d.config }

// Stats describes the graph after the last epoch.
func (d *Driver) Stats() plugin.Stats { return d.stats }

// Traffic is all that the driver and its blocks have sent.
func (d *Driver) Traffic() remote.Traffic { return d.cluster.Traffic() }

// Read returns the reader of the last epoch.
func (d *Driver) Read() *reads.Reader { return d.reader }

// Names returns the directory of the graph's vertices, for reading.
func (d *Driver) Names() *directory.Directory { return d.router.Directory }

// BlockStats describes a block.
func (d *Driver) BlockStats(block int) BlockStats {
	return BlockStats{d.router.Sizes()[block], d.sizes[block].Edges, d.cluster.Sent(block)}
}

// Counters returns those of the last epoch.
func (d *Driver) Counters() checkpoint.Counters {
	return checkpoint.Counters{Epoch: d.stats.Epoch, Applied: d.stats.Applied, Ignored: d.stats.Ignored, Latest: d.router.Latest}
}

// SetCounters makes a driver, after Build, go on where another one was.
func (d *Driver) SetCounters(c checkpoint.Counters) {
	d.stats.Epoch, d.stats.Applied, d.stats.Ignored, d.router.Latest = c.Epoch, c.Applied, c.Ignored, c.Latest
}

func (d *Driver) noteSize(block int, size host.Size) {
	d.stats.Edges += size.Edges - d.sizes[block].Edges
	d.stats.Arcs += size.Arcs - d.sizes[block].Arcs
	d.sizes[block] = size
}

// newRound forgets the last epoch's changes, here at once and on each block when it next has work.
func (d *Driver) newRound() {
	d.cluster.NextRound()
	d.runner.NextRound()
	d.reader.NextRound()
	d.router.Sweep()
	d.stats.EdgeChanges = 0
}
