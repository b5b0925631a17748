// Package cmd is the bladyg command. A program of your own gets all of it, with
// more apps or partitioners, by passing them to [Main].
package cmd

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"syscall"
	"time"

	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/job/builtin"
)

// Main runs the command line with the built-in apps and partitioners and those
// given, and exits: with 0 for success, 1 for failure and 2 for wrong usage.
// One with a built-in's name replaces it. It panics if two of the given apps, or partitioners, have the same name.
func Main(plugins ...framework.Plugin) {
	tuneCollector()
	ctx := interruptible()
	command, err := newRoot(newRegistry(plugins)).ExecuteContextC(ctx)
	if err == nil {
		os.Exit(0)
	}
	if ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	fmt.Fprintln(os.Stderr, "bladyg:", printable(err.Error()))
	if _, usage := errors.AsType[job.UsageError](err); usage {
		fmt.Fprintf(os.Stderr, "See '%s --help'.\n", command.CommandPath())
		os.Exit(2)
	}
	os.Exit(1)
}

var errInterrupted = errors.New("interrupted")

// stopGrace is how long a command has to stop by itself. It cannot while an app is deep in one superstep.
const stopGrace = 5 * time.Second

func interruptible() context.Context {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		<-signals
		cancel(errInterrupted)
		select {
		case <-signals:
		case <-time.After(stopGrace):
		}
		fmt.Fprintln(os.Stderr, "bladyg:", errInterrupted)
		os.Exit(1)
	}()
	return ctx
}

func newRegistry(plugins []framework.Plugin) job.Registry {
	r, err := job.NewRegistry(slices.Concat(builtin.Apps, builtin.Partitioners), plugins)
	if err != nil {
		panic("cmd.Main: " + err.Error())
	}
	return r
}
