package forward

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"time"

	"github.com/tinylib/msgp/msgp"

	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

const (
	// maxChunk bounds a request, both as sent and decompressed. Fluentd's chunks in memory are 8 MiB.
	maxChunk = 64 << 20
	// maxFrameDepth only protects the stack; a record is held to maxRecordDepth.
	maxFrameDepth = 1024
	bufferSize    = 64 << 10
	// maxGroup is the most messages that nats-server takes in one batch by default.
	maxGroup = 1000

	// requestTimeout runs from a request's first byte, and pauseTimeout from its latest, since the
	// host's later requests wait for it. Between requests a connection may idle for any time.
	requestTimeout = 5 * time.Minute
	pauseTimeout   = 15 * time.Second
	replyTimeout   = 10 * time.Second
	// A new connection keeps the slot that it got on being accepted for so long in its handshakes, and then in silence.
	handshakeGrace = 2 * time.Second
	openingGrace   = 200 * time.Millisecond
)

type connection struct {
	net.Conn
	*server
	source *timedReader
	in     *msgp.Reader
	slot   *slot // of the request under way, or nil
}

func (s *server) newConnection(conn net.Conn) *connection {
	if s.cfg.TLS != nil {
		conn = tls.Server(conn, s.cfg.TLS)
	}
	// The order of accepting is certain, unlike the order in which goroutines see their first bytes.
	c := &connection{Conn: conn, server: s, source: &timedReader{conn: conn}, slot: s.order.join(conn.RemoteAddr())}
	c.in = msgp.NewReaderSize(c.source, bufferSize)
	c.in.SetMaxRecursionDepth(maxFrameDepth)
	return c
}

func (c *connection) run(ctx context.Context) {
	defer c.Close()
	defer context.AfterFunc(ctx, func() { c.Close() })()
	defer c.leave(false)
	err := c.open()
	for err == nil {
		_, err = c.in.R.Peek(1)
		if err == nil {
			err = c.serveRequests(ctx)
		}
	}
	if !errors.Is(err, io.EOF) && ctx.Err() == nil {
		c.cfg.Log.Warn("forward input dropped a connection", "client", c.RemoteAddr().String(), "error", err)
	}
}

func (c *connection) leave(failed bool) {
	if c.slot != nil {
		c.slot.leave(failed)
		c.slot = nil
	}
}

// open does the handshakes, and gives up the connection's slot unless a request follows at once.
func (c *connection) open() error {
	opening := c.slot
	slow := time.AfterFunc(handshakeGrace, func() { opening.leave(false) })
	err := c.handshakeTLS()
	if err == nil {
		err = c.handshake()
	}
	if !slow.Stop() || err != nil {
		c.leave(false)
		return err
	}
	if err := c.SetReadDeadline(time.Now().Add(openingGrace)); err != nil {
		return err
	}
	if _, err := c.in.R.Peek(1); errors.Is(err, os.ErrDeadlineExceeded) {
		c.leave(false)
	} else if err != nil {
		return err
	}
	return c.SetReadDeadline(time.Time{})
}

func (c *connection) handshakeTLS() error {
	secured, ok := c.Conn.(*tls.Conn)
	if !ok {
		return nil
	}
	if err := c.SetDeadline(time.Now().Add(replyTimeout)); err != nil {
		return err
	}
	if err := secured.Handshake(); err != nil {
		return fmt.Errorf("TLS: %w", err)
	}
	return c.SetDeadline(time.Time{})
}

