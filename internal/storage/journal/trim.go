package journal

import (
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

// Trim frees what only checkpoints older than this one need.
func (j *Journal) Trim(ctx context.Context, oldest Checkpoint) error {
	return jsapi.Retry(ctx, j.js, func(ctx context.Context) error {
		return errors.Join(
			j.trimLog(ctx, oldest),
			purgeBefore(ctx, j.epochs, oldest.Record+1),
			j.Checkpoints.trim(ctx, oldest.Mark),
			j.GrowCheckpointStore(ctx),
		)
	})
}

// trimLog spares the messages of the duplicate window while the log has room for them. A server that
// restarts learns their ids from the stored messages, so it would store a trimmed one a second time.
func (j *Journal) trimLog(ctx context.Context, oldest Checkpoint) error {
	info, err := j.updates.Info(ctx)
	if err != nil {
		return err
	}
	// A checkpoint's messages were all stored before it was taken.
	j.untrimmed = append(j.untrimmed, oldest)
	var expired uint64
	for len(j.untrimmed) > 0 && time.Since(j.untrimmed[0].Time) > info.Config.Duplicates {
		expired, j.untrimmed = j.untrimmed[0].Sequence, j.untrimmed[1:]
	}
	// Keep at most spare bytes, so that a quarter of the limit stays free. Filling that brings
	// the next checkpoint, and so the next trim, before the log refuses anything.
	limit := info.Config.MaxBytes
	spare := uint64(max(0, min(limit/2, limit*3/4-j.Conn.MaxPayload()-1024)))
	for first := max(1, info.State.FirstSeq); first <= oldest.Sequence; first = info.State.FirstSeq {
		before := min(expired, oldest.Sequence) + 1
		if before <= first {
			if info.State.Bytes <= spare {
				return nil
			}
			before = first + (oldest.Sequence-first)/2 + 1
		}
		if err := purgeBefore(ctx, j.updates, before); err != nil {
			return err
		}
		info, err = j.updates.Info(ctx)
		if err != nil || info.State.FirstSeq < before {
			return err
		}
	}
	return nil
}

func purgeBefore(ctx context.Context, stream jetstream.Stream, sequence uint64) error {
	if sequence <= 1 { // nothing precedes it, and to the server zero means everything
		return nil
	}
	return stream.Purge(ctx, jetstream.WithPurgeSequence(sequence))
}

// GrowCheckpointStore keeps room for the next checkpoint in a store that had to be given a size.
func (j *Journal) GrowCheckpointStore(ctx context.Context) error {
	stream, err := jsapi.Stream(ctx, j.js, j.Names.CheckpointStream())
	if err != nil {
		return err
	}
	config, used := stream.CachedInfo().Config, int64(stream.CachedInfo().State.Bytes)+segmentSize
	if config.MaxBytes <= 0 || config.MaxBytes >= 3*used {
		return nil
	}
	if larger := j.withinAccount(ctx, 4*used); larger > config.MaxBytes {
		config.MaxBytes = larger
		_, _ = j.js.UpdateStream(ctx, config) // without the room a checkpoint fails, and the status says so
	}
	return nil
}
