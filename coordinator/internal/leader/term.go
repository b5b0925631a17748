package leader

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/coordinator/internal/live"
	"github.com/bladyg/bladyg/coordinator/internal/sources"
	"github.com/bladyg/bladyg/coordinator/internal/status"
	"github.com/bladyg/bladyg/coordinator/internal/webhooks"
	"github.com/bladyg/bladyg/coordinator/internal/workers"
	"github.com/bladyg/bladyg/internal/storage/journal"
	"github.com/bladyg/bladyg/internal/transport/wire"
)

// term is the I/O around one live.Term.
type term struct {
	*coordinator
	end       context.CancelCauseFunc
	journal   *natsJournal
	live      *live.Term
	sources   *sources.Running // nil until they have been started
	webhooks  *webhooks.Running
	inEpoch   atomic.Bool
	catalog   *journal.Catalog // as the blocks have it
	available []wire.Hello     // the workers that it may use; nil if the blocks are in this process
	session   atomic.Pointer[workers.Session]
	unlink    func() bool // keeps the end of that session from ending the term
}

// abandonAfter is how long a term has to return once it has ended. One that is inside a looping app never will.
const abandonAfter = time.Second

// maxFailedLoads is how often a new job's files are read while its first checkpoint cannot be stored.
// A store that must have a size grows fourfold with each failure.
const maxFailedLoads = 6

// runTerm starts or recovers the job, runs it, and returns what ended that.
func (c *coordinator) runTerm(outer context.Context, lease *journal.Lease) error {
	ctx, end := context.WithCancelCause(outer)
	t := &term{coordinator: c, end: end}
	go t.endOnDisconnection(ctx)
	returned := make(chan struct{})
	go func() {
		defer close(returned)
		end(t.run(ctx, lease)) // an earlier cause stands: the lost worker or connection, and not whatever that interrupted
	}()
	overdue := t.watchApps(outer, returned)
	err := context.Cause(ctx)
	if s := t.session.Load(); s != nil {
		s.Close(err)
	}
	if overdue == nil && outer.Err() == nil {
		t.blame(err)
	} else if overdue != nil {
		c.timedOut[overdue.app] = overdue.Error()
	}
	return err
}

// blame puts a worker that has failed on the way to probation.
func (t *term) blame(err error) {
	if culprit, found := workers.Culprit(err, t.available); found {
		t.probation.Lost(culprit, time.Now())
	}
}

// endOnDisconnection sees to it that nothing waits for an answer that was lost with the connection.
func (t *term) endOnDisconnection(ctx context.Context) {
	changed := t.storage.Conn.StatusChanged(nats.RECONNECTING, nats.CONNECTED)
	defer t.storage.Conn.RemoveStatusListener(changed)
	select {
	case <-changed:
		t.end(errors.New("the NATS connection dropped, so messages may have been lost"))
	case <-ctx.Done():
	}
}

func (t *term) run(ctx context.Context, lease *journal.Lease) error {
	catalog, err := t.fence(ctx, lease)
	if err != nil {
		return err
	}
	delivering, stopWebhooks := context.WithCancel(ctx)
	defer stopWebhooks()
	if err := t.startWebhooks(delivering, catalog, lease); err != nil {
		return err
	}
	defer func() { stopWebhooks(); t.webhooks.Wait() }()
	if err := t.findWorkers(ctx, catalog); err != nil {
		return err
	}
	if catalog.Begun() {
		t.status.SetState("recovering")
	} else if err := t.chooseFirstLayout(catalog); err != nil {
		return journal.Permanent(err)
	}
	t.live, err = live.Start(ctx, live.Config{
		Catalog: catalog, Journal: t.journal, Hosts: t, View: t.view, Logger: t.log,
		Now: time.Now, Pause: func() { time.Sleep(2 * time.Millisecond) },
		CheckpointInterval: t.job.CheckpointInterval, MaxMessage: t.storage.Conn.MaxPayload(),
		Rule: live.AskedRule(t.job, catalog), RetryApps: !t.wasReady, TimedOut: maps.Clone(t.timedOut),
	})
	if errors.Is(err, live.ErrNotSaved) && ctx.Err() == nil && !t.Lost() {
		t.failedLoads++
		if t.failedLoads == maxFailedLoads {
			return journal.Permanent(fmt.Errorf("%w; NATS needs room for three checkpoints (max_file_store, or the account's limits)", err))
		}
	}
	if err != nil {
		return err
	}
	if err := t.adjustLayout(ctx); err != nil {
		return err
	}
	if t.startSources(ctx) {
		t.sources.AwaitPositions(ctx)
	}
	t.becomeReady()
	ready := t.status.Read()
	t.log.Info("ready", "job", t.job.Name, "epoch", ready.Epoch, "vertices", ready.Vertices, "edges", ready.Edges, "workers", len(ready.Workers))
	if !t.wasReady {
		t.wasReady = true
		t.Ready(ready)
	}
	return t.loop(ctx)
}

// fence settles the catalog and shuts out any earlier leader.
func (t *term) fence(ctx context.Context, lease *journal.Lease) (*journal.Catalog, error) {
	ctx, cancel := context.WithTimeout(ctx, t.job.Timeout+setUpTime)
	defer cancel()
	j, catalog, err := t.storage.Open(ctx, t.job.Replicas)
	switch {
	case err != nil:
	case !t.wasReady:
		catalog, err = live.Reconcile(t.job, catalog)
	case catalog == nil || !catalog.Begun():
		err = journal.Permanent(errors.New("the job's storage has gone from the NATS server"))
	}
	if err != nil {
		return nil, err
	}
	t.journal = &natsJournal{Journal: j}
	if err := j.Prepare(ctx, catalog.Limits); err != nil {
		return nil, err
	}
	for _, notice := range j.Notices {
		t.log.Warn(notice)
	}
	if !lease.Valid() {
		return nil, errors.New("the lease ran out")
	}
	if err := j.Fence(ctx); err != nil {
		return nil, err
	}
	if err := j.FindFeedEnd(ctx, catalog.Apps); err != nil {
		return nil, err
	}
	// This comes last, so a leader that was paused and fences its successor fails here.
	return catalog, j.WriteCatalog(ctx, catalog)
}

func (t *term) becomeReady() {
	t.probation.Ready(time.Now())
	t.status.SetProblem(status.Recovery, "")
	t.status.SetProblem(status.Checkpoint, "")
	t.report(func(s *client.Status) { s.Ready, s.State = true, "ready" })
}

// report posts what the term knows, with a further change.
func (t *term) report(change func(*client.Status)) {
	t.status.Update(func(s *client.Status) {
		t.live.Describe(s, t.session.Load().Name)
		s.ID = t.journal.ID()
		t.describeConnectors(s)
		change(s)
	})
}
