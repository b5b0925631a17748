package workers

import (
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/bladyg/bladyg/internal/transport/wire"
)

// Probation keeps a worker that fails again and again from holding the whole job in recovery.
// A worker that is started again has a new id, so failures count against its machine. The
// workers of that machine that did not fail go on. It is safe for concurrent use.
type Probation struct {
	timeout time.Duration

	mu       sync.Mutex
	machines map[string]*record
	since    map[string]time.Time // for each worker in good standing, when the job was first ready with it; zero until then
}

type record struct {
	failures    int
	last, until time.Time
}

// These are multiples of the job's timeout.
const (
	provenAfter  = 6   // the loss of a worker with which the job has been ready for this long is no repeat
	firstPeriod  = 3   // of probation; it doubles with each further failure
	longest      = 60  // period of probation
	forgetsAfter = 120 // without a failure
)

// NewProbation returns one for a job's timeout, with nobody on it.
func NewProbation(timeout time.Duration) *Probation {
	return &Probation{timeout: timeout, machines: map[string]*record{}, since: map[string]time.Time{}}
}

// Hosting notes which workers now have the blocks.
func (p *Probation) Hosting(workers []wire.Hello) {
	p.mu.Lock()
	defer p.mu.Unlock()
	since := make(map[string]time.Time, len(workers))
	for _, w := range workers {
		since[w.ID] = p.since[w.ID]
	}
	p.since = since
}

// Ready notes that the job is ready with those workers. However long a recovery takes, it proves nothing.
func (p *Probation) Ready(now time.Time) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for id, since := range p.since {
		if since.IsZero() {
			p.since[id] = now
		}
	}
}

// Lost notes that a worker has failed. One failure can happen to anybody, so probation starts with the second.
func (p *Probation) Lost(w wire.Hello, now time.Time) {
	p.mu.Lock()
	defer p.mu.Unlock()
	since := p.since[w.ID]
	delete(p.since, w.ID)
	r := p.machines[w.Host]
	if r == nil || now.Sub(r.last) > forgetsAfter*p.timeout {
		r = new(record)
		p.machines[w.Host] = r
	}
	r.last = now
	if !since.IsZero() && now.Sub(since) > provenAfter*p.timeout {
		r.failures = max(1, r.failures/2)
		return
	}
	r.failures++
	if r.failures > 1 {
		r.until = now.Add(time.Duration(min(firstPeriod<<min(r.failures-2, 10), longest)) * p.timeout)
	}
}

// Admit returns the workers that may have blocks, and a problem for the status if it leaves any out.
// A doubtful worker is better than none, so it never leaves out all.
func (p *Probation) Admit(workers []wire.Hello, now time.Time) (admitted []wire.Hello, problem string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	admitted = slices.DeleteFunc(slices.Clone(workers), func(w wire.Hello) bool {
		r := p.machines[w.Host]
		if _, standing := p.since[w.ID]; standing || r == nil || !now.Before(r.until) {
			return false
		}
		problem = fmt.Sprintf("worker %s is on probation until %s, after %d failures on %s",
			w.ID, r.until.UTC().Format(time.RFC3339), r.failures, w.Host)
		return true
	})
	if len(admitted) == 0 {
		return workers, ""
	}
	return admitted, problem
}
