// Package wire is how a coordinator and its workers talk over core NATS, which
// may drop a message without telling anyone. Here a message of any size arrives
// whole and in order, or the endpoint fails with an error that names the peer.
package wire

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
)

// A frame is a kind, the sender's index, the number of data frames that it has
// sent this peer before, and a payload.
const (
	partFrame byte = iota
	lastFrame
	beatFrame  // shows life, and that no frame was lost at the end
	closeFrame // its payload is the reason, and its number is one more than the index of a peer that has gone, or 0

	headerSize = 1 + 2 + 8
)

// inFlight bounds the bytes on their way to one endpoint from all its peers,
// well below the 64 MiB at which a server disconnects a slow client.
const inFlight = 16 << 20

// Endpoint is one party of a session.
type Endpoint struct {
	conn    *nats.Conn
	self    int
	peers   []*peer
	timeout time.Duration
	window  int
	sub     *nats.Subscription
	ctx     context.Context
	fail    context.CancelCauseFunc
}

type peer struct {
	party         int
	name, subject string
	watched       bool
	frames        atomic.Uint64 // of any kind, as a sign of life

	sending sync.Mutex
	sent    uint64
	unacked int
	frame   []byte

	received uint64 // these two belong to the subscription's goroutine
	partial  []byte

	queueing sync.Mutex
	queue    [][]byte
	arrived  chan struct{}
}

// Session is the parties of one assignment of blocks to workers.
type Session struct {
	Subject string   // unique to the session, so that an old one's messages reach nobody
	Parties []string // the workers, then the coordinator
	Timeout time.Duration
}

// Coordinator is the index of the coordinator among the parties.
func (s Session) Coordinator() int { return len(s.Parties) - 1 }

// Open joins a session as party self. The coordinator and each worker then
// exchange heartbeats, which a long superstep does not hold up.
func Open(ctx context.Context, conn *nats.Conn, s Session, self int) (*Endpoint, error) {
	e := &Endpoint{conn: conn, self: self, timeout: s.Timeout, window: inFlight / len(s.Parties)}
	for i, name := range s.Parties {
		e.peers = append(e.peers, &peer{
			party: i, name: name, subject: s.Subject + "." + strconv.Itoa(i), arrived: make(chan struct{}, 1),
			watched: (i == s.Coordinator()) != (self == s.Coordinator()),
		})
	}
	e.ctx, e.fail = context.WithCancelCause(ctx)
	var err error
	e.sub, err = conn.Subscribe(e.peers[self].subject, e.take)
	if err == nil {
		err = e.sub.SetPendingLimits(-1, -1) // senders keep to a window instead
	}
	if err != nil {
		e.fail(err)
		return nil, err
	}
	go e.watch()
	return e, nil
}

// Context ends when the endpoint fails or is closed, with the reason as its cause.
func (e *Endpoint) Context() context.Context { return e.ctx }

// Close leaves the session, and tells the watched peers why.
func (e *Endpoint) Close(reason error) {
	e.fail(reason)
	_ = e.sub.Unsubscribe() // best effort, as is the rest: peers notice silence too
	text, gone := reason.Error(), uint64(0)
	if blamed, ok := errors.AsType[*PeerError](reason); ok && errors.Is(blamed, nats.ErrNoResponders) {
		gone = uint64(blamed.Party) + 1
	}
	for _, p := range e.peers {
		if p.watched {
			_ = e.conn.Publish(p.subject, append(e.header(nil, closeFrame, gone), text[:min(len(text), 2048)]...))
		}
	}
}

func (e *Endpoint) header(dst []byte, kind byte, sent uint64) []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint16(append(dst, kind), uint16(e.self)), sent)
}

// PeerError is a failure that is put down to a peer: it is silent, has lost a message, or has left.
type PeerError struct {
	Party int
	Cause error
}

func (p *PeerError) Error() string { return p.Cause.Error() }
func (p *PeerError) Unwrap() error { return p.Cause }

// blame fails the endpoint, and returns the first reason that it failed for.
func (e *Endpoint) blame(p *peer, cause error) error {
	e.fail(&PeerError{p.party, cause})
	return context.Cause(e.ctx)
}

