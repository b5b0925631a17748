package leader

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/bladyg/bladyg/coordinator/internal/load"
	"github.com/bladyg/bladyg/coordinator/internal/status"
	"github.com/bladyg/bladyg/coordinator/internal/workers"
	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/storage/journal"
	"github.com/bladyg/bladyg/internal/transport/jsapi"
	"github.com/bladyg/bladyg/internal/transport/wire"
)

func (c *coordinator) isLocal() bool { return c.job.Workers == 0 }

// findWorkers waits for the job's number of workers. A job that has begun goes
// on with fewer after a moment, since the others may be what it is recovering from.
func (t *term) findWorkers(ctx context.Context, catalog *journal.Catalog) error {
	if t.isLocal() {
		return nil
	}
	search, err := t.pool.Search(catalog.Choices())
	if err != nil {
		return journal.Permanent(err)
	}
	defer search.Close()
	want, firstHeard := t.job.Workers, time.Time{}
	for {
		found, err := search.Next(ctx, workers.Round)
		if err != nil {
			return err
		}
		found = t.usable(found)
		if len(found) == 0 || firstHeard.IsZero() {
			firstHeard = time.Now()
		}
		enough := len(found) >= want || len(found) > 0 && time.Since(firstHeard) > t.job.Timeout/10
		if !catalog.Begun() {
			shards := workers.CountShards(found)
			if shards > want {
				return journal.Permanent(fmt.Errorf("%d workers have shards, so --workers %d could leave part of the graph out", shards, want))
			}
			enough = len(found) >= want && shards >= t.shards
		}
		if enough {
			t.available, t.shards = found, workers.CountShards(found)
			t.probation.Hosting(found)
			return nil
		}
		if search.LogWaiting(len(found), want) {
			t.status.SetState("waiting for workers")
		}
	}
}

// usable leaves out the workers that cannot or may not take part, and says why in the status.
func (c *coordinator) usable(found []wire.Hello) []wire.Hello {
	refusal := ""
	found = slices.DeleteFunc(found, func(w wire.Hello) bool {
		if w.Problem != "" {
			refusal = fmt.Sprintf("worker %s cannot take part: %s", w.ID, w.Problem)
		}
		return w.Problem != ""
	})
	found, doubt := c.probation.Admit(found, time.Now())
	problem := cmp.Or(refusal, doubt)
	isNews := c.status.SetProblem(status.Workers, problem)
	if isNews && problem != "" {
		c.log.Warn("going on without a worker", "cause", problem)
	}
	return found
}

// watchForWorkers closes its channel when a further worker could take a share of the blocks.
func (t *term) watchForWorkers(ctx context.Context) <-chan struct{} {
	if t.isLocal() {
		return nil
	}
	search, err := t.pool.Search(t.catalog.Choices())
	if err != nil {
		t.end(err)
		return nil
	}
	joined, known := make(chan struct{}), t.available
	hasRoom := len(known) < t.catalog.Blocks || t.follows(t.catalog)
	isNew := func(w wire.Hello) bool {
		return !slices.ContainsFunc(known, func(k wire.Hello) bool { return k.ID == w.ID })
	}
	go func() {
		defer search.Close()
		for ctx.Err() == nil {
			found, err := search.Next(ctx, t.job.Timeout/5)
			if err != nil {
				_ = jsapi.Sleep(ctx, t.job.Timeout/5) // the term itself notices a bad connection
			} else if slices.ContainsFunc(t.usable(found), isNew) && hasRoom {
				close(joined)
				return
			}
		}
	}()
	return joined
}

var errReplaced = errors.New("the job is being re-sharded")

// Open implements live.Hosts.
func (t *term) Open(ctx context.Context, catalog *journal.Catalog) (*engine.Driver, error) {
	if earlier := t.session.Swap(nil); earlier != nil {
		t.unlink()
		earlier.Close(errReplaced)
	}
	partitioner, err := t.job.MakePartitioner(catalog.Partitioner)
	if err == nil {
		_, err = t.job.Plans(catalog.Choices())
	}
	if err != nil {
		return nil, journal.Permanent(err)
	}
	session, err := t.pool.Open(ctx, t.available[:min(len(t.available), catalog.Blocks)], engine.Config{
		Setup: host.Setup{
			Blocks: catalog.Blocks, Apps: catalog.Choices(), Feed: true, Directed: catalog.Directed, DropIsolated: catalog.DropIsolated,
			Attributes: catalog.Attributes, Events: catalog.Events(),
		},
		Partitioner: t.withFallback(partitioner), Checkpoints: t.storage.Checkpoints(), Now: time.Now,
	}, t.journal.Revision())
	if err != nil {
		return nil, err
	}
	t.catalog = catalog
	t.session.Store(session)
	t.unlink = context.AfterFunc(session.Context(), func() { t.end(context.Cause(session.Context())) })
	return session.Driver, nil
}

// Lost implements live.Hosts.
func (t *term) Lost() bool { return t.session.Load().Context().Err() != nil }

// withFallback keeps a partitioner that fails on a stored update from stopping the job again at every replay.
func (t *term) withFallback(p plugin.Partitioner) plugin.Partitioner {
	warned := false
	p.Fallback = func(a plugin.Arrival, cause error) int {
		if !warned {
			t.log.Warn("the partitioner failed, so such vertices go by their hash", "cause", cause)
		}
		warned = true
		return int(xxhash.Sum64(a.ID) % uint64(len(a.Sizes)))
	}
	return p
}

// Load implements live.Hosts. A failure is the files' fault unless a worker was lost.
func (t *term) Load(ctx context.Context) error {
	if t.readStdin {
		return journal.Permanent(errors.New("loading was interrupted, and standard input cannot be read again"))
	}
	t.readStdin = slices.Contains(slices.Concat(t.job.Graph, t.job.Vertices, t.job.Updates), "-")
	t.status.SetState("loading")
	err := t.readFiles(ctx)
	if t.Lost() {
		return err
	}
	return journal.Permanent(err)
}

func (t *term) readFiles(ctx context.Context) error {
	session := t.session.Load()
	read, err := load.Graph(ctx, session, t.job, t.catalog.Partitioner.Name)
	if err != nil {
		return err
	}
	updates, err := load.Updates(ctx, session.Driver, t.job, nil)
	for _, file := range slices.Concat(read.Files, updates) {
		t.log.Info("read", "file", file.Name, "format", file.Format, "records", file.Records, "skipped", file.Skipped)
	}
	read.Files = append(read.Files, updates...)
	for _, notice := range read.Notices() {
		t.log.Warn(notice)
	}
	return err
}
