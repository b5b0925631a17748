// Package embedded keeps a graph in your own process, with results that are exact after every [Graph.Apply].
// It needs no server, and links only the apps that you import.
//
// One goroutine at a time applies updates. Any number read a [Snapshot] meanwhile, and never wait.
package embedded

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/cespare/xxhash/v2"
	"golang.org/x/sync/errgroup"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/reads"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/update"
	"github.com/bladyg/bladyg/internal/library"
)

// Graph is a graph in memory. It is safe for concurrent use.
type Graph library.Graph

func (g *Graph) shared() *library.Graph { return (*library.Graph)(g) }

// Open returns an empty graph.
func Open(ctx context.Context, config Config) (*Graph, error) {
	return Load(ctx, config, func(func(Update) bool) {})
}

// Load returns a graph that has some edges and vertices at epoch 0, which is much quicker than applying
// them. They must be [AddEdge] and [AddVertex] updates. The context is for the loading alone.
func Load(ctx context.Context, config Config, graph iter.Seq[Update]) (*Graph, error) {
	setup, known, err := config.setup()
	if err != nil {
		return nil, err
	}
	d, err := newDriver(setup, known)
	if err != nil {
		return nil, err
	}
	batches := make(chan *update.Batch, 8)
	group, loading := errgroup.WithContext(ctx)
	group.Go(func() error {
		for batch := range batches {
			if err := d.Load(loading, batch); err != nil {
				return err
			}
		}
		return nil
	})
	err = fillBatches(loading, &setup, graph, batches)
	if err := cmp.Or(group.Wait(), err); err != nil {
		return nil, err
	}
	if _, err := d.Build(ctx); err != nil {
		return nil, err
	}
	return start(ctx, d)
}

// loadBatch is how many updates are routed at once.
const loadBatch = 1 << 14

func fillBatches(ctx context.Context, setup *host.Setup, graph iter.Seq[Update], batches chan<- *update.Batch) error {
	defer close(batches)
	batch, count := update.NewBatch(), 0
	send := func() error {
		select {
		case batches <- batch:
			batch = update.NewBatch()
		case <-ctx.Done():
		}
		return context.Cause(ctx)
	}
	for u := range graph {
		if u.op != update.AddEdge && u.op != update.AddVertex {
			return fmt.Errorf("update %d: a graph is loaded from additions alone", count)
		}
		if err := u.addTo(batch, setup); err != nil {
			return fmt.Errorf("update %d: %w", count, err)
		}
		if count++; len(batch.Records) == loadBatch {
			if err := send(); err != nil {
				return err
			}
		}
	}
	return send()
}

func newDriver(setup host.Setup, known []*plugin.App) (*engine.Driver, error) {
	setup.Placement = host.RoundRobin(setup.Blocks, 1)
	checkpoints := new(archive)
	h, err := host.New(host.Config{Setup: setup, Known: known, Hosts: 1, Checkpoints: checkpoints})
	if err != nil {
		return nil, err
	}
	byHash := func(a plugin.Arrival) (int, error) { return int(xxhash.Sum64(a.ID) % uint64(len(a.Sizes))), nil }
	return engine.NewDriver(engine.Config{
		Setup: setup, Known: known, Partitioner: plugin.Partitioner{Place: byHash}, Links: []remote.Link{remote.Direct(h)}, Checkpoints: checkpoints,
	})
}

func start(ctx context.Context, d *engine.Driver) (*Graph, error) {
	if err := d.StartAll(ctx); err != nil {
		return nil, err
	}
	if err := d.Failures(); err != nil {
		return nil, err
	}
	shared, err := library.New(context.Background(), d, func() {})
	return (*Graph)(shared), err
}

// Close frees the graph, once a call that is under way has ended. Snapshots stay readable. It may be called again.
func (g *Graph) Close() { g.shared().Close() }

// Epoch is what one [Graph.Apply] did: the results after it, and its changes to them. It never changes.
type Epoch struct {
	Snapshot
	deltas []*result.Delta // as the snapshot has its apps
}

