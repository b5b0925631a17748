package requests

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/nats-io/nats.go"
	"golang.org/x/sync/semaphore"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/internal/kernel/settings"
)

// What may be under way on each subject. More is refused, and a client tries again.
const (
	maxRequests     = 4096
	maxRequestBytes = 32 << 20
)

type handler func(context.Context, *request) (*nats.Msg, error)

// route is a subject's handler, with the bounds on its requests.
type route struct {
	handle  handler
	waiting *semaphore.Weighted // in bytes; a request counts for at least maxRequestBytes/maxRequests
	slots   chan struct{}
}

// newRoute lets so many of a subject's requests at a time do costly work.
func newRoute(handle handler, slots int) *route {
	return &route{handle, semaphore.NewWeighted(maxRequestBytes), make(chan struct{}, slots)}
}

// request is a message that is being answered.
type request struct {
	*nats.Msg
	route   *route
	hasSlot bool
}

// awaitSlot queues for costly work. The slot is held until the answer has been sent, so answers cannot pile up in memory.
func (r *request) awaitSlot(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, Wait)
	defer cancel()
	select {
	case r.route.slots <- struct{}{}:
		r.hasSlot = true
		return nil
	case <-ctx.Done():
		return unavailable("the job is busy with other such requests")
	}
}

func (r *request) releaseSlot() {
	if r.hasSlot {
		r.hasSlot = false
		<-r.route.slots
	}
}

// subscribe runs each request on a goroutine of its own. All arrive on one channel, so that another
// coordinator's message naming the epoch that it has answered for comes before any question that followed that answer.
func (s *Server) subscribe(ctx context.Context, mayAnswer func() bool, routes map[string]*route) (stop func(), _ error) {
	stopped := make(chan struct{})
	var subs []*nats.Subscription
	stop = func() {
		for _, sub := range subs {
			_ = sub.Unsubscribe() // the connection may have closed
		}
		close(stopped)
	}
	messages := make(chan *nats.Msg, 4*maxRequests)
	routes[s.Storage.Names.Answered()] = nil
	for subject := range routes {
		sub, err := s.Storage.Conn.ChanSubscribe(subject, messages)
		if err != nil {
			return stop, err
		}
		subs = append(subs, sub)
	}
	go func() {
		for {
			select {
			case <-stopped:
				return
			case msg := <-messages:
				s.dispatch(ctx, &request{Msg: msg, route: routes[msg.Sub.Subject]}, mayAnswer)
			}
		}
	}()
	return stop, nil
}

func (s *Server) dispatch(ctx context.Context, r *request, mayAnswer func() bool) {
	if r.Subject == s.Storage.Names.Answered() {
		epoch, _ := strconv.ParseUint(string(r.Data), 10, 64) // zero does nothing
		s.View.RaiseFloor(epoch)
		return
	}
	if r.Reply == "" || !mayAnswer() {
		return
	}
	size := min(max(int64(r.Size()), maxRequestBytes/maxRequests), maxRequestBytes)
	if !r.route.waiting.TryAcquire(size) {
		s.respond(r, nil, unavailable("too many requests are waiting"))
		return
	}
	go func() {
		defer r.route.waiting.Release(size)
		defer r.releaseSlot()
		reply, err := r.route.handle(ctx, r)
		if (reply != nil || err != nil) && mayAnswer() { // a leader that was paused keeps its stale answers to itself
			s.respond(r, reply, err)
		}
	}()
}

func (s *Server) respond(r *request, reply *nats.Msg, err error) {
	if most := s.Storage.Conn.MaxPayload(); err == nil && int64(len(reply.Data)) > most {
		err = fmt.Errorf("the answer has %d bytes and a message may have %d: ask for less at a time", len(reply.Data), most)
	}
	if err != nil {
		refusal, _ := errors.AsType[client.Refusal](err)
		refusal.Cause = err.Error()
		if errors.Is(err, settings.ErrNoVertex) {
			refusal.Code = client.NotFound
		}
		reply, _ = jsonReply(refusal)
	}
	_ = r.RespondMsg(reply) // the requester times out
}
