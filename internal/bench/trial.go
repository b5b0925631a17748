package bench

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/bladyg/bladyg/coordinator"
	"github.com/bladyg/bladyg/internal/bench/generate"
	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// The sequential references get slow beyond this many edges.
const maxVerifiedEdges = 1_000_000

// errAbandoned marks a trial that gives a note in its table, and does not fail the experiment.
var errAbandoned = errors.New("abandoned")

// setup is the job of one trial.
type setup struct {
	app             plugin.Choice
	blocks, workers int
	partitioner     string
	window          time.Duration
	dropIsolated    bool

	edges []generate.Edge // of the bench's graph
	files []string        // or else, to be read
	input input.Options
}

func (b *Bench) app(name string, options map[string]string) setup {
	s := setup{
		app:    plugin.Choice{Name: name, Options: options},
		blocks: b.settings.Blocks, workers: b.settings.Workers, partitioner: b.settings.Partitioner,
	}
	if b.graph != nil {
		s.edges = b.graph.Edges
	}
	return s
}

func (b *Bench) kcore() setup {
	return b.app("kcore", map[string]string{"strategy": b.settings.Strategy})
}

// trial is one job with one app, and a graph in its blocks.
type trial struct {
	*engine.Driver
	ctx           context.Context
	budget, limit time.Duration
	loading       time.Duration
	unverified    bool // the reference would take too long
}

// try loads a job's graph, lets measure use it, and checks the app's last result against its reference.
func (b *Bench) try(ctx context.Context, table *Table, what string, s setup, measure func(*trial) error) error {
	err := b.runTrial(ctx, table, s, measure)
	if errors.Is(err, errAbandoned) {
		table.note("%s was %v.", what, err)
	} else if err != nil {
		return fmt.Errorf("%s: %w", what, err)
	}
	return nil
}

func (b *Bench) runTrial(ctx context.Context, table *Table, s setup, measure func(*trial) error) error {
	j := *b.job
	j.Apps, j.Blocks, j.Workers = []plugin.Choice{s.app}, s.blocks, s.workers
	j.SetPartitioner(s.partitioner)
	j.Graph, j.Input, j.Window, j.DropIsolated = s.files, s.input, s.window, s.dropIsolated
	_, err := coordinator.Run(ctx, coordinator.Option(job.NewOption(func(r *job.Request) {
		r.Job, r.Log = &j, b.log
		r.Drive = func(run job.Steps) error { return b.drive(ctx, run, table, s, measure) }
	})))
	return err
}

func (b *Bench) drive(ctx context.Context, run job.Steps, table *Table, s setup, measure func(*trial) error) error {
	t := &trial{Driver: run.Engine(), ctx: ctx, budget: b.settings.Budget, limit: b.settings.Limit}
	runtime.GC() // the last trial's garbage is not this one's cost
	began := time.Now()
	if err := b.fill(ctx, run, s); err != nil {
		return err
	}
	t.loading = time.Since(began)
	t.unverified = t.Stats().Edges > maxVerifiedEdges
	if err := measure(t); err != nil {
		return err
	}
	if !slices.Contains(table.Blocks, t.Stats().Blocks) {
		table.Blocks = append(table.Blocks, t.Stats().Blocks)
	}
	table.Jobs++
	if t.unverified && !b.settings.Verify {
		return nil
	}
	table.Verified++
	return run.Verify(ctx)
}

func (b *Bench) fill(ctx context.Context, run job.Steps, s setup) error {
	if s.files != nil {
		return run.Load(ctx)
	}
	for edges := range slices.Chunk(s.edges, 1<<13) {
		if err := run.Engine().Load(ctx, edgeScript(b.graph, update.AddEdge, edges).text); err != nil {
			return err
		}
	}
	_, err := run.Engine().Build(ctx)
	return err
}

// measure returns the cost that some work counts, with its traffic. It abandons the work at the limit.
func (t *trial) measure(limit time.Duration, work func(context.Context, *cost) error) (c cost, _ error) {
	ctx, cancel := context.WithTimeout(t.ctx, limit)
	defer cancel()
	before := t.Traffic()
	err := work(ctx, &c)
	if err != nil && ctx.Err() != nil && t.ctx.Err() == nil {
		return c, fmt.Errorf("%w after --limit %v", errAbandoned, t.limit)
	}
	c.traffic = since(before, t.Traffic())
	return c, errors.Join(err, t.Failures())
}

// compute gives the app's first result.
func (t *trial) compute() (cost, error) {
	return t.measure(t.limit, func(ctx context.Context, c *cost) error {
		began := time.Now()
		err := t.StartAll(ctx)
		c.count(0, time.Since(began))
		return err
	})
}

// play applies a script in epochs of one size, until no whole epoch is left or
// the budget is spent. What it applied is gone from the script.
func (t *trial) play(s *script, size int) (cost, error) {
	ignored := t.Stats().Ignored
	c, err := t.measure(t.budget+t.limit, func(ctx context.Context, c *cost) error {
		for len(s.left) >= size && c.time < t.budget {
			epoch, began := s.take(size), time.Now()
			if err := t.Stage(epoch.text, epoch.left); err != nil {
				return err
			}
			if size > 1 { // reading the clock would show in an epoch of one
				c.routing += time.Since(began)
			}
			if err := t.Commit(ctx); err != nil {
				return err
			}
			c.count(size, time.Since(began))
		}
		return nil
	})
	if err == nil && t.Stats().Ignored > ignored {
		err = fmt.Errorf("%d updates changed nothing, so their cost would mislead", t.Stats().Ignored-ignored)
	}
	return c, err
}

// computeAndPlay is for trials that do no more than that.
func (t *trial) computeAndPlay(s script, size int) (first, epochs cost, err error) {
	first, err = t.compute()
	if err == nil {
		epochs, err = t.play(&s, size)
	}
	return first, epochs, err
}

// summary returns the app's answer to the empty question.
func summary[Answer any](t *trial) (answer Answer, _ error) {
	body, err := t.Read().Ask(t.ctx, 0, nil)
	if err == nil {
		err = json.Unmarshal(body.JSON, &answer)
	}
	return answer, err
}