// Apply applies updates in order, as one epoch.
//
// If ctx ends before the epoch has begun, or an update is at fault, none is applied. An epoch that has begun runs to its end.
// If an app fails, the epoch stands and the other apps go on: this call returns both the epoch and the failure.
func (g *Graph) Apply(ctx context.Context, updates ...Update) (*Epoch, error) {
	var epoch *Epoch
	err := g.shared().Use(ctx, func(session context.Context, d *engine.Driver) (err error) {
		batch, setup, before := update.NewBatch(), d.Config().Setup, g.shared().Current()
		defer batch.Release()
		for i := range updates {
			if err := updates[i].addTo(batch, &setup); err != nil {
				return fmt.Errorf("update %d: %w", i, err)
			}
		}
		if epoch, err = g.run(session, d, batch); err != nil {
			return g.shared().Break(err)
		}
		for _, app := range d.Apps() {
			if app.Failure() != nil && before.Stopped[app.Name()] == nil {
				err = errors.Join(err, app.Failure())
			}
		}
		return err
	})
	return epoch, err
}

func (g *Graph) run(ctx context.Context, d *engine.Driver, batch *update.Batch) (*Epoch, error) {
	if err := d.Stage(batch, batch.Records); err != nil {
		return nil, err
	}
	err := d.Commit(ctx)
	epoch := &Epoch{deltas: make([]*result.Delta, 0, len(d.Apps()))}
	for i := 0; i < len(d.Apps()) && err == nil; i++ {
		var delta *result.Delta
		if delta, err = d.Read().Delta(ctx, i); d.App(i).Running() {
			epoch.deltas = append(epoch.deltas, delta)
		}
	}
	if err == nil {
		epoch.state, err = g.shared().Publish(ctx)
	}
	if err != nil {
		return nil, err
	}
	return epoch, nil
}

// Query asks an app a question, which is a JSON object, and returns its answer, just as a live job would. The command
// "bladyg apps" lists the questions. One that a snapshot can answer does not wait for an epoch that is under way.
func (g *Graph) Query(ctx context.Context, app string, question []byte) (answer json.RawMessage, _ error) {
	given, err := reads.ParseQuestion(question)
	if err != nil {
		return nil, err
	}
	if results := g.shared().Current().Results; results.App(app) != nil {
		if answer, err := results.Answer(results.App(app), given); err != nil {
			return nil, err
		} else if answer != nil {
			return reads.WithEpoch(results.Epoch, answer), nil
		}
	}
	err = g.shared().Use(ctx, func(session context.Context, d *engine.Driver) error {
		index, err := d.FindApp(app)
		if err == nil {
			answer, err = d.Read().Query(session, index, given)
		}
		return err
	})
	return answer, err
}

// Edge is an edge, or an arc of a directed graph.
type Edge struct {
	Source, Target, Value string
	// Time is that of its latest insertion, in a graph with a Window and without Repeats.
	Time time.Time
}

// Edges yields, in the order of their ids, the edges of the epoch at which the loop starts. Updates
// go on meanwhile, also from within the loop. It yields an error last, if there is one.
func (g *Graph) Edges(ctx context.Context) iter.Seq2[Edge, error] {
	return func(yield func(Edge, error) bool) {
		if err := g.visitEdges(ctx, func(e Edge) bool { return yield(e, nil) }); err != nil && !errors.Is(err, errEnough) {
			yield(Edge{}, err)
		}
	}
}

var errEnough = errors.New("no more rows are wanted")

func (g *Graph) visitEdges(ctx context.Context, yield func(Edge) bool) error {
	var pin *reads.Pin
	var names *directory.Snapshot
	if err := g.shared().Use(ctx, func(session context.Context, d *engine.Driver) (err error) {
		names = d.Names().Snapshot()
		pin, err = d.Read().Pin(session, false)
		return err
	}); err != nil {
		return err
	}
	defer pin.Release()
	for vertices := range slices.Chunk(names.Order().Keys, reads.PinnedFetch) {
		var rows *reads.GraphRows
		if err := g.shared().Use(ctx, func(session context.Context, d *engine.Driver) (err error) {
			rows, err = d.Read().FetchPinned(session, pin, reads.Edges, vertices)
			return err
		}); err != nil {
			return err
		}
		if err := rows.Visit(names, names.Order(), func(row *reads.GraphRow) error {
			e := Edge{Source: idOf(names, row.Keys[0]), Target: idOf(names, row.Keys[1]), Value: string(row.Texts[0])}
			if row.Time != update.NoTime {
				e.Time = time.Unix(0, row.Time).UTC()
			}
			if !yield(e) {
				return errEnough
			}
			return nil
		}); err != nil {
			return err
		}
	}
	return nil
}

func idOf(names directory.Names, k store.Key) string { return string(names.AppendID(nil, k)) }