// Send sends a message, in as many frames as the server's payload limit needs.
func (e *Endpoint) Send(_ context.Context, to int, message []byte) error {
	p := e.peers[to]
	p.sending.Lock()
	defer p.sending.Unlock()
	room := max(1, min(int(e.conn.MaxPayload()), 1<<20, e.window)-headerSize)
	for kind := partFrame; kind == partFrame; {
		n := min(room, len(message))
		if n == len(message) {
			kind = lastFrame
		}
		p.frame = append(e.header(p.frame[:0], kind, p.sent), message[:n]...)
		p.sent, p.unacked, message = p.sent+1, p.unacked+len(p.frame), message[n:]
		if err := e.publish(p); err != nil {
			return e.blame(p, fmt.Errorf("cannot reach %s: %w", p.name, err))
		}
	}
	return nil
}

func (e *Endpoint) publish(p *peer) error {
	if p.unacked < e.window {
		return e.conn.Publish(p.subject, p.frame)
	}
	ctx, cancel := context.WithTimeout(e.ctx, e.timeout)
	defer cancel()
	p.unacked = 0
	_, err := e.conn.RequestWithContext(ctx, p.subject, p.frame)
	return err
}

func (e *Endpoint) take(msg *nats.Msg) {
	if len(msg.Data) < headerSize || int(binary.BigEndian.Uint16(msg.Data[1:])) >= len(e.peers) {
		return
	}
	kind, p := msg.Data[0], e.peers[binary.BigEndian.Uint16(msg.Data[1:])]
	sent, payload := binary.BigEndian.Uint64(msg.Data[3:]), msg.Data[headerSize:]
	p.frames.Add(1)
	switch {
	case kind == closeFrame:
		departure := &Departure{p.name, string(payload)}
		if sent > 0 && sent <= uint64(len(e.peers)) && int(sent-1) != e.self {
			p = e.peers[sent-1]
		}
		_ = e.blame(p, departure)
		return
	case sent != p.received:
		_ = e.blame(p, fmt.Errorf("a message from %s was lost", p.name))
		return
	case kind == beatFrame:
		return
	}
	p.received++
	if msg.Reply != "" {
		_ = msg.Respond(nil) // the sender times out if this is lost
	}
	if kind == partFrame || p.partial != nil {
		p.partial = append(p.partial, payload...)
		payload = p.partial
	}
	if kind == lastFrame {
		p.partial = nil
		p.queueing.Lock()
		p.queue = append(p.queue, payload)
		p.queueing.Unlock()
		select {
		case p.arrived <- struct{}{}:
		default:
		}
	}
}

// Departure is a peer's own word that it has left the session.
type Departure struct{ Peer, Reason string }

func (d *Departure) Error() string { return d.Peer + ": " + d.Reason }

// Receive returns the next message from a peer. Between workers it is called
// only for a message that is known to have been sent, so silence means loss.
func (e *Endpoint) Receive(_ context.Context, from int) ([]byte, error) {
	p := e.peers[from]
	for {
		if message, ok := p.pop(); ok {
			return message, nil
		}
		var silence <-chan time.Time
		if !p.watched {
			silence = time.After(e.timeout)
		}
		frames := p.frames.Load()
		select {
		case <-p.arrived:
		case <-e.ctx.Done():
			return nil, context.Cause(e.ctx)
		case <-silence:
			if p.frames.Load() == frames {
				return nil, e.blame(p, fmt.Errorf("a message from %s was lost", p.name))
			}
		}
	}
}

func (p *peer) pop() ([]byte, bool) {
	p.queueing.Lock()
	defer p.queueing.Unlock()
	if len(p.queue) == 0 {
		return nil, false
	}
	message := p.queue[0]
	p.queue[0], p.queue = nil, p.queue[1:]
	return message, true
}

// beats is how many heartbeats fit in the timeout. Silence is counted in beats
// and not by the clock, so a process that was itself paused blames nobody.
const beats = 10

func (e *Endpoint) watch() {
	ticker := time.NewTicker(e.timeout / beats)
	defer ticker.Stop()
	seen, silent := make([]uint64, len(e.peers)), make([]int, len(e.peers))
	for {
		select {
		case <-e.ctx.Done():
			return
		case <-ticker.C:
		}
		for i, p := range e.peers {
			if !p.watched {
				continue
			}
			if frames := p.frames.Load(); frames != seen[i] {
				seen[i], silent[i] = frames, 0
			} else {
				silent[i]++
			}
			if silent[i] >= beats {
				_ = e.blame(p, fmt.Errorf("%s has been silent for %v", p.name, e.timeout))
			}
			if p.sending.TryLock() { // otherwise data frames show life
				_ = e.conn.Publish(p.subject, e.header(nil, beatFrame, p.sent)) // a lost beat is silence
				p.sending.Unlock()
			}
		}
	}
}
