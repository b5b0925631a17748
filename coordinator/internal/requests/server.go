// Package requests answers on a live job's subjects: its status, queries, listings, histories and exports.
package requests

import (
	"context"
	"encoding/json"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/bladyg/bladyg/coordinator/internal/export"
	"github.com/bladyg/bladyg/coordinator/internal/status"
	"github.com/bladyg/bladyg/coordinator/internal/view"
	"github.com/bladyg/bladyg/internal/storage/journal"
	"github.com/bladyg/bladyg/internal/transport/subjects"
)

// Server is a coordinator's side of the job's subjects.
type Server struct {
	Storage journal.Storage // on the readers' connection
	Status  *status.Status
	View    *view.View
	Queue   *Queue
	// ObserveQuery is told how long each answer took.
	ObserveQuery func(app string, took time.Duration)
}

// Lead answers as the leader until stop is called. It is silent whenever leads returns false.
// The caller must call stop after an error too.
func (s *Server) Lead(ctx context.Context, leads func() bool) (stop func(), _ error) {
	names := s.Storage.Names
	exports := export.New(s.Queue.BetweenEpochs, s.Storage)
	unsubscribe, err := s.subscribe(ctx, leads, map[string]*route{
		names.Status():        newRoute(s.status, 0),
		names.Leader():        newRoute(s.pong, 0),
		names.Outcome():       newRoute(s.outcome, 0),
		names.Query("*"):      newRoute(s.query, rankingSlots),
		names.Overview("*"):   newRoute(s.overview, 1),
		names.Subgraph():      newRoute(s.subgraph, 2),
		names.History("*"):    newRoute(s.history(newScanner(s.Storage)), 0),
		names.List("*"):       newRoute(s.list(exports), pageSlots),
		names.Export("start"): newRoute(withJSON(exports.Start), 0),
		names.Export("read"):  newRoute(s.readExport(exports), pageSlots),
		names.Export("end"):   newRoute(withJSON(exports.End), 0),
	})
	return func() { unsubscribe(); exports.Close() }, err
}

const (
	// rankingSlots bounds the cores and the snapshots that questions about all vertices take from the epochs.
	rankingSlots = 2
	// pageSlots bounds the pages of files that are in memory. A slot may first wait for its file to be written.
	pageSlots = 8
)

func jsonReply[T any](value T) (*nats.Msg, error) {
	text, err := json.Marshal(value)
	return &nats.Msg{Data: text}, err
}

// withJSON makes a handler of a function whose request and reply are plain JSON.
func withJSON[Request, Reply any](answer func(context.Context, Request) (Reply, error)) handler {
	return func(ctx context.Context, r *request) (*nats.Msg, error) {
		var asked Request
		if err := json.Unmarshal(r.Data, &asked); err != nil {
			return nil, err
		}
		reply, err := answer(ctx, asked)
		if err != nil {
			return nil, err
		}
		return jsonReply(reply)
	}
}

func (s *Server) status(ctx context.Context, _ *request) (*nats.Msg, error) {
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
func (s *Server) pong(context.Context, *request) (*nats.Msg, error) {
	if _, hasView := s.View.Position(); !hasView {
		return &nats.Msg{Data: []byte(noView)}, nil
	}
	return new(nats.Msg), nil
}

// noView is the pong of a leader that can answer nothing yet.
const noView = "no view"

func (s *Server) readExport(exports *export.Exports) handler {
	return func(ctx context.Context, r *request) (*nats.Msg, error) {
		var read subjects.ExportRead
		var data []byte
		err := json.Unmarshal(r.Data, &read)
		if err == nil {
			err = r.awaitSlot(ctx)
		}
		if err == nil {
			data, err = exports.Read(read, min(s.Storage.Conn.MaxPayload(), 1<<20))
		}
		if err != nil {
			return &nats.Msg{Header: nats.Header{subjects.ErrorHeader: {"true"}}, Data: []byte(err.Error())}, nil
		}
		return &nats.Msg{Data: data}, nil
	}
}
