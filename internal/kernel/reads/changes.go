package reads

import (
	"cmp"
	"context"

	"github.com/bladyg/bladyg/internal/kernel/feedjson"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/parallel"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/kernel/result"
)

var readChanges = remote.Define(remote.Procedure[int, result.Part]{
	Name: "changes", ResultSize: (*result.Part).Size,
	Work: func(e *host.Execution, _ *int) int { return e.TouchedWork() },
	Run: func(e *host.Execution, app *int, part *result.Part) error {
		*part = e.App(*app).Changes()
		return nil
	},
})

// Delta returns what the last epoch changed in an app's result, in no order. Any goroutine may read
// it, during later epochs too. If the changes cannot be read, the app fails and there are none.
func (rd *Reader) Delta(ctx context.Context, app int) (*result.Delta, error) {
	delta, err := rd.LastDelta(ctx, app)
	if err != nil {
		return nil, err
	}
	lasting := *delta
	lasting.Names = rd.names.Snapshot()
	return &lasting, nil
}

// LastDelta is Delta for the rest of this epoch only. It asks the blocks once.
func (rd *Reader) LastDelta(ctx context.Context, index int) (_ *result.Delta, err error) {
	app, held := rd.apps[index], &rd.held[index]
	if app.Running() && held.delta != nil {
		return held.delta, nil
	}
	delta := result.NewDelta(app.Plan().Result, rd.names)
	if !app.Running() {
		return delta, nil
	}
	if rule := rd.rules[index]; rule != nil {
		held.delta, err = rule.Delta(ctx)
		return held.delta, err
	}
	app.BeginComputing()
	defer app.EndComputing()
	for block := range rd.cluster.Blocks() {
		if rd.runner.MayHaveChanged(block) {
			rd.changing.Add(block, index)
		}
	}
	outcomes, err := rd.changing.Run(ctx)
	if err != nil {
		return nil, err
	}
	failure := remote.FirstFailure(outcomes)
	for _, o := range outcomes {
		failure, o.Result = cmp.Or(failure, delta.Add(&o.Result)), result.Part{}
	}
	if failure != nil {
		return result.NewDelta(delta.Schema, rd.names), rd.runner.Fail(ctx, index, failure)
	}
	held.delta = delta
	return delta, nil
}

// Changes returns the same changes as the feed has them: as JSON objects, and in id order, so that a replay gives the same list.
func (rd *Reader) Changes(ctx context.Context, app int) (objects [][]byte, _ error) {
	delta, err := rd.LastDelta(ctx, app)
	if err != nil || delta.Len() == 0 {
		return nil, err
	}
	if failure := parallel.Guard(func() error {
		objects = feedjson.Encode(delta.Sorted())
		return nil
	}); failure != nil {
		return nil, rd.runner.Fail(ctx, app, failure)
	}
	return objects, nil
}
