package live

import (
	"context"
	"errors"
	"slices"

	"github.com/bladyg/bladyg/internal/storage/journal"
)

// These stand as the failure of an app that is due to be computed afresh.
const (
	notComputed = "it has not been computed yet"
	rebuilt     = "its version or its types have changed, and it has not been computed afresh yet"
)

// chooseApps stops, just after a restore, the apps that must not take part in the replay.
func (t *Term) chooseApps(ctx context.Context) error {
	for i := range t.Catalog.Apps {
		app := &t.Catalog.Apps[i]
		if app.Failure == "" && t.wasRebuilt(i) {
			app.Failure = rebuilt
		}
		if app.Failure == "" && t.readsAny(i, func(input int) bool { return t.startsOver(t.Catalog.Apps[input]) }) {
			app.Failure = notComputed
		}
		app.Signature = new(t.driver.App(i).Plan().Signature())
		var err error
		switch cause, timedOut := t.TimedOut[app.Name]; {
		case timedOut:
			err = t.stopTimedOut(ctx, i, cause)
		case app.Failure != "":
			err = t.driver.Stop(ctx, i, errors.New(app.Failure))
		case t.driver.App(i).Failure() != nil: // a rule, whose app has stopped
			err = t.recordFailure(ctx, i)
		case app.Since > t.progress.Epoch:
			err = t.driver.Stop(ctx, i, nil) // the checkpoint has its state from before it was computed afresh
		}
		if err != nil {
			return err
		}
	}
	t.View.Retain(t.healthyApps())
	return nil
}

// readsAny reports whether an app is a rule that reads one of some apps.
func (t *Term) readsAny(rule int, match func(app int) bool) bool {
	for app := range t.Catalog.Apps {
		if t.driver.Reads(rule, app) && match(app) {
			return true
		}
	}
	return false
}

// wasRebuilt reports whether an app's feed came from another version of it, whose results may differ.
func (t *Term) wasRebuilt(app int) bool {
	if stored := t.Catalog.Apps[app].Signature; stored != nil {
		return !stored.SameState(t.driver.App(app).Plan().Signature())
	}
	return t.driver.App(app).Unfit() // format 1 has no signatures
}

func (t *Term) stopTimedOut(ctx context.Context, app int, cause string) error {
	if err := t.driver.Stop(ctx, app, errors.New(cause)); err != nil {
		return err
	}
	if t.Catalog.Apps[app].Failure == cause {
		return nil
	}
	return t.recordFailure(ctx, app)
}

// resumeApps computes, during a replay, the apps that were first computed on the epoch that it has reached.
func (t *Term) resumeApps(ctx context.Context) error {
	for i, app := range t.Catalog.Apps {
		if t.driver.App(i).Running() || app.Failure != "" || app.Since > t.progress.Epoch {
			continue
		}
		if t.readsAny(i, func(input int) bool { return t.Catalog.Apps[input].Since > t.progress.Epoch }) {
			continue
		}
		if err := t.compute(ctx, i); err != nil {
			return err
		}
	}
	return nil
}

// restartApps computes afresh the apps whose feeds start over. Their resets get an epoch with no update
// in it: on an epoch that was already published, whoever follows from the next one would miss them.
func (t *Term) restartApps(ctx context.Context) error {
	if !slices.ContainsFunc(t.Catalog.Apps, t.startsOver) {
		return nil
	}
	if err := t.Epoch(ctx, nil); err != nil {
		return err
	}
	for i := range t.Catalog.Apps {
		app := &t.Catalog.Apps[i]
		if !t.startsOver(*app) {
			continue
		}
		err := t.compute(ctx, i)
		if err == nil && t.driver.App(i).Running() {
			err = t.resetFeed(ctx, app)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (t *Term) startsOver(app journal.App) bool {
	_, timedOut := t.TimedOut[app.Name]
	return !timedOut && (t.RetryApps && app.Failure != "" || app.Failure == rebuilt || app.Failure == notComputed)
}

func (t *Term) compute(ctx context.Context, app int) error {
	t.Logger.Info("computing", "app", t.Catalog.Apps[app].Name, "epoch", t.progress.Epoch)
	if err := t.driver.Start(ctx, app); err != nil {
		return err
	}
	t.checkpoints.wanted = true
	if !t.driver.App(app).Running() {
		return t.recordFailure(ctx, app)
	}
	return nil
}

func (t *Term) resetFeed(ctx context.Context, app *journal.App) error {
	if err := t.Journal.PublishReset(ctx, app.Name, t.progress); err != nil {
		return err
	}
	app.Since, app.Failure = t.progress.Epoch, ""
	return t.Journal.WriteCatalog(ctx, t.Catalog)
}
