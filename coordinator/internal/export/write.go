package export

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/coordinator/internal/live"
	"github.com/bladyg/bladyg/coordinator/internal/spool"
	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/feedjson"
	"github.com/bladyg/bladyg/internal/kernel/reads"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/output/results"
)

// graphTables are those that a client can ask for and that are no app's.
var graphTables = map[string]reads.GraphTable{"vertices": reads.Vertices, "edges": reads.Edges}

func isGraphTable(name string) bool {
	_, is := graphTables[name]
	return is
}

// writing is one export on its way. It takes only short turns between epochs, and sorts and writes outside them:
//
//   - a per-vertex result is a snapshot of the view;
//   - ids and sets are copied in the first turn;
//   - a per-edge result is read over many turns, and what later epochs did to it is undone from the feed;
//   - the graph has no feed, so it is pinned, and read over many turns too.
type writing struct {
	Request
	exports *Exports
	dir     string
	folder  *results.Folder

	// A turn can outlast the wait for it, when the coordinator stops leading.
	inTurn sync.Mutex
	ended  bool

	epoch    uint64 // that the files are exact for
	lastRead uint64 // the latest that any row is of
	apps     []*app
	summary  results.Summary

	// These are nil unless they are needed.
	names   *directory.Snapshot
	graph   *results.Graph
	graphML *results.GraphML
}

type app struct {
	name   string
	schema *result.Schema
	since  uint64
	rows   result.Stream
	file   *spool.File // that holds them, if one does
	undo   *feedjson.Undo
}

// maxAttempts bounds how often an export starts again after a recovery has cost it its pin.
const maxAttempts = 3

func (w *writing) run(ctx context.Context) (files []string, err error) {
	for range maxAttempts {
		files, err = w.attempt(ctx)
		if !errors.Is(err, reads.ErrPinLost) {
			return files, err
		}
	}
	return nil, client.Refusal{Cause: reads.ErrPinLost.Error(), Code: client.Unavailable}
}

func (w *writing) attempt(ctx context.Context) ([]string, error) {
	if err := w.turn(ctx, w.capture); err != nil {
		return nil, err
	}
	current := w.lastRead
	if err := w.readEdges(ctx); err != nil {
		return nil, err
	}
	if err := w.readUndo(ctx); err != nil {
		return nil, err
	}
	if err := w.addTables(ctx); err != nil {
		return nil, err
	}
	w.summary.Notices = append(w.summary.Notices, w.folder.Notices()...)
	var err error
	switch {
	case w.Only != "":
	case w.epoch < current:
		err = results.AddSummary(w.folder, pastSummary{w.epoch, w.summary.Notices, w.summary.Missing})
	default:
		err = results.AddSummary(w.folder, &w.summary)
	}
	if err != nil {
		return nil, err
	}
	return w.folder.Commit()
}

// turn runs do between two epochs. Its failure, such as a full temporary folder, is no reason to recover.
func (w *writing) turn(ctx context.Context, do func(context.Context, *live.Term) error) error {
	return w.exports.betweenEpochs(ctx, w.After, func(ctx context.Context, t *live.Term) error {
		w.inTurn.Lock()
		defer w.inTurn.Unlock()
		if w.ended {
			return nil
		}
		err := do(ctx, t)
		if err != nil && ctx.Err() == nil && !t.Hosts.Lost() {
			return reads.Refuse(err)
		}
		return err
	})
}

// capture takes what must be of one moment. It starts afresh, since a recovery may have interrupted it before.
func (w *writing) capture(ctx context.Context, t *live.Term) (err error) {
	w.discard()
	d := t.Driver()
	w.lastRead = t.Progress().Epoch
	if w.AsOf == "" {
		w.epoch = w.lastRead
	}
	w.summary = results.Summary{Updates: results.Updates{Rejected: t.Progress().Rejected}, Missing: map[string]string{}}
	if w.epoch < w.lastRead && w.needsGraph() {
		return noPastGraph(w.lastRead)
	}
	if w.Only == "" && w.epoch == w.lastRead {
		if err := w.summary.Describe(ctx, d); err != nil {
			return err
		}
	}
	w.folder, err = results.NewFolder(w.dir)
	if err == nil && w.needsGraph() {
		err = w.captureGraph(ctx, t)
	}
	if err != nil || isGraphTable(w.Only) {
		return err
	}
	return w.captureApps(ctx, t)
}

