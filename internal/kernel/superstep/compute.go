package superstep

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/memory"
	"github.com/bladyg/bladyg/internal/kernel/parallel"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/remote"
)

var (
	startApp = remote.Define(remote.Procedure[int, bool]{Name: "start", Run: func(e *host.Execution, app *int, watchesArcs *bool) error {
		*watchesArcs = e.Attach(*app)
		return nil
	}})
	stopApp = remote.Define(remote.Procedure[int, remote.None]{Name: "stop", Run: func(e *host.Execution, app *int, _ *remote.None) error {
		e.Detach(*app)
		return nil
	}})
)

// Start computes some apps from nothing on the current graph.
func (r *Runner) Start(ctx context.Context, apps []int) error {
	for _, index := range apps {
		if err := r.attach(ctx, index); err != nil {
			return err
		}
	}
	return r.compute(ctx, slices.DeleteFunc(apps, func(index int) bool { return !r.apps[index].running }), true)
}

// attach gives an app empty state, on the blocks and in its masters.
func (r *Runner) attach(ctx context.Context, index int) error {
	app := r.apps[index]
	app.BeginComputing()
	defer app.EndComputing()
	outcomes, err := remote.NewCall(r.cluster, startApp).ToAll(index).Run(ctx)
	if err != nil {
		return err
	}
	if failure := remote.FirstFailure(outcomes); failure != nil {
		return r.Fail(ctx, index, failure)
	}
	for _, master := range app.plan.Masters {
		master.Reset()
	}
	app.running, app.failure = true, nil
	app.watchesArcs = slices.ContainsFunc(outcomes, func(o *remote.Outcome[bool]) bool { return o.Result })
	return nil
}

// Fail stops an app for a fault of its own.
func (r *Runner) Fail(ctx context.Context, app int, cause error) error {
	return r.Stop(ctx, app, fmt.Errorf("app %s: %w", r.apps[app].Name(), cause))
}

// Stop frees what an app has on the blocks. The failure, which may be nil, is what its queries then get.
func (r *Runner) Stop(ctx context.Context, app int, failure error) error {
	r.apps[app].running, r.apps[app].failure = false, failure
	_, err := remote.NewCall(r.cluster, stopApp).ToAll(app).RunOrFail(ctx)
	return err
}

// manyChanges is the size of epoch from which apps are worth a core each.
const manyChanges = 128

// compute runs the programs of some apps, and stops those that fail.
func (r *Runner) compute(ctx context.Context, apps []int, fresh bool) error {
	if len(apps) > 1 && r.cluster.IsLocal() && (fresh || r.stats.EdgeChanges >= manyChanges) {
		return r.computeAtOnce(ctx, apps, fresh)
	}
	for _, index := range apps {
		failure, err := r.runApp(ctx, index, r.apps[index].stepping, fresh)
		if failure != nil {
			err = r.Fail(ctx, index, failure)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// computeAtOnce gives each app its own link to the local host. Apps only read the graph
// and share nothing else, so each does just what it would have done alone.
func (r *Runner) computeAtOnce(ctx context.Context, apps []int, fresh bool) error {
	for i := range r.blocks {
		r.blocks[i].computed = true
	}
	runs := make([]struct {
		cluster      *remote.Cluster
		failure, err error
	}, len(apps))
	for i := range runs {
		runs[i].cluster = r.cluster.Fork()
	}
	parallel.For(len(apps), func(_, i int) {
		run := &runs[i]
		run.failure, run.err = r.runApp(ctx, apps[i], remote.NewCall(run.cluster, runStep), fresh)
	})
	for i, run := range runs {
		r.cluster.Join(run.cluster)
		if run.failure != nil {
			run.err = r.Fail(ctx, apps[i], run.failure)
		}
		if run.err != nil {
			return run.err
		}
	}
	return nil
}

type stepCall = remote.Call[stepTask, stepResult]

// runApp returns the app's failure, or else the driver's.
func (r *Runner) runApp(ctx context.Context, index int, stepping *stepCall, fresh bool) (failure, err error) {
	app := r.apps[index]
	if r.now != nil {
		began := r.now()
		defer func() { app.spent += r.now().Sub(began) }()
	}
	app.BeginComputing()
	for program := range app.plan.Masters {
		failure, err = r.runProgram(ctx, stepping, stepTask{app: index, program: program, fresh: fresh})
		if failure != nil || err != nil {
			break
		}
	}
	app.EndComputing()
	return failure, err
}

var errUndelivered = errors.New("MasterCompute gave no order while blocks had mail or were awake: go on until Quiet")

// runProgram alternates the master's turns with supersteps until it gives no order.
func (r *Runner) runProgram(ctx context.Context, stepping *stepCall, task stepTask) (failure, err error) {
	app := r.apps[task.app]
	master, turn := &app.plan.Masters[task.program], &app.turn
	turn.Fresh, turn.Quiet, turn.Reports = task.fresh, true, turn.Reports[:0]
	clear(app.blocks)
	for ; ; task.superstep++ {
		turn.Superstep, turn.Reach, turn.Order, turn.Direct = task.superstep, plugin.Nobody, memory.Reuse(turn.Order), turn.Direct[:0]
		if failure := parallel.Guard(func() error { return master.Compute(turn) }); failure != nil {
			return failure, nil
		}
		if turn.Reach == plugin.Nobody && len(turn.Direct) == 0 {
			if !turn.Quiet {
				return errUndelivered, nil
			}
			return nil, nil
		}
		r.wake(app, stepping, task)
		outcomes, err := stepping.Run(ctx)
		if err != nil {
			return nil, err
		}
		if failure := remote.FirstFailure(outcomes); failure != nil {
			return failure, nil
		}
		stepping.CountSuperstep()
		app.noteStep(outcomes)
	}
}

// wake adds a task for each block that the master's orders reach.
func (r *Runner) wake(app *App, stepping *stepCall, task stepTask) {
	turn := &app.turn
	for i, order := range turn.Direct {
		app.blocks[order.Block].direct = i + 1
	}
	task.broadcast = turn.Reach == plugin.Everybody
	for block := range app.blocks {
		b := &app.blocks[block]
		changed := turn.Fresh || r.blocks[block].changed || r.blocks[block].arcsChanged && app.watchesArcs
		woken := b.direct > 0 || b.busy || turn.Reach == plugin.Everybody ||
			turn.Reach == plugin.Involved && (b.involved || changed) ||
			turn.Reach == plugin.Busy && changed && turn.Superstep == 0
		if !woken {
			continue
		}
		task.first, task.order = !b.involved, turn.Order
		if b.direct > 0 {
			task.order = turn.Direct[b.direct-1].Body
		}
		stepping.Add(block, task)
		*b = participation{involved: true}
		if !r.blocks[block].computed { // computeAtOnce relies on there being no write otherwise
			r.blocks[block].computed = true
		}
	}
}

// noteStep prepares the master's next turn.
func (app *App) noteStep(outcomes []*remote.Outcome[stepResult]) {
	turn := &app.turn
	turn.Quiet, turn.Reports = true, turn.Reports[:0]
	for _, o := range outcomes {
		turn.Reports = append(turn.Reports, plugin.Addressed{Block: o.Block, Body: o.Result.report})
		for _, to := range o.Result.mailed {
			app.blocks[to].busy, turn.Quiet = true, false
		}
		if o.Result.awake {
			app.blocks[o.Block].busy, turn.Quiet = true, false
		}
	}
}
