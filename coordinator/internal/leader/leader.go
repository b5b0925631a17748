// Package leader is the shell of a live job's coordinator. It stands by until it has the lease, and then
// runs terms of package live on NATS, with workers, goroutines and timers.
package leader

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/coordinator/internal/live"
	"github.com/bladyg/bladyg/coordinator/internal/requests"
	"github.com/bladyg/bladyg/coordinator/internal/sources"
	"github.com/bladyg/bladyg/coordinator/internal/standby"
	"github.com/bladyg/bladyg/coordinator/internal/status"
	"github.com/bladyg/bladyg/coordinator/internal/view"
	"github.com/bladyg/bladyg/coordinator/internal/webhooks"
	"github.com/bladyg/bladyg/coordinator/internal/workers"
	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/storage/journal"
	"github.com/bladyg/bladyg/internal/transport/follow"
	"github.com/bladyg/bladyg/internal/transport/jsapi"
	"github.com/bladyg/bladyg/internal/transport/wire"
)

// Options says how a live job is deployed.
type Options struct {
	// Sole says that this process holds the lock on the job's storage, so a lease found there is a dead one's.
	Sole bool
	// Ready is called when the job is first ready under this coordinator.
	Ready func(client.Status)
	// Metrics is told what epochs and answers took.
	Metrics Metrics
	// Sources and Webhooks reach the job's streams through Connectors, which should be on another connection than the leader's.
	Sources    []sources.Source
	Webhooks   []*webhooks.Endpoint
	Connectors journal.Storage
}

// Metrics takes a job's timings.
type Metrics interface {
	ObserveEpoch(took, lag time.Duration)
	ObserveQuery(app string, took time.Duration)
}

// coordinator is what outlasts a term.
type coordinator struct {
	Options
	job       *job.Job
	log       *slog.Logger
	pool      *workers.Pool
	probation *workers.Probation
	storage   journal.Storage
	status    *status.Status
	view      *view.View
	queue     *requests.Queue
	requests  *requests.Server

	wasReady     bool              // so the job's flags have had their say
	readStdin    bool              // which cannot be read again
	shards       int               // in the last attempt to load, so that a spare worker never stands in for one
	timedOut     map[string]string // the apps that ran past their deadline, with the cause
	failedLoads  int               // that could not be saved
	nextReshard  time.Time         // after one that failed
	reshardDelay time.Duration
}

// Serve coordinates a live job until ctx ends, or until a failure that trying again would not mend.
// The blocks are in this process unless the job has a number of workers.
func Serve(ctx context.Context, j *job.Job, storage journal.Storage, log *slog.Logger, options Options) error {
	id := wire.NewID()
	c := &coordinator{
		Options: options, job: j, log: log, view: view.New(), timedOut: map[string]string{},
		pool: &workers.Pool{Job: j, Conn: storage.Conn, Log: log, ID: id}, probation: workers.NewProbation(j.Timeout),
		storage: storage,
		status:  status.New(client.Status{Job: j.Name, Coordinator: id, State: "starting"}),
	}
	c.queue = requests.NewQueue(c.status)
	c.requests = &requests.Server{Storage: storage.ForReaders(), Status: c.status, View: c.view, Queue: c.queue, ObserveQuery: c.Metrics.ObserveQuery}
	for {
		err := c.standByThenLead(ctx)
		switch {
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case errors.Is(err, journal.ErrPermanent):
			return err
		}
		log.Warn("not leading", "job", j.Name, "cause", err)
	}
}

