// Package worker hosts blocks of a bladyg job for whichever coordinator of that job asks, as the
// command "bladyg worker" does. It touches nothing process-wide, so several workers, and
// coordinators, can share a process.
package worker

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/nats-io/nats.go"

	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/job/builtin"
	"github.com/bladyg/bladyg/internal/transport/broker"
	"github.com/bladyg/bladyg/internal/transport/subjects"
	"github.com/bladyg/bladyg/internal/transport/wire"
)

// Config says which job to work for. A worker learns the rest from its coordinator.
type Config struct {
	// Job is the job's name; "" means "default".
	Job string
	// Apps adds to the built-in apps, and replaces those of the same name. A worker
	// takes no part in a job whose coordinator has another version of one.
	Apps []framework.App
	// Shard lists files that hold this worker's part of the graph.
	Shard []string
	// Domain is the JetStream domain that holds the job's checkpoints, if it has one.
	Domain string
	// Log is nil for no log.
	Log *slog.Logger
}

// Worker hosts the blocks of at most one coordinator at a time.
type Worker struct {
	config   Config
	registry job.Registry
	conn     *nats.Conn
	log      *slog.Logger
	names    subjects.Names
	id       string

	mu      sync.Mutex
	current *session
	problem string // the last one logged

	sessions, commands atomic.Int64
}

// Stats is what a worker has done.
type Stats struct {
	Connected bool
	// Blocks counts those that it hosts now.
	Blocks int
	// Sessions counts how often it was given blocks, and Commands what it was told to do with them.
	Sessions, Commands int64
	// SentBytes and ReceivedBytes count all traffic on its connection.
	SentBytes, ReceivedBytes uint64
}

// New returns a worker on a connection, which stays the caller's to close. It makes no request.
func New(conn *nats.Conn, config Config) (*Worker, error) {
	if conn == nil {
		return nil, errors.New("a worker needs a NATS connection")
	}
	name := cmp.Or(config.Job, "default")
	if err := subjects.CheckName(name); err != nil {
		return nil, err
	}
	var own []framework.Plugin
	for _, app := range config.Apps {
		own = append(own, app)
	}
	registry, err := job.NewRegistry(slices.Concat(builtin.Apps, builtin.Partitioners), own)
	if err != nil {
		return nil, err
	}
	return &Worker{
		config: config, registry: registry, conn: conn, names: subjects.Names(name), id: wire.NewID(),
		log: cmp.Or(config.Log, slog.New(slog.DiscardHandler)),
	}, nil
}

// Stats may be called at any time.
func (w *Worker) Stats() Stats {
	traffic := w.conn.Stats()
	stats := Stats{
		Connected: w.conn.IsConnected(), Sessions: w.sessions.Load(), Commands: w.commands.Load(),
		SentBytes: traffic.OutBytes, ReceivedBytes: traffic.InBytes,
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.busy() {
		stats.Blocks = w.current.blocks
	}
	return stats
}

// Run works until ctx ends, and then returns nil. It outlasts coordinators and
// lost connections, and fails only if the connection is closed for good.
func (w *Worker) Run(ctx context.Context) error {
	self := w.describe()
	for subject, answer := range map[string]func([]byte) []byte{
		self.Subject:                   func(body []byte) []byte { return w.accept(ctx, body) },
		self.PingSubject():             func([]byte) []byte { return nil },
		wire.DiscoverySubject(w.names): func(body []byte) []byte { return w.hello(self, body) },
	} {
		sub, err := w.conn.Subscribe(subject, func(msg *nats.Msg) { _ = msg.Respond(answer(msg.Data)) }) // the coordinator asks again
		if err != nil {
			return err
		}
		defer sub.Unsubscribe() //nolint:errcheck // the connection may have closed
	}
	defer w.leave()
	w.log.Info("worker waiting for a coordinator", "job", string(w.names), "worker", w.id)
	if err := broker.AwaitClosed(ctx, w.conn); ctx.Err() == nil {
		return err
	}
	return nil
}
