// Package live makes the decisions of a live job: what an epoch publishes, when to take a
// checkpoint, how to recover and how to re-shard. It starts no goroutine, opens no connection
// and reads no clock but the one it is given, so a test can fail it at any step. Package leader does the I/O.
//
// A leader works in terms. A term starts from a checkpoint and the log, and ends with any
// failure at all, so there is one way to recover and every start exercises it.
package live

import (
	"context"
	"encoding/json"
	"log/slog"
	"time"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/coordinator/internal/view"
	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/reads"
	"github.com/bladyg/bladyg/internal/storage/journal"
)

// Journal is the job's durable state, to which only this term can write. Package journal says what each method does.
type Journal interface {
	WriteCatalog(context.Context, *journal.Catalog) error
	Revision() uint64

	// BeginCommit starts storing an epoch's record. wait gives its position.
	BeginCommit(context.Context, journal.Record) (wait func() (uint64, error))
	Records(ctx context.Context, after journal.Progress) ([]journal.Record, error)
	LastRecord() uint64
	CheckLog(applied uint64) error
	// OpenLog reads the update messages after a sequence, until ctx ends.
	OpenLog(ctx context.Context, after uint64, parser *Parser) Log

	FeedLacks(app string, epoch uint64) bool
	Publish(ctx context.Context, app string, at journal.Progress, changes [][]byte) error
	PublishFailure(ctx context.Context, app string, at journal.Progress, cause string) error
	PublishReset(ctx context.Context, app string, at journal.Progress) error
	Announce(at journal.Progress, summaries map[string][]byte)
	LargestChange() int
	CheckFeed(epoch uint64) error
	FeedEnd() uint64
	MendFeed(ctx context.Context, at journal.Progress, end uint64, apps []journal.App) (lost bool, _ error)

	MarkCheckpoints(context.Context) (uint64, error)
	DiscardCheckpoint(ctx context.Context, name string) error
	// SaveChanges stores with a checkpoint, and SavedChanges reads back, the changes of its epoch by app.
	SaveChanges(ctx context.Context, checkpoint string, changes map[string][][]byte) error
	SavedChanges(ctx context.Context, checkpoint string) (map[string][][]byte, error)
	Trim(ctx context.Context, oldest journal.Checkpoint) error
}

// Log gives the update messages in order.
type Log interface {
	// TakeThrough waits for those up to a sequence.
	TakeThrough(ctx context.Context, sequence uint64) ([]Message, error)
}

// Hosts is where the blocks are.
type Hosts interface {
	// Open returns a driver whose blocks are empty and as the catalog says. The driver before it is finished.
	Open(context.Context, *journal.Catalog) (*engine.Driver, error)
	// Load fills that driver from the job's files.
	Load(context.Context) error
	// Lost reports whether a host has been lost, which then explains any error.
	Lost() bool
}

// Config is all that a term touches.
type Config struct {
	Catalog *journal.Catalog
	Journal Journal
	Hosts   Hosts
	View    *view.View
	Logger  *slog.Logger
	Now     func() time.Time
	// Pause is called between two polls of a checkpoint that the term has to wait for.
	Pause func()

	CheckpointInterval time.Duration
	MaxMessage         int64 // bytes in an update message
	// Rule is how messages that no epoch has yet are to be read.
	Rule journal.Rule
	// RetryApps computes afresh the apps that are new or have failed.
	RetryApps bool
	// TimedOut holds, by name, the apps that ran past their deadline and must not run again, with the cause.
	TimedOut map[string]string
}

// Term is one unbroken stretch of leading. After an error it must be thrown away. It is for one goroutine.
type Term struct {
	Config
	driver      *engine.Driver
	progress    journal.Progress
	checkpoints checkpointer
	outcomes    []client.Outcome // the latest that were asked for
	summaryCost []time.Duration  // by app, of the last time that it was asked
}

