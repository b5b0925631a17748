package journal

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

// SourcePosition is how far one partition of a source has been read.
type SourcePosition struct {
	// Generation starts at 1, and grows when the source is found to give its offsets to other messages.
	Generation int    `json:"generation"`
	Next       uint64 `json:"next"` // the offset, or sequence, to read next
	// ID and Stamp are what the source's reader recognises that by.
	ID    string `json:"id,omitempty"`
	Stamp int64  `json:"stamp,omitempty"`
	// Lost counts the offsets that the source dropped before they were read. Loss describes the last loss.
	Lost     uint64    `json:"lost,omitempty"`
	Loss     string    `json:"loss,omitempty"`
	LossTime time.Time `json:"loss_time,omitzero"`
}

// SourcePositions has one source's positions, by partition.
type SourcePositions map[int32]SourcePosition

// Sources has the positions of every source that a job has read, by name. It is never changed, only replaced.
type Sources map[string]SourcePositions

// SourceBatch is messages of a source, which the log holds as one, with the positions that they lead to.
//
// A batch may be stored twice, or late, by a leader that has been replaced. Sources.Take settles that
// when the log is applied, so each message counts once however long the log keeps ids or messages.
type SourceBatch struct {
	Source    string          `json:"source"`
	Positions SourcePositions `json:"positions"`
	Messages  []SourceMessage `json:"-"`
}

// SourceMessage is one of a batch.
type SourceMessage struct {
	Partition int32
	Offset    uint64
	Time      time.Time
	// Size is more than the length of Body if the message was too large for the log, which then has only its start.
	Size int
	Body []byte
}

// Take returns the positions after a batch, and removes from the batch the messages that earlier ones have had.
func (s Sources) Take(batch *SourceBatch) Sources {
	before, fresh := s[batch.Source], batch.Messages[:0]
	for _, m := range batch.Messages {
		if !before[m.Partition].isPast(batch.Positions[m.Partition].Generation, m.Offset) {
			fresh = append(fresh, m)
		}
	}
	batch.Messages = fresh
	after := SourcePositions{}
	maps.Copy(after, before)
	for partition, p := range batch.Positions {
		if !before[partition].isPast(p.Generation, p.Next) {
			after[partition] = p
		}
	}
	all := Sources{}
	maps.Copy(all, s)
	all[batch.Source] = after
	return all
}

func (p SourcePosition) isPast(generation int, offset uint64) bool {
	return p.Generation > generation || p.Generation == generation && p.Next > offset
}

// sourceHeader marks an update message that is a SourceBatch, and has the version of its form: a line of JSON,
// and then for each message its partition, offset, time, size and the length of its body as varints, and the body.
const sourceHeader, sourceVersion = "Bladyg-Source", "1"

// SourceMessageOverhead is the most that a batch adds to a message's body.
const SourceMessageOverhead = 5 * binary.MaxVarintLen64

func (b *SourceBatch) encode() []byte {
	data, _ := json.Marshal(b) // plain data
	data = append(data, '\n')
	for _, m := range b.Messages {
		for _, n := range []uint64{uint64(m.Partition), m.Offset, uint64(m.Time.UnixNano()), uint64(m.Size), uint64(len(m.Body))} {
			data = binary.AppendUvarint(data, n)
		}
		data = append(data, m.Body...)
	}
	return data
}

var errNoBatch = errors.New("it has the header " + sourceHeader + ", and is no batch of a source")

// ParseSourceBatch reads the body of a message that is FromSource. The batch refers to it.
func ParseSourceBatch(body []byte) (*SourceBatch, error) {
	b := new(SourceBatch)
	head, rest, _ := bytes.Cut(body, []byte("\n"))
	if json.Unmarshal(head, b) != nil || b.Source == "" {
		return nil, errNoBatch
	}
	for len(rest) > 0 {
		var fields [5]uint64
		for i := range fields {
			n, size := binary.Uvarint(rest)
			if size <= 0 {
				return nil, errNoBatch
			}
			fields[i], rest = n, rest[size:]
		}
		if fields[4] > uint64(len(rest)) {
			return nil, errNoBatch
		}
		b.Messages = append(b.Messages, SourceMessage{int32(fields[0]), fields[1], time.Unix(0, int64(fields[2])), int(fields[3]), rest[:fields[4]]})
		rest = rest[fields[4]:]
	}
	return b, nil
}

// AppendSourceBatch stores a batch in the log. After an error it may be stored or not, and can be sent again.
func (s Storage) AppendSourceBatch(ctx context.Context, batch *SourceBatch) error {
	js, err := s.JetStream()
	if err != nil {
		return err
	}
	msg := &nats.Msg{Subject: s.Names.Updates(), Header: nats.Header{sourceHeader: {sourceVersion}}, Data: batch.encode()}
	err = jsapi.Attempt(ctx, js, 2*time.Second+jsapi.TransferTime(len(msg.Data)), func(ctx context.Context) error {
		_, err := js.PublishMsg(ctx, msg, jetstream.WithRetryAttempts(0))
		return err
	})
	if err != nil {
		return fmt.Errorf("the log does not take its messages: %w", err)
	}
	return nil
}
