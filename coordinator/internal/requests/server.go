// Package requests answers on a live job's subjects: its status, queries, listings, histories and exports.
package requests

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/coordinator/internal/export"
	"github.com/bladyg/bladyg/coordinator/internal/status"
	"github.com/bladyg/bladyg/coordinator/internal/view"
	"github.com/bladyg/bladyg/internal/kernel/settings"
	"github.com/bladyg/bladyg/internal/storage/journal"
	"github.com/bladyg/bladyg/internal/transport/subjects"
)

// maxRequests is how many may be under way on each subject.
const maxRequests = 4096

// Server is a coordinator's side of the job's subjects.
type Server struct {
	Storage journal.Storage
	Status  *status.Status
	View    *view.View
	Queue   *Queue
	// ObserveQuery is told how long each answer took.
	ObserveQuery func(app string, took time.Duration)
}

type handler func(context.Context, *nats.Msg) (*nats.Msg, error)

// Lead answers as the leader until stop is called. It is silent whenever leads returns false.
// The caller must call stop after an error too.
func (s *Server) Lead(ctx context.Context, leads func() bool) (stop func(), _ error) {
	names := s.Storage.Names
	exports := export.New(s.Queue.BetweenEpochs, s.Storage)
	unsubscribe, err := s.subscribe(ctx, leads, map[string]handler{
		names.Status(): s.status, names.Query("*"): s.query, names.Leader(): s.pong,
		names.List("*"): s.list(exports), names.History("*"): s.history, names.Overview("*"): s.overview, names.Subgraph(): s.subgraph,
		names.Export("start"): withJSON(exports.Start), names.Export("read"): s.readExport(exports), names.Export("end"): withJSON(exports.End),
	})
	return func() { unsubscribe(); exports.Close() }, err
}

// subscribe runs each request on a goroutine of its own. All arrive on one channel, so that another
// coordinator's word on the epoch that it has answered for comes before any question that followed that answer.
func (s *Server) subscribe(ctx context.Context, mayAnswer func() bool, handlers map[string]handler) (stop func(), _ error) {
	stopped := make(chan struct{})
	var subs []*nats.Subscription
	stop = func() {
		for _, sub := range subs {
			_ = sub.Unsubscribe() // the connection may have closed
		}
		close(stopped)
	}
	messages, slots := make(chan *nats.Msg, 4*maxRequests), map[string]chan struct{}{s.Storage.Names.Answered(): nil}
	for subject := range handlers {
		slots[subject] = make(chan struct{}, maxRequests)
	}
	for subject := range slots {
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
				s.dispatch(ctx, msg, handlers[msg.Sub.Subject], slots[msg.Sub.Subject], mayAnswer)
			}
		}
	}()
	return stop, nil
}

func (s *Server) dispatch(ctx context.Context, request *nats.Msg, handle handler, slots chan struct{}, mayAnswer func() bool) {
	if request.Subject == s.Storage.Names.Answered() {
		epoch, _ := strconv.ParseUint(string(request.Data), 10, 64) // zero does nothing
		s.View.RaiseFloor(epoch)
		return
	}
	if request.Reply == "" || !mayAnswer() {
		return
	}
	select {
	case slots <- struct{}{}:
	default:
		s.respond(request, nil, unavailable("too many requests are waiting"))
		return
	}
	go func() {
		defer func() { <-slots }()
		reply, err := handle(ctx, request)
		if (reply != nil || err != nil) && mayAnswer() { // a leader that was paused keeps its stale answers to itself
			s.respond(request, reply, err)
		}
	}()
}

func (s *Server) respond(request, reply *nats.Msg, err error) {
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
	_ = request.RespondMsg(reply) // the requester times out
}

func jsonReply[T any](value T) (*nats.Msg, error) {
	text, err := json.Marshal(value)
	return &nats.Msg{Data: text}, err
}

// withJSON makes a handler of a function whose request and reply are plain JSON.
func withJSON[Request, Reply any](answer func(context.Context, Request) (Reply, error)) handler {
	return func(ctx context.Context, msg *nats.Msg) (*nats.Msg, error) {
		var request Request
		if err := json.Unmarshal(msg.Data, &request); err != nil {
			return nil, err
		}
		reply, err := answer(ctx, request)
		if err != nil {
			return nil, err
		}
		return jsonReply(reply)
	}
}

func (s *Server) status(ctx context.Context, _ *nats.Msg) (*nats.Msg, error) {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	end, err := s.Storage.LogEnd(ctx)
	current := s.Status.Read()
	current.Pending = max(end, current.Sequence) - current.Sequence
	if err != nil && current.Ready {
		current.Ready, current.State, current.Problem = false, "recovering", "the update log does not answer: "+err.Error()
	}
	return jsonReply(current)
}

// pong tells a standby that the leader is answering questions.
func (s *Server) pong(context.Context, *nats.Msg) (*nats.Msg, error) {
	if _, hasView := s.View.Position(); !hasView {
		return &nats.Msg{Data: []byte(noView)}, nil
	}
	return new(nats.Msg), nil
}

// noView is the pong of a leader that can answer nothing yet.
const noView = "no view"

func (s *Server) readExport(exports *export.Exports) handler {
	return func(_ context.Context, request *nats.Msg) (*nats.Msg, error) {
		var read subjects.ExportRead
		var data []byte
		err := json.Unmarshal(request.Data, &read)
		if err == nil {
			data, err = exports.Read(read, min(s.Storage.Conn.MaxPayload(), 1<<20))
		}
		if err != nil {
			return &nats.Msg{Header: nats.Header{subjects.ErrorHeader: {"true"}}, Data: []byte(err.Error())}, nil
		}
		return &nats.Msg{Data: data}, nil
	}
}
