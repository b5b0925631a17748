package backup

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/internal/storage/journal"
	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

// Backup is a file that has been read once, and found whole.
type Backup struct {
	*Manifest
	name     string
	catalog  *journal.Catalog
	first    map[string]uint64 // sequence, by stream
	logBytes int64
}

// entryOverhead is more than the server and a restore add to a message.
const entryOverhead = 256

// Open checks all of a file.
func Open(name string) (*Backup, error) {
	b, next := &Backup{name: name, first: map[string]uint64{}}, map[string]uint64{}
	var err error
	b.Manifest, err = read(name, func(e entry) error {
		if e.Stream == "" {
			return nil
		}
		if b.first[e.Stream] == 0 {
			b.first[e.Stream] = e.Sequence
		} else if e.Sequence != next[e.Stream] {
			return fmt.Errorf("%s is damaged: it lacks message %d of the stream of %s", name, next[e.Stream], e.Stream)
		}
		next[e.Stream] = e.Sequence + 1
		if e.Stream == logStream {
			b.logBytes += int64(e.Size + entryOverhead)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for stream, last := range b.Last {
		if b.first[stream] == 0 {
			b.first[stream] = last + 1
		} else if next[stream] != last+1 {
			return nil, fmt.Errorf("%s is damaged: it lacks the end of the stream of %s", name, stream)
		}
	}
	b.catalog, err = journal.ParseCatalog(b.Catalog)
	if err == nil && !b.catalog.Begun() {
		err = errors.New("it has no checkpoint")
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return b, nil
}

// Restore makes a job of the backup, with a number of replicas, on a server that has none of its name. If it fails, it leaves none.
func (b *Backup) Restore(ctx context.Context, storage journal.Storage, replicas int) error {
	catalog := *b.catalog
	catalog.Limits.Replicas = replicas
	return storage.Restore(ctx, &catalog, b.first, b.logBytes, func(ctx context.Context, into *journal.Restoring) error {
		js, err := storage.JetStream()
		if err != nil {
			return err
		}
		out := &publisher{js: js, needsTimes: catalog.Window > 0}
		_, err = read(b.name, func(e entry) error {
			if e.Object != "" {
				return into.PutObject(ctx, e.Object, e.data)
			}
			return out.publish(ctx, into.Subject(e.Subject), e)
		})
		if err != nil {
			return err
		}
		if err := out.settle(ctx, 0, 0); err != nil || len(b.Deliveries) == 0 {
			return err
		}
		return storage.WriteDeliveries(ctx, b.Deliveries)
	})
}

// What may be on its way to the server.
const (
	windowMessages = 1024
	windowBytes    = 8 << 20
	ackTimeout     = time.Minute
)

// publisher stores messages in order, and checks that each gets the sequence that it had.
type publisher struct {
	js         jetstream.JetStream
	needsTimes bool // the times at which update messages were stored decide what they do
	sent       []sent
	bytes      int
}

type sent struct {
	jetstream.PubAckFuture
	sequence uint64
	size     int
}

func (p *publisher) publish(ctx context.Context, subject string, e entry) error {
	msg := &nats.Msg{Subject: subject, Header: nats.Header{jsapi.StoredHeader: {strconv.FormatInt(e.Stored.UnixNano(), 10)}}, Data: e.data}
	maps.Copy(msg.Header, e.Header)
	ack, err := p.js.PublishMsgAsync(msg, jetstream.WithRetryAttempts(0))
	if errors.Is(err, nats.ErrMaxPayload) && !p.needsTimes {
		msg.Header.Del(jsapi.StoredHeader)
		ack, err = p.js.PublishMsgAsync(msg, jetstream.WithRetryAttempts(0))
	}
	if errors.Is(err, nats.ErrMaxPayload) {
		return fmt.Errorf("the backup has a message of %d bytes: raise the server's max_payload to at least %d", e.Size, e.Size+entryOverhead)
	} else if err != nil {
		return err
	}
	p.sent, p.bytes = append(p.sent, sent{ack, e.Sequence, e.Size}), p.bytes+e.Size
	return p.settle(ctx, windowMessages, windowBytes)
}

// settle waits until at most so much is unacknowledged.
func (p *publisher) settle(ctx context.Context, messages, bytes int) error {
	for len(p.sent) > messages || p.bytes > bytes {
		oldest := p.sent[0]
		select {
		case ack := <-oldest.Ok():
			if ack.Sequence != oldest.sequence {
				return fmt.Errorf("the stream %s stored message %d as %d", ack.Stream, oldest.sequence, ack.Sequence)
			}
		case err := <-oldest.Err():
			return fmt.Errorf("storing message %d of %s: %w", oldest.sequence, oldest.Msg().Subject, err)
		case <-time.After(ackTimeout):
			return fmt.Errorf("storing message %d of %s: %w", oldest.sequence, oldest.Msg().Subject, nats.ErrTimeout)
		case <-ctx.Done():
			return context.Cause(ctx)
		}
		p.sent, p.bytes = p.sent[1:], p.bytes-oldest.size
	}
	return nil
}