func (w *writing) captureGraph(ctx context.Context, t *live.Term) error {
	d := t.Driver()
	setup := d.Config().Setup
	pin, err := d.Read().Pin(ctx, w.Only == "" || w.Only == "edges" && setup.Events.Window > 0)
	if err != nil {
		return err
	}
	w.names = d.Names().Snapshot()
	w.graph = &results.Graph{
		Setup: setup, Pin: pin, Names: w.names, Order: w.names.Order, EventOrder: w.names.OrderWithHidden, Live: true,
		BetweenEpochs: func(ctx context.Context, do func(context.Context, *reads.Reader) error) error {
			return w.turn(ctx, func(ctx context.Context, t *live.Term) error { return do(ctx, t.Driver().Read()) })
		},
	}
	if w.Format == "graphml" {
		w.graphML = results.NewGraphML(w.graph)
	}
	if w.WriteGraph {
		w.summary.WrittenGraph = &input.WrittenGraph{Bipartite: t.Catalog.Messages.Bipartite, Columns: t.Catalog.Messages.Columns}
	}
	return nil
}

func (w *writing) captureApps(ctx context.Context, t *live.Term) error {
	if w.Only != "" {
		if _, err := t.RunningApp(w.Only); err != nil {
			return err
		}
	}
	d, shown := t.Driver(), t.View.Snapshot()
	for i, stored := range t.Catalog.Apps {
		if w.Only != "" && w.Only != stored.Name {
			continue
		}
		if !d.App(i).Running() {
			w.summary.Missing[stored.Name] = stored.Failure
			continue
		}
		a := &app{name: stored.Name, schema: d.Read().Schema(i), since: stored.Since, undo: feedjson.NewUndo(d.Read().Schema(i))}
		w.apps = append(w.apps, a)
		if a.schema.IsByVertex() {
			a.rows = shown.Stream(shown.App(a.name).Column)
			continue
		}
		if w.names == nil {
			w.names = d.Names().Snapshot()
		}
		if a.schema.Shape == result.PerSet {
			sets, err := d.Read().Sets(ctx, i)
			if err != nil {
				return err
			}
			names := w.names
			a.rows = func(take func(func() *result.Table) error) error { return sets.Stream(names, names.Order())(take) }
		}
	}
	return nil
}

// edgeSlice is how many vertices' edges are read in one turn.
const edgeSlice = 1 << 12

func (w *writing) readEdges(ctx context.Context) (err error) {
	for _, a := range w.apps {
		if a.schema.Shape != result.PerEdge {
			continue
		}
		a.file, err = spool.New()
		if err != nil {
			return err
		}
		a.rows = a.file.Stream
		for vertices := range slices.Chunk(w.names.Order().Keys, edgeSlice) {
			if err := w.readSlice(ctx, a, vertices); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *writing) readSlice(ctx context.Context, a *app, vertices []store.Key) error {
	var ids [][]byte // a key may name another vertex by now
	for _, k := range vertices {
		ids = append(ids, w.names.AppendID(nil, k))
	}
	return w.turn(ctx, func(ctx context.Context, t *live.Term) error {
		index, err := t.RunningApp(a.name)
		if err != nil {
			return err
		}
		w.lastRead = t.Progress().Epoch
		var keys []store.Key
		for _, id := range ids {
			if k, found := t.Driver().Names().Find(id); found {
				keys = append(keys, k)
			}
		}
		table, err := t.Driver().Read().EdgesFrom(ctx, index, keys)
		if err != nil {
			return err
		}
		return a.file.AddTable(table)
	})
}

func (w *writing) addTables(ctx context.Context) error {
	for _, a := range w.apps {
		if w.lacks(a) {
			continue
		}
		table := results.CellsOf(a.schema, a.undo.Apply(a.rows))
		if w.graphML != nil && w.graphML.Add(a.name, a.schema.Shape, table) {
			continue
		}
		if err := w.addTable(ctx, a.name, a.schema.Shape, table); err != nil {
			return err
		}
	}
	if w.graphML != nil {
		if err := w.folder.AddGraphML(ctx, w.graphML); err != nil {
			return err
		}
	}
	switch {
	case isGraphTable(w.Only):
		return w.folder.AddTable(ctx, w.Only, w.Format, w.graph.Cells(graphTables[w.Only]))
	case w.summary.WrittenGraph != nil:
		return w.folder.AddGraph(ctx, w.graph, w.Format, w.summary.WrittenGraph)
	}
	return nil
}

func (w *writing) addTable(ctx context.Context, name string, shape result.Shape, table results.Cells) error {
	format := w.Format
	if w.Only == "" {
		format = results.FormatOf(format, shape)
	}
	return w.folder.AddTable(ctx, name, format, table)
}

// end frees all but the files that were committed.
func (w *writing) end() {
	w.inTurn.Lock()
	defer w.inTurn.Unlock()
	w.ended = true
	w.discard()
}

func (w *writing) discard() {
	if w.folder != nil {
		w.folder.Discard()
	}
	for _, a := range w.apps {
		if a.file != nil {
			a.file.Close()
		}
	}
	if w.graph != nil {
		w.graph.Pin.Release()
	}
	w.folder, w.apps, w.names, w.graph, w.graphML = nil, nil, nil, nil, nil
}
