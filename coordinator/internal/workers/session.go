package workers

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"golang.org/x/sync/errgroup"

	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/transport/subjects"
	"github.com/bladyg/bladyg/internal/transport/wire"
)

// Session is a driver with the hosts of its blocks.
type Session struct {
	Driver  *engine.Driver
	Workers []wire.Hello // by host; nil if the one host is this process

	ctx   context.Context
	close func(reason error)
}

// Context ends, with the cause, when a host is lost or the session is closed.
func (s *Session) Context() context.Context { return s.ctx }

// Close lets the hosts go, and tells them why.
func (s *Session) Close(reason error) { s.close(reason) }

// Name is what the status calls a host.
func (s *Session) Name(host int) string {
	if s.Workers == nil {
		return "local"
	}
	return s.Workers[host].ID
}

// Culprit returns the one of a session's workers whose failure an error reports.
func Culprit(err error, workers []wire.Hello) (wire.Hello, bool) {
	if lost, ok := errors.AsType[*Failure](err); ok {
		return lost.Worker, true
	}
	if peer, ok := errors.AsType[*wire.PeerError](err); ok && peer.Party < len(workers) {
		return workers[peer.Party], true
	}
	return wire.Hello{}, false
}

// Failure is a worker's refusal of its blocks, or its end.
type Failure struct {
	Worker wire.Hello
	Cause  error
}

func (f *Failure) Error() string { return fmt.Sprintf("worker %s: %v", f.Worker.ID, f.Cause) }
func (f *Failure) Unwrap() error { return f.Cause }

// Open gives empty blocks to some workers, or to this process if there are none. It fills in
// the config's placement, apps and links. The term is zero for a batch run.
func (p *Pool) Open(ctx context.Context, workers []wire.Hello, config engine.Config, term uint64) (s *Session, err error) {
	config.Known, config.Placement = p.Job.KnownApps, host.RoundRobin(config.Blocks, max(1, len(workers)))
	if len(workers) == 0 {
		s, config.Links, err = openLocal(ctx, config)
	} else {
		s, config.Links, err = p.openRemote(ctx, workers, wire.Assignment{Term: term, Setup: config.Setup, Input: p.Job.Input})
	}
	if err != nil {
		return nil, err
	}
	config.Scratch = s.scratch
	s.Driver, err = engine.NewDriver(config)
	if err != nil {
		s.Close(err)
		return nil, err
	}
	return s, nil
}

// scratch returns a temporary file, which lasts until it is released or the session ends.
func (s *Session) scratch() (_ engine.Scratch, release func(), _ error) {
	file, err := os.CreateTemp("", "bladyg-graph-")
	if err != nil {
		return nil, nil, err
	}
	_ = os.Remove(file.Name()) // where the system allows this, not even a kill leaves the file behind
	release = sync.OnceFunc(func() {
		_ = file.Close()           // nothing in it is needed
		_ = os.Remove(file.Name()) // it may be gone already
	})
	context.AfterFunc(s.ctx, release)
	return file, release, nil
}

// openLocal makes one host that is called directly. A barrier then costs a
// function call, where even an in-process broker costs tens of microseconds.
func openLocal(ctx context.Context, config engine.Config) (*Session, []remote.Link, error) {
	host, err := host.New(host.Config{Setup: config.Setup, Known: config.Known, Hosts: 1, Checkpoints: config.Checkpoints})
	if err != nil {
		return nil, nil, err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	return &Session{ctx: ctx, close: cancel}, []remote.Link{remote.Direct(host)}, nil
}

func (p *Pool) openRemote(ctx context.Context, workers []wire.Hello, a wire.Assignment) (*Session, []remote.Link, error) {
	a.Session = wire.Session{Subject: subjects.Names(p.Job.Name).Internal("session." + rand.Text()), Timeout: p.Job.Timeout}
	for _, w := range workers {
		a.Session.Parties = append(a.Session.Parties, "worker "+w.ID)
	}
	a.Session.Parties = append(a.Session.Parties, "coordinator "+p.ID)
	endpoint, err := wire.Open(ctx, p.Conn, a.Session, a.Session.Coordinator())
	if err != nil {
		return nil, nil, err
	}
	s := &Session{Workers: workers, ctx: endpoint.Context(), close: func(reason error) {
		endpoint.Close(reason)
		_ = p.Conn.FlushTimeout(time.Second) // otherwise the workers notice the silence
	}}
	var links []remote.Link
	var assignments errgroup.Group
	for i, w := range workers {
		links = append(links, endpoint.Link(i))
		assignments.Go(func() error { return p.assign(s.ctx, w, a, i) })
	}
	if err := assignments.Wait(); err != nil {
		s.Close(err)
		return nil, nil, err
	}
	for _, w := range workers {
		go p.watch(s, w)
	}
	return s, links, nil
}

func (p *Pool) assign(ctx context.Context, w wire.Hello, a wire.Assignment, index int) error {
	a.Index = index
	body, err := json.Marshal(a)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, p.Job.Timeout/2)
	defer cancel()
	reply, err := p.Conn.RequestWithContext(ctx, w.Subject, body)
	if err == nil && len(reply.Data) > 0 {
		err = errors.New(string(reply.Data))
	}
	if err != nil {
		return &Failure{w, err}
	}
	return nil
}

// watch ends the session as soon as the server knows that a worker's connection has
// closed, which is long before its silence would. It asks twice, to sit out a cluster's gossip.
func (p *Pool) watch(s *Session, w wire.Hello) {
	ticker := time.NewTicker(p.Job.Timeout / 20)
	defer ticker.Stop()
	for absent := 0; absent < 2; {
		select {
		case <-s.ctx.Done():
			return
		case <-ticker.C:
		}
		ctx, cancel := context.WithTimeout(s.ctx, p.Job.Timeout)
		_, err := p.Conn.RequestWithContext(ctx, w.PingSubject(), nil)
		cancel()
		if errors.Is(err, nats.ErrNoResponders) {
			absent++
		} else {
			absent = 0
		}
	}
	s.Close(&Failure{w, errors.New("it has gone from NATS")})
}
