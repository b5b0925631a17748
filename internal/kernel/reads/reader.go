// Package reads gets results, answers and the graph itself from the blocks, between epochs.
package reads

import (
	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/kernel/render"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/superstep"
)

// Reader reads the last epoch. It is for the driver's goroutine.
type Reader struct {
	cluster  *remote.Cluster
	runner   *superstep.Runner
	apps     []*superstep.App
	names    *directory.Directory
	stats    *plugin.Stats
	setup    host.Setup
	renderer *render.Renderer

	held     []held // by app
	rules    []Rule // by app; nil for one that is no rule
	changing *remote.Call[int, result.Part]

	pins     []*Pin
	pinsMade int
}

// NewReader returns a reader that follows the directory and the stats as they change.
func NewReader(cluster *remote.Cluster, runner *superstep.Runner, names *directory.Directory, stats *plugin.Stats, setup host.Setup) *Reader {
	setup.Feed = setup.HasFeed()
	return &Reader{
		cluster: cluster, runner: runner, apps: runner.Apps(), names: names, stats: stats, setup: setup, renderer: render.New(names),
		rules: make([]Rule, len(runner.Apps())), held: make([]held, len(runner.Apps())), changing: remote.NewCall(cluster, readChanges),
	}
}

func (rd *Reader) find(id string) (store.Key, bool) { return rd.names.Find([]byte(id)) }
