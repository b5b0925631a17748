package leader

import (
	"context"
	"errors"
	"time"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/coordinator/internal/live"
	"github.com/bladyg/bladyg/coordinator/internal/status"
)

var errJoined = errors.New("a worker has joined")

const (
	// choreInterval is how often a term looks after its checkpoints and its apps' deadlines.
	choreInterval = 50 * time.Millisecond
	// announceInterval is how often an idle job repeats where it stands, for a standby that has missed it.
	announceInterval = time.Second
)

// loop alternates between epochs and requests, so an answer never sees half an epoch.
func (t *term) loop(ctx context.Context) error {
	chores, announcements := time.NewTicker(choreInterval), time.NewTicker(announceInterval)
	defer chores.Stop()
	defer announcements.Stop()
	intake, pace := t.journal.intake, live.NewPace(t.job.EpochTime, t.job.Batch)
	joined, settled := t.watchForWorkers(ctx), time.After(max(settleAfter*t.job.Timeout, time.Until(t.nextReshard)))
	ending, lastEpoch := false, time.Now()
	for {
		var err error
		select {
		case first, open := <-intake.next():
			if !open {
				return intake.failure
			}
			err = t.epoch(ctx, intake.takeQueued(first, pace.Limit()), pace)
			lastEpoch = time.Now()
		case call := <-t.queue.Calls():
			err = call.Run(ctx, t.live)
		case <-joined:
			joined, ending = nil, true
		case <-settled:
			err = t.followWorkers(ctx)
			if err == nil {
				t.becomeReady()
			}
		case <-chores.C:
			err = t.doChores(ctx, ending, time.Since(lastEpoch))
		case <-announcements.C:
			t.live.Announce()
		case <-ctx.Done():
			return context.Cause(ctx)
		}
		if err != nil {
			return err
		}
	}
}

func (t *term) epoch(ctx context.Context, messages []live.Message, pace *live.Pace) error {
	began, updates := time.Now(), 0
	for _, m := range messages {
		updates += len(m.Batch.Records)
	}
	t.publishRejected(messages)
	t.inEpoch.Store(true)
	err := t.live.Epoch(ctx, messages)
	t.inEpoch.Store(false)
	if err != nil {
		return err
	}
	took, lag := time.Since(began), max(0, time.Since(messages[0].Stored))
	pace.Observe(updates, took)
	t.report(func(s *client.Status) { s.EpochSeconds, s.LagSeconds = took.Seconds(), lag.Seconds() })
	t.Metrics.ObserveEpoch(took, lag)
	return t.serveWaiting(ctx, took)
}

// serveWaiting gives the requests that queued during an epoch as long as the epoch took.
func (t *term) serveWaiting(ctx context.Context, budget time.Duration) error {
	for deadline := time.Now().Add(budget); time.Now().Before(deadline); {
		select {
		case call := <-t.queue.Calls():
			if err := call.Run(ctx, t.live); err != nil {
				return err
			}
		default:
			return nil
		}
	}
	return nil
}

func (t *term) doChores(ctx context.Context, ending bool, idle time.Duration) error {
	if ending && t.live.PrepareToEnd() {
		return errJoined
	}
	if err := t.live.TendCheckpoints(ctx); err != nil {
		return err
	}
	problem := ""
	if failure := t.live.CheckpointFailure(); failure != nil {
		problem = "the last checkpoint failed: " + failure.Error()
	}
	t.status.SetProblem(status.Checkpoint, problem)
	t.startSources(ctx)
	t.checkConnectors()
	t.report(func(*client.Status) {})
	if idle < choreInterval {
		return nil
	}
	return t.live.Idle(ctx, idle)
}
