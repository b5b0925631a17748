package journal

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

// ErrMovedOn means that the job has replaced what was being copied.
var ErrMovedOn = errors.New("the job has moved on to later checkpoints")

// ReadObjects visits all that a listed checkpoint consists of, each checked against its digest.
func (s Storage) ReadObjects(ctx context.Context, checkpoint Checkpoint, visit func(name string, data []byte) error) error {
	in, err := s.Checkpoints().newReader(ctx, "")
	if err != nil {
		return err
	}
	prefix := metaSubject(in.bucket, "")
	info, err := jsapi.Get(ctx, in.js, func(ctx context.Context) (*jetstream.StreamInfo, error) {
		info, err := in.leader.Info(ctx, jetstream.WithSubjectFilter(prefix+">"))
		if err != nil {
			return nil, err
		}
		return info, jsapi.CheckCurrent(info)
	})
	if err != nil {
		return err
	}
	in.leader = fromLeader(in.leader)
	if err := s.checkListed(ctx, checkpoint); err != nil { // so none of it had been trimmed from that list
		return err
	}
	for _, subject := range slices.Sorted(maps.Keys(info.State.Subjects)) {
		name, err := base64.URLEncoding.DecodeString(strings.TrimPrefix(subject, prefix))
		if err != nil || !strings.HasPrefix(string(name), checkpoint.Name+"/") {
			continue
		}
		data, err := in.object(string(name))
		if err != nil {
			return errors.Join(s.checkListed(ctx, checkpoint), fmt.Errorf("reading the checkpoint's %s: %w", name, err))
		}
		if err := visit(string(name), data); err != nil {
			return err
		}
	}
	return nil
}

func (s Storage) checkListed(ctx context.Context, checkpoint Checkpoint) error {
	catalog, _, err := s.Begun(ctx)
	if err == nil && !slices.ContainsFunc(catalog.Checkpoints, func(c Checkpoint) bool { return c.Name == checkpoint.Name }) {
		return ErrMovedOn
	}
	return err
}

// Restoring is a job whose streams are being filled from a backup.
type Restoring struct{ journal *Journal }

// Subject is where to publish a message that had a subject, which is given without the job's name.
// Until the end the log takes only its own, so that no producer's message comes between.
func (r *Restoring) Subject(within string) string {
	if subject := r.journal.Names.Subject(within); subject != r.journal.Names.Updates() {
		return subject
	}
	return r.journal.Names.Internal("restoring")
}

// PutObject stores what ReadObjects gave.
func (r *Restoring) PutObject(ctx context.Context, name string, data []byte) error {
	if err := r.journal.GrowCheckpointStore(ctx); err != nil {
		return err
	}
	return r.journal.Checkpoints.putObject(ctx, r.journal.js, name, data)
}

// Restore makes a job's streams, starting at given sequences, and lets fill fill them with at most logBytes in the log.
// The catalog, which has one checkpoint, comes last. If anything fails, the streams are removed again.
func (s Storage) Restore(ctx context.Context, catalog *Catalog, first map[string]uint64, logBytes int64, fill func(context.Context, *Restoring) error) error {
	checkAbsent := func() error {
		count, err := s.countStreams(ctx, []string{s.Names.Stream("updates"), s.Names.Stream("epochs"), s.Names.Stream("changes"), s.Names.CheckpointStream()})
		if count > 0 {
			return fmt.Errorf("there is already a job %s: remove it with bladyg delete, or restore under another name with --job", s.Names)
		}
		return err
	}
	if err := checkAbsent(); err != nil {
		return err
	}
	return s.whileStopped(ctx, catalog.Limits.Replicas, func(ctx context.Context) error {
		if err := checkAbsent(); err != nil {
			return err
		}
		err := s.restore(ctx, catalog, first, logBytes, fill)
		if err != nil {
			ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 4*time.Second)
			defer cancel()
			if s.deleteData(ctx) != nil {
				return fmt.Errorf("%w; remove what was restored with bladyg delete", err)
			}
		}
		return err
	})
}

func (s Storage) restore(ctx context.Context, catalog *Catalog, first map[string]uint64, logBytes int64, fill func(context.Context, *Restoring) error) error {
	j, _, err := s.Open(ctx, catalog.Limits.Replicas)
	if err != nil {
		return err
	}
	r := &Restoring{j}
	err = j.ensureStreams(ctx, catalog.Limits, func(kind string, config *jetstream.StreamConfig) {
		config.FirstSeq = first[kind]
		if kind == "updates" {
			config.Subjects, config.MaxBytes = []string{r.Subject(kind)}, max(config.MaxBytes, logBytes)
			config.SubjectTransform = &jetstream.SubjectTransformConfig{Source: r.Subject(kind), Destination: s.Names.Updates()}
		}
	})
	if err != nil {
		return err
	}
	if err := fill(ctx, r); err != nil {
		return err
	}
	log, err := jsapi.Info(ctx, j.js, j.updates)
	if err != nil {
		return err
	}
	// The log keeps its limit, unless it was so full that the restored times no longer fit.
	catalog.Checkpoints[0].Mark, catalog.Limits.LogBytes = 1, max(catalog.Limits.LogBytes, int64(log.State.Bytes))
	if err := j.WriteCatalog(ctx, catalog); err != nil {
		return err
	}
	config := log.Config
	config.Subjects, config.SubjectTransform, config.MaxBytes = []string{s.Names.Updates()}, nil, catalog.Limits.LogBytes
	_, err = j.js.UpdateStream(ctx, config)
	return explain(err)
}
