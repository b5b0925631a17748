package requests

import (
	"context"

	"github.com/nats-io/nats.go"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/coordinator/internal/live"
)

// outcome says what the update message "after" did.
func (s *Server) outcome(ctx context.Context, r *request) (*nats.Msg, error) {
	q, err := parseQuestion(r)
	if err == nil {
		_, err = fieldsOf[struct{}](q)
	}
	if err != nil {
		return nil, err
	}
	var outcome client.Outcome
	err = s.Queue.BetweenEpochs(ctx, q.after, func(_ context.Context, t *live.Term) (err error) {
		outcome, err = t.Outcome(q.after)
		return err
	})
	if err != nil {
		return nil, err
	}
	// A server may have little room for the causes, and the counts matter more.
	reply, err := jsonReply(outcome)
	for ; err == nil && int64(len(reply.Data)) > s.Storage.Conn.MaxPayload(); reply, err = jsonReply(outcome) {
		outcome.Rejections = outcome.Rejections[:len(outcome.Rejections)/2]
	}
	return reply, err
}
