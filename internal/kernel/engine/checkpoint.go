package engine

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/checkpoint"
	"github.com/bladyg/bladyg/internal/kernel/codec"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

var (
	saveBlock    = remote.Define(remote.Procedure[string, remote.None]{Name: "save", Run: save, Background: true})
	pollSave     = remote.Define(remote.Procedure[remote.None, bool]{Name: "poll save", Run: poll})
	restoreBlock = remote.Define(remote.Procedure[string, restoreResult]{Name: "restore", Run: restore, Background: true})
)

func save(e *host.Execution, name *string, _ *remote.None) error {
	e.Saving = checkpoint.Put(e.Context, e.Host.Config().Checkpoints, checkpoint.BlockPiece(*name, e.Graph.Block),
		codec.Section{Name: "graph", Write: e.Graph.Save},
		codec.Section{Name: "apps", Write: func(w *codec.Writer) { checkpoint.WriteApps(w, e.Kept()) }},
	)
	return nil
}

func poll(e *host.Execution, _ *remote.None, storing *bool) error {
	select {
	case err := <-e.Saving:
		return err
	default:
		*storing = true
		return nil
	}
}

type restoreResult struct {
	size        host.Size
	restored    map[string]bool // see checkpoint.ReadApps
	watchesArcs []bool          // by app
	damaged     bool
}

func restore(e *host.Execution, name *string, r *restoreResult) error {
	var otherKind error // which is no damage, so no reason to give up a checkpoint
	err := checkpoint.Get(e.Context, e.Host.Config().Checkpoints, checkpoint.BlockPiece(*name, e.Graph.Block), func(version int) []codec.Section {
		return []codec.Section{
			{Name: "graph", Read: func(in *codec.Reader) {
				graph, err := store.Restore(e.Graph.Config, in, version)
				if errors.Is(err, store.ErrOtherKind) {
					otherKind = err
				}
				if in.Fail(err); err == nil {
					r.watchesArcs = e.Replace(graph)
					r.size = e.Size()
				}
			}},
			{Name: "apps", Read: func(in *codec.Reader) { r.restored = checkpoint.ReadApps(in, e.Kept()) }},
		}
	})
	err = cmp.Or(otherKind, err)
	r.damaged = errors.Is(err, checkpoint.ErrDamaged)
	return err
}

// Save starts a checkpoint of the last epoch, whose changes can then no longer be read.
// It returns when the store has taken the bytes. Epochs may go on while it stores
// them; Saved tells when it has.
func (d *Driver) Save(ctx context.Context, name string) error {
	d.newRound()
	saving := remote.NewCall(d.cluster, saveBlock).ToAll(name)
	if err := saving.Send(ctx); err != nil {
		return err
	}
	var apps []checkpoint.App
	for _, app := range d.Apps() {
		if app.Running() {
			apps = append(apps, app.Kept())
		}
	}
	d.saveFailure = nil
	d.saving = checkpoint.Put(ctx, d.config.Checkpoints, checkpoint.DriverPiece(name),
		codec.Section{Name: "directory", Write: d.router.Save},
		codec.Section{Name: "apps", Write: func(w *codec.Writer) { checkpoint.WriteApps(w, apps) }},
		codec.Section{Name: "counters", Write: func(w *codec.Writer) { codec.Write(w, new(d.Counters())) }},
	)
	outcomes, err := saving.Wait(ctx)
	return cmp.Or(err, remote.FirstFailure(outcomes))
}

// Saved reports whether the storing that Save began has ended and, if so,
// whether it failed, which does the driver no harm.
func (d *Driver) Saved(ctx context.Context) (ended bool, failure, err error) {
	select {
	case failure := <-d.saving:
		d.saveFailure = errors.Join(d.saveFailure, failure)
	default:
		return false, nil, nil
	}
	outcomes, err := remote.NewCall(d.cluster, pollSave).ToAll(remote.None{}).Run(ctx)
	if err != nil {
		return false, nil, err
	}
	d.saveFailure = errors.Join(d.saveFailure, remote.FirstFailure(outcomes))
	if slices.ContainsFunc(outcomes, func(o *remote.Outcome[bool]) bool { return o.Result }) {
		return false, nil, nil
	}
	return true, d.saveFailure, nil
}

// AwaitSaved waits for the storing to end, and returns its failure too. pause is called between polls.
func (d *Driver) AwaitSaved(ctx context.Context, pause func()) error {
	for {
		if ended, failure, err := d.Saved(ctx); ended || err != nil {
			return errors.Join(failure, err)
		}
		pause()
	}
}

// Restore fills a new driver and its hosts from a checkpoint. Apps whose state
// was there are then running. After ErrDamaged it may be tried with another.
func (d *Driver) Restore(ctx context.Context, name string) error {
	restoring := remote.NewCall(d.cluster, restoreBlock).ToAll(name)
	if err := restoring.Send(ctx); err != nil {
		return err
	}
	restored, ownErr := d.restoreOwnPiece(ctx, name)
	outcomes, err := restoring.Wait(ctx)
	if err != nil {
		return err
	}
	if i := slices.IndexFunc(outcomes, func(o *remote.Outcome[restoreResult]) bool { return o.Result.damaged }); i >= 0 {
		return damaged{outcomes[i].Failure}
	}
	if err := cmp.Or(remote.FirstFailure(outcomes), ownErr); err != nil {
		return err
	}
	d.endLoading()
	for _, o := range outcomes {
		d.noteSize(o.Block, o.Result.size)
	}
	for index, app := range d.Apps() {
		running, hadState := restored[app.Name()]
		watchesArcs := false
		for _, o := range outcomes {
			running = running && o.Result.restored[app.Name()]
			watchesArcs = watchesArcs || o.Result.watchesArcs[index]
		}
		if err := d.runner.Resume(ctx, index, hadState, running, watchesArcs); err != nil {
			return err
		}
		if app.Running() && app.Plan().Rule != nil { // it has no state but what its apps, which come before it, have
			if err := d.judge.Start(ctx, []int{index}, nil); err != nil {
				return err
			}
		}
	}
	return nil
}

func (d *Driver) restoreOwnPiece(ctx context.Context, name string) (restored map[string]bool, err error) {
	var apps []checkpoint.App
	for _, app := range d.Apps() {
		apps = append(apps, app.Kept())
	}
	counters := d.Counters()
	err = checkpoint.Get(ctx, d.config.Checkpoints, checkpoint.DriverPiece(name), func(version int) []codec.Section {
		return []codec.Section{
			{Name: "directory", Read: func(r *codec.Reader) { d.router.Restore(r, version) }},
			{Name: "apps", Read: func(r *codec.Reader) { restored = checkpoint.ReadApps(r, apps) }},
			{Name: "counters", Read: func(r *codec.Reader) { codec.Read(r, &counters) }},
		}
	})
	d.SetCounters(counters)
	return restored, err
}

// damaged is an ErrDamaged that reached the driver as text.
type damaged struct{ text string }

func (e damaged) Error() string      { return e.text }
func (damaged) Is(target error) bool { return target == checkpoint.ErrDamaged }
