// Package status holds a live job's status, for requests to read and wait on while an epoch runs.
package status

import (
	"context"
	"slices"
	"strings"
	"sync"

	"github.com/bladyg/bladyg/client"
)

// Kind is a kind of problem. Each is reported and cleared by itself, and the status shows them in this order.
type Kind int

// The kinds.
const (
	Stall      Kind = iota // an app is taking long over an epoch
	Recovery               // why the last term ended
	Workers                // one is refused, or on probation
	Layout                 // the blocks could not follow the workers
	Checkpoint             // the last one failed
	Sources                // one cannot be read, or has dropped messages
	Webhooks               // one keeps failing, or has fallen behind the feed
	kinds
)

// Status is safe for concurrent use.
type Status struct {
	mu       sync.Mutex
	status   client.Status
	problems [kinds]string
	changed  chan struct{}
}

// New returns a status that starts as given.
func New(initial client.Status) *Status {
	return &Status{status: initial, changed: make(chan struct{})}
}

// Update changes the status. Slices in it are replaced and never changed.
func (s *Status) Update(change func(*client.Status)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change(&s.status)
	close(s.changed)
	s.changed = make(chan struct{})
}

// SetState says what the job is doing. It is ready in the state "ready" alone.
func (s *Status) SetState(state string) {
	s.Update(func(status *client.Status) { status.State, status.Ready = state, state == "ready" })
}

// SetProblem reports a problem or, with "", clears it. It returns whether that is news.
func (s *Status) SetProblem(kind Kind, problem string) (changed bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	changed = s.problems[kind] != problem
	s.problems[kind] = problem
	return changed
}

// Read returns the status as clients see it.
func (s *Status) Read() client.Status {
	s.mu.Lock()
	defer s.mu.Unlock()
	status, problems := s.status, s.problems
	status.Problem = strings.Join(slices.DeleteFunc(problems[:], func(p string) bool { return p == "" }), "; ")
	if status.Ready && s.problems[Stall] != "" {
		status.Ready, status.State = false, "stalled"
	}
	return status
}

// Await reports whether the job became ready with an update message applied before ctx ended.
func (s *Status) Await(ctx context.Context, sequence uint64) bool {
	for {
		s.mu.Lock()
		reached, changed := s.status.Ready && s.status.Sequence >= sequence, s.changed
		s.mu.Unlock()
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
