package journal

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/internal/transport/broker"
	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

// duplicateWindow is how long the log recognises a message that is sent again.
const duplicateWindow = 2 * time.Minute

// Sizes for an account that requires one of every stream. The others leave these streams unlimited.
const (
	bucketBytes        = 1 << 20
	maxEpochsBytes     = 128 << 20
	minCheckpointBytes = 64 << 20
)

// Prepare makes the streams, checks the settings of those that exist, and brings their limits and replicas up to date.
func (j *Journal) Prepare(ctx context.Context, limits Limits) error {
	if j.revision == 0 {
		if err := j.checkNew(ctx); err != nil {
			return err
		}
	}
	if err := j.ensureStreams(ctx, limits, func(string, *jetstream.StreamConfig) {}); err != nil {
		return err
	}
	j.id = j.updates.CachedInfo().Config.Metadata[jsapi.IDKey]
	if window := j.updates.CachedInfo().Config.Duplicates; window < duplicateWindow {
		j.Notices = append(j.Notices, fmt.Sprintf(
			"the log's duplicate_window on this NATS server is %v and not %v, so a message that is sent again after that applies twice", window, duplicateWindow))
	}
	return broker.ShareSyncs(ctx, j.Conn, j.Names)
}

// checkNew keeps a job whose catalog has gone from passing for a new one. A job writes its catalog before any checkpoint.
func (j *Journal) checkNew(ctx context.Context) error {
	stream, err := jsapi.Stream(ctx, j.js, j.Names.CheckpointStream())
	switch {
	case errors.Is(err, jetstream.ErrStreamNotFound) || err == nil && stream.CachedInfo().State.LastSeq == 0:
		return nil
	case err != nil:
		return err
	}
	if catalog, err := j.readCatalog(ctx); err != nil || catalog != nil {
		return cmp.Or(err, errors.New("another coordinator has started the job"))
	}
	return Permanent(fmt.Errorf("the job %s has checkpoints and no catalog, which NATS has lost or a restore did not reach: remove the rest with bladyg delete", j.Names))
}

// ensureStreams lets adjust change the settings of the log, the epochs and the feed.
func (j *Journal) ensureStreams(ctx context.Context, limits Limits, adjust func(kind string, config *jetstream.StreamConfig)) error {
	for _, w := range []struct {
		kind   string
		stream *jetstream.Stream
		config jetstream.StreamConfig
	}{
		{"updates", &j.updates, jetstream.StreamConfig{Subjects: []string{j.Names.Updates()}, MaxBytes: limits.LogBytes, Discard: jetstream.DiscardNew}},
		{"epochs", &j.epochs, jetstream.StreamConfig{Subjects: []string{j.Names.Internal("epochs")}}},
		{"changes", &j.changes, jetstream.StreamConfig{Subjects: []string{j.Names.Changes("*")}, MaxBytes: limits.FeedBytes}},
	} {
		w.config.Name, w.config.Replicas = j.Names.Stream(w.kind), limits.Replicas
		adjust(w.kind, &w.config)
		stream, err := j.ensureStream(ctx, w.config, min(4*limits.LogBytes, maxEpochsBytes))
		if err != nil {
			return explain(err)
		}
		*w.stream = stream
	}
	return explain(j.ensureBuckets(ctx, limits))
}

// ensureStream gives a stream without a limit the size requiredBytes if the account demands one.
func (j *Journal) ensureStream(ctx context.Context, want jetstream.StreamConfig, requiredBytes int64) (jetstream.Stream, error) {
	stream, err := jsapi.Stream(ctx, j.js, want.Name)
	if err == nil {
		return j.adopt(ctx, stream, want)
	} else if !errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil, err
	}
	// A new log would acknowledge messages under sequences that the job has already passed.
	if j.begun && want.Name != j.Names.Stream("changes") {
		return nil, Permanent(fmt.Errorf("NATS has lost messages that it acknowledged: the stream %s ends at 0, because it was deleted", want.Name))
	}
	want.Metadata = map[string]string{jsapi.IDKey: rand.Text()}
	stream, err = j.js.CreateStream(ctx, want)
	if jsapi.Is(err, jsapi.MaxBytesRequired) {
		want.MaxBytes, want.Discard = j.withinAccount(ctx, requiredBytes), jetstream.DiscardNew
		stream, err = j.js.CreateStream(ctx, want)
	}
	return stream, err
}

// withinAccount lowers a size of our own choosing to the most that the account allows a stream.
func (j *Journal) withinAccount(ctx context.Context, bytes int64) int64 {
	account, err := j.js.AccountInfo(ctx)
	if err != nil {
		return bytes // the server will say if it is too much
	}
	for _, tier := range append(slices.Collect(maps.Values(account.Tiers)), account.Tier) {
		if most := tier.Limits.StoreMaxStreamBytes; most > 0 {
			bytes = min(bytes, most)
		}
	}
	return bytes
}

