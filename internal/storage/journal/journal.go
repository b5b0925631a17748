// Package journal is a live job's durable state on JetStream:
//
//	updates      the write-ahead log, which producers publish to
//	epochs       where each epoch ends in that log, so that a replay cuts the same epochs
//	changes      the feed
//	checkpoints  blocks and apps' state
//	catalog      the job, and which checkpoints are whole
//	lease        who leads
//
// Every write of a leader names the revision or sequence that it expects, and a
// new leader starts by writing to the catalog and the epochs. So a deposed
// leader can commit nothing, and the only feed messages that it could still
// store are those that its successor would store in the same place.
package journal

import (
	"bytes"
	"context"
	"errors"
	"fmt"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

// Limits sizes a job's storage.
type Limits struct {
	Replicas  int   `json:"replicas"`
	LogBytes  int64 `json:"log_bytes"`
	FeedBytes int64 `json:"feed_bytes"`
}

// Journal is one leader's access to a job's storage, for one term.
type Journal struct {
	Storage
	Checkpoints *CheckpointStore
	// Notices is what Prepare found that the operator should know.
	Notices []string

	js                       jetstream.JetStream
	updates, epochs, changes jetstream.Stream
	catalog                  *key
	id                       string
	begun                    bool   // the catalog had a checkpoint
	revision                 uint64 // of the catalog
	lastRecord               uint64
	logEnd                   uint64 // at the fence
	untrimmed                []Checkpoint
	feed                     feedPosition
	apps                     int
}

// Open reads the catalog, which is nil for a new job. It makes no stream but the catalog's.
func (s Storage) Open(ctx context.Context, replicas int) (*Journal, *Catalog, error) {
	if err := checkVersion(s.Conn.ConnectedServerVersion()); err != nil {
		return nil, nil, err
	}
	js, err := s.JetStream()
	if err != nil {
		return nil, nil, err
	}
	j := &Journal{Storage: s, Checkpoints: s.Checkpoints(), js: js}
	j.catalog, err = openKey(ctx, js, jetstream.KeyValueConfig{Bucket: s.Names.Stream("catalog"), Replicas: replicas}, CatalogKey)
	if err != nil {
		return nil, nil, err
	}
	catalog, err := j.readCatalog(ctx)
	j.begun = catalog != nil && len(catalog.Checkpoints) > 0
	return j, catalog, err
}

// ID tells the job from an earlier one of its name. Prepare must come first.
func (j *Journal) ID() string { return j.id }

// The oldest nats-server that the tests run against.
const oldestMajor, oldestMinor = 2, 10

func checkVersion(version string) error {
	var major, minor int
	if _, err := fmt.Sscanf(version, "%d.%d", &major, &minor); err != nil {
		return nil // the connection is down, which the next request will say
	}
	if major > oldestMajor || major == oldestMajor && minor >= oldestMinor {
		return nil
	}
	return Permanent(fmt.Errorf("a live job needs nats-server %d.%d or later, and this one is %s", oldestMajor, oldestMinor, version))
}

// CheckLog refuses a log that ends before a message that was applied. The server
// would give the lost sequences to new messages, which would never be read.
func (j *Journal) CheckLog(applied uint64) error { return checkEnd(j.updates, j.logEnd, applied) }

func checkEnd(stream jetstream.Stream, end, needed uint64) error {
	if end >= needed {
		return nil
	}
	return Permanent(fmt.Errorf("NATS has lost messages that it acknowledged: the stream %s ends at %d, and the job had reached %d",
		stream.CachedInfo().Config.Name, end, needed))
}

// appendAfter stores a message directly after a sequence, or fails. It sits out an election of the stream's leader.
func (j *Journal) appendAfter(ctx context.Context, stream jetstream.Stream, last uint64, msg *nats.Msg) error {
	name, resent := stream.CachedInfo().Config.Name, false
	_, err := jsapi.Transfer(ctx, j.js, name, func(ctx context.Context) (*jetstream.PubAck, error) {
		ack, err := j.js.PublishMsg(ctx, msg, jetstream.WithExpectLastSequence(last), jetstream.WithRetryAttempts(0))
		if resent && jsapi.Is(err, jsapi.WrongLastSequence, jsapi.LastSequenceInFlight) {
			return nil, checkStored(ctx, stream, last+1, msg, err)
		}
		resent = true
		return ack, err
	})
	if err != nil {
		return fmt.Errorf("the stream %s: %w", name, err)
	}
	return nil
}

// checkStored settles the refusal of a resend: an earlier attempt may have been stored without its acknowledgement arriving.
func checkStored(ctx context.Context, stream jetstream.Stream, sequence uint64, msg *nats.Msg, refusal error) error {
	stored, err := stream.GetMsg(ctx, sequence)
	switch {
	case errors.Is(err, jetstream.ErrMsgNotFound):
		return errors.Join(refusal, jsapi.ErrAgain)
	case err != nil:
		return err
	case stored.Subject == msg.Subject && bytes.Equal(stored.Data, msg.Data) && stored.Header.Get(fenceHeader) == msg.Header.Get(fenceHeader):
		return nil
	}
	return refusal
}
