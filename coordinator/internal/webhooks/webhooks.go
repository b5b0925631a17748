// Package webhooks posts the messages of rules' feeds, in order and at least once. It reads them
// from the stored feed, so a receiver that is slow or dead holds up no epoch and takes no memory.
package webhooks

import (
	"context"
	"crypto/sha256"
	"fmt"
	"log/slog"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/internal/storage/journal"
	"github.com/bladyg/bladyg/internal/transport/follow"
	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

const (
	firstPause, longestPause = 50 * time.Millisecond, 30 * time.Second
	// failureGrace keeps a single lost request out of the status.
	failureGrace = 3 * time.Second
	// saveInterval is how often the positions are stored, and so about how much is sent again after a kill.
	saveInterval = time.Second
	// lossShown is how long the status names a loss.
	lossShown = 24 * time.Hour
)

// Config is what a term's webhooks need.
type Config struct {
	Endpoints []*Endpoint
	Storage   journal.Storage
	// FeedEnd is the sequence of the feed's last message. A webhook that is new starts after it.
	FeedEnd uint64
	// Forget reports whether a rule that has no endpoint now has lost its webhook for good.
	Forget func(rule string) bool
	// Leads reports whether this coordinator still does.
	Leads func() bool
	Log   *slog.Logger
}

// Running is the webhooks of one term.
type Running struct {
	Config
	stopped sync.WaitGroup

	mu         sync.Mutex
	deliveries journal.Deliveries
	failures   map[string]failure // by rule
}

type failure struct {
	cause error
	since time.Time
}

// Start stores the positions of new webhooks, and then delivers until ctx ends. Nothing may be published to the feed meanwhile.
func Start(ctx context.Context, config Config) (*Running, error) {
	stored, err := config.Storage.ReadDeliveries(ctx)
	if err != nil {
		return nil, err
	}
	r := &Running{Config: config, deliveries: journal.Deliveries{}, failures: map[string]failure{}}
	for rule, d := range stored {
		if !config.Forget(rule) {
			r.deliveries[rule] = d
		}
	}
	for _, e := range config.Endpoints {
		d, known := stored[e.rule]
		if !known || d.Sequence > config.FeedEnd { // a feed that has lost its end gives those sequences to other messages
			d.Sequence = config.FeedEnd
		}
		r.deliveries[e.rule] = d
	}
	saved := maps.Clone(r.deliveries)
	if !maps.Equal(saved, stored) {
		if err := config.Storage.WriteDeliveries(ctx, saved); err != nil {
			return nil, err
		}
	}
	for _, e := range config.Endpoints {
		r.stopped.Go(func() { r.keepDelivering(ctx, e) })
	}
	if len(config.Endpoints) > 0 {
		r.stopped.Go(func() { r.keepSaving(ctx, saved) })
	}
	return r, nil
}

// Wait returns when all has stopped, and the last positions have had their chance to be stored.
func (r *Running) Wait() { r.stopped.Wait() }

func (r *Running) keepSaving(ctx context.Context, saved journal.Deliveries) {
	for ended := false; !ended; {
		ended = jsapi.Sleep(ctx, saveInterval) != nil
		r.mu.Lock()
		current := maps.Clone(r.deliveries)
		r.mu.Unlock()
		saving, cancel := context.WithTimeout(context.WithoutCancel(ctx), saveInterval/2)
		if !maps.Equal(current, saved) && r.Storage.WriteDeliveries(saving, current) == nil {
			saved = current
		}
		cancel()
	}
}

func (r *Running) keepDelivering(ctx context.Context, e *Endpoint) {
	defer e.client.CloseIdleConnections()
	for {
		err := r.deliver(ctx, e)
		if ctx.Err() != nil {
			return
		}
		r.setFailure(e.rule, fmt.Errorf("reading the feed: %w", err))
		_ = jsapi.Sleep(ctx, time.Second) // the next round notices the end of ctx
	}
}

func (r *Running) deliver(ctx context.Context, e *Endpoint) error {
	js, err := r.Storage.JetStream()
	if err != nil {
		return err
	}
	stream, err := jsapi.Stream(ctx, js, r.Storage.Names.Stream("changes"))
	if err != nil {
		return err
	}
	source := follow.Source{
		JS: js, Stream: stream, Window: 1 << 20, Skip: func(follow.Gap) { r.noteLoss(e.rule) },
		Idle: func() error {
			r.setFailure(e.rule, nil)
			return nil
		},
	}
	return source.Read(ctx, r.delivery(e.rule).Sequence+1, func(m follow.Message) (bool, error) {
		if m.Subject == r.Storage.Names.Changes(e.rule) {
			if err := r.send(ctx, e, js, m); err != nil {
				return false, err
			}
		}
		r.update(e.rule, func(d *journal.Delivery) { d.Sequence = m.Sequence })
		return true, nil
	})
}

// send returns once the receiver has taken a message, or ctx has ended.
func (r *Running) send(ctx context.Context, e *Endpoint, js jetstream.JetStream, m follow.Message) error {
	// The time tells this message from one of an earlier job with the same name, and stays the same in a restored backup.
	id := fmt.Sprintf("msg_%.16x", sha256.Sum256(fmt.Appendf(nil, "%s %d %d", e.rule, m.Sequence, jsapi.FirstStored(m.Header, m.Time).UnixNano())))
	for pause := firstPause; r.Leads(); pause = min(2*pause, longestPause) {
		wait, err := e.post(ctx, id, m.Data)
		if ctx.Err() == nil {
			r.setFailure(e.rule, err)
		}
		if err == nil {
			return nil
		}
		if err := jsapi.Sleep(ctx, max(wait, pause/2+rand.N(pause/2))); err != nil {
			return err
		}
		// The reader would find that out only once the receiver is back.
		if feed, err := js.Stream(ctx, r.Storage.Names.Stream("changes")); err == nil && feed.CachedInfo().State.FirstSeq > m.Sequence+1 {
			r.noteLoss(e.rule)
		}
	}
	<-ctx.Done()
	return context.Cause(ctx)
}

func (r *Running) noteLoss(rule string) {
	r.update(rule, func(d *journal.Delivery) {
		if time.Since(d.LossTime) > time.Minute {
			r.Log.Warn("a webhook has fallen behind --feed-limit", "rule", rule)
		}
		d.Loss, d.LossTime = "it fell behind --feed-limit, so alerts may have been dropped unsent; an export has what holds now", time.Now().UTC()
	})
}

func (r *Running) delivery(rule string) journal.Delivery {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.deliveries[rule]
}

func (r *Running) update(rule string, change func(*journal.Delivery)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	d := r.deliveries[rule]
	change(&d)
	r.deliveries[rule] = d
}

// setFailure says why a rule's alerts are not being delivered or, with nil, that they are.
func (r *Running) setFailure(rule string, cause error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	f, failing := r.failures[rule]
	switch {
	case cause == nil:
		delete(r.failures, rule)
	case failing:
		r.failures[rule] = failure{cause, f.since}
	default:
		r.Log.Warn("a webhook failed, and will be tried again", "rule", rule, "cause", cause)
		r.failures[rule] = failure{cause, time.Now()}
	}
}

// Describe returns each webhook's status, given where the feed ends, and what is wrong with any of them.
func (r *Running) Describe(feedEnd uint64) (all []client.WebhookStatus, problem string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	var problems []string
	unserved := maps.Clone(r.deliveries)
	for _, e := range r.Endpoints {
		d := r.deliveries[e.rule]
		s := client.WebhookStatus{Rule: e.rule, Backlog: feedEnd - min(feedEnd, d.Sequence)}
		if f, failing := r.failures[e.rule]; failing && time.Since(f.since) > failureGrace {
			s.Error = f.cause.Error()
			problems = append(problems, fmt.Sprintf("the webhook of %s keeps failing: %s", e.rule, s.Error))
		}
		if time.Since(d.LossTime) < lossShown {
			problems = append(problems, fmt.Sprintf("the webhook of %s: %s", e.rule, d.Loss))
		}
		all = append(all, s)
		delete(unserved, e.rule)
	}
	for _, rule := range slices.Sorted(maps.Keys(unserved)) {
		problems = append(problems, fmt.Sprintf("the rule %s had a webhook, which is not stored: start the job with its job file", rule))
	}
	return all, strings.Join(problems, "; ")
}
