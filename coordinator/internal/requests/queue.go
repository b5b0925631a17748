package requests

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/coordinator/internal/live"
	"github.com/bladyg/bladyg/coordinator/internal/status"
	"github.com/bladyg/bladyg/internal/kernel/reads"
)

// Wait is how long a request waits for the job to be ready, for its "after", and for its turn.
const Wait = 30 * time.Second

// Queue hands work that needs the blocks to the term's goroutine, which does it between two epochs.
type Queue struct {
	status *status.Status
	calls  chan Call
}

// Call is one piece of such work.
type Call struct {
	do   func(context.Context, *live.Term) error
	done chan error
}

// NewQueue returns a queue whose calls wait until a status is ready.
func NewQueue(s *status.Status) *Queue { return &Queue{s, make(chan Call)} }

// Calls is where the term takes work from.
func (q *Queue) Calls() <-chan Call { return q.calls }

// Run does the work. It returns an error only if that must end the term.
func (c Call) Run(ctx context.Context, t *live.Term) error {
	err := c.do(ctx, t)
	c.done <- err
	if isRefusal(err) {
		return nil
	}
	return err
}

func isRefusal(err error) bool {
	_, refused := errors.AsType[reads.Refusal](err)
	return refused
}

// BetweenEpochs runs do once an update message is applied, and again if a recovery interrupts
// it. do must return an reads.Refusal for a failure that leaves the driver as good as it was.
func (q *Queue) BetweenEpochs(ctx context.Context, after uint64, do func(context.Context, *live.Term) error) error {
	waiting, cancel := context.WithTimeout(ctx, Wait)
	defer cancel()
	for q.status.Await(waiting, after) {
		call := Call{do, make(chan error, 1)}
		select {
		case q.calls <- call:
		case <-waiting.Done():
			return q.whyNot(after)
		}
		select {
		case err := <-call.done:
			if err == nil || isRefusal(err) {
				return err
			}
		case <-ctx.Done():
			return q.whyNot(after)
		}
	}
	return q.whyNot(after)
}

func (q *Queue) whyNot(after uint64) error {
	switch s := q.status.Read(); {
	case !s.Ready && s.Problem != "":
		return unavailable("the job is %s: %s", s.State, s.Problem)
	case !s.Ready:
		return unavailable("the job is %s", s.State)
	case s.Sequence < after:
		return unavailable("message %d was not applied within %v; the job is at %d", after, Wait, s.Sequence)
	}
	return unavailable("the job is in a long epoch")
}

func unavailable(format string, args ...any) error {
	return client.Refusal{Cause: fmt.Sprintf(format, args...), Code: client.Unavailable}
}