// serveRequests stores the request that has begun to arrive, and those that came with it.
func (c *connection) serveRequests(ctx context.Context) error {
	if c.slot == nil {
		c.slot = c.order.join(c.RemoteAddr())
	}
	requests, unreadable := c.readRequests()
	defer c.leave(unreadable != nil) // a request that broke on its way will be sent again
	if len(requests) == 0 {
		return unreadable
	}
	select {
	case <-c.slot.first:
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	if c.slot.afterFailure && requests[0].chunk != nil {
		return errors.New("an earlier chunk of its host was not stored, so this one must be sent again too")
	}
	// Loggers, which send events one by one, keep their order by keeping to one connection. So several can share a sync.
	if requests[0].single {
		c.leave(false)
	}
	if err := c.storeRequests(ctx, requests); err != nil {
		c.leave(true)
		return err
	}
	return unreadable
}

// readRequests reads one request, and then those that are whole in the buffer. After an error it returns the ones before.
func (c *connection) readRequests() (requests []request, err error) {
	for size := 0; size < bufferSize && len(requests) < maxGroup; {
		frame, err := c.receive(maxChunk, requestTimeout)
		if err != nil {
			return requests, err
		}
		if !msgp.IsNil(frame) { // nil is a heartbeat
			r, err := parseRequest(frame)
			if err != nil {
				return requests, fmt.Errorf("invalid request: %w", err)
			}
			requests, size = append(requests, r), size+len(r.entries)
		}
		buffered, _ := c.in.R.Peek(c.in.Buffered())
		if _, err := msgp.Skip(buffered); err != nil {
			break
		}
	}
	return requests, nil
}

func (c *connection) storeRequests(ctx context.Context, requests []request) error {
	if c.storeTogether(ctx, requests) {
		return c.acknowledge(requests)
	}
	for i, r := range requests {
		if err := c.eachMessage(r, func(message []byte, id string) error { return c.store(ctx, message, id) }); err != nil {
			return err
		}
		if err := c.acknowledge(requests[i : i+1]); err != nil {
			return err
		}
	}
	return nil
}

// storeTogether tries to store many small requests under one sync.
func (c *connection) storeTogether(ctx context.Context, requests []request) (stored bool) {
	if c.cfg.StoreAll == nil || len(requests) < jsapi.MinBatch || len(requests[len(requests)-1].entries) > bufferSize {
		return false
	}
	var messages [][]byte
	var ids []string
	for i := range requests {
		if requests[i].chunk == nil {
			requests[i].salt = []byte(rand.Text()) // if the outcome is unknown, its messages are stored again
		}
		if c.eachMessage(requests[i], func(message []byte, id string) error {
			messages, ids = append(messages, message), append(ids, id)
			return nil
		}) != nil {
			return false
		}
	}
	return len(messages) > 0 && c.cfg.StoreAll(ctx, messages, ids) == nil
}

// eachMessage gives a message an id that covers its content too, so that a client which reuses chunk ids loses nothing.
func (c *connection) eachMessage(r request, visit func(message []byte, id string) error) error {
	position := 0
	return r.messages(c.cfg.MaxMessage, func(message []byte) error {
		if r.chunk == nil && r.salt == nil {
			return visit(message, "")
		}
		position++
		hash := sha256.New()
		fmt.Fprintf(hash, "%q %d %s", r.chunk, position, r.salt)
		hash.Write(message)
		return visit(message, fmt.Sprintf("forward-%x", hash.Sum(nil)[:16]))
	})
}

func (c *connection) acknowledge(requests []request) error {
	var answers []byte
	for _, r := range requests {
		if r.chunk != nil {
			answers = msgp.AppendStringFromBytes(msgp.AppendString(msgp.AppendMapHeader(answers, 1), "ack"), r.chunk)
		}
	}
	if answers == nil {
		return nil
	}
	return c.send(answers)
}

// receive reads one MessagePack value. Memory follows the bytes that arrive,
// never the sizes that they announce.
func (c *connection) receive(limit int, timeout time.Duration) ([]byte, error) {
	c.source.deadline = time.Now().Add(timeout)
	kind, err := c.in.NextType()
	if err == nil && kind != msgp.ArrayType && kind != msgp.NilType {
		return nil, errors.New("the client does not speak the forward protocol, or it uses TLS and --forward has none")
	}
	frame := boundedBuffer{limit: limit}
	if err == nil {
		_, err = c.in.CopyNext(&frame)
	}
	if err != nil {
		return nil, err
	}
	c.source.deadline = time.Time{}
	return frame.buffer.Bytes(), c.SetReadDeadline(time.Time{})
}

// timedReader fails a read that is past its deadline, if it has one, or that waits for longer than pauseTimeout.
type timedReader struct {
	conn     net.Conn
	deadline time.Time
}

func (r *timedReader) Read(p []byte) (int, error) {
	if !r.deadline.IsZero() {
		if err := r.conn.SetReadDeadline(time.Now().Add(min(pauseTimeout, time.Until(r.deadline)))); err != nil {
			return 0, err
		}
	}
	return r.conn.Read(p)
}

func (c *connection) send(frame []byte) error {
	if err := c.SetWriteDeadline(time.Now().Add(replyTimeout)); err != nil {
		return err
	}
	_, err := c.Write(frame)
	return err
}

type boundedBuffer struct {
	buffer bytes.Buffer
	limit  int
}

func (b *boundedBuffer) Write(p []byte) (int, error) {
	if b.buffer.Len()+len(p) > b.limit {
		return 0, fmt.Errorf("the request is larger than %d KiB; lower the client's chunk size", b.limit>>10)
	}
	return b.buffer.Write(p)
}
