package journal

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/internal/transport/follow"
	"github.com/bladyg/bladyg/internal/transport/jsapi"
	"github.com/bladyg/bladyg/internal/transport/subjects"
)

// Message is an entry of the update log.
type Message struct {
	Sequence uint64
	Time     time.Time
	Body     []byte
	Bytes    int64 // about what it counts for against the log's limit
	// FromSource says that the body is a SourceBatch.
	FromSource bool
	// WantsOutcome says that its sender will ask what it did.
	WantsOutcome bool
}

func (j *Journal) source(stream jetstream.Stream) follow.Source {
	return follow.Source{JS: j.js, Stream: stream, Window: 8 << 20}
}

// Follow visits the update messages after a sequence, in order, until ctx ends or visit fails.
func (j *Journal) Follow(ctx context.Context, after uint64, visit func(Message) error) error {
	return j.source(j.updates).Read(ctx, after+1, func(msg follow.Message) (bool, error) {
		m := Message{
			Sequence: msg.Sequence, Time: jsapi.FirstStored(msg.Header, msg.Time), Body: msg.Data,
			Bytes: int64(len(msg.Subject) + len(msg.Data) + 64), FromSource: msg.Header.Get(sourceHeader) == sourceVersion,
			WantsOutcome: msg.Header.Get(subjects.OutcomeHeader) != "",
		}
		for name, values := range msg.Header {
			for _, value := range values {
				m.Bytes += int64(len(name) + len(value) + 4)
			}
		}
		return true, visit(m)
	})
}

// LogEnd returns the sequence of the last update message that the job has stored. It asks only once.
func (s Storage) LogEnd(ctx context.Context) (uint64, error) {
	js, err := s.JetStream()
	if err != nil {
		return 0, err
	}
	stream, err := js.Stream(ctx, s.Names.Stream("updates"))
	if err != nil {
		return 0, err
	}
	return stream.CachedInfo().State.LastSeq, jsapi.CheckCurrent(stream.CachedInfo())
}

var errNoBatches = errors.New("the log does not take atomic batches")

// AppendAll stores all the update messages under one sync, or none of them. Each has an id.
// It asks only once, and fails on a log that does not take atomic batches.
func (s Storage) AppendAll(ctx context.Context, bodies [][]byte, ids []string) error {
	js, err := s.JetStream()
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	// An older server would store the messages one by one, and could go on after refusing one.
	if stream, err := js.Stream(ctx, s.Names.Stream("updates")); err != nil || !stream.CachedInfo().Config.AllowAtomicPublish {
		return cmp.Or(err, errNoBatches)
	}
	messages := make([]*nats.Msg, len(bodies))
	for i, body := range bodies {
		messages[i] = &nats.Msg{Data: body, Header: nats.Header{jetstream.MsgIDHeader: {ids[i]}}}
	}
	last, err := jsapi.BeginBatch(s.Conn, s.Names.Updates(), rand.Text()[:12], messages)
	if err != nil {
		return err
	}
	answer, err := s.Conn.RequestMsgWithContext(ctx, last)
	if err == nil {
		_, err = jsapi.BatchAck(answer.Data, len(messages))
	}
	return err
}
