// Package follow reads a JetStream stream in order and without a gap, holding a
// bounded amount of it.
//
// It does not use the client library's consumers. Those skip what has been
// deleted without a word, take a stored message with a Status header for the
// server's own, and wait for ever on a replica that no longer gets messages.
package follow

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cespare/xxhash/v2"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

// Message is a stored message.
type Message struct {
	Subject  string
	Header   nats.Header
	Data     []byte
	Sequence uint64
	Time     time.Time
}

// Visit takes one message, which it may keep, and says whether it wants more.
type Visit func(Message) (more bool, err error)

// Source is a stream to read.
type Source struct {
	JS     jetstream.JetStream
	Stream jetstream.Stream
	// Window is the most bytes that are fetched ahead, unless a single message is larger.
	Window int

	// The rest may be nil. They are called on the goroutine that visits.

	// Skip is told of a gap, and the reading goes on after it. Without it, a gap is an error.
	Skip func(Gap)
	// Idle is called when no message is at hand, and so about once a second while there are none.
	Idle func() error
	// Continues replaces the check, made for each new consumer, that the stream is still the one that was read. It returns ErrReplaced if not.
	Continues func(context.Context) error
}

// Gap is a stretch of a stream that went before it was read.
type Gap struct {
	Stream      string
	First, Last uint64
}

func (g *Gap) Error() string {
	return fmt.Sprintf("messages %d to %d are missing from the stream %s", g.First, g.Last, g.Stream)
}

// ErrReplaced means that what a stream holds now does not continue what was read from it.
var ErrReplaced = errors.New("what was read from it no longer holds")

// errInterrupted means that a consumer or some of its deliveries were lost, which a new one mends.
var errInterrupted = errors.New("interrupted")

const (
	retryDelay = 100 * time.Millisecond
	// patience is how long a first consumer is tried for, and how long a stream that has
	// lost its tail is given to get it back. The consumers of dead readers expire well within it.
	patience = 15 * time.Second
)

type reader struct {
	Source
	name, id string
	visit    Visit
	next     atomic.Uint64
	previous uint64 // the hash of the message before next, or 0 if none was read
	window   int

	cleanups sync.WaitGroup
}

// Read visits the messages from a sequence on. Once it has begun, it sits out the loss of a connection or a server.
func (s Source) Read(ctx context.Context, next uint64, visit Visit) error {
	config := s.Stream.CachedInfo().Config
	r := &reader{Source: s, name: config.Name, id: config.Metadata[jsapi.IDKey], visit: visit, window: min(minWindow, s.Window)}
	r.next.Store(next)
	defer r.cleanups.Wait()

	begun, lastOpen, failures := false, time.Now(), 0
	for {
		c, err := r.open(ctx, min(time.Second+time.Duration(failures)*time.Second/4, 10*time.Second))
		if err == nil {
			err = r.read(ctx, c)
			r.cleanups.Go(c.delete)
			if !errors.Is(err, errInterrupted) {
				return err
			}
			begun, lastOpen, failures = true, time.Now(), 0
		} else if ctx.Err() == nil {
			if errors.Is(err, nats.ErrTimeout) {
				failures++
			}
			if !r.mayPass(err, begun, time.Since(lastOpen)) {
				return r.explain(err)
			}
		}
		if err := jsapi.Sleep(ctx, retryDelay); err != nil {
			return err
		}
	}
}

// mayPass decides whether to go on trying for a consumer after an error.
func (r *reader) mayPass(err error, begun bool, waited time.Duration) bool {
	switch {
	case r.JS.Conn().IsClosed(), errors.Is(err, jetstream.ErrStreamNotFound), errors.Is(err, ErrReplaced):
		return false
	case begun && jsapi.Transient(err):
		return true
	}
	return waited < patience
}

func (r *reader) explain(err error) error {
	switch {
	case errors.Is(err, jetstream.ErrStreamNotFound):
		return fmt.Errorf("the stream %s was deleted: %w", r.name, ErrReplaced)
	case errors.Is(err, errShort):
		return fmt.Errorf("the stream %s has lost its last messages: %w", r.name, ErrReplaced)
	case errors.Is(err, ErrReplaced):
		return err
	case jsapi.Is(err, jsapi.TooManyConsumers):
		return fmt.Errorf("the stream %s has as many readers as the NATS limit max_consumers allows: %w", r.name, err)
	}
	return fmt.Errorf("reading the stream %s: %w", r.name, err)
}

