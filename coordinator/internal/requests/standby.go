package requests

import (
	"context"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
)

const (
	// leaderPatience is how long a standby waits for the leader's pong before it answers in its place.
	leaderPatience = 150 * time.Millisecond
	// pingInterval is the least time between two pings of a leader that is there.
	pingInterval = 20 * time.Millisecond
	syncTimeout  = 2 * time.Second
)

// StandBy answers queries in place of a leader that is gone or frozen, until stop is called. sync
// reports whether the view has caught up with the feed. Questions that are waiting then go on waiting,
// since this coordinator may be about to lead.
//
// No client sees epochs go back. The leader answers only for epochs that it has announced, which sync
// waits for. And a standby tells the others of its epoch before it answers, on the same connection.
func (s *Server) StandBy(ctx context.Context, sync func(context.Context) bool) (stop func(), _ error) {
	probing, cancel := context.WithCancel(ctx)
	p := &prober{server: s, sync: sync, asking: make(chan chan bool), stopped: probing.Done()}
	go p.run(probing)
	always := func() bool { return true }
	unsubscribe, err := s.subscribe(ctx, always, map[string]*route{
		s.Storage.Names.Query("*"): newRoute(func(ctx context.Context, r *request) (*nats.Msg, error) {
			_, hasView := s.View.Position()
			if !p.mustAnswer() {
				return nil, nil
			}
			if !hasView { // the first view is of the epoch at which its copying began
				if err := s.awaitView(ctx, 0); err != nil || !p.mustAnswer() {
					return nil, err
				}
			}
			reply, err := s.query(ctx, r)
			at, _ := s.View.Position()
			if s.Storage.Conn.Publish(s.Storage.Names.Answered(), strconv.AppendUint(nil, at.Epoch, 10)) != nil {
				return nil, nil
			}
			return reply, err
		}, rankingSlots),
	})
	return func() { unsubscribe(); cancel() }, err
}

// prober finds out whether the leader is answering, once for all the questions that are waiting.
type prober struct {
	server  *Server
	sync    func(context.Context) bool
	asking  chan chan bool
	stopped <-chan struct{}
	pinging atomic.Bool // if it is set between pings, the previous ping timed out and is still unanswered
}

// mustAnswer goes by a ping that is sent after the call, so the leader that answers it has had the question too.
func (p *prober) mustAnswer() bool {
	verdict := make(chan bool, 1)
	select {
	case p.asking <- verdict:
		return <-verdict
	case <-p.stopped:
		return true // this coordinator leads now, and may have subscribed too late for that question
	}
}

func (p *prober) run(ctx context.Context) {
	for {
		var waiting []chan bool
		select {
		case first := <-p.asking:
			waiting = append(waiting, first)
		case <-ctx.Done():
			return
		}
		for more := true; more; {
			select {
			case next := <-p.asking:
				waiting = append(waiting, next)
			default:
				more = false
			}
		}
		absent := p.pinging.Load() || !p.ping(ctx)
		verdict := absent && p.catchUp(ctx)
		for _, w := range waiting {
			w <- verdict
		}
		if !absent {
			time.Sleep(pingInterval)
		}
	}
}

func (p *prober) ping(ctx context.Context) (answered bool) {
	pong := make(chan bool, 1)
	p.pinging.Store(true)
	go func() {
		ctx, cancel := context.WithTimeout(ctx, 10*leaderPatience)
		defer cancel()
		reply, err := p.server.Storage.Conn.RequestWithContext(ctx, p.server.Storage.Names.Leader(), nil)
		p.pinging.Store(false)
		pong <- err == nil && string(reply.Data) != noView
	}()
	select {
	case answered = <-pong:
	case <-time.After(leaderPatience):
	}
	return answered
}

// catchUp reports whether a question may go on to the view, or to waiting for one.
func (p *prober) catchUp(ctx context.Context) bool {
	if _, hasView := p.server.View.Position(); !hasView {
		return true
	}
	limited, cancel := context.WithTimeout(ctx, syncTimeout)
	defer cancel()
	return p.sync(limited) || ctx.Err() != nil
}
