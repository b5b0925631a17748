package export

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/coordinator/internal/live"
	"github.com/bladyg/bladyg/internal/storage/feed"
)

// pastSummary is summary.json for a past epoch. The feed has results, and not the graph's size or the apps' summaries.
type pastSummary struct {
	Epoch   uint64            `json:"epoch"`
	Notices []string          `json:"notices,omitempty"`
	Missing map[string]string `json:"missing,omitempty"`
}

// findEpoch waits for the request's "after", and returns the epoch that it asks for, or else the current one.
func (e *Exports) findEpoch(ctx context.Context, request Request) (uint64, error) {
	asked, at, err := parseAsOf(request.AsOf)
	if err != nil {
		return 0, err
	}
	var epoch atomic.Uint64 // the turn can outlast the wait for it
	err = e.betweenEpochs(ctx, request.After, func(_ context.Context, t *live.Term) error {
		epoch.Store(t.Progress().Epoch)
		return nil
	})
	switch current := epoch.Load(); {
	case err != nil || request.AsOf == "":
		return current, err
	case at != nil && request.needsGraph(): // an epoch that changed only the graph has no time in the feed
		return 0, noPastGraph(current)
	case at != nil:
		return e.epochAt(ctx, *at, current)
	case asked > current:
		return 0, client.Refusal{Cause: fmt.Sprintf("there is no epoch %d yet: the job is at %d", asked, current), Code: client.NotFound}
	}
	return asked, nil
}

// parseAsOf reads an epoch, a time or nothing.
func parseAsOf(text string) (epoch uint64, at *time.Time, _ error) {
	epoch, err := strconv.ParseUint(cmp.Or(text, "0"), 10, 64)
	if err == nil {
		return epoch, nil, nil
	}
	for _, layout := range []string{time.RFC3339, time.DateOnly} {
		if at, err := time.Parse(layout, text); err == nil {
			return 0, &at, nil
		}
	}
	return 0, nil, fmt.Errorf("%.80q is neither an epoch nor a time such as 2026-01-31 or 2026-01-31T12:00:00Z", text)
}

// epochAt searches the feed after the current epoch was read, so an epoch that comes meanwhile is not taken for an earlier one.
func (e *Exports) epochAt(ctx context.Context, at time.Time, current uint64) (uint64, error) {
	reader, err := e.storage.Feed(ctx)
	if err != nil {
		return 0, explainFeed(err)
	}
	epoch, found, err := reader.EpochAt(ctx, at)
	if !found {
		epoch = current
	}
	return min(epoch, current), explainFeed(err)
}

func (r Request) needsGraph() bool {
	return isGraphTable(r.Only) || r.Only == "" && (r.WriteGraph || r.Format == "graphml")
}

func noPastGraph(current uint64) error {
	return fmt.Errorf("the feed has the apps' past and not the graph's, which can be had only as of epoch %d", current)
}

// readUndo reads the changes that lie between the epoch to be written and the rows that were read.
func (w *writing) readUndo(ctx context.Context) error {
	if w.lastRead == w.epoch {
		return nil
	}
	for _, a := range w.apps {
		if a.since > w.epoch {
			w.startedOver(a, a.since)
		}
	}
	reader, err := w.exports.storage.Feed(ctx)
	if err == nil {
		reader.App = w.Only
		err = reader.Scan(ctx, w.epoch+1, w.addUndo)
	}
	if cause, lacking := w.summary.Missing[w.Only]; lacking {
		return client.Refusal{Cause: cause, Code: client.NotFound}
	}
	return explainFeed(err)
}

func (w *writing) addUndo(m *feed.Message) (more bool, _ error) {
	if m.Epoch > w.lastRead {
		return false, nil
	}
	i := slices.IndexFunc(w.apps, func(a *app) bool { return a.name == m.App })
	if i < 0 {
		return true, nil
	}
	a := w.apps[i]
	if m.Reset || m.Error != "" {
		w.startedOver(a, max(m.Epoch, a.since))
	}
	if w.lacks(a) {
		return true, nil
	}
	for _, change := range m.Changes {
		if err := a.undo.Add(change); err != nil {
			return false, err
		}
	}
	return true, nil
}

// startedOver leaves out an app whose feed does not lead back to the epoch to be written.
func (w *writing) startedOver(a *app, epoch uint64) {
	w.summary.Missing[a.name] = fmt.Sprintf("app %s was computed afresh on epoch %d, which is the oldest that it has", a.name, epoch)
}

func (w *writing) lacks(a *app) bool {
	_, lacking := w.summary.Missing[a.name]
	return lacking
}

func explainFeed(err error) error {
	if err == nil {
		return nil
	}
	if old, ok := errors.AsType[*feed.TooOld](err); ok {
		return client.Refusal{Cause: fmt.Sprintf("the feed does not reach that far back: the oldest epoch is %d", old.Oldest-1), Code: client.NotFound}
	}
	return client.Refusal{Cause: "reading the feed: " + err.Error(), Code: client.Unavailable}
}
