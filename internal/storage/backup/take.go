package backup

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/internal/storage/journal"
	"github.com/bladyg/bladyg/internal/transport/follow"
	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

// maxAttempts is how often a backup starts over because the job has trimmed what it was about to copy.
const maxAttempts = 8

// Take writes a backup to a file, which appears only once it is whole and on disk. It only reads, so the job goes on as it would have.
func Take(ctx context.Context, storage journal.Storage, name string) (*Manifest, error) {
	js, err := storage.JetStream()
	if err != nil {
		return nil, err
	}
	if _, _, err := storage.Begun(ctx); err != nil {
		return nil, err
	}
	file, err := os.CreateTemp(filepath.Dir(name), "."+filepath.Base(name)+"-*")
	if err != nil {
		return nil, err
	}
	defer os.Remove(file.Name())
	defer file.Close()
	out, err := newWriter(file)
	if err != nil {
		return nil, err
	}
	manifest, err := (&copier{storage, js, out}).copyJob(ctx)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(out.write(entry{Manifest: manifest}), out.keep(), file.Sync(), file.Close()); err != nil {
		return nil, err
	}
	return manifest, os.Rename(file.Name(), name)
}

type copier struct {
	journal.Storage
	js  jetstream.JetStream
	out *writer
}

// copyJob copies the feed first. That is the longest part, and checkpoints do not trim it, so the rest can be tried again without it.
func (c *copier) copyJob(ctx context.Context) (manifest *Manifest, err error) {
	var feedEnd uint64
	err = c.retry(func() error {
		state, err := c.state(ctx, feedStream)
		if err != nil {
			return err
		}
		feedEnd = state.LastSeq
		return c.copyStream(ctx, feedStream, 0, feedEnd)
	})
	if err != nil {
		return nil, err
	}
	err = c.retry(func() (err error) {
		manifest, err = c.copyRest(ctx, feedEnd)
		return err
	})
	return manifest, err
}

func (c *copier) retry(attempt func() error) error {
	for count := 1; ; count++ {
		err := attempt()
		_, isGap := errors.AsType[*follow.Gap](err)
		switch {
		case err == nil:
			return c.out.keep()
		case !isGap && !errors.Is(err, journal.ErrMovedOn):
			return err
		case count == maxAttempts:
			return fmt.Errorf("%w; the job drops its past faster than it can be copied, which a longer --checkpoint-interval or larger limits would mend", err)
		}
		if err := c.out.rewind(); err != nil {
			return err
		}
	}
}

func (c *copier) copyRest(ctx context.Context, feedCopied uint64) (*Manifest, error) {
	catalog, revision, err := c.Begun(ctx)
	if err != nil {
		return nil, err
	}
	manifest := &Manifest{Job: string(c.Names), Taken: time.Now().UTC(), Last: map[string]uint64{}}
	manifest.Deliveries, err = c.ReadDeliveries(ctx)
	if err != nil {
		return nil, err
	}
	// In this order each stream has all that the one before refers to.
	for _, stream := range []string{feedStream, epochsStream, logStream} {
		state, err := c.state(ctx, stream)
		if err != nil {
			return nil, err
		}
		manifest.Last[stream] = state.LastSeq
	}
	if _, now, err := c.Begun(ctx); err != nil {
		return nil, err
	} else if now != revision {
		return nil, journal.ErrMovedOn
	}
	checkpoint := catalog.Newest()
	catalog.Checkpoints = []journal.Checkpoint{checkpoint}
	manifest.Catalog, _ = json.Marshal(catalog) // it came from JSON

	if err := c.copyStream(ctx, epochsStream, checkpoint.Record+1, manifest.Last[epochsStream]); err != nil {
		return nil, err
	}
	if err := c.ReadObjects(ctx, checkpoint, func(name string, data []byte) error { return c.out.write(entry{Object: name, data: data}) }); err != nil {
		return nil, err
	}
	if err := c.copyStream(ctx, logStream, checkpoint.Sequence+1, manifest.Last[logStream]); err != nil {
		return nil, err
	}
	return manifest, c.copyStream(ctx, feedStream, feedCopied+1, manifest.Last[feedStream])
}

func (c *copier) state(ctx context.Context, kind string) (jetstream.StreamState, error) {
	stream, err := jsapi.Stream(ctx, c.js, c.Names.Stream(kind))
	if err != nil {
		return jetstream.StreamState{}, err
	}
	info, err := jsapi.Info(ctx, c.js, stream)
	if err != nil {
		return jetstream.StreamState{}, err
	}
	return info.State, nil
}

// copyStream copies the messages from one sequence through another. From zero is from the oldest that there is.
func (c *copier) copyStream(ctx context.Context, kind string, from, through uint64) error {
	stream, err := jsapi.Stream(ctx, c.js, c.Names.Stream(kind))
	if err != nil {
		return err
	}
	source, copied := follow.Source{JS: c.js, Stream: stream, Window: 8 << 20}, false
	var gap error
	if from == 0 {
		from = max(1, stream.CachedInfo().State.FirstSeq)
		source.Skip = func(g follow.Gap) {
			if copied || g.Last >= through {
				gap = &g
			}
		}
	}
	if from > through {
		return nil
	}
	return source.Read(ctx, from, func(m follow.Message) (bool, error) {
		if copied = true; gap != nil {
			return false, gap
		}
		return m.Sequence < through, c.out.write(entry{
			Stream: kind, Subject: strings.TrimPrefix(m.Subject, c.Names.Subject("")),
			Sequence: m.Sequence, Stored: jsapi.FirstStored(m.Header, m.Time).UTC(), Header: ownHeaders(m.Header), data: m.Data,
		})
	})
}

// ownHeaders leaves out those of producers, and those that told the server what to do with the message.
func ownHeaders(all nats.Header) nats.Header {
	own := nats.Header{}
	for name, values := range all {
		if strings.HasPrefix(name, "Bladyg-") && jsapi.CanSendHeader(name) && name != jsapi.StoredHeader {
			own[name] = values
		}
	}
	return own
}
