package coordinator

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"sync"

	"github.com/bladyg/bladyg/coordinator/internal/batch"
	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/reads"
	"github.com/bladyg/bladyg/internal/kernel/settings"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// ErrNoVertex is the cause of an error about an id that names no vertex.
var ErrNoVertex = settings.ErrNoVertex

var errClosed = errors.New("the graph is closed")

// Graph is a graph in memory whose apps' results are exact after every [Graph.Apply].
// Nothing of it is stored. It is safe for concurrent use; calls take turns.
type Graph struct {
	mu      sync.Mutex
	run     *batch.Run // nil once closed
	broken  error      // why it can no longer be used
	applied bool       // the driver has an epoch's changes
	notices []string
}

// Open returns a graph, which is empty unless the job has files, with its apps computed.
// The context is for the opening alone.
func Open(ctx context.Context, options ...Option) (*Graph, error) {
	r, err := resolve(options, job.Connection|job.Reading|job.Graph)
	if err != nil {
		return nil, err
	}
	r.Job.TrackChanges = true
	run, err := batch.Start(ctx, r.Job, r.Conn, r.Log)
	if err != nil {
		return nil, err
	}
	if err := run.Process(ctx, job.NoProgress{}); err != nil {
		run.Close()
		return nil, err
	}
	return &Graph{run: run, notices: run.Notices()}, nil
}

// Notices returns the doubts about how the job's files were read, which a user should see.
func (g *Graph) Notices() []string { return g.notices }

// Close frees the graph. It may be called again.
func (g *Graph) Close() {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.run != nil {
		g.run.Close()
	}
	g.run, g.broken = nil, errClosed
}

// Apply applies updates in order, as one epoch, and returns its number.
//
// If an update is at fault, none is applied. If an app fails, the epoch stands and the other apps go
// on; this call returns the failure, as do later questions to that app. If ctx ends meanwhile, the
// results are half made, and so the graph can only be closed.
func (g *Graph) Apply(ctx context.Context, updates ...Update) (epoch uint64, _ error) {
	var failures error
	err := g.use(ctx, func(d *engine.Driver) error {
		staged := update.NewBatch()
		defer staged.Release()
		for i, u := range updates {
			if err := u.addTo(staged, d.Config().Setup); err != nil {
				return fmt.Errorf("update %d: %w", i, err)
			}
		}
		var running []int
		for app := range d.Apps() {
			if d.App(app).Running() {
				running = append(running, app)
			}
		}
		g.broken = g.run.Do(ctx, func(ctx context.Context) error {
			if err := d.Stage(staged, staged.Records); err != nil {
				return err
			}
			return d.Commit(ctx)
		})
		for _, app := range running {
			failures = errors.Join(failures, d.App(app).Failure())
		}
		epoch, g.applied = d.Stats().Epoch, true
		return g.broken
	})
	return epoch, cmp.Or(err, failures)
}

// Query asks an app a question, which is a JSON object, and returns its answer, just as a
// live job would. The command "bladyg apps" lists the questions.
func (g *Graph) Query(ctx context.Context, app string, question []byte) (json.RawMessage, error) {
	given, err := reads.ParseQuestion(question)
	if err != nil {
		return nil, err
	}
	return g.ask(ctx, app, given)
}

func (g *Graph) ask(ctx context.Context, app string, given map[string]string) (answer json.RawMessage, _ error) {
	err := g.read(ctx, app, func(ctx context.Context, d *engine.Driver, index int) (err error) {
		answer, err = d.Read().Query(ctx, index, given)
		return err
	})
	return answer, err
}

// use gives work the driver for a turn.
func (g *Graph) use(ctx context.Context, work func(*engine.Driver) error) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	if err := cmp.Or(g.broken, context.Cause(ctx)); err != nil {
		return err
	}
	return work(g.run.Engine())
}

// read is use for work on one running app, which changes nothing. It runs to its end, so ctx cannot break the graph.
func (g *Graph) read(ctx context.Context, app string, work func(ctx context.Context, d *engine.Driver, app int) error) error {
	return g.use(ctx, func(d *engine.Driver) error {
		index, err := d.FindApp(app)
		if err != nil {
			return err
		}
		if !d.App(index).Running() {
			return d.App(index).Failure()
		}
		return g.run.Do(context.WithoutCancel(ctx), func(ctx context.Context) error { return work(ctx, d, index) })
	})
}
