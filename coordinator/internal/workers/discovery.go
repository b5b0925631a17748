// Package workers finds a job's workers, decides which to use and how many
// blocks they get, and connects a driver to them.
package workers

import (
	"cmp"
	"context"
	"encoding/json"
	"log/slog"
	"maps"
	"slices"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/transport/subjects"
	"github.com/bladyg/bladyg/internal/transport/wire"
)

// Pool is one coordinator's access to the workers of a job.
type Pool struct {
	Job  *job.Job
	Conn *nats.Conn // may be nil if the blocks stay in this process
	Log  *slog.Logger
	ID   string // the coordinator's
}

const (
	// Round is how long a search that is in a hurry waits between two questions.
	Round = 100 * time.Millisecond
	// A worker counts as present for this many rounds after an answer, since answers from afar come unevenly.
	roundsPresent = 3
)

// Search asks for workers again and again. An answer counts whichever
// round it is to, so a worker is found however far away it is.
type Search struct {
	pool     *Pool
	question []byte
	sub      *nats.Subscription
	answers  chan *nats.Msg
	round    int
	heard    map[string]answer // by the worker's id
}

type answer struct {
	hello wire.Hello
	round int
}

// Search starts looking for workers that can run some apps.
func (p *Pool) Search(apps []plugin.Choice) (*Search, error) {
	plans, err := p.Job.Plans(apps)
	if err != nil {
		return nil, err
	}
	question := wire.Discovery{Protocol: wire.Protocol()}
	for i, plan := range plans {
		question.Builds = append(question.Builds, wire.Build{Choice: apps[i], Signature: plan.Signature()})
	}
	s := &Search{pool: p, answers: make(chan *nats.Msg, 4*store.MaxBlocks), heard: map[string]answer{}}
	s.question, err = json.Marshal(question)
	if err != nil {
		return nil, err
	}
	s.sub, err = p.Conn.ChanSubscribe(p.Conn.NewInbox(), s.answers)
	return s, err
}

// Close ends the search.
func (s *Search) Close() {
	_ = s.sub.Unsubscribe() // the connection may have closed
}

// Next asks once more, waits, and returns the workers that are present, in a stable order.
func (s *Search) Next(ctx context.Context, wait time.Duration) ([]wire.Hello, error) {
	conn := s.pool.Conn
	if err := conn.PublishRequest(wire.DiscoverySubject(subjects.Names(s.pool.Job.Name)), s.sub.Subject, s.question); err != nil {
		return nil, err
	}
	if err := conn.Flush(); err != nil { // so that this side's own distance is not part of the wait
		return nil, err
	}
	select {
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	case <-time.After(wait):
	}
	s.round++
	for range len(s.answers) {
		var hello wire.Hello
		if json.Unmarshal((<-s.answers).Data, &hello) == nil {
			s.heard[hello.ID] = answer{hello, s.round}
		}
	}
	maps.DeleteFunc(s.heard, func(_ string, a answer) bool { return s.round-a.round >= roundsPresent })
	var present []wire.Hello
	for _, a := range s.heard {
		present = append(present, a.hello)
	}
	slices.SortFunc(present, func(a, b wire.Hello) int { return cmp.Compare(a.ID, b.ID) })
	return present, nil
}

// CountShards counts the workers that have a part of the graph to read.
func CountShards(workers []wire.Hello) (n int) {
	for _, w := range workers {
		if w.Shard {
			n++
		}
	}
	return n
}

// LogWaiting tells the user, now and then, why nothing happens.
func (s *Search) LogWaiting(have, want int) (logged bool) {
	const first, interval = 10, 300 // rounds
	if s.round%interval != first {
		return false
	}
	s.pool.Log.Info("waiting for workers: start them with bladyg worker", "job", s.pool.Job.Name, "have", have, "want", want)
	return true
}
