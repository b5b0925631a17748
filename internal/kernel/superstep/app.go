package superstep

import (
	"fmt"
	"sync/atomic"
	"time"

	"github.com/bladyg/bladyg/internal/kernel/checkpoint"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
)

// App is the driver's side of one app.
type App struct {
	plan         *plugin.Plan
	choice       plugin.Choice
	running      bool
	unfit        bool
	watchesArcs  bool
	failure      error
	computations uint64
	computing    atomic.Uint64
	spent        time.Duration

	turn     plugin.Turn
	blocks   []participation
	stepping *stepCall
}

// participation is a block's part in the program that is running.
type participation struct {
	involved bool // it has run
	busy     bool // it has mail or stayed awake
	direct   int  // the index of its own order in plugin.Turn.Direct plus one, or zero
}

// Name is the app's name in the job.
func (a *App) Name() string { return a.choice.Name }

// Plan is the app with its options applied.
func (a *App) Plan() *plugin.Plan { return a.plan }

// Running reports whether the app's result is current.
func (a *App) Running() bool { return a.running }

// Failure returns why the app stopped, or nil.
func (a *App) Failure() error { return a.failure }

// Err is nil if the app is running, and otherwise says why it has no result.
func (a *App) Err() error {
	if a.running || a.failure != nil {
		return a.failure
	}
	return fmt.Errorf("app %s is not running", a.Name())
}

// Unfit reports whether the checkpoint that was restored had state under the
// app's name that does not fit its version, options or types as they are now.
func (a *App) Unfit() bool { return a.unfit }

// Kept is what a checkpoint holds of the app's masters.
func (a *App) Kept() checkpoint.App {
	kept := checkpoint.App{Choice: a.choice, Version: a.plan.Version}
	for _, m := range a.plan.Masters {
		kept.Kept = append(kept.Kept, m.State)
	}
	return kept
}

// Computing may be called from any goroutine. It returns 0 unless the driver is
// waiting for the app, and then a number that no other such wait has. An app
// that shows one number for long is stuck.
func (a *App) Computing() uint64 { return a.computing.Load() }

// Spent is how long the app's supersteps have taken in all, if the driver has a clock.
func (a *App) Spent() time.Duration { return a.spent }

// BeginComputing marks the start of a wait for the app's own code.
func (a *App) BeginComputing() {
	a.computations++
	a.computing.Store(a.computations)
}

// EndComputing marks its end.
func (a *App) EndComputing() { a.computing.Store(0) }
