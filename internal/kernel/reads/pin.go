package reads

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// GraphTable is one of the graph's own tables.
type GraphTable int

// The tables. Only a job whose blocks keep events has Events, and its order must have the hidden vertices too.
const (
	Vertices GraphTable = iota
	Edges
	Events
)

// GraphRow is a vertex, an edge or arc, or some equal events. It is valid during a visit.
type GraphRow struct {
	Keys []store.Key
	// Texts has the value, and after that a vertex's attributes.
	Texts [][]byte
	Time  int64 // an edge's latest, or update.NoTime
	End   update.End
	Count uint64
}

// Pin keeps the graph of one epoch readable while later epochs are applied; see store.Snapshot.
type Pin struct {
	reader   *Reader
	id       int
	released atomic.Bool
}

type pinTask struct {
	pin        int
	withEvents bool
}

type pinnedTask struct {
	pin   int
	table GraphTable
	keys  []store.Key
}

var (
	addPin = remote.Define(remote.Procedure[pinTask, remote.None]{Name: "pin", Run: func(e *host.Execution, t *pinTask, _ *remote.None) error {
		if e.Pins == nil {
			e.Pins = map[int]*store.Snapshot{}
		}
		e.Pins[t.pin] = e.Graph.Snapshot(t.withEvents)
		return nil
	}})
	removePin = remote.Define(remote.Procedure[int, remote.None]{Name: "unpin", Run: func(e *host.Execution, id *int, _ *remote.None) error {
		e.Pins[*id].Release()
		delete(e.Pins, *id)
		return nil
	}})
	readPinned = remote.Define(remote.Procedure[pinnedTask, store.Listing]{
		Name: "pinned rows", ResultSize: (*store.Listing).Size,
		Run: func(e *host.Execution, t *pinnedTask, rows *store.Listing) error {
			switch s := e.Pins[t.pin]; t.table {
			case Vertices:
				*rows = s.Vertices(t.keys)
			case Edges:
				*rows = s.Arcs(t.keys)
			case Events:
				*rows = s.Events(t.keys)
			}
			return nil
		},
	})
)

// Pin pins the last epoch's graph. Unless it is withEvents, which are copied, it has
// no table of Events, and the edges of a job that keeps events have no times.
func (rd *Reader) Pin(ctx context.Context, withEvents bool) (*Pin, error) {
	rd.pinsMade++
	p := &Pin{reader: rd, id: rd.pinsMade}
	if _, err := remote.NewCall(rd.cluster, addPin).ToAll(pinTask{p.id, withEvents}).RunOrFail(ctx); err != nil {
		return nil, err
	}
	rd.pins = append(rd.pins, p)
	return p, nil
}

// Release may be called on any goroutine. The blocks hear of it with the next epoch.
func (p *Pin) Release() { p.released.Store(true) }

// Pins counts the pins that the blocks keep.
func (rd *Reader) Pins() int { return len(rd.pins) }

// RemoveReleasedPins tells the blocks of the pins that were released.
func (rd *Reader) RemoveReleasedPins(ctx context.Context) error {
	for i, p := range slices.Backward(rd.pins) {
		if !p.released.Load() {
			continue
		}
		rd.pins = slices.Delete(rd.pins, i, i+1)
		if _, err := remote.NewCall(rd.cluster, removePin).ToAll(p.id).RunOrFail(ctx); err != nil {
			return err
		}
	}
	return nil
}

// ErrPinLost means that the blocks were loaded afresh after a Pin was made.
var ErrPinLost = errors.New("the job had to recover while its graph was read")

// PinnedFetch is how many vertices' rows to fetch at once, which keeps the edges off the coordinator.
const PinnedFetch = 1 << 10

// ReadPinned visits a whole table in the order of its ids. No epoch may run meanwhile.
func (rd *Reader) ReadPinned(ctx context.Context, p *Pin, table GraphTable, order *directory.Order, visit func(*GraphRow) error) error {
	for vertices := range slices.Chunk(order.Keys, PinnedFetch) {
		rows, err := rd.FetchPinned(ctx, p, table, vertices)
		if err == nil {
			err = rows.Visit(rd.names, order, visit)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// GraphRows is the rows of a table that start at some vertices, as the blocks sent them.
type GraphRows struct {
	table    GraphTable
	vertices []store.Key
	parts    []store.Listing // by block
	setup    *host.Setup
}

// FetchPinned fetches the rows that start at some vertices of the pinned epoch, which must be in order.
func (rd *Reader) FetchPinned(ctx context.Context, p *Pin, table GraphTable, vertices []store.Key) (*GraphRows, error) {
	if p.reader != rd || p.released.Load() {
		return nil, ErrPinLost
	}
	parts, err := askHomes(ctx, rd.cluster, readPinned, vertices, func(keys []store.Key) pinnedTask { return pinnedTask{p.id, table, keys} })
	return &GraphRows{table, vertices, parts, &rd.setup}, err
}

// namesAhead is how many rows' ids are fetched into the cache together.
const namesAhead = 256

// Visit gives the rows in the order of their ids. Any goroutine may call it, while an epoch runs too.
func (g *GraphRows) Visit(names directory.Names, order *directory.Order, visit func(*GraphRow) error) error {
	ids, texts := 2, 1
	if g.table == Vertices {
		ids, texts = 1, 1+len(g.setup.Attributes)
	}
	all, starts := store.JoinListings(g.parts, ids, texts)
	var sorted []int32
	if g.table == Vertices {
		sorted = rowsOfVertices(names, g.vertices, starts)
	} else {
		sorted = sortEdges(all.Keys, edgeLists(names, g.vertices, all.Keys, starts), order.Ranks, g.setup.Directed)
	}
	row, ahead := GraphRow{Texts: make([][]byte, texts), Time: update.NoTime, Count: 1}, make([]store.Key, 0, namesAhead)
	for group := range slices.Chunk(sorted, namesAhead) {
		ahead = ahead[:0]
		for _, i := range group {
			ahead = append(ahead, all.Keys[ids*int(i+1)-1])
		}
		names.Prefetch(ahead)
		for _, i := range group {
			row.Keys = all.Keys[ids*int(i):][:ids]
			for column := range row.Texts {
				row.Texts[column] = all.Cell(texts*int(i) + column)
			}
			if len(all.Times) > 0 {
				row.Time = all.Times[i]
			}
			if g.table == Events {
				row.End, row.Count = all.Ends[i], all.Counts[i]
			}
			if err := visit(&row); err != nil {
				return err
			}
		}
	}
	return nil
}
