package job

import (
	"context"
	"log/slog"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/output/results"
)

// Request is what the options of package coordinator add up to.
type Request struct {
	File    string
	Keys    []Setting
	Plugins []framework.Plugin
	Conn    *nats.Conn
	Log     *slog.Logger

	// The rest is for the bladyg command. No public option sets it, so it is no promise.

	// Job stands for File, Keys and Plugins: the command has loaded it from flags and variables too.
	Job *Job
	// Progress, unless nil, follows a run.
	Progress Progress
	// Finished is given all of a run's summary.
	Finished func(*results.Summary)
	// Drive takes the place of a run's own steps, for experiments.
	Drive func(Steps) error
}

// Progress is told how far a run has got with the parts that read no file.
type Progress interface {
	// Phase starts a part of unknown length, such as "computing".
	Phase(name string)
	// Periods counts the periods of --every, which are done up to some time.
	Periods(done, total int, reached time.Time)
}

// NoProgress is the Progress that nobody watches.
type NoProgress struct{}

// Phase does nothing.
func (NoProgress) Phase(string) {}

// Periods does nothing.
func (NoProgress) Periods(int, int, time.Time) {}

// Steps is a run that has its workers and nothing in its blocks.
type Steps interface {
	Engine() *engine.Driver
	Load(context.Context) error
	Verify(context.Context) error
}

// Option hides a change to a request from the users of package coordinator, which defines its opaque type from it.
type Option struct{ apply func(*Request) }

// NewOption wraps a change.
func NewOption(apply func(*Request)) Option { return Option{apply} }

// Apply makes the change. The zero Option makes none.
func (o Option) Apply(r *Request) {
	if o.apply != nil {
		o.apply(r)
	}
}
