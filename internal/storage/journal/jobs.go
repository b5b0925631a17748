package journal

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/internal/transport/jsapi"
	"github.com/bladyg/bladyg/internal/transport/subjects"
)

// StoredJob is a job that a server has streams of.
type StoredJob struct {
	Name    string
	Leader  string   // the coordinator with the lease, if any
	Catalog *Catalog // nil if it has none that this build can read
	// Sequence is that of the last update message, and Bytes the size of one replica of all streams.
	Sequence, Bytes uint64
}

// Jobs lists all on the server, whatever s.Names is.
func (s Storage) Jobs(ctx context.Context) ([]StoredJob, error) {
	js, err := s.JetStream()
	if err != nil {
		return nil, err
	}
	var names []string
	states := map[string]jetstream.StreamState{}
	listing := js.ListStreams(ctx)
	for info := range listing.Info() {
		names, states[info.Config.Name] = append(names, info.Config.Name), info.State
	}
	if err := listing.Err(); err != nil {
		return nil, explain(err)
	}
	var jobs []StoredJob
	for _, s.Names = range subjects.Jobs(names) {
		job := StoredJob{Name: string(s.Names), Sequence: states[s.Names.Stream("updates")].LastSeq}
		for _, stream := range s.Names.Streams() {
			job.Bytes += states[stream].Bytes
		}
		job.Catalog, _, _ = s.Begun(ctx) // it is listed all the same, so that it can be deleted
		if lease, err := s.lastEntry(ctx, "lease", leaseKey); err == nil && lease.Header.Get(operationHeader) == "" {
			job.Leader = string(lease.Data)
		}
		jobs = append(jobs, job)
	}
	return jobs, nil
}

// lastEntry reads a key of one of the job's buckets, and makes none.
func (s Storage) lastEntry(ctx context.Context, kind, name string) (*jetstream.RawStreamMsg, error) {
	js, err := s.JetStream()
	if err != nil {
		return nil, err
	}
	bucket := s.Names.Stream(kind)
	stream, err := jsapi.Stream(ctx, js, "KV_"+bucket)
	if err != nil {
		return nil, err
	}
	return (&key{js, fromLeader(stream), bucket, name}).last(ctx)
}

// Begun reads the catalog of a job that has its first checkpoint, and its revision. It writes nothing.
func (s Storage) Begun(ctx context.Context) (*Catalog, uint64, error) {
	entry, err := s.lastEntry(ctx, "catalog", CatalogKey)
	if errors.Is(err, jetstream.ErrStreamNotFound) || errors.Is(err, jetstream.ErrMsgNotFound) {
		return nil, 0, s.errNoJob()
	} else if err != nil {
		return nil, 0, explain(err)
	}
	catalog, err := ParseCatalog(entry.Data)
	if err == nil && !catalog.Begun() {
		return nil, 0, fmt.Errorf("the job %s has not finished loading its graph", s.Names)
	}
	return catalog, entry.Sequence, err
}

func (s Storage) errNoJob() error {
	return fmt.Errorf("there is no stored job %s; bladyg jobs lists those that there are", s.Names)
}

// countStreams counts those that exist, of some names.
func (s Storage) countStreams(ctx context.Context, names []string) (count int, _ error) {
	js, err := s.JetStream()
	if err != nil {
		return 0, err
	}
	for _, name := range names {
		if _, err := jsapi.Stream(ctx, js, name); err == nil {
			count++
		} else if !errors.Is(err, jetstream.ErrStreamNotFound) {
			return 0, explain(err)
		}
	}
	return count, nil
}

// Delete removes a job that no coordinator leads. If it is interrupted, it can be called again.
func (s Storage) Delete(ctx context.Context) error {
	if count, err := s.countStreams(ctx, s.Names.Streams()); err != nil {
		return err
	} else if count == 0 {
		return s.errNoJob()
	}
	if err := s.whileStopped(ctx, 1, s.deleteData); err != nil {
		return err
	}
	return s.deleteStream(ctx, s.Names.LeaseStream())
}

// deleteData leaves the lease.
func (s Storage) deleteData(ctx context.Context) error {
	for _, name := range s.Names.Streams() {
		if name == s.Names.LeaseStream() {
			continue
		}
		if err := s.deleteStream(ctx, name); err != nil {
			return err
		}
	}
	return nil
}

func (s Storage) deleteStream(ctx context.Context, name string) error {
	js, err := s.JetStream()
	if err != nil {
		return err
	}
	err = jsapi.Retry(ctx, js, func(ctx context.Context) error { return js.DeleteStream(ctx, name) })
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil
	}
	return err
}

// commandLeaseTime is that of a lease bucket that a command has to make.
const commandLeaseTime = 5 * time.Second

// whileStopped holds the job's lease while work runs, so that no coordinator starts it meanwhile.
func (s Storage) whileStopped(ctx context.Context, replicas int, work func(context.Context) error) error {
	lease, err := s.takeFreeLease(ctx, replicas)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	kept := make(chan struct{})
	go func() {
		defer close(kept)
		cancel(lease.Keep(ctx))
	}()
	defer func() { cancel(nil); <-kept }()
	return work(ctx)
}

// takeFreeLease waits out the lease of a coordinator that was killed, but not one that is being renewed.
func (s Storage) takeFreeLease(ctx context.Context, replicas int) (*Lease, error) {
	js, err := s.JetStream()
	if err != nil {
		return nil, err
	}
	ttl := commandLeaseTime
	if stream, err := jsapi.Stream(ctx, js, s.Names.LeaseStream()); err == nil {
		ttl = stream.CachedInfo().Config.MaxAge
	}
	for id, first := "command-"+rand.Text()[:8], uint64(0); ; {
		lease, err := s.TakeLease(ctx, id, ttl, replicas, false)
		if !errors.Is(err, ErrHeld) {
			return lease, err
		}
		if held, err := s.lastEntry(ctx, "lease", leaseKey); err == nil && first == 0 {
			first = held.Sequence
		} else if err == nil && held.Sequence != first {
			return nil, fmt.Errorf("the job %s is running, led by %s: stop its coordinators first", s.Names, held.Data)
		}
		if err := jsapi.Sleep(ctx, ttl/20); err != nil {
			return nil, err
		}
	}
}
