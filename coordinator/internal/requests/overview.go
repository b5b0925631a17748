package requests

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/nats-io/nats.go"

	"github.com/bladyg/bladyg/coordinator/internal/live"
	"github.com/bladyg/bladyg/coordinator/internal/view"
	"github.com/bladyg/bladyg/internal/kernel/reads"
)

type overviewQuestion struct {
	Limit     int    `json:"limit" default:"10" min:"1" max:"100" doc:"the most entries in each list of vertices or groups"`
	Questions string `json:"questions" doc:"a text with a JSON list of questions to the app, which are answered for the same epoch"`
}

const maxOverviewQuestions = 8

type overview struct {
	*view.Overview
	Answers []json.RawMessage `json:"answers,omitempty"` // null for a question that is refused
}

// overview describes a snapshot, so only its questions hold updates up.
func (s *Server) overview(ctx context.Context, r *request) (*nats.Msg, error) {
	q, err := parseQuestion(r)
	if err != nil {
		return nil, err
	}
	asked, err := fieldsOf[overviewQuestion](q)
	if err != nil {
		return nil, err
	}
	questions, err := parseQuestions(asked.Questions)
	if err == nil {
		err = s.awaitSlotAfter(ctx, r, q.after)
	}
	if err != nil {
		return nil, err
	}
	var o overview
	results := s.View.Snapshot()
	if len(questions) > 0 || results == nil || results.App(q.app) == nil {
		err := s.Queue.BetweenEpochs(ctx, q.after, func(ctx context.Context, t *live.Term) (err error) {
			o.Answers, err = answerAll(ctx, t, q.app, questions)
			results = s.View.Snapshot()
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	if o.Overview = view.Describe(results, q.app, asked.Limit); o.Overview == nil {
		return nil, unavailable("the app %s has only just been computed", q.app)
	}
	return jsonReply(o)
}

func parseQuestions(text string) (questions []map[string]string, _ error) {
	var bodies []json.RawMessage
	if text != "" && json.Unmarshal([]byte(text), &bodies) != nil || len(bodies) > maxOverviewQuestions {
		return nil, fmt.Errorf("questions must be a JSON list of at most %d", maxOverviewQuestions)
	}
	for _, body := range bodies {
		given, err := reads.ParseQuestion(body)
		if err != nil {
			return nil, err
		}
		questions = append(questions, given)
	}
	return questions, nil
}

func answerAll(ctx context.Context, t *live.Term, app string, questions []map[string]string) (answers []json.RawMessage, _ error) {
	if _, err := t.RunningApp(app); err != nil {
		return nil, err
	}
	for _, given := range questions {
		answer, err := t.Query(ctx, app, given)
		if isRefusal(err) {
			answer = nil
		} else if err != nil {
			return nil, err
		}
		answers = append(answers, answer)
	}
	return answers, nil
}
