package journal

import (
	"cmp"
	"context"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/internal/storage/feed"
	"github.com/bladyg/bladyg/internal/transport/jsapi"
	"github.com/bladyg/bladyg/internal/transport/subjects"
)

// Storage says where a job's streams are.
type Storage struct {
	Conn   *nats.Conn
	Names  subjects.Names
	Domain string // of JetStream; empty for that of the server itself
	// Readers, unless nil, is the connection for all that readers ask and are told, so that they cannot overload Conn.
	Readers *nats.Conn
}

// ForReaders is the same storage, on the readers' connection.
func (s Storage) ForReaders() Storage {
	s.Conn = cmp.Or(s.Readers, s.Conn)
	return s
}

// JetStream makes no request.
func (s Storage) JetStream() (jetstream.JetStream, error) { return jsapi.New(s.Conn, s.Domain) }

// Checkpoints returns the job's checkpoint store. It makes no request.
func (s Storage) Checkpoints() *CheckpointStore {
	store := NewCheckpointStore(s.Conn, s.Names)
	store.domain = s.Domain
	return store
}

// Feed opens the job's feed for reading.
func (s Storage) Feed(ctx context.Context) (*feed.Feed, error) {
	js, err := s.JetStream()
	if err != nil {
		return nil, err
	}
	return feed.Open(ctx, js, s.Names)
}
