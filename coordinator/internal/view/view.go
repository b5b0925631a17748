// Package view shows the snapshot of a live job's last published epoch,
// so that questions about vertices are answered without waiting for the blocks.
package view

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/bladyg/bladyg/internal/kernel/reads"
	"github.com/bladyg/bladyg/internal/kernel/snapshot"
)

// Position is the epoch that a view shows.
type Position struct {
	Epoch    uint64
	Sequence uint64 // of the last update message in it
}

// View is safe for concurrent use. It shows nothing until Show.
type View struct {
	mu        sync.RWMutex
	results   *snapshot.Results // nil while there is nothing to show
	at        Position
	floor     uint64
	summaries map[string][]byte
	changed   chan struct{} // closed and replaced at each change

	summaryAsked sync.Map // by app, the time.Time at which its summary last was
}

// New returns an empty view.
func New() *View { return &View{changed: make(chan struct{})} }

// Position returns the epoch that the view shows, if it shows one.
func (v *View) Position() (_ Position, hasView bool) {
	v.mu.RLock()
	defer v.mu.RUnlock()
	return v.at, v.results != nil
}

// Snapshot returns the results that the view shows, or nil.
func (v *View) Snapshot() *snapshot.Results {
	v.mu.RLock()
	defer v.mu.RUnlock()
	return v.results
}

// Apps lists, in order, the apps that the view knows as running.
func (v *View) Apps() (names []string) {
	if s := v.Snapshot(); s != nil {
		for _, app := range s.Apps {
			names = append(names, app.Name)
		}
	}
	slices.Sort(names)
	return names
}

// Show switches to an epoch in one step. sequence is that of its last update message, and
// summaries has, by app, those answers to the empty question that are at hand.
func (v *View) Show(results *snapshot.Results, sequence uint64, summaries map[string][]byte) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.results, v.at, v.summaries = results, Position{results.Epoch, sequence}, summaries
	close(v.changed)
	v.changed = make(chan struct{})
}

// Clear empties the view.
func (v *View) Clear() {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.results, v.at, v.summaries = nil, Position{}, nil
}

// Retain forgets the apps that are not among some.
func (v *View) Retain(apps []string) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.results != nil {
		v.results = v.results.Only(apps)
	}
}

// Answer answers a question at the view's epoch. It returns nil and no error for one
// that only the blocks can answer: an app's own, or any to an app that is not running.
func (v *View) Answer(name string, given map[string]string) ([]byte, error) {
	v.mu.RLock()
	s, answer := v.results, v.summaries[name]
	v.mu.RUnlock()
	if s == nil || s.App(name) == nil {
		return nil, nil
	}
	var err error
	if len(given) == 0 {
		v.summaryAsked.Store(name, time.Now())
	} else {
		answer, err = s.Answer(s.App(name), given)
	}
	if answer == nil {
		return nil, err
	}
	return reads.WithEpoch(s.Epoch, answer), nil
}

// SetSummary keeps an app's summary, if it is of the epoch that the view shows.
func (v *View) SetSummary(app string, epoch uint64, summary []byte) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if epoch == v.at.Epoch && v.summaries[app] == nil {
		summaries := map[string][]byte{}
		maps.Copy(summaries, v.summaries)
		summaries[app] = summary
		v.summaries = summaries
	}
}

// Summaries returns those that the view has, by app. The map must not be changed.
func (v *View) Summaries() map[string][]byte {
	v.mu.RLock()
	defer v.mu.RUnlock()
	return v.summaries
}

// HasSummary reports whether the view can answer an app's empty question.
func (v *View) HasSummary(app string) bool {
	v.mu.RLock()
	defer v.mu.RUnlock()
	return v.summaries[app] != nil
}

// SummaryAsked returns when an app's summary was last asked for, or the zero time.
func (v *View) SummaryAsked(app string) time.Time {
	asked, _ := v.summaryAsked.Load(app)
	at, _ := asked.(time.Time)
	return at
}

// RaiseFloor notes that another coordinator has answered for an epoch, so this one must not for an earlier one.
func (v *View) RaiseFloor(epoch uint64) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.floor = max(v.floor, epoch)
}

// Await waits until the view may answer, with an update message applied. It reports whether that came before ctx ended.
func (v *View) Await(ctx context.Context, sequence uint64) bool {
	for {
		v.mu.RLock()
		reached, changed := v.results != nil && v.at.Epoch >= v.floor && v.at.Sequence >= sequence, v.changed
		v.mu.RUnlock()
		if reached {
			return true
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return false
		}
	}
}
