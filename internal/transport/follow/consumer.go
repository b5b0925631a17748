package follow

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

const (
	// pullTime is how long a pull waits for messages. Its expiry serves as the consumer's heartbeat.
	pullTime = time.Second
	// idleTime is when the server removes the consumer of a reader that has died or stopped reading.
	idleTime = 5 * time.Second
	maxBatch = 4096

	// The window is sized so that a pull takes about transferTarget to arrive. On a slow link
	// more would hold up the heartbeats and replies that share the connection.
	minWindow      = 32 << 10
	transferTarget = 200 * time.Millisecond
)

// consumer is a pull consumer that acknowledges nothing, with one pull under way at a time.
type consumer struct {
	js           jetstream.JetStream
	stream, name string
	limits       jetstream.ConsumerConfig // as the server has set them
	inbox        string
	sub          *nats.Subscription
	arrivals     chan arrival
	pulls        int
	delivered    uint64

	heard   atomic.Uint64 // counts all that arrives
	waiting atomic.Bool   // the reader is waiting for the server, and not busy with a message
}

type arrival struct {
	*nats.Msg
	at time.Time
}

func newConsumer(js jetstream.JetStream, stream string) *consumer {
	return &consumer{js: js, stream: stream, name: "bladyg_" + rand.Text()[:16], inbox: js.Conn().NewInbox()}
}

func (c *consumer) create(ctx context.Context, start uint64) error {
	made, err := c.js.CreateConsumer(ctx, c.stream, jetstream.ConsumerConfig{
		Name: c.name, DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: start, AckPolicy: jetstream.AckNonePolicy,
		MemoryStorage: true, Replicas: 1, InactiveThreshold: idleTime,
	})
	if err != nil {
		return err
	}
	c.limits = made.CachedInfo().Config
	c.arrivals = make(chan arrival, maxBatch+8) // a pull's messages, and some statuses
	c.sub, err = c.js.Conn().Subscribe(c.inbox+".*", func(msg *nats.Msg) {
		c.heard.Add(1)
		select {
		case c.arrivals <- arrival{msg, time.Now()}:
		default: // more than was asked for; the numbers of the deliveries show the loss
		}
	})
	if err != nil {
		return err
	}
	return c.sub.SetPendingLimits(-1, -1) // a single message may be over the default
}

// delete frees the consumer's place under the account's max_consumers at once. If that fails, it expires.
func (c *consumer) delete() {
	if c.sub != nil {
		_ = c.sub.Unsubscribe() // the connection may have closed
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	_ = c.js.DeleteConsumer(ctx, c.stream, c.name)
}

// pull is one request for messages. Its fields are the request's.
type pull struct {
	Batch    int           `json:"batch"`
	MaxBytes int           `json:"max_bytes,omitempty"` // 0 for a single message of any size
	Expires  time.Duration `json:"expires"`

	consumer        *consumer
	reply           string
	window          int
	messages, bytes int
	first, last     time.Time // of the arrivals
	full            bool      // the next message would not have fitted
}

func (c *consumer) pull(window int, single bool) (*pull, error) {
	c.pulls++
	p := &pull{Batch: 1, Expires: capped(pullTime, c.limits.MaxRequestExpires), consumer: c, window: window}
	if !single {
		p.Batch, p.MaxBytes = capped(maxBatch, c.limits.MaxRequestBatch), capped(window, c.limits.MaxRequestMaxBytes)
	}
	// Each pull has its own reply subject, so that a late status of one does not end the next.
	p.reply = c.inbox + "." + strconv.Itoa(c.pulls)
	request, err := json.Marshal(p)
	if err != nil {
		return nil, err
	}
	return p, c.js.Conn().PublishRequest(jsapi.Prefix(c.js)+"CONSUMER.MSG.NEXT."+c.stream+"."+c.name, p.reply, request)
}

// capped applies a limit of the server's, where 0 means none.
func capped[T int | time.Duration](value, limit T) T {
	if limit > 0 {
		return min(value, limit)
	}
	return value
}

// next returns the pull's next message, or false at its end.
func (p *pull) next(ctx context.Context) (Message, bool, error) {
	c := p.consumer
	c.waiting.Store(true)
	defer c.waiting.Store(false)
	for p.messages < p.Batch && (p.MaxBytes == 0 || p.bytes < p.MaxBytes) {
		if ctx.Err() != nil {
			return Message{}, false, errInterrupted
		}
		select {
		case <-ctx.Done():
		case a := <-c.arrivals:
			// Only a stored message has a subject to acknowledge it on, whatever its headers say.
			if a.Reply != "" {
				msg, err := p.accept(a)
				return msg, err == nil, err
			}
			if a.Subject == p.reply {
				return Message{}, false, p.end(a.Header)
			}
		}
	}
	return Message{}, false, nil
}

func (p *pull) accept(a arrival) (Message, error) {
	meta, err := a.Metadata()
	if err != nil || meta.Sequence.Consumer != p.consumer.delivered+1 {
		return Message{}, errInterrupted
	}
	p.consumer.delivered++
	if p.messages == 0 {
		p.first = a.at
	}
	p.messages, p.bytes, p.last = p.messages+1, p.bytes+a.Size(), a.at
	return Message{a.Subject, a.Header, a.Data, meta.Sequence.Stream, meta.Timestamp}, nil
}

// end takes the status with which the server ends a pull.
func (p *pull) end(status nats.Header) error {
	const requestTimeout, conflict = "408", "409"
	p.full = status.Get("Status") == conflict && strings.Contains(status.Get("Description"), "Exceeds MaxBytes")
	if p.full || status.Get("Status") == requestTimeout {
		return nil
	}
	return errInterrupted
}

// tooSmall reports whether the next message alone is over the window.
func (p *pull) tooSmall() bool { return p.full && p.messages == 0 }

func (p *pull) nextWindow() int {
	switch took := p.last.Sub(p.first); {
	case took > 2*transferTarget:
		return max(p.window/2, minWindow)
	case took < transferTarget/2 && p.MaxBytes > 0 && (p.full || p.bytes >= p.MaxBytes):
		return p.window * 2
	}
	return p.window
}