// standByThenLead keeps a view from the feed while another coordinator leads, and takes that view along when it has the lease.
func (c *coordinator) standByThenLead(ctx context.Context) error {
	c.view.Clear()
	follower := &standby.Standby{Storage: c.storage.ForReaders(), Registry: c.job.Registry, View: c.view, Log: c.log}
	following, stopFollowing := context.WithCancel(ctx)
	var followed sync.WaitGroup
	stopAnswering := func() {}
	stopStandby := sync.OnceFunc(func() { stopAnswering(); stopFollowing(); followed.Wait() })
	defer stopStandby()

	lease, err := c.awaitLease(ctx, sync.OnceValue(func() (err error) {
		followed.Go(func() { follower.Follow(following) })
		stopAnswering, err = c.requests.StandBy(ctx, follower.Sync)
		return err
	}))
	if err != nil {
		return err
	}
	syncing, cancel := context.WithTimeout(ctx, c.job.Timeout/5)
	defer cancel()
	if !follower.Sync(syncing) {
		stopFollowing()
		followed.Wait()
		c.view.Clear()
	}
	return c.lead(ctx, lease, stopStandby)
}

// awaitLease calls standBy whenever it finds that another coordinator has the lease.
func (c *coordinator) awaitLease(ctx context.Context, standBy func() error) (*journal.Lease, error) {
	for reported := ""; ; {
		lease, err := c.takeLease(ctx)
		if errors.Is(err, journal.ErrHeld) {
			if err := standBy(); err != nil {
				return nil, err
			}
		}
		switch {
		case err == nil || ctx.Err() != nil || errors.Is(err, journal.ErrPermanent):
			return lease, err
		case err.Error() == reported:
		case errors.Is(err, journal.ErrHeld):
			c.log.Info("standing by", "job", c.job.Name, "cause", err)
		default:
			c.log.Warn("not leading", "job", c.job.Name, "cause", err)
		}
		reported = err.Error()
		_ = jsapi.Sleep(ctx, c.job.Timeout/20) // the next round notices the end of ctx
	}
}

// setUpTime allows for the dozen requests that check a job's streams, on a server that is far away.
const setUpTime = 10 * time.Second

func (c *coordinator) takeLease(ctx context.Context) (*journal.Lease, error) {
	ctx, cancel := context.WithTimeout(ctx, c.job.Timeout+setUpTime)
	defer cancel()
	replicas := c.job.Replicas
	if !c.wasReady { // a standby that could never take over should say so now
		_, stored, err := c.storage.Open(ctx, replicas)
		if err != nil {
			return nil, err
		}
		catalog, err := live.Reconcile(c.job, stored)
		if err != nil {
			return nil, err
		}
		replicas = catalog.Limits.Replicas
	}
	return c.storage.TakeLease(ctx, c.pool.ID, c.job.Timeout, replicas, c.Sole && !c.wasReady)
}

// lead answers requests and runs terms for as long as the lease lasts. It calls
// answering once it has subscribed, so that there is no moment without a responder.
func (c *coordinator) lead(ctx context.Context, lease *journal.Lease, answering func()) error {
	ctx, cancel := context.WithCancelCause(ctx)
	kept := make(chan struct{})
	go func() {
		defer close(kept)
		cancel(lease.Keep(ctx))
	}()
	defer func() { cancel(nil); <-kept }()
	stop, err := c.requests.Lead(ctx, lease.Valid)
	defer stop()
	answering()
	if err != nil {
		return err
	}
	for delay := time.Duration(0); ; {
		began := time.Now()
		err := c.runTerm(ctx, lease)
		if !lease.Valid() {
			<-ctx.Done() // whatever a deposed leader ran into says nothing about the job
		}
		c.status.Update(func(s *client.Status) {
			s.Ready, s.State, s.Workers = false, "recovering", nil
			s.Recoveries++
		})
		if _, gap := errors.AsType[*follow.Gap](err); gap || errors.Is(err, follow.ErrReplaced) {
			err = journal.Permanent(fmt.Errorf("%w, so the results could not be exact", err))
		}
		switch {
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case errors.Is(err, journal.ErrPermanent):
			return err
		case errors.Is(err, errJoined):
			c.log.Info("moving blocks", "cause", err)
		default:
			c.status.SetProblem(status.Recovery, err.Error())
			c.log.Warn("recovering", "cause", err)
		}
		delay = min(2*delay+50*time.Millisecond, time.Second)
		if time.Since(began) > 2*c.job.Timeout {
			delay = 0
		}
		_ = jsapi.Sleep(ctx, delay) // the next term notices the end of ctx
	}
}
