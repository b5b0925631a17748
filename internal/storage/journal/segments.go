package journal

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

// segmentReader reads the objects of a piece, a request for each chunk. The
// object store's own reader waits for ever on a lost chunk or a dead node, and
// believes a follower that is behind. The layout is that of NATS's ADR-20.
type segmentReader struct {
	ctx          context.Context
	js           jetstream.JetStream
	leader       jetstream.Stream
	nearest      jetstream.Stream // any replica, which spares the encoding of the leader's answers; nil once one has failed
	bucket, name string
	count        int
	rest         []byte
	unreachable  error // a failure that says nothing about the piece
}

func (s *CheckpointStore) newReader(ctx context.Context, name string) (*segmentReader, error) {
	js, err := jsapi.New(s.conn, s.domain)
	if err != nil {
		return nil, err
	}
	r := &segmentReader{ctx: ctx, js: js, bucket: s.bucket, name: name}
	r.nearest, err = jsapi.Stream(ctx, js, "OBJ_"+s.bucket)
	if err != nil {
		return nil, err
	}
	r.leader, err = jsapi.Stream(ctx, js, "OBJ_"+s.bucket)
	if err != nil {
		return nil, err
	}
	r.leader = fromLeader(r.leader)
	if !allCurrent(r.leader.CachedInfo().Cluster) {
		r.nearest = nil
	}
	return r, nil
}

// allCurrent reports whether a stream's leader has just heard from every replica. The server
// spreads direct reads over all of them, and for a while also over one that is dead.
func allCurrent(cluster *jetstream.ClusterInfo) bool {
	return cluster == nil || !slices.ContainsFunc(cluster.Replicas, func(replica *jetstream.PeerInfo) bool {
		return !replica.Current || replica.Offline || replica.Active > 1500*time.Millisecond
	})
}

func (r *segmentReader) Read(p []byte) (n int, err error) {
	if len(r.rest) == 0 {
		r.rest, err = r.object(fmt.Sprintf("%s/%d", r.name, r.count))
		r.count++
		if err != nil {
			return 0, err
		}
	}
	n = copy(p, r.rest)
	r.rest = r.rest[n:]
	return n, nil
}

// object returns one that agrees with its digest.
func (r *segmentReader) object(name string) ([]byte, error) {
	meta, err := r.message(metaSubject(r.bucket, name), 1)
	if err != nil {
		return nil, err
	}
	var info jetstream.ObjectInfo
	if err := json.Unmarshal(meta.Data, &info); err != nil || info.Deleted {
		return nil, errors.New("it was deleted or overwritten")
	}
	data, next := make([]byte, 0, min(info.Size, 16*segmentSize)), uint64(1)
	for range info.Chunks {
		chunk, err := r.message(chunkSubject(r.bucket, info.NUID), next)
		if err != nil {
			return nil, err
		}
		data, next = append(data, chunk.Data...), chunk.Sequence+1
	}
	digest := sha256.New()
	digest.Write(data)
	if len(data) == 0 || jetstream.GetObjectDigestValue(digest) != info.Digest {
		return nil, jetstream.ErrDigestMismatch
	}
	return data, nil
}

// message returns the first on a subject of the bucket from a sequence on.
func (r *segmentReader) message(subject string, from uint64) (*jetstream.RawStreamMsg, error) {
	filter := jetstream.WithGetMsgSubject(subject)
	if r.nearest != nil {
		var msg *jetstream.RawStreamMsg
		err := jsapi.Attempt(r.ctx, r.js, time.Second, func(ctx context.Context) (err error) {
			msg, err = r.nearest.GetMsg(ctx, from, filter)
			return err
		})
		if err == nil {
			return msg, nil
		}
		r.nearest = nil
	}
	msg, err := jsapi.Transfer(r.ctx, r.js, "OBJ_"+r.bucket, func(ctx context.Context) (*jetstream.RawStreamMsg, error) {
		return r.leader.GetMsg(ctx, from, filter)
	})
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return nil, errors.New("part of it is missing")
	} else if err != nil {
		r.unreachable = err
	}
	return msg, err
}