// Start loads a new job or recovers a stored one, and returns when the view shows its last epoch.
func Start(ctx context.Context, config Config) (*Term, error) {
	t := &Term{Config: config, summaryCost: make([]time.Duration, len(config.Catalog.Apps))}
	var err error
	t.driver, err = t.Hosts.Open(ctx, t.Catalog)
	if err != nil {
		return nil, err
	}
	if t.Catalog.Begun() {
		err = t.recover(ctx)
	} else {
		err = t.begin(ctx)
	}
	if err == nil {
		err = t.show(ctx, nil)
	}
	if err != nil {
		return nil, err
	}
	t.Announce()
	return t, nil
}

// Announce says again where the job stands, for a standby.
func (t *Term) Announce() { t.Journal.Announce(t.progress, t.View.Summaries()) }

// Driver is for reading between epochs.
func (t *Term) Driver() *engine.Driver { return t.driver }

// RunningApp finds an app by name. Its error is an reads.Refusal.
func (t *Term) RunningApp(name string) (int, error) {
	app, err := t.driver.FindApp(name)
	if err != nil {
		return 0, reads.Refuse(client.Refusal{Cause: err.Error(), Code: client.NotFound})
	}
	if !t.driver.App(app).Running() {
		return 0, reads.Refuse(client.Refusal{Cause: t.Catalog.Apps[app].Failure, Code: client.AppFailed})
	}
	return app, nil
}

// Progress is how far the job has come.
func (t *Term) Progress() journal.Progress { return t.progress }

// Describe fills in what the term knows of the job's status. name gives a host's.
func (t *Term) Describe(s *client.Status, name func(host int) string) {
	d, c := t.driver, t.Catalog
	s.Workers = make([]client.WorkerStatus, len(d.Config().Links))
	for block, host := range d.Config().Placement {
		w, stats := &s.Workers[host], d.BlockStats(block)
		w.ID, w.Blocks = name(host), append(w.Blocks, block)
		w.Vertices, w.Edges = w.Vertices+stats.Vertices, w.Edges+stats.Edges
		w.SentMessages, w.SentBytes = w.SentMessages+stats.Sent.Messages, w.SentBytes+stats.Sent.Bytes
	}
	s.Apps = make([]client.AppStatus, len(c.Apps))
	for i, app := range c.Apps {
		s.Apps[i] = client.AppStatus{Name: app.Name, App: app.App, Options: app.Options, Error: app.Failure, ComputeSeconds: d.App(i).Spent().Seconds()}
	}
	s.Epoch, s.Sequence, s.Rejected = t.progress.Epoch, t.progress.Sequence, t.progress.Rejected
	s.Vertices, s.Edges, s.Applied, s.Ignored = d.Stats().Vertices, d.Stats().Edges, d.Stats().Applied, d.Stats().Ignored
	s.Blocks, s.Partitioner, s.WindowSeconds, s.Directed = c.Blocks, c.Partitioner.Name, c.Window.Seconds(), c.Directed
	if c.Directed {
		s.Arcs = new(d.Stats().Arcs)
	}
	s.Bipartite, s.RequireTime = c.Messages.Bipartite, t.Rule.RequireTime
	s.Repeats, s.MinValue, s.Ends, s.Attributes = string(c.Messages.Repeats), c.Messages.MinValue, c.Events().Ends, nil
	if m := c.Messages; s.Reading == nil && (len(m.Edges) > 0 || s.Ends || m.TimeZone != "") {
		s.Reading, _ = json.Marshal(journal.Messages{Edges: m.Edges, Fields: m.Fields, TimeUnit: m.TimeUnit, TimeFormat: m.TimeFormat, TimeZone: m.TimeZone}) // plain data
	}
	if len(c.Attributes) > 0 {
		s.Attributes = map[string]string{}
	}
	for _, a := range c.Attributes {
		s.Attributes[a.Name] = string(a.Type)
	}
	if s.Time = (time.Time{}); t.progress.Time != 0 {
		s.Time = time.Unix(0, t.progress.Time).UTC()
	}
	s.Supersteps, s.CheckpointEpoch, s.CheckpointTime = d.Traffic().Supersteps, c.Newest().Epoch, c.Newest().Time
}
