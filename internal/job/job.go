// Package job turns a job file, BLADYG_* variables and flags into one checked Job.
package job

import (
	"fmt"
	"maps"
	"time"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/period"
	"github.com/bladyg/bladyg/internal/kernel/events"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/transport/broker"
)

// Job is everything that the user asked for. keys.go says what each field means.
type Job struct {
	Registry

	Name                     string
	Graph, Vertices, Updates []string
	Input                    input.Options
	Apps                     []plugin.Choice // with all their options
	DropApps                 []string
	Reconcile                bool
	Blocks                   int // zero to suit the workers
	Partitioner              plugin.Choice
	Batch                    int
	Window                   time.Duration
	Workers                  int
	Shard                    []string
	Timeout                  time.Duration
	Directed, DropIsolated   bool

	Out, Format          string
	WriteGraph, Verify   bool
	Every                period.Period
	WriteChanges, Report bool
	TrackChanges         bool // no key: a run keeps each epoch's changes only for those who read them

	NATS                  broker.Settings
	Webhooks              []Webhook
	Sources               []Source
	Data                  string
	Replicas              int
	CheckpointInterval    time.Duration
	EpochTime, AppTimeout time.Duration
	MaxAhead              time.Duration
	RequireTime           bool
	LogLimit, FeedLimit   int64
	HTTP, Forward         Listener
	AllowUnauthenticated  bool

	LogLevel, LogFormat string

	// Notices are doubts about the keys.
	Notices []string
	HasFile bool // the keys may be for other runs too, or for messages

	given map[string]bool
}

// Listener is a server that is off unless it has an address.
type Listener struct{ Listen, Secret, ReadSecret, TLSCert, TLSKey string }

// Events says how insertions make the job's edges.
func (j *Job) Events() events.Rule {
	return events.NewRule(j.Window, j.Input.Repeats, j.Input.MinValue, j.Input.Columns, j.Input.Fields)
}

// Given reports whether the user set a key, such as "blocks" or "apps.kcore.strategy".
func (j *Job) Given(key string) bool { return j.given[key] }

// SetPartitioner chooses one as if the user had. It leaves alone any job that this one is a copy of.
func (j *Job) SetPartitioner(name string) {
	j.Partitioner, j.given = plugin.Choice{Name: name}, maps.Clone(j.given)
	j.given["partitioner"] = true
}

// UsageError is a fault on the command line, as opposed to one in a file.
type UsageError struct{ Cause error }

func (e UsageError) Error() string { return e.Cause.Error() }
func (e UsageError) Unwrap() error { return e.Cause }

// Usagef makes a UsageError.
func Usagef(format string, args ...any) error { return UsageError{fmt.Errorf(format, args...)} }
