package client

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/nats-io/nats.go"
)

// Status is a job's state after its last epoch.
type Status struct {
	Job string `json:"job"`
	// ID tells the job from an earlier one of its name, or from a restored copy.
	ID    string `json:"id,omitempty"`
	Ready bool   `json:"ready"`
	// State is "ready", "starting", "waiting for workers", "loading", "recovering",
	// "re-sharding" or, while an app is taking unusually long over an epoch, "stalled".
	State string `json:"state"`
	// Problem names what holds the job up or endangers it, until that is mended: an app, a worker, a stream or a server's limit.
	Problem     string `json:"problem,omitempty"`
	Coordinator string `json:"coordinator"`

	Epoch uint64 `json:"epoch"`
	// Time is the latest that an update has had, in a job that keeps times.
	Time time.Time `json:"time,omitzero"`
	// Sequence is the last update message applied, with its changes published.
	Sequence uint64 `json:"sequence"`
	// Pending counts the update messages that are stored and not yet applied.
	Pending uint64 `json:"pending"`

	Vertices int   `json:"vertices"`
	Edges    int64 `json:"edges"`
	// Arcs is set for a directed job, whose Edges are the pairs that have any.
	Arcs *int64 `json:"arcs,omitempty"`
	// Applied and Ignored count updates with and without an effect, and Rejected counts bad lines.
	Applied  int64 `json:"applied"`
	Ignored  int64 `json:"ignored"`
	Rejected int64 `json:"rejected"`

	Blocks      int    `json:"blocks"`
	Partitioner string `json:"partitioner"`
	Directed    bool   `json:"directed,omitempty"`
	Bipartite   bool   `json:"bipartite,omitempty"`
	// Repeats, MinValue and Attributes are the job's keys of those names, and Ends says that its events may have an end.
	Repeats    string            `json:"repeats,omitempty"`
	MinValue   *float64          `json:"min_value,omitempty"`
	Attributes map[string]string `json:"attributes,omitempty"`
	Ends       bool              `json:"ends,omitempty"`
	// Reading is the job's keys edges, fields, time_unit, time_format and time_zone as a JSON object, if it has edges, ends or a zone.
	Reading json.RawMessage `json:"reading,omitempty"`
	// RequireTime says that an update without a time is rejected.
	RequireTime   bool            `json:"require_time,omitempty"`
	WindowSeconds float64         `json:"window_seconds,omitempty"`
	Apps          []AppStatus     `json:"apps"`
	Workers       []WorkerStatus  `json:"workers"`
	Sources       []SourceStatus  `json:"sources,omitempty"`
	Webhooks      []WebhookStatus `json:"webhooks,omitempty"`

	// EpochSeconds is how long the last epoch took, from cutting it to publishing its changes.
	EpochSeconds float64 `json:"epoch_seconds"`
	// LagSeconds is how long the oldest message of the last epoch had been stored when that was done.
	LagSeconds float64 `json:"lag_seconds"`
	// Supersteps counts those since the last recovery.
	Supersteps int64 `json:"supersteps"`
	// Recoveries counts how often this coordinator has had to start from a checkpoint again.
	Recoveries      int       `json:"recoveries"`
	CheckpointEpoch uint64    `json:"checkpoint_epoch"`
	CheckpointTime  time.Time `json:"checkpoint_time,omitzero"`
}

// AppStatus is one app of a job.
type AppStatus struct {
	Name string `json:"name"`
	// App is the app that runs under the name, if that is not its own.
	App     string            `json:"app,omitempty"`
	Options map[string]string `json:"options,omitempty"`
	// Error is why the app has stopped. The other apps go on.
	Error string `json:"error,omitempty"`
	// ComputeSeconds is how long its supersteps have taken since the last recovery.
	ComputeSeconds float64 `json:"compute_seconds"`
}

// SourceStatus is a stream or topic that a job reads.
type SourceStatus struct {
	Name string `json:"name"`
	// Backlog counts the sequences or offsets that the source has and the job has not applied. The source is asked once a second.
	Backlog uint64 `json:"backlog"`
	// Lost counts those that the source dropped before they were read.
	Lost uint64 `json:"lost,omitempty"`
	// Error is why it is not being read. The job keeps trying.
	Error string `json:"error,omitempty"`
}

// WebhookStatus is the webhook of a rule.
type WebhookStatus struct {
	Rule string `json:"rule"`
	// Backlog counts the messages of the feed, of all apps, that it has not got past.
	Backlog uint64 `json:"backlog"`
	// Error is why it has been failing for some seconds. The job keeps trying.
	Error string `json:"error,omitempty"`
}

// WorkerStatus is one worker of a job.
type WorkerStatus struct {
	ID       string `json:"id"`
	Blocks   []int  `json:"blocks"`
	Vertices int    `json:"vertices"`
	// Edges counts an edge between blocks for one of them.
	Edges int64 `json:"edges"`
	// SentMessages and SentBytes count its blocks' mail to other blocks since the last recovery.
	SentMessages int64 `json:"sent_messages"`
	SentBytes    int64 `json:"sent_bytes"`
}

const statusTimeout = 5 * time.Second

// Status returns the job's state. A job answers even while it loads or recovers.
func (c *Client) Status(ctx context.Context) (*Status, error) {
	reply, err := c.ask(ctx, c.names.Status(), nil, statusTimeout)
	if err != nil {
		return nil, err
	}
	status := new(Status)
	return status, json.Unmarshal(reply, status)
}

// Wait waits until the update message with a sequence has been applied and its
// changes published. It sits out a failover, and gives up after a minute without any coordinator.
func (c *Client) Wait(ctx context.Context, sequence uint64) (*Status, error) {
	heard := time.Now()
	for attempt := 0; ; attempt++ {
		status, err := c.Status(ctx)
		switch {
		case err == nil && status.Ready && status.Sequence >= sequence:
			return status, nil
		case err == nil:
			heard = time.Now()
		case time.Since(heard) > patience || c.conn.IsClosed() || errors.Is(err, nats.ErrPermissionViolation):
			return nil, err
		}
		if err := pause(ctx, attempt); err != nil {
			return nil, err
		}
	}
}
