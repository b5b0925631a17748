package live

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/bladyg/bladyg/internal/kernel/reads"
)

// show switches the view to the term's epoch. Without summaries, it keeps those that it has of that epoch.
func (t *Term) show(ctx context.Context, summaries map[string][]byte) error {
	results, err := t.driver.Read().Snapshot(ctx)
	if err != nil {
		return err
	}
	if shown, hasView := t.View.Position(); summaries == nil && hasView && shown.Epoch == results.Epoch && slices.Equal(t.View.Apps(), t.healthyApps()) {
		summaries = t.View.Summaries()
	}
	t.View.Show(results, t.progress.Sequence, summaries)
	return nil
}

// healthyApps lists, in order, the apps whose feeds go on.
func (t *Term) healthyApps() (names []string) {
	for _, app := range t.Catalog.Apps {
		if app.Failure == "" {
			names = append(names, app.Name)
		}
	}
	slices.Sort(names)
	return names
}

const (
	// A summary can cost a pass over all vertices. So an epoch brings its own only if that
	// takes at most a tenth as long, or if somebody has asked within summaryInterest.
	summaryShare    = 10
	summaryInterest = 10 * time.Second
)

func (t *Term) gatherSummaries(ctx context.Context, epochTook time.Duration) (map[string][]byte, error) {
	summaries := map[string][]byte{}
	for i, app := range t.Catalog.Apps {
		isCheap := t.summaryCost[i] > 0 && summaryShare*t.summaryCost[i] <= epochTook
		isWanted := t.Now().Sub(t.View.SummaryAsked(app.Name)) < summaryInterest && t.summaryCost[i] <= epochTook
		if !isCheap && !isWanted {
			continue
		}
		summary, err := t.summarize(ctx, i)
		if err != nil {
			return nil, err
		}
		summaries[app.Name] = summary
	}
	return summaries, nil
}

// summarize returns nil for an app that has no answer.
func (t *Term) summarize(ctx context.Context, app int) ([]byte, error) {
	began := t.Now()
	summary, err := t.driver.Read().Ask(ctx, app, nil)
	t.summaryCost[app] = max(1, t.Now().Sub(began))
	if _, refused := errors.AsType[reads.Refusal](err); refused {
		return nil, nil
	}
	return summary.JSON, err
}

// Idle uses a pause in the updates to give the view the summaries that it lacks, so that they
// are there through a recovery. It leaves out those that would take long beside that pause.
func (t *Term) Idle(ctx context.Context, pause time.Duration) error {
	for i, app := range t.Catalog.Apps {
		if !t.driver.App(i).Running() || t.View.HasSummary(app.Name) || summaryShare*t.summaryCost[i] > pause {
			continue
		}
		if err := t.keepSummary(ctx, i); err != nil {
			return err
		}
	}
	return nil
}

func (t *Term) keepSummary(ctx context.Context, app int) error {
	summary, err := t.summarize(ctx, app)
	if err == nil {
		t.View.SetSummary(t.Catalog.Apps[app].Name, t.progress.Epoch, summary)
	}
	return err
}

// Query answers a question that the view could not. A summary stays in the view, so that the next to ask does not wait.
func (t *Term) Query(ctx context.Context, name string, given map[string]string) ([]byte, error) {
	app, err := t.RunningApp(name)
	if err != nil {
		return nil, err
	}
	if len(given) == 0 {
		if err := t.keepSummary(ctx, app); err != nil {
			return nil, err
		}
		if answer, err := t.View.Answer(name, given); answer != nil {
			return answer, err
		}
	}
	return t.driver.Read().Query(ctx, app, given)
}
