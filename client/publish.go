package client

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/internal/transport/broker"
	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

// patience is how long a failure is retried. It is well within the two minutes
// for which NATS recognises a message that is sent again.
const patience = time.Minute

// Update adds or removes the edge between Source and Target or, if Target is empty, the vertex Source.
type Update struct {
	Remove         bool
	Source, Target string
	Value          string
	// Time is for a job with a window. If it is zero, the update takes the log's time.
	Time time.Time
}

// Send publishes updates as one message, so that they take effect in one epoch. See [Client.Publish].
func (c *Client) Send(ctx context.Context, updates ...Update) (sequence uint64, err error) {
	var message bytes.Buffer
	encoder := json.NewEncoder(&message)
	for _, u := range updates {
		if !utf8.ValidString(u.Source) || !utf8.ValidString(u.Target) || !utf8.ValidString(u.Value) {
			return 0, fmt.Errorf("the update of %.80q and %.80q is not UTF-8", u.Source, u.Target)
		}
		// The positional form, because a job may have given the fields other names.
		line := []*string{new("+"), &u.Source, unlessEmpty(u.Target), unlessEmpty(u.Value)}
		if u.Remove {
			line[0] = new("-")
		}
		if !u.Time.IsZero() {
			line = append(line, new(u.Time.Format(time.RFC3339Nano)))
		}
		if err := encoder.Encode(line); err != nil {
			return 0, err
		}
	}
	return c.Publish(ctx, message.Bytes(), "")
}

func unlessEmpty(text string) *string {
	if text == "" {
		return nil
	}
	return &text
}

// MaxMessage is the size in bytes of the largest message that Publish takes.
func (c *Client) MaxMessage() int { return int(c.conn.MaxPayload()) - 512 }

// Publish stores a message of updates, as text or JSON, in the job's log and
// returns its sequence. From then on it will be applied exactly once.
//
// While the log is full or NATS is unreachable, Publish tries again for up to a
// minute or until ctx ends. A message with the id of one in the last two minutes
// is not stored twice; if id is empty, Publish makes one up.
func (c *Client) Publish(ctx context.Context, message []byte, id string) (sequence uint64, err error) {
	return c.publish(ctx, sending{Client: c, message: message, id: id}, true)
}

// ErrLogFull means that the update log has no room until the job's next checkpoint.
var ErrLogFull = errors.New("the update log is full")

// TryPublish is [Client.Publish] for a caller that passes back-pressure on: it
// returns [ErrLogFull] at once, with nothing stored, where Publish would wait for room.
func (c *Client) TryPublish(ctx context.Context, message []byte, id string) (sequence uint64, err error) {
	return c.publish(ctx, sending{Client: c, message: message, id: id}, false)
}

func (c *Client) publish(ctx context.Context, s sending, awaitRoom bool) (sequence uint64, err error) {
	if s.id == "" {
		s.id = rand.Text()
	}
	inDoubt := false // an attempt may have been stored, which only a resend can settle
	for began, attempt := time.Now(), 0; ; attempt++ {
		sequence, err := s.try(ctx)
		switch denial := broker.LastDenial(c.conn); {
		case err == nil:
			c.hadLog.Store(true)
			return sequence, nil
		case !awaitRoom && isFull(err):
			return 0, ErrLogFull
		case errors.Is(err, nats.ErrMaxPayload):
			return 0, fmt.Errorf("a message of %d bytes is over the limit of %d: %w", len(s.message), c.MaxMessage(), err)
		case jsapi.Is(err, jsapi.MessageTooLarge, jsapi.StreamSealed):
			return 0, fmt.Errorf("the job's log refuses the message: %w", err)
		case errors.Is(err, jetstream.ErrNoStreamResponse):
			if !inDoubt && !c.hadLog.Load() && time.Since(began) > startWait && c.hasNoLog(ctx) {
				return 0, &absence{job: string(c.names)}
			}
		case denial != nil && denial.Subject == c.names.Updates():
			return 0, denial
		default:
			inDoubt = true
		}
		if time.Since(began) > patience || c.conn.IsClosed() || pause(ctx, attempt) != nil {
			return 0, fmt.Errorf("the updates may not be stored: %w", err)
		}
	}
}

// sending is one message on its way to the log.
type sending struct {
	*Client
	message      []byte
	header       nats.Header
	id           string
	abandonedIDs int  // how many ids the server has reserved without storing the message
	wasFull      bool // the log has refused the message under its present id for want of room
	timeouts     int
}

// errReserved is the answer to an id that a cluster's leader has seen and not stored. Either the message
// is being replicated, or it was refused or lost and the leader will go on answering so for two minutes.
var errReserved = errors.New("the log has reserved the message's id, and not stored it")

// replicationTime is how long a reserved id is taken for a message that is being replicated.
const replicationTime = 2 * time.Second

// try returns the message's sequence only once it is stored.
func (s *sending) try(ctx context.Context) (uint64, error) {
	for began, attempt, flushed := time.Now(), 0, false; ; attempt++ {
		sequence, err := s.send(ctx)
		switch {
		case !errors.Is(err, errReserved):
			return sequence, err
		case s.wasFull || flushed:
			s.abandonedIDs++
			s.wasFull = false
			return s.try(ctx)
		case time.Since(began) < replicationTime:
			err = pause(ctx, attempt)
		default:
			// An empty message is a barrier: once it is stored, an earlier attempt is either stored or lost for good.
			// A message that the log must refuse would spare a sequence, but nats-server 2.15.3 then stops the stream.
			_, err = s.offer(ctx, nil)
			flushed = true
		}
		if err != nil {
			return 0, err
		}
	}
}

// send makes one attempt. The ids that follow an abandoned one are always the same, so a later resend finds the message too.
func (s *sending) send(ctx context.Context) (uint64, error) {
	id := s.id
	if s.abandonedIDs > 0 {
		id += "~" + strconv.Itoa(s.abandonedIDs)
	}
	ack, err := s.offer(ctx, s.message, jetstream.WithMsgID(id))
	switch {
	case jsapi.Is(err, jsapi.DuplicateInFlight) || err == nil && ack.Sequence == 0: // 2.10 acknowledges it as a duplicate of nothing
		return 0, errReserved
	case err != nil:
		s.wasFull = isFull(err)
		return 0, err
	}
	return ack.Sequence, nil
}

func (s *sending) offer(ctx context.Context, body []byte, options ...jetstream.PublishOpt) (ack *jetstream.PubAck, err error) {
	// A resend is harmless, so a lost acknowledgement is not waited for long at first.
	timeout := time.Second + time.Duration(s.timeouts)*time.Second/8 + jsapi.TransferTime(len(body))
	err = jsapi.Attempt(ctx, s.js, timeout, func(ctx context.Context) (err error) {
		ack, err = s.js.PublishMsg(ctx, &nats.Msg{Subject: s.names.Updates(), Header: maps.Clone(s.header), Data: body}, append(options, jetstream.WithRetryAttempts(0))...)
		return err
	})
	if errors.Is(err, nats.ErrTimeout) {
		s.timeouts++
	}
	return ack, err
}

// isFull goes by the text, because the server has one code for every failure to store.
func isFull(err error) bool {
	refusal, ok := errors.AsType[*jetstream.APIError](err)
	return ok && strings.Contains(refusal.Description, "maximum bytes exceeded")
}

// hasNoLog tells a job that does not exist from a log that is between leaders.
func (c *Client) hasNoLog(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	_, err := c.js.Stream(ctx, c.names.Stream("updates"))
	return errors.Is(err, jetstream.ErrStreamNotFound) || errors.Is(err, nats.ErrNoResponders)
}
