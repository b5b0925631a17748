package journal

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

const (
	leaseKey = "leader"
	// operationHeader marks an entry of a bucket as a deletion (NATS ADR-8).
	operationHeader = "KV-Operation"
	// maxFailedRenewals is counted and not timed, so that a process that was paused does not give up for that.
	maxFailedRenewals = 30
)

// Lease chooses one leader among coordinators. It is only for liveness: what
// keeps two leaders from doing harm is the journal's fencing.
//
// A lease that has run out is not yet lost. Its holder renews it on the condition
// that nothing has been written to the bucket since, which shows that nobody else has led.
type Lease struct {
	js       jetstream.JetStream
	key      *key
	id       string
	ttl      time.Duration
	revision uint64

	mu      sync.Mutex
	changed *sync.Cond
	expires time.Time
	ended   bool
}

// ErrHeld means that another coordinator leads.
var ErrHeld = errors.New("another coordinator leads the job")

// TakeLease takes the lease if it is free. With force it takes it anyway, for a
// process that knows the holder to be its own dead predecessor. Keep must follow.
func (s Storage) TakeLease(ctx context.Context, id string, ttl time.Duration, replicas int, force bool) (*Lease, error) {
	js, err := s.JetStream()
	if err != nil {
		return nil, err
	}
	// It is the bucket that has the time to live: a key's own is lost when the key is updated.
	k, err := openKey(ctx, js, jetstream.KeyValueConfig{Bucket: s.Names.Stream("lease"), TTL: ttl, Replicas: replicas}, leaseKey)
	if err != nil {
		return nil, err
	}
	l := &Lease{js: js, key: k, id: id, ttl: ttl}
	l.changed = sync.NewCond(&l.mu)
	if err := jsapi.Attempt(ctx, js, 2*time.Second, func(ctx context.Context) error { return l.take(ctx, force) }); err != nil {
		return nil, err
	}
	return l, l.setTTL(ctx)
}

func (l *Lease) take(ctx context.Context, force bool) error {
	l.revision = l.key.stream.CachedInfo().State.LastSeq
	entry, err := l.key.last(ctx)
	switch {
	case errors.Is(err, jetstream.ErrMsgNotFound):
	case err != nil:
		return err
	case force || entry.Header.Get(operationHeader) != "" || string(entry.Data) == l.id:
		l.revision = entry.Sequence
	default:
		return ErrHeld
	}
	err = l.write(ctx)
	if jsapi.Is(err, jsapi.WrongLastSequence, jsapi.LastSequenceInFlight) {
		return ErrHeld
	}
	return err
}

// write stores the lease directly after l.revision, or fails.
func (l *Lease) write(ctx context.Context) error {
	began := time.Now()
	// This names the stream's last sequence and not the key's, which the server forgets when the key expires.
	ack, err := l.js.Publish(ctx, l.key.subject(), []byte(l.id), jetstream.WithExpectLastSequence(l.revision), jetstream.WithRetryAttempts(0))
	if err == nil {
		l.revision = ack.Sequence
		l.change(func() { l.expires = began.Add(l.ttl) })
	}
	return err
}

// setTTL brings the bucket up to date with the job's --timeout.
func (l *Lease) setTTL(ctx context.Context) error {
	if l.key.stream.CachedInfo().Config.MaxAge == l.ttl {
		return nil
	}
	stream, err := jsapi.Stream(ctx, l.js, "KV_"+l.key.bucket)
	if err != nil {
		return err
	}
	config := stream.CachedInfo().Config
	config.MaxAge, config.Duplicates = l.ttl, min(l.ttl, config.Duplicates)
	_, err = l.js.UpdateStream(ctx, config)
	return err
}

// Valid reports whether no other coordinator can be leading, even if this process was paused.
// While the lease is overdue it waits, until Keep has either renewed it or returned.
func (l *Lease) Valid() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	for !l.ended && !time.Now().Before(l.expires) {
		l.changed.Wait()
	}
	return !l.ended
}

func (l *Lease) change(apply func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	apply()
	l.changed.Broadcast()
}

// Keep renews the lease until it is lost, or until ctx ends and it lets the lease go.
func (l *Lease) Keep(ctx context.Context) error {
	err := l.renewUntil(ctx)
	l.change(func() { l.ended = true })
	if ctx.Err() == nil {
		return err
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	deletion := &nats.Msg{Subject: l.key.subject(), Header: nats.Header{operationHeader: {"DEL"}}}
	_, _ = l.js.PublishMsg(ctx, deletion, jetstream.WithExpectLastSequence(l.revision), jetstream.WithRetryAttempts(0)) // otherwise it runs out
	return nil
}

func (l *Lease) renewUntil(ctx context.Context) error {
	for failures, pause := 0, l.ttl/5; jsapi.Sleep(ctx, pause) == nil; {
		// It is not cut short by ctx, since letting go needs the last revision.
		timeout := min(l.ttl/3, time.Second) + time.Duration(failures)*l.ttl/20
		err := jsapi.Attempt(context.WithoutCancel(ctx), l.js, timeout, l.renew)
		switch {
		case err == nil:
			failures, pause = 0, l.ttl/5
		case errors.Is(err, ErrHeld):
			return err
		case failures == maxFailedRenewals:
			return fmt.Errorf("the lease ran out, and cannot be renewed: %w", err)
		default:
			failures, pause = failures+1, l.ttl/20
		}
	}
	return nil
}

func (l *Lease) renew(ctx context.Context) error {
	err := l.write(ctx)
	if !jsapi.Is(err, jsapi.WrongLastSequence) {
		return err
	}
	// An earlier renewal may have been stored without its acknowledgement arriving.
	last, err := l.key.last(ctx)
	switch {
	case errors.Is(err, jetstream.ErrMsgNotFound) || err == nil && string(last.Data) != l.id:
		return ErrHeld
	case err != nil:
		return err
	}
	l.revision = last.Sequence
	return jsapi.ErrAgain
}
