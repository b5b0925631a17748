package journal

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/kernel/events"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/update"
	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

// Format is the version of everything stored. The catalog and each epoch's record carry it, and the
// pieces of a checkpoint have a version of their own. A catalog of an earlier format is today's without the newer fields.
const Format = 3

// CatalogKey is the catalog's in its bucket.
const CatalogKey = "job"

// Catalog is the stored job. It holds no secret.
type Catalog struct {
	Format  int      `json:"format"`
	Sources []string `json:"sources,omitempty"` // base names of the files that made epoch 0
	Layout
	// FollowWorkers says that the user has not fixed the number of blocks. Format 1 did not say, so its jobs keep theirs.
	FollowWorkers bool          `json:"follow_workers,omitempty"`
	Directed      bool          `json:"directed,omitempty"`
	Window        time.Duration `json:"window,omitempty"`
	// Attributes is only ever added to, so that a Rule can say how many of them a message may set.
	Attributes []update.Attribute `json:"attributes,omitempty"`
	Messages   Messages           `json:"messages"`
	Rules      Rules              `json:"rules,omitempty"`
	Apps       []App              `json:"apps"`
	Limits     Limits             `json:"limits"`
	// Checkpoints lists the whole ones, oldest first.
	Checkpoints []Checkpoint `json:"checkpoints"`
}

// Layout is how the blocks hold the graph. All of a catalog's checkpoints have the same, so changing it takes a re-sharding.
type Layout struct {
	Blocks       int           `json:"blocks"`
	Partitioner  plugin.Choice `json:"partitioner"`
	DropIsolated bool          `json:"drop_isolated,omitempty"`
}

// Equal reports whether two layouts are the same.
func (l Layout) Equal(other Layout) bool {
	return l.Blocks == other.Blocks && l.DropIsolated == other.DropIsolated &&
		l.Partitioner.Name == other.Partitioner.Name && maps.Equal(l.Partitioner.Options, other.Partitioner.Options)
}

// Begun reports whether epoch 0 has been saved, after which the job's files are never needed again.
func (c *Catalog) Begun() bool { return len(c.Checkpoints) > 0 }

// Newest is the last checkpoint of a job that has begun.
func (c *Catalog) Newest() Checkpoint { return c.Checkpoints[len(c.Checkpoints)-1] }

// Events says how insertions make the job's edges.
func (c *Catalog) Events() events.Rule {
	return events.NewRule(c.Window, c.Messages.Repeats, c.Messages.MinValue, c.Messages.Columns, c.Messages.Fields)
}

// Choices lists the apps with their options.
func (c *Catalog) Choices() (apps []plugin.Choice) {
	for _, app := range c.Apps {
		apps = append(apps, app.Choice)
	}
	return apps
}

// Messages is how update messages are read, which a replay must repeat.
type Messages struct {
	Columns    []string          `json:"columns,omitempty"`
	Fields     map[string]string `json:"fields,omitempty"`
	TimeUnit   string            `json:"time_unit"`
	TimeFormat string            `json:"time_format,omitempty"`
	TimeZone   string            `json:"time_zone,omitempty"`
	Edges      []input.Edge      `json:"edges,omitempty"`
	Bipartite  bool              `json:"bipartite,omitempty"`
	MinValue   *float64          `json:"min_value,omitempty"`
	Repeats    events.Repeats    `json:"repeats,omitempty"`
	IDs        string            `json:"ids,omitempty"`
}

// App is an app of the stored job.
type App struct {
	plugin.Choice
	Since   uint64 `json:"since"` // the epoch on which it was computed; its feed follows that
	Failure string `json:"failure,omitempty"`
	// Signature is of the build that last ran the app. Format 1 has none.
	Signature *plugin.Signature `json:"signature,omitempty"`
}

// Checkpoint is a saved epoch, and where the streams stood.
type Checkpoint struct {
	Name string    `json:"name"`
	Time time.Time `json:"time"`
	Mark uint64    `json:"mark"`           // in the checkpoint store
	Feed uint64    `json:"feed,omitempty"` // the last message that the feed had
	// Changes says that a re-sharding made this epoch. No replay can, so its changes are stored with it.
	Changes bool `json:"changes,omitempty"`
	Progress
}

// Progress is how far a job has come.
type Progress struct {
	Epoch    uint64  `json:"epoch"`
	Sequence uint64  `json:"sequence"` // of the last update message applied
	Record   uint64  `json:"record"`   // in the epochs stream
	LogBytes int64   `json:"log_bytes"`
	Rejected int64   `json:"rejected"`
	Time     int64   `json:"time,omitempty"` // the epoch's event time in Unix nanoseconds; 0 for none
	Sources  Sources `json:"sources,omitempty"`
}

func (j *Journal) readCatalog(ctx context.Context) (*Catalog, error) {
	entry, err := j.catalog.last(ctx)
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	j.revision = entry.Sequence
	return ParseCatalog(entry.Data)
}

// ParseCatalog refuses one of a later format.
func ParseCatalog(text []byte) (*Catalog, error) {
	var version struct{ Format int }
	if err := json.Unmarshal(text, &version); err == nil && version.Format > Format {
		return nil, Permanent(fmt.Errorf("the job is stored in format %d and this build reads formats up to %d: use a newer bladyg", version.Format, Format))
	}
	catalog := new(Catalog)
	if err := json.Unmarshal(text, catalog); err != nil {
		return nil, Permanent(fmt.Errorf("the stored job is damaged: %w", err))
	}
	return catalog, nil
}

// WriteCatalog replaces the catalog, unless someone else has since it was read.
func (j *Journal) WriteCatalog(ctx context.Context, catalog *Catalog) error {
	catalog.Format = Format
	text, err := json.Marshal(catalog)
	if err != nil {
		return err
	}
	writer := rand.Text()
	msg := &nats.Msg{Subject: j.catalog.subject(), Header: nats.Header{fenceHeader: {writer}}, Data: text}
	revision, err := jsapi.Get(ctx, j.js, func(ctx context.Context) (uint64, error) {
		ack, err := j.js.PublishMsg(ctx, msg, jetstream.WithExpectLastSequencePerSubject(j.revision), jetstream.WithRetryAttempts(0))
		if err == nil {
			return ack.Sequence, nil
		} else if !jsapi.Is(err, jsapi.WrongLastSequence, jsapi.LastSequenceInFlight) {
			return 0, err
		}
		// An earlier attempt may have been stored without its acknowledgement arriving.
		stored, unread := j.catalog.last(ctx)
		switch {
		case unread == nil && stored.Header.Get(fenceHeader) == writer:
			return stored.Sequence, nil
		case jsapi.Is(err, jsapi.LastSequenceInFlight):
			return 0, errors.Join(err, jsapi.ErrAgain)
		}
		return 0, err
	})
	if err != nil {
		return fmt.Errorf("writing the catalog: %w", err)
	}
	j.revision = revision
	return nil
}

// Revision is the catalog's. It only grows, so the first that a leader writes serves as its term.
func (j *Journal) Revision() uint64 { return j.revision }
