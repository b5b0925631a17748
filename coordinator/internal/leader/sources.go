package leader

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/coordinator/internal/sources"
	"github.com/bladyg/bladyg/coordinator/internal/status"
)

// startSources does so once the job has applied what earlier terms copied, and reports whether that was now.
func (t *term) startSources(ctx context.Context) bool {
	progress := t.live.Progress()
	if t.sources != nil || progress.Sequence < t.journal.FencedLogEnd() {
		return false
	}
	t.sources = sources.Start(ctx, t.Sources, t.Producer, progress.Sources, t.job.Batch, t.log)
	return true
}

func (t *term) describeSources(s *client.Status) {
	if s.Sources = nil; t.sources != nil {
		s.Sources, _ = t.sources.Describe(t.live.Progress().Sources)
	}
}

func (t *term) checkSources() {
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
