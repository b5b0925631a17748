package host

import (
	"math/rand/v2"

	"github.com/bladyg/bladyg/internal/kernel/checkpoint"
	"github.com/bladyg/bladyg/internal/kernel/parallel"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// Block is a hosted block with its apps.
type Block struct {
	Graph *store.Graph
	// Saving gets the outcome of storing the block's last checkpoint.
	Saving <-chan error
	// Pins holds the snapshots that are being read, by the driver's numbers.
	Pins map[int]*store.Snapshot

	host  *Host
	round uint64
	apps  []*App // nil for an app that is not running
}

// App is an app on a block.
type App struct {
	plugin.Scope
	*plugin.Instance
	Call plugin.Call // of the last superstep

	inbox  []envelope
	random *rand.Rand // nil unless mail is shuffled
}

// App returns a running app, or nil.
func (b *Block) App(index int) *App { return b.apps[index] }

// Begin forgets the last epoch when the block first hears of a later round.
func (b *Block) Begin(round uint64) {
	if b.round == round {
		return
	}
	b.round = round
	b.Graph.Sweep()
	for _, app := range b.apps {
		if app != nil {
			for _, reset := range app.Resets {
				reset()
			}
		}
	}
}

// Attach gives an app empty state, and reports whether the app watches arcs.
func (b *Block) Attach(index int) (watchesArcs bool) {
	b.Detach(index)
	app := &App{Scope: plugin.Scope{Graph: b.Graph}}
	if seed := b.host.config.Shuffle; seed != 0 {
		app.random = rand.New(rand.NewPCG(seed, uint64(b.Graph.Block)))
	}
	b.apps[index] = app // first, so that a panic below leaves its columns to be detached
	app.Instance = b.host.plans[index].Attach(&app.Scope)
	return len(app.Watches) > 0
}

// Detach frees an app's state, if it has any.
func (b *Block) Detach(index int) {
	if app := b.apps[index]; app != nil {
		b.Graph.Detach(app.VertexColumns, app.ArcColumns)
		for _, stop := range app.Watches {
			stop()
		}
		b.apps[index] = nil
	}
}

// Replace gives the block a restored graph, and each app empty state on it. It reports, by app, which watch arcs.
func (b *Block) Replace(graph *store.Graph) (watchArcs []bool) {
	b.Graph, watchArcs = graph, make([]bool, len(b.apps))
	clear(b.apps)
	for index := range b.apps {
		if parallel.Guard(func() error { watchArcs[index] = b.Attach(index); return nil }) != nil {
			b.Detach(index)
		}
	}
	return watchArcs
}

// Kept lists what a checkpoint holds of the running apps.
func (b *Block) Kept() (apps []checkpoint.App) {
	for index, app := range b.apps {
		if app != nil {
			apps = append(apps, checkpoint.App{Choice: b.host.config.Apps[index], Version: b.host.plans[index].Version, Kept: app.Kept})
		}
	}
	return apps
}

// Size is what the driver must know of a block after a command that may have changed it.
type Size struct{ Edges, Arcs, NextExpiry int64 }

// Size measures the block.
func (b *Block) Size() Size { return Size{b.Graph.Edges(), b.Graph.OwnArcs(), b.Graph.NextExpiry()} }

// TouchedWork estimates, in bytes of input, the work of looking at what the last epoch touched.
func (b *Block) TouchedWork() int { return 8 * len(b.Graph.Changes.Touched) }
