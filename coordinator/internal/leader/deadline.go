package leader

import (
	"context"
	"fmt"
	"time"

	"github.com/bladyg/bladyg/coordinator/internal/status"
	"github.com/bladyg/bladyg/internal/kernel/engine"
)

// overdue is an app that has run past the job's deadline.
type overdue struct {
	app   string
	limit time.Duration
}

func (o *overdue) Error() string {
	return fmt.Sprintf("app %s: it computed for longer than the %v that --app-timeout allows", o.app, o.limit)
}

// otherWorkFactor is how many times an epoch's deadline an app has for a first result, a replayed epoch or a question.
const otherWorkFactor = 10

// computation is one stretch of an app's work.
type computation struct {
	driver *engine.Driver
	app    int
	number uint64
}

// watchApps names in the status an app that is taking long, until the term has returned. If the app runs
// past its deadline, or if the coordinator is stopping, it gives up waiting: nothing can interrupt a hook.
func (t *term) watchApps(ctx context.Context, returned <-chan struct{}) (late *overdue) {
	defer t.status.SetProblem(status.Stall, "")
	ticker := time.NewTicker(choreInterval)
	defer ticker.Stop()
	ages := map[computation]time.Duration{}
	for late == nil && ctx.Err() == nil {
		select {
		case <-returned:
			return nil
		case <-ctx.Done():
		case <-ticker.C:
			ages = t.computations(ages)
			late = t.checkDeadlines(ages)
		}
	}
	if late != nil {
		t.end(late)
	}
	select {
	case <-returned:
	case <-time.After(abandonAfter):
		if late == nil && len(t.computations(nil)) == 0 {
			<-returned
		}
	}
	return late
}

// computations returns those under way, each a tick older. Ages are counted
// in ticks and not by the clock, so that a pause of this process is no app's fault.
func (t *term) computations(before map[computation]time.Duration) map[computation]time.Duration {
	session := t.session.Load()
	if session == nil {
		return nil
	}
	current := map[computation]time.Duration{}
	for app := range session.Driver.Apps() {
		if c := (computation{session.Driver, app, session.Driver.App(app).Computing()}); c.number != 0 {
			current[c] = before[c] + choreInterval
		}
	}
	return current
}

// deadline is zero if there is none.
func (t *term) deadline() time.Duration {
	limit := t.job.AppTimeout
	if !t.inEpoch.Load() {
		limit *= otherWorkFactor
	}
	if limit > 0 && !t.isLocal() {
		limit = max(limit, t.job.Timeout*3/2) // until then the app may only be waiting for a frozen worker
	}
	return limit
}

func (t *term) checkDeadlines(ages map[computation]time.Duration) *overdue {
	name, longest := "", time.Duration(0)
	for c, age := range ages {
		if age > longest {
			name, longest = c.driver.App(c.app).Name(), age
		}
	}
	if limit := t.deadline(); limit > 0 && longest > limit {
		return &overdue{name, limit}
	}
	problem := ""
	if longest > t.job.Timeout {
		problem = fmt.Sprintf("app %s has been computing for %v; --app-timeout would stop it alone", name, longest.Round(time.Second))
	}
	t.status.SetProblem(status.Stall, problem)
	return nil
}
