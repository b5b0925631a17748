package requests

import (
	"context"

	"github.com/nats-io/nats.go"

	"github.com/bladyg/bladyg/coordinator/internal/live"
)

type overviewQuestion struct {
	Limit int `json:"limit" default:"10" min:"1" max:"100" doc:"the most entries in each list of vertices or groups"`
}

// overview answers from the view, so it holds no update up.
func (s *Server) overview(ctx context.Context, r *request) (*nats.Msg, error) {
	q, err := parseQuestion(r)
	if err != nil {
		return nil, err
	}
	asked, err := fieldsOf[overviewQuestion](q)
	if err == nil {
		err = s.awaitSlotAfter(ctx, r, q.after)
	}
	if err != nil {
		return nil, err
	}
	if overview := s.View.Overview(q.app, asked.Limit); overview != nil {
		return jsonReply(overview)
	}
	r.releaseSlot()
	err = s.Queue.BetweenEpochs(ctx, q.after, func(_ context.Context, t *live.Term) error {
		_, err := t.RunningApp(q.app)
		return err
	})
	if err == nil {
		err = unavailable("the app %s has only just been computed", q.app)
	}
	return nil, err
}