// open makes a consumer, and then checks that it is one of the stream that was being read.
func (r *reader) open(ctx context.Context, timeout time.Duration) (*consumer, error) {
	c := newConsumer(r.JS, r.name)
	err := jsapi.Attempt(ctx, r.JS, timeout, func(ctx context.Context) error { return c.create(ctx, r.next.Load()) })
	if err == nil {
		err = r.checkContinues(ctx)
	}
	if err != nil {
		r.cleanups.Go(c.delete) // a request that timed out may still make it
		return nil, err
	}
	return c, nil
}

var errShort = errors.New("the stream ends before what was read")

// checkContinues guards against a server that has given the same sequences to other messages.
func (r *reader) checkContinues(ctx context.Context) error {
	if r.Continues != nil {
		return r.Continues(ctx)
	}
	info, err := jsapi.Info(ctx, r.JS, r.Stream)
	if err != nil {
		return err
	}
	last := r.next.Load() - 1
	switch {
	case r.id != "" && r.id != info.Config.Metadata[jsapi.IDKey]:
		return fmt.Errorf("the stream %s was deleted and made again: %w", r.name, ErrReplaced)
	case info.State.LastSeq < last:
		return errShort
	case r.previous == 0:
		return nil
	}
	msg, err := jsapi.Message(ctx, r.JS, r.Stream, last)
	switch {
	case errors.Is(err, jetstream.ErrMsgNotFound): // trimmed
		return nil
	case err == nil && xxhash.Sum64(msg.Data) != r.previous:
		return fmt.Errorf("the stream %s has lost message %d, and stored another in its place: %w", r.name, last, ErrReplaced)
	}
	return err
}

// read visits one consumer's messages.
func (r *reader) read(ctx context.Context, c *consumer) error {
	session, interrupt := context.WithCancel(ctx)
	defer interrupt()
	r.cleanups.Go(func() {
		r.watch(session, c)
		interrupt()
	})
	for single := false; ; {
		p, err := c.pull(r.window, single)
		if err != nil {
			return errInterrupted
		}
		for {
			if r.Idle != nil && len(c.arrivals) == 0 {
				if err := r.Idle(); err != nil {
					return err
				}
			}
			msg, ok, err := p.next(session)
			if err != nil {
				return err
			}
			if !ok {
				break
			}
			single = len(msg.Data) > r.Window/2
			if more, err := r.take(ctx, msg); !more || err != nil {
				return err
			}
		}
		single = single || p.tooSmall()
		r.window = min(p.nextWindow(), r.Window)
	}
}

func (r *reader) take(ctx context.Context, msg Message) (more bool, err error) {
	next := r.next.Load()
	switch {
	case msg.Sequence < next: // nats-server 2.10 moves a start that is beyond a replica's end back to that end
		return true, nil
	case msg.Sequence > next:
		// Only the leader can say that it is gone: the consumer's replica may merely lack it.
		if _, err := jsapi.Message(ctx, r.JS, r.Stream, next); !errors.Is(err, jetstream.ErrMsgNotFound) {
			return false, errInterrupted
		}
		gap := Gap{r.name, next, msg.Sequence - 1}
		if r.Skip == nil {
			return false, &gap
		}
		r.Skip(gap)
	}
	r.previous = xxhash.Sum64(msg.Data)
	r.next.Store(msg.Sequence + 1)
	return r.visit(msg)
}

// watchInterval is how often a consumer that delivers nothing is compared with the stream's leader.
const watchInterval = pullTime

// watch returns when a consumer should be replaced: it does not answer, or it does not deliver what
// the leader has. The leader's answer queues behind any delivery, so a slow link is not taken for either.
func (r *reader) watch(ctx context.Context, c *consumer) {
	behind, silent := 0, 0
	for behind < 2 && silent < 2 {
		next, heard := r.next.Load(), c.heard.Load()
		if jsapi.Sleep(ctx, watchInterval) != nil || r.JS.Conn().IsClosed() {
			return
		}
		stalled := func() bool { return r.next.Load() == next && c.waiting.Load() }
		if !stalled() {
			behind, silent = 0, 0
			continue
		}
		info, err := jsapi.Info(ctx, r.JS, r.Stream)
		if !stalled() {
			behind, silent = 0, 0
			continue
		}
		if err != nil || info.State.LastSeq+1 < next {
			return
		}
		behind = countIf(behind, info.State.LastSeq >= next)
		silent = countIf(silent, c.heard.Load() == heard)
	}
}

// countIf counts how often in a row something has held.
func countIf(count int, holds bool) int {
	if holds {
		return count + 1
	}
	return 0
}
