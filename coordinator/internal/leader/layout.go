package leader

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/bladyg/bladyg/coordinator/internal/live"
	"github.com/bladyg/bladyg/coordinator/internal/status"
	"github.com/bladyg/bladyg/coordinator/internal/workers"
	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/storage/journal"
)

// settleAfter is how long a term runs, as a multiple of the job's timeout, before it re-shards only to even out
// the blocks. A worker that was lost is often back by then, and the blocks that it had still suit.
const settleAfter = 12

func (t *term) chooseFirstLayout(c *journal.Catalog) (err error) {
	if c.Blocks == 0 {
		c.Blocks = t.suitableBlocks(c)
	}
	if workers.CountShards(t.available) > 0 && c.Blocks < len(t.available) {
		return fmt.Errorf("%d workers with shards need at least as many --blocks, not %d", len(t.available), c.Blocks)
	}
	plans, _ := t.job.Plans(c.Choices()) // Open reports the failure
	c.Partitioner, err = workers.FirstPartitioner(t.job, t.available, plans)
	return err
}

func (t *term) suitableBlocks(c *journal.Catalog) int {
	plans, _ := t.job.Plans(c.Choices()) // Open reports the failure
	return workers.DefaultBlocks(t.available, plans)
}

// follows reports whether the blocks follow the workers. A placement that came from the user's files is kept.
func (t *term) follows(c *journal.Catalog) bool {
	return c.FollowWorkers && c.Partitioner.Name != job.Shards && t.job.PathOptions(c.Partitioner.Name) == nil
}

// adjustLayout re-shards at the start of a term: as the job's flags ask, or so that no worker is idle.
func (t *term) adjustLayout(ctx context.Context) error {
	asked := *t.catalog
	if !t.wasReady {
		asked.Layout = live.AskedLayout(t.job, t.catalog.Layout)
	}
	if asked.Equal(t.catalog.Layout) {
		if t.isLocal() || len(t.available) > t.catalog.Blocks {
			return t.followWorkers(ctx)
		}
		return nil
	}
	if asked.Partitioner.Name == job.Shards { // the shards were read once, and the graph has changed since
		asked.Partitioner = plugin.Choice{Name: t.job.DefaultPartitioner}
	}
	if t.follows(&asked) {
		asked.Blocks = t.suitableBlocks(&asked)
	}
	err := t.reshard(ctx, asked.Layout)
	if _, failed := errors.AsType[live.ReshardError](err); failed {
		return journal.Permanent(fmt.Errorf("%w; the stored job is as it was", err))
	}
	return err
}

// followWorkers re-shards to the number of blocks that suits the term's workers, if the job lets it.
func (t *term) followWorkers(ctx context.Context) error {
	layout := t.catalog.Layout
	layout.Blocks = t.suitableBlocks(t.catalog)
	if !t.follows(t.catalog) || layout.Blocks == t.catalog.Blocks || time.Now().Before(t.nextReshard) {
		return nil
	}
	err := t.reshard(ctx, layout)
	if _, failed := errors.AsType[live.ReshardError](err); failed {
		// Each attempt holds the updates up, so they grow rarer.
		t.reshardDelay = max(4*t.reshardDelay, settleAfter*t.job.Timeout)
		t.nextReshard = time.Now().Add(t.reshardDelay)
		t.status.SetProblem(status.Layout, fmt.Sprintf("the job cannot move to %d blocks: %v", layout.Blocks, err))
	}
	return err
}

func (t *term) reshard(ctx context.Context, layout journal.Layout) error {
	t.status.SetState("re-sharding")
	if err := t.live.Reshard(ctx, layout); err != nil {
		return err
	}
	t.status.SetProblem(status.Layout, "")
	t.reshardDelay = 0
	return nil
}
