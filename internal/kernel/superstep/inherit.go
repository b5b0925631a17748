package superstep

import (
	"context"

	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

var inheritLabels = remote.Define(remote.Procedure[inheritTask, remote.None]{
	Name: "inherit", Run: inherit, TaskSize: func(t *inheritTask) int { return 12 * len(t.keys) },
})

// labelChunk is how many labels go to the blocks at once.
const labelChunk = 1 << 17

// inheritTask has the labels of some vertices that the block owns.
type inheritTask struct {
	app    int
	keys   []store.Key
	labels []int64
}

func inherit(e *host.Execution, t *inheritTask, _ *remote.None) error {
	for i, k := range t.keys {
		v, _ := e.Graph.Find(k)
		e.App(t.app).Inherit(v, t.labels[i])
	}
	return nil
}

// StartFrom is Start for an app that was running in other blocks. If its result is
// Inherited, the app first gets the labels that it had there. Otherwise they are not read.
func (r *Runner) StartFrom(ctx context.Context, app int, labels result.Stream) error {
	if !r.apps[app].plan.Result.Inherited {
		return r.Start(ctx, []int{app})
	}
	if err := r.attach(ctx, app); err != nil || !r.apps[app].running {
		return err
	}
	if err := r.sendLabels(ctx, app, labels); err != nil {
		return err
	}
	return r.compute(ctx, []int{app}, true)
}

func (r *Runner) sendLabels(ctx context.Context, app int, labels result.Stream) error {
	tasks, waiting := make([]inheritTask, r.cluster.Blocks()), 0
	flush := func() error {
		sending := remote.NewCall(r.cluster, inheritLabels)
		for block, task := range tasks {
			sending.Add(block, inheritTask{app, task.keys, task.labels})
		}
		clear(tasks)
		waiting = 0
		_, err := sending.RunOrFail(ctx)
		return err
	}
	var ids [][]byte
	err := labels.Rows(func(t *result.Table, row int) error {
		ids = t.IDs(ids, row)
		if k, found := r.names.Find(ids[0]); found {
			task := &tasks[r.names.Home(k)]
			task.keys, task.labels = append(task.keys, k), append(task.labels, t.Value(row).Int())
			waiting++
		}
		if waiting < labelChunk {
			return nil
		}
		return flush()
	})
	if err != nil {
		return err
	}
	return flush()
}
