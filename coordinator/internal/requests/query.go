package requests

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/bladyg/bladyg/coordinator/internal/export"
	"github.com/bladyg/bladyg/coordinator/internal/live"
	"github.com/bladyg/bladyg/internal/kernel/reads"
	"github.com/bladyg/bladyg/internal/kernel/settings"
)

// question is a request whose subject ends with an app's name.
type question struct {
	app   string
	after uint64
	given map[string]string // its fields, but for "after"
}

func parseQuestion(r *request) (q question, err error) {
	q.app = r.Subject[strings.LastIndexByte(r.Subject, '.')+1:]
	q.given, err = reads.ParseQuestion(r.Data)
	if text, ok := q.given["after"]; ok {
		delete(q.given, "after")
		q.after, err = strconv.ParseUint(text, 10, 64)
		if err != nil {
			return q, fmt.Errorf("after must be the sequence of an update message, not %.80q", text)
		}
	}
	return q, err
}

// fieldsOf reads a question's fields as a struct with the tags of package settings.
func fieldsOf[T any](q question) (T, error) {
	return settings.Parse[T](settings.Describe[T](), "field", q.given, nil)
}

// query answers from the view if it can, and otherwise from the blocks.
func (s *Server) query(ctx context.Context, r *request) (*nats.Msg, error) {
	began := time.Now()
	q, err := parseQuestion(r)
	if err != nil {
		return nil, err
	}
	answer, err := s.askView(ctx, r, q)
	if answer == nil && err == nil {
		r.releaseSlot() // the blocks have their own queue
		answer, err = s.askBlocks(ctx, q)
	}
	if slices.Contains(s.View.Apps(), q.app) {
		s.ObserveQuery(q.app, time.Since(began))
	}
	return &nats.Msg{Data: answer}, err
}

func (s *Server) askView(ctx context.Context, r *request, q question) ([]byte, error) {
	if err := s.awaitView(ctx, q.after); err != nil {
		return nil, err
	}
	if _, isLookup := q.given["vertex"]; !isLookup && len(q.given) > 0 {
		if err := r.awaitSlot(ctx); err != nil {
			return nil, err
		}
	}
	return s.View.Answer(q.app, q.given)
}

func (s *Server) awaitView(ctx context.Context, after uint64) error {
	ctx, cancel := context.WithTimeout(ctx, Wait)
	defer cancel()
	if !s.View.Await(ctx, after) {
		return s.Queue.whyNot(after)
	}
	return nil
}

// awaitSlotAfter first waits for an update message, so that a request for a late one keeps no other waiting.
func (s *Server) awaitSlotAfter(ctx context.Context, r *request, after uint64) error {
	if err := s.awaitView(ctx, after); err != nil {
		return err
	}
	return r.awaitSlot(ctx)
}

func (s *Server) askBlocks(ctx context.Context, q question) ([]byte, error) {
	var answer []byte
	err := s.Queue.BetweenEpochs(ctx, q.after, func(ctx context.Context, t *live.Term) (err error) {
		answer, err = t.Query(ctx, q.app, q.given)
		return err
	})
	if err != nil {
		return nil, err
	}
	return answer, nil
}

func (s *Server) list(exports *export.Exports) handler {
	return func(ctx context.Context, r *request) (*nats.Msg, error) {
		q, err := parseQuestion(r)
		if err != nil {
			return nil, err
		}
		page, err := fieldsOf[export.PageRequest](q)
		if err != nil {
			return nil, err
		}
		if err := s.awaitSlotAfter(ctx, r, q.after); err != nil {
			return nil, err
		}
		answer, err := exports.Page(ctx, q.app, q.after, page, int(s.Storage.Conn.MaxPayload()/2))
		return &nats.Msg{Data: answer}, err
	}
}
