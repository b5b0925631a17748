package leader

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/coordinator/internal/sources"
	"github.com/bladyg/bladyg/coordinator/internal/status"
	"github.com/bladyg/bladyg/coordinator/internal/webhooks"
	"github.com/bladyg/bladyg/internal/storage/journal"
)

// startSources does so once the job has applied what earlier terms copied, and reports whether that was now.
func (t *term) startSources(ctx context.Context) bool {
	progress := t.live.Progress()
	if t.sources != nil || progress.Sequence < t.journal.FencedLogEnd() {
		return false
	}
	t.sources = sources.Start(ctx, t.Sources, t.Connectors, progress.Sources, t.job.Batch, t.log)
	return true
}

// startWebhooks must come before the term publishes anything.
func (t *term) startWebhooks(ctx context.Context, catalog *journal.Catalog, lease *journal.Lease) (err error) {
	t.webhooks, err = webhooks.Start(ctx, webhooks.Config{
		Endpoints: t.Webhooks, Storage: t.Connectors, FeedEnd: t.journal.FeedEnd(), Leads: lease.Valid, Log: t.log,
		Forget: func(rule string) bool {
			isStored := slices.ContainsFunc(catalog.Apps, func(app journal.App) bool { return app.Name == rule })
			return !isStored || t.job.Given("rules")
		},
	})
	return err
}

// describeConnectors fills in the sources and the webhooks.
func (t *term) describeConnectors(s *client.Status) {
	s.Webhooks, _ = t.webhooks.Describe(t.journal.FeedEnd())
	if s.Sources = nil; t.sources != nil {
		s.Sources, _ = t.sources.Describe(t.live.Progress().Sources)
	}
}

// checkConnectors reports their problems.
func (t *term) checkConnectors() {
	_, failing := t.webhooks.Describe(t.journal.FeedEnd())
	t.status.SetProblem(status.Webhooks, failing)
	applied, problem := t.live.Progress().Sources, ""
	if t.sources != nil {
		_, problem = t.sources.Describe(applied)
	}
	// What a start leaves out is otherwise taken from the stored job, which has no source's address or password.
	if len(applied) > 0 && !t.job.Given("sources") && !t.job.Reconcile {
		problem = fmt.Sprintf("the job had the sources %v, which are not stored: start it with its job file, or with sources: []", slices.Sorted(maps.Keys(applied)))
	}
	t.status.SetProblem(status.Sources, problem)
}
