package natsserver

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/internal/transport/jsapi"
	"github.com/bladyg/bladyg/internal/transport/natsserver/filestore"
)

const (
	// maxBatch bounds how long the first message of a batch waits for the last.
	maxBatch = 4096
	// maxBatchedBytes keeps large messages out of batches, which the server writes twice.
	maxBatchedBytes = 8 << 10
	// maxGroupBytes bounds what is handed to the stream at a time.
	maxGroupBytes = 16 << 20
	// What may wait for a committer. Beyond it messages are dropped, and so never acknowledged.
	queueMessages, queueBytes = 1 << 20, 128 << 20
	// storeTimeout only ends the wait for a stream that has failed and answers nothing.
	storeTimeout = time.Minute
)

// committer stands between a log's producers and its stream. The server syncs once for each message, but only
// once for a whole atomic batch, in which each message still has its own sequence. So while one write is under
// way the committer lets messages gather, and then stores them as a batch. It answers a producer only with, or
// after, the stream's own acknowledgement.
//
// It reads no subscription with NextMsg, which takes an empty message with a Status header for an error.
type committer struct {
	conn    *nats.Conn
	closed  <-chan struct{}
	subject string // reaches the stream
	mark    *atomic.Pointer[filestore.Mark]

	group      []*nats.Msg
	groupBytes int

	inbox   string // the stream answers on it, followed by the request's number
	asked   uint64
	answers chan *nats.Msg
	timer   *time.Timer
	prefix  string // of its batches' ids, which are stored and so kept short
}

// startCommitter passes on to one subject what is published to another, until the connection is closed.
func startCommitter(conn *nats.Conn, closed <-chan struct{}, from, to string, mark *atomic.Pointer[filestore.Mark]) error {
	c := &committer{
		conn: conn, closed: closed, subject: to, mark: mark, inbox: conn.NewInbox() + ".",
		answers: make(chan *nats.Msg, 2*maxBatch), timer: time.NewTimer(storeTimeout), prefix: rand.Text()[:4],
	}
	if _, err := conn.ChanSubscribe(c.inbox+"*", c.answers); err != nil {
		return err
	}
	arrivals, err := conn.Subscribe(from, c.take)
	if err != nil {
		return err
	}
	return errors.Join(arrivals.SetPendingLimits(queueMessages, queueBytes), conn.Flush())
}

// take adds a message to the group, and stores the group unless another message has already arrived.
func (c *committer) take(msg *nats.Msg) {
	// A header that cannot be passed on means nothing to the server or the job, so the message is stored without it.
	maps.DeleteFunc(msg.Header, func(name string, _ []string) bool { return !jsapi.CanSendHeader(name) })
	c.group, c.groupBytes = append(c.group, msg), c.groupBytes+len(msg.Data)
	pending, _, _ := msg.Sub.Pending() // it counts this one
	if pending > 1 && len(c.group) < maxBatch && c.groupBytes < maxGroupBytes {
		return
	}
	for rest := c.group; len(rest) > 0; {
		n := nextRun(rest)
		c.store(rest[:n])
		rest = rest[n:]
	}
	clear(c.group)
	c.group, c.groupBytes = c.group[:0], 0
}

// nextRun counts the leading messages that are all fit for a batch, or all unfit.
func nextRun(messages []*nats.Msg) int {
	n, fit := 1, fitsBatch(messages[0])
	for n < len(messages) && fitsBatch(messages[n]) == fit {
		n++
	}
	return n
}

// fitsBatch leaves out a message that instructs the server, since a batch could change what that means.
func fitsBatch(msg *nats.Msg) bool {
	for name := range msg.Header {
		if strings.HasPrefix(name, "Nats-") && name != jetstream.MsgIDHeader && name != jetstream.ExpectedStreamHeader {
			return false
		}
	}
	return msg.Size() <= maxBatchedBytes
}

