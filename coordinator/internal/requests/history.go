package requests

import (
	"context"
	"errors"
	"fmt"

	"github.com/nats-io/nats.go"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/coordinator/internal/live"
	"github.com/bladyg/bladyg/internal/kernel/reads"
	"github.com/bladyg/bladyg/internal/kernel/render"
)

type historyQuestion struct {
	Vertex string `json:"vertex" doc:"a vertex's id; it need not exist now"`
	From   uint64 `json:"from" doc:"the first epoch wanted, if the feed still has it"`
	Cursor uint64 `json:"cursor" doc:"the previous page's next"`
	Limit  int    `json:"limit" default:"1000" min:"1" max:"5000" doc:"the most entries in a page"`
}

// history is one page.
type history struct {
	client.History
	Next uint64 `json:"next,omitempty,string"`
}

// history reads one vertex's changes from the feed, which delays no update.
func (s *Server) history(scans *scanner) handler {
	return func(ctx context.Context, r *request) (*nats.Msg, error) {
		q, err := parseQuestion(r)
		if err != nil {
			return nil, err
		}
		asked, err := fieldsOf[historyQuestion](q)
		if err == nil && asked.Vertex == "" {
			err = errors.New(`a history needs "vertex"`)
		}
		if err != nil {
			return nil, err
		}
		h := &history{History: client.History{Vertex: asked.Vertex, Entries: []client.HistoryEntry{}}}
		h.Epoch, err = s.epochOfVertexApp(ctx, q)
		if err != nil {
			return nil, err
		}
		page := &historyPage{
			history: h, prefix: render.String([]byte(vertexField), asked.Vertex), limit: asked.Limit, room: int(s.Storage.Conn.MaxPayload() / 2),
		}
		if err := scans.fill(ctx, scanStart{q.app, max(asked.From, asked.Cursor)}, page); err != nil {
			return nil, err
		}
		if asked.Cursor > 0 && asked.Cursor < h.Oldest {
			cause := fmt.Sprintf("the feed has dropped the rest of this history; it now starts with epoch %d", h.Oldest)
			return nil, client.Refusal{Cause: cause, Code: client.NotFound}
		}
		return jsonReply(h)
	}
}

// epochOfVertexApp returns the job's epoch, if the app has a value for each vertex.
func (s *Server) epochOfVertexApp(ctx context.Context, q question) (uint64, error) {
	if err := s.awaitView(ctx, q.after); err != nil {
		return 0, err
	}
	if shown := s.View.Snapshot(); shown != nil && shown.App(q.app) != nil && shown.App(q.app).Column != nil {
		return shown.Epoch, nil
	}
	return 0, s.Queue.BetweenEpochs(ctx, q.after, func(_ context.Context, t *live.Term) error {
		if _, err := t.RunningApp(q.app); err != nil {
			return err
		}
		return reads.Refuse(fmt.Errorf("the app %s has no value for each vertex, so no vertex has a history in it", q.app))
	})
}
