// Package batch runs a job that has no log: it loads, computes, applies update files and writes results.
package batch

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/bladyg/bladyg/coordinator/internal/load"
	"github.com/bladyg/bladyg/coordinator/internal/workers"
	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/output/results"
	"github.com/bladyg/bladyg/internal/transport/wire"
)

// Run is a job on its way. Its methods are its steps, in order. After one has failed, only Close is of use.
type Run struct {
	job         *job.Job
	session     *workers.Session
	disconnect  func()
	partitioner string
	summary     results.Summary
	notices     []string // about the timeline and the flags

	folder  *results.Folder // nil until the first file is written
	history *history        // nil unless the job writes changes or a report
}

// Start gets the job its hosts, and waits for them if they are workers. conn may be nil.
func Start(ctx context.Context, j *job.Job, conn *nats.Conn, log *slog.Logger) (*Run, error) {
	if err := checkKeys(j); err != nil {
		return nil, err
	}
	if err := checkFiles(ctx, j); err != nil {
		return nil, err
	}
	conn, disconnect, err := connect(j, conn, log)
	if err != nil {
		return nil, err
	}
	r := &Run{job: j, disconnect: disconnect}
	if err := r.open(ctx, &workers.Pool{Job: j, Conn: conn, Log: log, ID: wire.NewID()}); err != nil {
		disconnect()
		return nil, err
	}
	return r, nil
}

func (r *Run) open(ctx context.Context, pool *workers.Pool) error {
	j := r.job
	plans, err := j.Plans(j.Apps)
	if err != nil {
		return err
	}
	var hosts []wire.Hello
	if pool.Conn != nil {
		hosts, err = awaitIdle(ctx, pool)
		if err != nil {
			return err
		}
	}
	config := engine.Config{
		Setup: host.Setup{Blocks: j.Blocks, Apps: j.Apps, Feed: j.TrackChanges || keepsHistory(j), Directed: j.Directed, DropIsolated: j.DropIsolated},
	}
	config.Attributes, config.Events = j.Input.Attributes, j.Events()
	if config.Blocks == 0 {
		config.Blocks = workers.DefaultBlocks(hosts, plans)
	}
	if config.Blocks < len(hosts) {
		return job.Usagef("%d workers need at least as many --blocks, not %d", len(hosts), config.Blocks)
	}
	choice, err := workers.FirstPartitioner(j, hosts, plans)
	if err != nil {
		return err
	}
	r.partitioner = choice.Name
	config.Partitioner, err = j.MakePartitioner(choice)
	if err != nil {
		return err
	}
	r.session, err = pool.Open(context.WithoutCancel(ctx), hosts, config, 0) // each step has a context of its own
	return err
}

// Close lets the workers go, and removes unfinished files.
func (r *Run) Close() {
	if r.folder != nil {
		r.folder.Discard()
	}
	r.session.Close(errors.New("the run has ended"))
	r.disconnect()
}

// Engine is for callers that make their own epochs, within Do.
func (r *Run) Engine() *engine.Driver { return r.session.Driver }

// Context ends when a host is lost or the run is closed.
func (r *Run) Context() context.Context { return r.session.Context() }

// Do runs work that uses the driver. If ctx ends meanwhile, so does the run.
func (r *Run) Do(ctx context.Context, work func(context.Context) error) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	stop := context.AfterFunc(ctx, func() { r.session.Close(context.Cause(ctx)) })
	defer stop()
	session := r.session.Context()
	err := work(session)
	if err != nil && session.Err() != nil {
		return context.Cause(session) // the lost worker, and not whatever that interrupted
	}
	return err
}

// timed is Do that adds its wall time to seconds.
func (r *Run) timed(ctx context.Context, seconds *float64, work func(context.Context) error) error {
	began := time.Now()
	err := r.Do(ctx, work)
	*seconds += time.Since(began).Seconds()
	return err
}

// Process takes every step but Finish.
func (r *Run) Process(ctx context.Context, progress job.Progress) error {
	if err := r.Load(ctx); err != nil {
		return err
	}
	if len(r.job.Updates) == 0 {
		if err := r.checkFlags(); err != nil {
			return err
		}
	}
	progress.Phase("computing")
	if err := r.Compute(ctx); err != nil {
		return err
	}
	err := r.Update(ctx, progress)
	if err == nil && len(r.job.Updates) > 0 {
		err = r.checkFlags()
	}
	if err != nil || !r.job.Verify {
		return err
	}
	progress.Phase("verifying")
	return r.Verify(ctx)
}

// checkFlags is for when all the job's files have been read.
func (r *Run) checkFlags() error {
	notices, err := r.job.CheckFlags(r.summary.Input.Files)
	r.notices = append(r.notices, notices...)
	return err
}

// Load streams the graph into the blocks.
func (r *Run) Load(ctx context.Context) error {
	return r.timed(ctx, &r.summary.Seconds.Load, func(ctx context.Context) (err error) {
		r.summary.Input, err = load.Graph(ctx, r.session, r.job, r.partitioner)
		return err
	})
}

// Compute computes every app on the loaded graph.
func (r *Run) Compute(ctx context.Context) error {
	return r.timed(ctx, &r.summary.Seconds.Compute, func(ctx context.Context) error {
		if err := r.Engine().StartAll(ctx); err != nil {
			return err
		}
		return r.Engine().Failures()
	})
}

// Verify gathers the graph here and checks every app against its sequential reference.
func (r *Run) Verify(ctx context.Context) error {
	return r.timed(ctx, &r.summary.Seconds.Verify, func(ctx context.Context) error {
		d := r.Engine()
		order := d.Names().Order()
		g, err := d.Read().Gather(ctx, order)
		if err == nil {
			err = d.Read().Verify(ctx, order, g)
		}
		r.summary.Verified = err == nil
		return err
	})
}

// Notices returns the doubts about the files that were read.
func (r *Run) Notices() []string {
	return slices.Concat(r.job.Notices, r.summary.Input.Notices(), r.notices)
}

// Finish sums the run up, and writes the results if the job has a folder for them.
func (r *Run) Finish(ctx context.Context) (summary *results.Summary, files []string, err error) {
	s := &r.summary
	s.Notices = r.Notices()
	for _, file := range s.Input.Files {
		s.Updates.Rejected += file.Skipped
	}
	err = r.timed(ctx, &s.Seconds.Write, func(ctx context.Context) error { return s.Describe(ctx, r.Engine()) })
	if err != nil || r.job.Out == "" {
		return s, nil, err
	}
	err = r.Do(ctx, func(ctx context.Context) (err error) {
		files, err = r.write(ctx)
		return err
	})
	return s, files, err
}

func (r *Run) openFolder() (err error) {
	if r.folder == nil {
		r.folder, err = results.NewFolder(r.job.Out)
	}
	return err
}

func (r *Run) write(ctx context.Context) ([]string, error) {
	began := time.Now()
	if err := r.openFolder(); err != nil {
		return nil, err
	}
	options := results.Options{Format: r.job.Format, WriteGraph: r.job.WriteGraph}
	options.Written = input.WrittenGraph{Bipartite: r.job.Input.Bipartite, Columns: r.job.Input.Columns}
	if err := r.folder.AddResults(ctx, r.Engine(), options, &r.summary); err != nil {
		return nil, err
	}
	if r.history != nil {
		if err := r.history.finish(ctx, r.folder, &r.summary); err != nil {
			return nil, err
		}
	}
	return r.folder.Finish(&r.summary, began)
}