func (j *Journal) ensureBuckets(ctx context.Context, limits Limits) error {
	checkpoints := jetstream.ObjectStoreConfig{Bucket: j.Names.Stream("checkpoints"), Replicas: limits.Replicas}
	_, err := jsapi.Stream(ctx, j.js, j.Names.CheckpointStream())
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		_, err = j.js.CreateObjectStore(ctx, checkpoints)
	}
	if jsapi.Is(err, jsapi.MaxBytesRequired) {
		checkpoints.MaxBytes = j.withinAccount(ctx, max(limits.LogBytes, minCheckpointBytes))
		_, err = j.js.CreateObjectStore(ctx, checkpoints)
	}
	if err != nil {
		return err
	}
	for _, want := range []jetstream.StreamConfig{
		{Name: j.Names.CheckpointStream()},
		{Name: j.Names.CatalogStream(), MaxMsgsPerSubject: 1},
		{Name: j.Names.LeaseStream(), MaxMsgsPerSubject: 1, MaxAge: time.Second},
	} {
		stream, err := jsapi.Stream(ctx, j.js, want.Name)
		if errors.Is(err, jetstream.ErrStreamNotFound) && want.MaxAge > 0 {
			continue // the lease makes its own
		} else if err != nil {
			return err
		}
		want.Replicas = limits.Replicas
		if _, err := j.adopt(ctx, stream, want); err != nil {
			return err
		}
	}
	return nil
}

// adopt takes a stream that exists. Making one that exists would leave its settings as they are, without a word.
func (j *Journal) adopt(ctx context.Context, stream jetstream.Stream, want jetstream.StreamConfig) (jetstream.Stream, error) {
	info := stream.CachedInfo()
	if fault := unsafeSetting(info.Config, want); fault != "" {
		return nil, Permanent(fmt.Errorf("the stream %s has %s, with which the job could lose data: change that setting back", want.Name, fault))
	}
	config := info.Config
	config.Replicas = max(config.Replicas, want.Replicas)
	if want.MaxBytes > 0 {
		// The server would meet a lower limit by dropping the oldest messages, even from a log that discards new ones.
		lowered := want.MaxBytes < config.MaxBytes || config.MaxBytes <= 0
		if config.Discard == jetstream.DiscardNew && lowered && info.State.Bytes > uint64(want.MaxBytes)/2 {
			return nil, Permanent(fmt.Errorf("the log holds %d bytes, so --log-limit cannot go below twice that yet", info.State.Bytes))
		}
		config.MaxBytes = want.MaxBytes
	}
	if want.Subjects != nil && config.Metadata[jsapi.IDKey] == "" {
		config.Metadata = map[string]string{jsapi.IDKey: rand.Text()}
		maps.Copy(config.Metadata, info.Config.Metadata)
	}
	if reflect.DeepEqual(config, info.Config) {
		return stream, nil
	}
	return j.js.UpdateStream(ctx, config)
}

// unsafeSetting names a setting with which the server would drop or refuse the job's messages, or returns "".
func unsafeSetting(have, want jetstream.StreamConfig) string {
	// The feed is the only stream that may drop messages to stay within its size.
	discard := jetstream.DiscardNew
	if want.MaxBytes > 0 {
		discard = want.Discard
	}
	switch {
	case have.Storage != jetstream.FileStorage:
		return "memory storage"
	case have.Retention != jetstream.LimitsPolicy:
		return fmt.Sprintf("the retention policy %v", have.Retention)
	case have.MaxAge > 0 && want.MaxAge == 0:
		return fmt.Sprintf("a max_age of %v", have.MaxAge)
	case have.MaxMsgs > 0:
		return fmt.Sprintf("a max_msgs of %d", have.MaxMsgs)
	case have.MaxMsgsPerSubject > 0 && want.MaxMsgsPerSubject == 0:
		return fmt.Sprintf("a max_msgs_per_subject of %d", have.MaxMsgsPerSubject)
	case (have.MaxBytes > 0 || want.MaxBytes > 0) && have.Discard != discard:
		return fmt.Sprintf("the discard policy %v", have.Discard)
	case want.Subjects != nil && !slices.Contains(have.Subjects, want.Subjects[0]):
		return fmt.Sprintf("the subjects %v and not %s", have.Subjects, want.Subjects[0])
	case have.NoAck:
		return "no_ack"
	case have.Sealed:
		return "been sealed"
	case have.DenyPurge:
		return "deny_purge"
	}
	return ""
}
