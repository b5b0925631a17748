package journal

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"
	"time"

	"github.com/klauspost/compress/s2"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/internal/kernel/checkpoint"
	"github.com/bladyg/bladyg/internal/kernel/parallel"
	"github.com/bladyg/bladyg/internal/transport/jsapi"
	"github.com/bladyg/bladyg/internal/transport/subjects"
)

// A piece of a checkpoint is compressed as an S2 stream. That is cut into objects
// NAME/0, NAME/1 and so on, which bounds what is on its way to the server. Each
// is checked against its digest.
const (
	segmentSize    = 1 << 20
	maxChunkSize   = 512 << 10
	discardTimeout = 30 * time.Second
	// mostCompressors bounds the threads that compress one piece, which take some megabytes each.
	mostCompressors = 4
)

// CheckpointStore keeps checkpoints in the job's object store.
type CheckpointStore struct {
	conn      *nats.Conn
	bucket    string
	domain    string
	uploading sync.Mutex // one piece at a time
}

// NewCheckpointStore returns the checkpoint store of a job. It makes no request.
func NewCheckpointStore(conn *nats.Conn, names subjects.Names) *CheckpointStore {
	return &CheckpointStore{conn: conn, bucket: names.Stream("checkpoints")}
}

func (s *CheckpointStore) open(ctx context.Context) (jetstream.ObjectStore, jetstream.Stream, error) {
	js, err := jsapi.New(s.conn, s.domain)
	if err != nil {
		return nil, nil, err
	}
	objects, err := jsapi.Get(ctx, js, func(ctx context.Context) (jetstream.ObjectStore, error) { return js.ObjectStore(ctx, s.bucket) })
	if err != nil {
		return nil, nil, err
	}
	stream, err := jsapi.Stream(ctx, js, "OBJ_"+s.bucket)
	return objects, stream, err
}

// Put implements checkpoint.Store. It spools the piece, so that the job
// waits for the compression and not for the network.
func (s *CheckpointStore) Put(ctx context.Context, name string, write func(io.Writer) error) <-chan error {
	piece, done := new(spool), make(chan error, 1)
	compressor := s2.NewWriter(piece, s2.WriterConcurrency(min(parallel.Threads(), mostCompressors)))
	err := errors.Join(write(compressor), compressor.Close())
	go func() {
		defer close(done)
		if err == nil {
			err = s.upload(ctx, name, piece.reader())
		}
		piece.close()
		done <- err
	}()
	return done
}

func (s *CheckpointStore) upload(ctx context.Context, name string, piece io.Reader) error {
	s.uploading.Lock()
	defer s.uploading.Unlock()
	js, err := jsapi.New(s.conn, s.domain)
	if err != nil {
		return err
	}
	var segment bytes.Buffer
	for count := 0; ; count++ {
		segment.Reset()
		if n, err := segment.ReadFrom(io.LimitReader(piece, segmentSize)); n == 0 || err != nil {
			return err
		}
		if err := s.putObject(ctx, js, fmt.Sprintf("%s/%d", name, count), segment.Bytes()); err != nil {
			return err
		}
	}
}

// Get implements checkpoint.Store.
func (s *CheckpointStore) Get(ctx context.Context, name string, read func(io.Reader) error) error {
	in, err := s.newReader(ctx, name)
	if err != nil {
		return err
	}
	err = read(s2.NewReader(in))
	switch {
	case in.unreachable != nil:
		return in.unreachable
	case err != nil:
		return fmt.Errorf("%w: %s: %w", checkpoint.ErrDamaged, name, err)
	}
	return nil
}

// Mark returns a position that precedes whatever is put from now on.
func (s *CheckpointStore) Mark(ctx context.Context) (uint64, error) {
	_, stream, err := s.open(ctx)
	if err != nil {
		return 0, err
	}
	return stream.CachedInfo().State.LastSeq + 1, nil
}

// trim frees all that was put before a mark, including what a crash left half written.
func (s *CheckpointStore) trim(ctx context.Context, mark uint64) error {
	_, stream, err := s.open(ctx)
	if err != nil {
		return err
	}
	return purgeBefore(ctx, stream, mark)
}

// Discard frees the pieces of a checkpoint that could not be finished.
func (s *CheckpointStore) Discard(ctx context.Context, checkpoint string) error {
	objects, stream, err := s.open(ctx)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, discardTimeout)
	defer cancel()
	all, err := objects.List(ctx)
	if errors.Is(err, jetstream.ErrNoObjectsFound) {
		return nil
	}
	for _, info := range all {
		if strings.HasPrefix(info.Name, checkpoint+"/") {
			// Purging needs no room, unlike Delete, and the usual cause is a full disk.
			err = errors.Join(err, stream.Purge(ctx, jetstream.WithPurgeSubject(chunkSubject(info.Bucket, info.NUID))))
		}
	}
	return err
}
