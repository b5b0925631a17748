// Package library shares one driver among the goroutines of a program. Package embedded is its public
// form, and package coordinator makes one of a job that it has loaded.
package library

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/snapshot"
)

// Graph lets one caller at a time use the driver, and any number read the last epoch's results meanwhile.
type Graph struct {
	turn    chan struct{}  // holds a value while the driver is in use
	driver  *engine.Driver // nil once closed
	session context.Context
	release func()
	broken  error // why the driver can no longer be used
	current atomic.Pointer[State]
}

// State is what readers see of one epoch.
type State struct {
	Results *snapshot.Results
	Stats   plugin.Stats
	// Stopped has the failure of each app that is not among the results.
	Stopped map[string]error
}

// ErrClosed is the error of a turn after Close.
var ErrClosed = errors.New("the graph is closed")

// New takes a driver whose apps have been started. session is the context of its hosts, and release lets them go.
func New(session context.Context, driver *engine.Driver, release func()) (*Graph, error) {
	g := &Graph{turn: make(chan struct{}, 1), driver: driver, session: session, release: release}
	_, err := g.Publish(session)
	return g, err
}

// Use gives work the driver for a turn. ctx can end the wait for that, but not the work, which would be left half done.
func (g *Graph) Use(ctx context.Context, work func(session context.Context, d *engine.Driver) error) error {
	select {
	case g.turn <- struct{}{}:
		defer func() { <-g.turn }()
	case <-ctx.Done():
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if g.broken != nil {
		return g.broken
	}
	err := work(g.session, g.driver)
	if err != nil && g.session.Err() != nil {
		return context.Cause(g.session) // the lost worker, and not whatever that interrupted
	}
	return err
}

// Break is for work that the driver has failed. Later turns get the same error.
func (g *Graph) Break(err error) error {
	g.broken = err
	return err
}

// Publish is for work that has run an epoch. It shows that to readers.
func (g *Graph) Publish(session context.Context) (*State, error) {
	results, err := g.driver.Read().Snapshot(session)
	if err != nil {
		return nil, err
	}
	s := &State{Results: results, Stats: g.driver.Stats()}
	for _, app := range g.driver.Apps() {
		if app.Running() {
			continue
		}
		if s.Stopped == nil {
			s.Stopped = map[string]error{}
		}
		s.Stopped[app.Name()] = app.Err()
	}
	g.current.Store(s)
	return s, nil
}

// Current returns the last epoch that was published. It takes no lock.
func (g *Graph) Current() *State { return g.current.Load() }

// Close frees the driver. It may be called again.
func (g *Graph) Close() {
	g.turn <- struct{}{}
	defer func() { <-g.turn }()
	if g.driver != nil {
		g.release()
	}
	g.driver, g.release, g.broken = nil, nil, ErrClosed
}
