package client

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/internal/transport/broker"
	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

const (
	// startWait is how long a job that has stored nothing is waited for, since it may be starting.
	startWait = 2 * time.Second
	// failoverWait is how long a stored job is waited for, beyond the time of its lease.
	failoverWait = 10 * time.Second
	// unavailableWait is under the 30 seconds for which the job itself lets a request wait, so such a refusal is final.
	unavailableWait = 25 * time.Second
	// probeInterval is how often a request that has no answer yet checks that its coordinator is still there.
	probeInterval = time.Second
	// denialWait is when a request that has no answer yet begins to check that the user may make it.
	denialWait = 250 * time.Millisecond
)

func (c *Client) request(ctx context.Context, subject string, body []byte, timeout time.Duration) (*nats.Msg, error) {
	limited, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	denied, deny := context.WithCancelCause(limited)
	defer deny(nil)
	watch := time.AfterFunc(denialWait, func() {
		deny(broker.AwaitDenial(denied, c.conn, func(d *broker.Denial) bool { return d.Subject == subject }))
	})
	defer watch.Stop()
	reply, err := c.conn.RequestWithContext(denied, subject, body)
	switch {
	case err != nil && errors.Is(context.Cause(denied), nats.ErrPermissionViolation):
		return nil, context.Cause(denied)
	case errors.Is(err, nats.ErrNoResponders):
		return nil, c.findAbsence(ctx)
	case err != nil && ctx.Err() == nil && limited.Err() != nil:
		return nil, errors.Join(fmt.Errorf("job %s did not answer within %v", c.names, timeout), c.conn.LastError())
	}
	return reply, err
}

// ask is request for a reply in JSON, which is {"error": …} for a refusal.
func (c *Client) ask(ctx context.Context, subject string, body []byte, timeout time.Duration) (json.RawMessage, error) {
	reply, err := c.request(ctx, subject, body, timeout)
	if err != nil {
		return nil, err
	}
	return answerOf(reply)
}

func answerOf(reply *nats.Msg) (json.RawMessage, error) {
	var head struct {
		Epoch *uint64 `json:"epoch"`
	}
	if err := json.Unmarshal(reply.Data, &head); err != nil {
		return nil, fmt.Errorf("the job's reply: %w", err)
	}
	var refusal Refusal // an answer, which has an epoch, may have fields of these names too
	if head.Epoch == nil && json.Unmarshal(reply.Data, &refusal) == nil {
		return nil, refusal
	}
	return reply.Data, nil
}

// absence is the error of a request that no coordinator took.
type absence struct {
	job    string
	stored bool
	wait   time.Duration // how long one may yet take to come
}

func (a *absence) Error() string {
	if a.stored {
		return fmt.Sprintf("job %s has no coordinator that answers: it is stopped, or one is about to take over", a.job)
	}
	return fmt.Sprintf("%v: %s (start it with bladyg serve, or check --job and --nats)", ErrNoJob, a.job)
}

func (a *absence) Unwrap() error { return ErrNoJob }

// findAbsence tells a job that is between coordinators from one that does not exist, by the bucket of its lease.
func (c *Client) findAbsence(ctx context.Context) *absence {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	lease, err := c.js.Stream(ctx, c.names.LeaseStream())
	switch {
	case err == nil:
		return &absence{string(c.names), true, failoverWait + lease.CachedInfo().Config.MaxAge}
	case errors.Is(err, jetstream.ErrStreamNotFound), errors.Is(err, nats.ErrNoResponders), jsapi.Is(err, jsapi.NotEnabledForAccount):
		return &absence{string(c.names), false, startWait}
	}
	return &absence{string(c.names), true, 2 * failoverWait} // NATS is electing leaders too
}

// errUnanswered means that a request, or its answer, went with a coordinator or a connection.
var errUnanswered = errors.New("the job's coordinator changed before it answered")

