package coordinator

import (
	"context"
	"encoding/json"
	"sync/atomic"

	"github.com/bladyg/bladyg/coordinator/internal/batch"
	"github.com/bladyg/bladyg/embedded"
	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/library"
)

// ErrNoVertex is the cause of an error about an id that names no vertex.
var ErrNoVertex = embedded.ErrNoVertex

// Graph is an [embedded.Graph] that was made from a job's keys and files. Its apps' results
// are exact after every [Graph.Apply]. Nothing of it is stored. It is safe for concurrent use.
type Graph struct {
	graph   *embedded.Graph
	last    atomic.Pointer[embedded.Epoch]
	closed  atomic.Bool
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
	shared, err := library.New(run.Context(), run.Engine(), run.Close)
	if err != nil {
		run.Close()
		return nil, err
	}
	return &Graph{graph: (*embedded.Graph)(shared), notices: run.Notices()}, nil
}

// Notices returns the doubts about how the job's files were read, which a user should see.
func (g *Graph) Notices() []string { return g.notices }

// Close frees the graph. It may be called again.
func (g *Graph) Close() {
	g.closed.Store(true)
	g.graph.Close()
}

// Apply applies updates in order, as one epoch, and returns its number. See [embedded.Graph.Apply].
func (g *Graph) Apply(ctx context.Context, updates ...Update) (epoch uint64, _ error) {
	batch := make([]embedded.Update, len(updates))
	for i, u := range updates {
		batch[i] = embedded.Update(u)
	}
	applied, err := g.graph.Apply(ctx, batch...)
	if applied == nil {
		return 0, err
	}
	for last := g.last.Load(); last == nil || last.Number() < applied.Number(); last = g.last.Load() {
		g.last.CompareAndSwap(last, applied)
	}
	return applied.Number(), err
}

// Query asks an app a question, which is a JSON object, and returns its answer, just as a
// live job would. The command "bladyg apps" lists the questions.
func (g *Graph) Query(ctx context.Context, app string, question []byte) (json.RawMessage, error) {
	if err := g.checkRead(ctx); err != nil {
		return nil, err
	}
	return g.graph.Query(ctx, app, question)
}

// checkRead refuses what a snapshot alone would answer.
func (g *Graph) checkRead(ctx context.Context) error {
	if g.closed.Load() {
		return library.ErrClosed
	}
	return context.Cause(ctx)
}
