package workers

import (
	"cmp"
	"errors"
	"slices"

	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/transport/wire"
)

// More blocks than these in a process add more in ghosts than their cores give.
const mostWorkerBlocks = 16

// DefaultBlocks is the number of blocks that suits some workers, or this process if there are none.
// That is one for each, since every further block holds most vertices again as ghosts. But if an
// app can use several cores only through several blocks, it is one for each core.
func DefaultBlocks(workers []wire.Hello, plans []*plugin.Plan) int {
	if !slices.ContainsFunc(plans, func(p *plugin.Plan) bool { return !p.OneBlockPerProcess }) {
		return min(max(1, len(workers)), store.MaxBlocks)
	}
	if len(workers) == 0 {
		return plugin.LocalBlocks(plans)
	}
	cores := slices.MinFunc(workers, func(a, b wire.Hello) int { return cmp.Compare(a.Cores, b.Cores) }).Cores
	return min(len(workers)*min(max(1, cores), mostWorkerBlocks), store.MaxBlocks)
}

// FirstPartitioner is what places the vertices of the loaded graph. Unless the job names a partitioner,
// the workers' shards place their own, and otherwise several workers get the one that suits the apps.
func FirstPartitioner(j *job.Job, workers []wire.Hello, plans []*plugin.Plan) (plugin.Choice, error) {
	choice, sharded := j.Partitioner, CountShards(workers) > 0
	if sharded && !j.Given("partitioner") {
		choice.Name = job.Shards
	}
	wishing := slices.IndexFunc(plans, func(p *plugin.Plan) bool { return p.Partitioner != "" })
	if !sharded && !j.Given("partitioner") && len(workers) > 1 && wishing >= 0 {
		choice = plugin.Choice{Name: plans[wishing].Partitioner}
	}
	if choice.Name == job.Shards && !sharded {
		return choice, errors.New("the partitioner shards needs workers that were started with --shard")
	}
	return choice, nil
}