// throughFailover calls try again while it fails as it would during a start or a failover, for a bounded time.
func throughFailover[T any](ctx context.Context, try func() (T, error)) (T, error) {
	var away time.Time
	for began, attempt := time.Now(), 0; ; attempt++ {
		result, err := try()
		if err == nil || ctx.Err() != nil {
			return result, err
		}
		if away.IsZero() {
			away = time.Now()
		}
		absent, isAbsent := errors.AsType[*absence](err)
		refusal, _ := errors.AsType[Refusal](err)
		again := false
		switch {
		case isAbsent:
			again = time.Since(away) < absent.wait
		case refusal.Code == Unavailable:
			again, away = time.Since(began) < unavailableWait, time.Time{}
		case errors.Is(err, errUnanswered):
			again, away = time.Since(began) < patience, time.Time{}
		case jsapi.Transient(err):
			again = time.Since(away) < 2*failoverWait
		}
		if !again || pause(ctx, attempt) != nil {
			return result, err
		}
	}
}

// requestWatching is request that ends as soon as its answer can no longer come.
// NATS does not tell a requester that the responder has died.
func (c *Client) requestWatching(ctx context.Context, subject string, body []byte, timeout time.Duration) (*nats.Msg, error) {
	watched, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	leader, reconnects := c.leader.Load(), c.conn.Stats().Reconnects
	timer := time.AfterFunc(probeInterval, func() { cancel(c.watchLeader(watched, leader, reconnects)) })
	defer timer.Stop()
	reply, err := c.request(watched, subject, body, timeout)
	if err != nil && watched.Err() != nil && ctx.Err() == nil {
		return nil, context.Cause(watched)
	}
	return reply, err
}

// watchLeader returns when the coordinator that took a request may have been replaced, or none has answered for
// too long. asked is nil if it is not known who that was, and the request is then made once more to be sure.
func (c *Client) watchLeader(ctx context.Context, asked *string, reconnects uint64) error {
	for heard, missed := time.Now(), false; ; {
		leader, err := c.findLeader(ctx)
		_, isAbsent := errors.AsType[*absence](err)
		switch {
		case isAbsent:
			return err
		case err == nil && (asked == nil || *asked != leader || missed || c.conn.Stats().Reconnects != reconnects):
			return errUnanswered
		case err == nil:
			heard = time.Now()
		case !errors.Is(err, nats.ErrPermissionViolation):
			missed = true
			if absent := c.findAbsence(ctx); time.Since(heard) > max(absent.wait, failoverWait) {
				absent.wait = 0
				return absent
			}
		}
		if err := jsapi.Sleep(ctx, probeInterval); err != nil {
			return err
		}
	}
}

// findLeader asks which coordinator leads, and remembers it.
func (c *Client) findLeader(ctx context.Context) (string, error) {
	reply, err := c.ask(ctx, c.names.Status(), nil, 2*probeInterval)
	if err != nil {
		return "", err
	}
	var status Status
	if err := json.Unmarshal(reply, &status); err != nil {
		return "", err
	}
	c.leader.Store(&status.Coordinator)
	return status.Coordinator, nil
}

// askThroughFailover is ask for a request that is safe to repeat.
func (c *Client) askThroughFailover(ctx context.Context, subject string, body []byte, timeout time.Duration) (json.RawMessage, error) {
	return throughFailover(ctx, func() (json.RawMessage, error) {
		reply, err := c.requestWatching(ctx, subject, body, timeout)
		if err != nil {
			return nil, err
		}
		return answerOf(reply)
	})
}

// askFor is askThroughFailover for a request and a reply that are plain JSON.
func askFor[Reply, Request any](ctx context.Context, c *Client, subject string, request Request, timeout time.Duration) (*Reply, error) {
	body, err := json.Marshal(request)
	if err != nil {
		return nil, err
	}
	answer, err := c.askThroughFailover(ctx, subject, body, timeout)
	if err != nil {
		return nil, err
	}
	reply := new(Reply)
	return reply, json.Unmarshal(answer, reply)
}

// AwaitStatus is [Client.Status] that waits through a start or a failover, as [Client.Query] does.
func (c *Client) AwaitStatus(ctx context.Context) (*Status, error) {
	reply, err := c.askThroughFailover(ctx, c.names.Status(), nil, queryTimeout)
	if err != nil {
		return nil, err
	}
	status := new(Status)
	if err := json.Unmarshal(reply, status); err != nil {
		return nil, err
	}
	c.leader.Store(new(status.Coordinator))
	return status, nil
}

// pause waits, a little longer on each attempt, up to a tenth of a second.
func pause(ctx context.Context, attempt int) error {
	return jsapi.Sleep(ctx, min(time.Duration(attempt+1)*time.Millisecond<<min(attempt/4, 7), 100*time.Millisecond))
}
