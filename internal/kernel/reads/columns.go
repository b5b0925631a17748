package reads

import (
	"context"
	"reflect"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/snapshot"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// held is what the coordinator keeps of an app's result.
type held struct {
	delta  *result.Delta  // of the last epoch, once it has been read
	column *result.Column // of a per-vertex result, once it has been wanted
}

// Rule is a result that the coordinator computes by itself. Package rules has them.
type Rule interface {
	Column() *result.Column
	Delta(context.Context) (*result.Delta, error)
	Summary() reflect.Value
	Verify(context.Context) error
}

// SetRule says where one of the apps has its result.
func (rd *Reader) SetRule(app int, rule Rule) { rd.rules[app] = rule }

// NextRound forgets the last epoch's changes.
func (rd *Reader) NextRound() {
	for i := range rd.held {
		rd.held[i].delta = nil
	}
}

// Forget drops what is held of an app that is about to be computed afresh.
func (rd *Reader) Forget(app int) { rd.held[app] = held{} }

// Follow brings the columns that are held up to date with an epoch that has just been computed.
func (rd *Reader) Follow(ctx context.Context) error {
	for app := range rd.held {
		if rd.held[app].column == nil {
			continue
		}
		if !rd.setup.Feed || !rd.apps[app].Running() {
			rd.Forget(app)
			continue
		}
		delta, err := rd.LastDelta(ctx, app)
		if err != nil {
			return err
		}
		rd.held[app].column.Apply(delta)
	}
	return nil
}

// Column returns a running app's result, which must be by vertex, and keeps it up to date from now on.
func (rd *Reader) Column(ctx context.Context, app int) (*result.Column, error) {
	if c := rd.held[app].column; c != nil {
		return c, nil
	}
	if rule := rd.rules[app]; rule != nil {
		return rule.Column(), nil
	}
	c, err := rd.ReadColumn(ctx, app)
	rd.held[app].column = c
	return c, err
}

// ReadColumn copies a per-vertex result from the blocks.
func (rd *Reader) ReadColumn(ctx context.Context, app int) (*result.Column, error) {
	c := result.NewColumn(rd.Schema(app), rd.names.Keyspace())
	for vertices := range slices.Chunk(slices.AppendSeq(make([]store.Key, 0, rd.names.Len()), rd.names.Keys), vertexFetch) {
		t, err := rd.vertexRows(ctx, app, vertices)
		if err != nil {
			return nil, err
		}
		c.Apply(result.AllAdded(t))
	}
	return c, nil
}

// Snapshot returns the running apps with their per-vertex results. The first copies those from the
// blocks. If the job has a feed, each later one takes time in proportion to what has changed.
func (rd *Reader) Snapshot(ctx context.Context) (*snapshot.Results, error) {
	s := &snapshot.Results{Epoch: rd.stats.Epoch, Names: rd.names.Snapshot(), Apps: make([]snapshot.App, 0, len(rd.apps))}
	for index, app := range rd.apps {
		if !app.Running() {
			continue
		}
		shown := snapshot.App{Name: app.Name(), Plan: app.Plan()}
		if rd.Schema(index).IsByVertex() {
			c, err := rd.Column(ctx, index)
			if err != nil {
				return nil, err
			}
			shown.Column = c.Snapshot()
		}
		s.Apps = append(s.Apps, shown)
	}
	return s, nil
}
