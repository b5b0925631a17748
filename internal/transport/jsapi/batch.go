package jsapi

import (
	"encoding/json"
	"fmt"
	"maps"
	"strconv"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// The headers of an atomic batch, which nats-server has from 2.12 on.
const (
	BatchIDHeader       = "Nats-Batch-Id"
	batchSequenceHeader = "Nats-Batch-Sequence"
	batchCommitHeader   = "Nats-Batch-Commit"
)

// MinBatch is where a batch, which has a fixed cost of several syncs, gets quicker than a sync for each message.
const MinBatch = 16

// BeginBatch publishes all but the last of the messages as an atomic batch, and returns the last. Publishing that
// one stores them all under one sync, each with its own sequence, or else none. The stream must allow such batches.
func BeginBatch(conn *nats.Conn, subject, id string, messages []*nats.Msg) (last *nats.Msg, err error) {
	out, ids := &nats.Msg{Subject: subject, Header: nats.Header{}}, []string{id}
	for i, msg := range messages {
		if i > 0 {
			if err := conn.PublishMsg(out); err != nil {
				return nil, err
			}
		}
		clear(out.Header)
		maps.Copy(out.Header, msg.Header)
		out.Header[BatchIDHeader], out.Header[batchSequenceHeader], out.Data = ids, []string{strconv.Itoa(i + 1)}, msg.Data
	}
	out.Header.Set(batchCommitHeader, "1")
	return out, nil
}

// BatchAck reads the answer to a batch of count messages. The sequence is the last one's.
// If the error is a *jetstream.APIError, nothing was stored.
func BatchAck(answer []byte, count int) (*jetstream.PubAck, error) {
	var ack struct {
		Error          *jetstream.APIError
		Stream, Domain string
		Seq            uint64
		Count          int
	}
	switch err := json.Unmarshal(answer, &ack); {
	case err == nil && ack.Error != nil:
		return nil, ack.Error
	case err != nil || ack.Count != count:
		return nil, fmt.Errorf("a batch was answered with %.200q", answer)
	}
	return &jetstream.PubAck{Stream: ack.Stream, Domain: ack.Domain, Sequence: ack.Seq}, nil
}