func (c *committer) store(messages []*nats.Msg) {
	if len(messages) < jsapi.MinBatch || !fitsBatch(messages[0]) {
		c.storeEach(messages)
		return
	}
	err := c.storeBatch(messages)
	_, refused := errors.AsType[*jetstream.APIError](err)
	// The server refuses a whole batch for one message's sake, and then each needs its own answer.
	switch {
	case jsapi.Is(err, jsapi.DuplicateInBatch) && len(messages) >= 8*jsapi.MinBatch:
		c.store(messages[:len(messages)/2])
		c.store(messages[len(messages)/2:])
	case refused || errors.Is(err, nats.ErrNoResponders) || errors.Is(err, errNotSent):
		c.storeEach(messages)
	}
}

// storeEach passes the messages on, and the stream's answers back.
func (c *committer) storeEach(messages []*nats.Msg) {
	first, unanswered := c.asked+1, 0
	for _, msg := range messages {
		if err := c.conn.PublishMsg(&nats.Msg{Subject: c.subject, Reply: c.nextReply(), Header: msg.Header, Data: msg.Data}); err != nil {
			c.answer(msg, nil, fmt.Appendf(nil, `{"error":{"code":400,"description":%q}}`, err))
		} else {
			unanswered++
		}
	}
	for range unanswered {
		answer, number, err := c.awaitAnswer(first)
		if err != nil {
			return
		}
		var ack jetstream.PubAck
		_ = json.Unmarshal(answer.Data, &ack) // a refusal has no sequence
		c.mark.Load().Raise(ack.Sequence)
		c.answer(messages[number-first], answer.Header, answer.Data)
	}
}

var errNotSent = errors.New("the batch could not be sent whole, so none of it is stored")

// storeBatch answers nobody if it fails. Unless the error is errNotSent or the server's refusal, the messages may be stored.
func (c *committer) storeBatch(messages []*nats.Msg) error {
	reply := c.nextReply()
	last, err := jsapi.BeginBatch(c.conn, c.subject, c.prefix+strconv.FormatUint(c.asked, 36), messages)
	if err == nil {
		last.Reply = reply
		err = c.conn.PublishMsg(last)
	}
	if err != nil {
		return errors.Join(errNotSent, err)
	}
	answer, _, err := c.awaitAnswer(c.asked)
	if err != nil {
		return err
	}
	if len(answer.Data) == 0 {
		return nats.ErrNoResponders
	}
	ack, err := jsapi.BatchAck(answer.Data, len(messages))
	if err != nil {
		return err
	}
	c.mark.Load().Raise(ack.Sequence)
	text := fmt.Appendf(nil, `{"stream":%q,`, ack.Stream)
	if ack.Domain != "" {
		text = fmt.Appendf(text, `"domain":%q,`, ack.Domain)
	}
	text = append(text, `"seq":`...)
	head, first := len(text), ack.Sequence+1-uint64(len(messages))
	for i, msg := range messages {
		text = append(strconv.AppendUint(text[:head], first+uint64(i), 10), '}')
		c.answer(msg, nil, text)
	}
	return nil
}

func (c *committer) answer(msg *nats.Msg, header nats.Header, text []byte) {
	if msg.Reply != "" {
		_ = c.conn.PublishMsg(&nats.Msg{Subject: msg.Reply, Header: header, Data: text}) // otherwise the producer sends again
	}
}

func (c *committer) nextReply() string {
	c.asked++
	return c.inbox + strconv.FormatUint(c.asked, 10)
}

// awaitAnswer returns the next answer to a request with at least a number.
func (c *committer) awaitAnswer(first uint64) (answer *nats.Msg, number uint64, err error) {
	c.timer.Reset(storeTimeout)
	for number < first || number > c.asked {
		select {
		case answer = <-c.answers:
			number, _ = strconv.ParseUint(strings.TrimPrefix(answer.Subject, c.inbox), 10, 64) // 0 is no request's
		case <-c.timer.C:
			return nil, 0, nats.ErrTimeout
		case <-c.closed:
			return nil, 0, nats.ErrConnectionClosed
		}
	}
	return answer, number, nil
}
