package reads

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"

	"github.com/bladyg/bladyg/internal/kernel/codec"
	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// Pin keeps the edges of one epoch readable while later epochs are applied. Nothing is copied:
// the blocks remember what each arc was before it changed, until the pin is released.
type Pin struct {
	reader   *Reader
	id       int
	released atomic.Bool
}

// pinned is a block's side of a Pin.
type pinned struct {
	stopWatching func()
	changed      map[store.Key][]oldArc // by owned source, oldest first
}

type oldArc struct {
	to    store.Key
	had   bool
	value string
}

var (
	addPin = remote.Define(remote.Procedure[int, remote.None]{Name: "pin", Run: func(e *host.Execution, id *int, _ *remote.None) error {
		if e.Observers == nil {
			e.Observers = map[int]host.Observer{}
		}
		e.Observers[*id] = &pinned{e.Graph.WatchArcs(), map[store.Key][]oldArc{}}
		return nil
	}})
	removePin = remote.Define(remote.Procedure[int, remote.None]{Name: "unpin", Run: func(e *host.Execution, id *int, _ *remote.None) error {
		e.Observers[*id].(*pinned).stopWatching()
		delete(e.Observers, *id)
		return nil
	}})
	readPinned = remote.Define(remote.Procedure[pinnedTask, result.Part]{
		Name: "pinned rows", ResultSize: (*result.Part).Size,
		Run: func(e *host.Execution, t *pinnedTask, rows *result.Part) error {
			*rows = e.Observers[t.pin].(*pinned).rows(e.Graph, t.keys)
			return nil
		},
	})
)

type pinnedTask struct {
	pin  int
	keys []store.Key
}

// Pin pins the last epoch's edges.
func (rd *Reader) Pin(ctx context.Context) (*Pin, error) {
	rd.pinsMade++
	p := &Pin{reader: rd, id: rd.pinsMade}
	if _, err := remote.NewCall(rd.cluster, addPin).ToAll(p.id).RunOrFail(ctx); err != nil {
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

// Applied goes by keys alone. One that has passed to another vertex since keeps its first change first.
func (p *pinned) Applied(g *store.Graph) {
	for _, c := range g.Changes.Arcs {
		if g.Owns(c.From) {
			from := g.Key(c.From)
			p.changed[from] = append(p.changed[from], oldArc{g.Key(c.To), c.Had, c.OldValue})
		}
	}
}

// rows has one for each arc that left some vertices in the pinned epoch.
func (p *pinned) rows(g *store.Graph, sources []store.Key) result.Part {
	var alive []store.Vertex
	for _, from := range sources {
		if v, found := g.Find(from); found && g.Alive(v) {
			alive = append(alive, v)
		}
	}
	now := g.NeighborKeys(alive)
	keys, values := make([]store.Key, 0, len(now)), codec.StringList{}
	var text []byte
	for _, from := range sources {
		var changed map[store.Key]bool
		for _, old := range p.changed[from] {
			if changed == nil {
				changed = map[store.Key]bool{}
			}
			if old.had && !changed[old.to] {
				keys = append(keys, from, old.to)
				values.Add([]byte(old.value))
			}
			changed[old.to] = true
		}
		if len(alive) == 0 || g.Key(alive[0]) != from {
			continue
		}
		v := alive[0]
		for i := range g.Degree(v) {
			if to := now[2*i+1]; g.Leaves(v, i) && (changed == nil || !changed[to]) {
				keys, text = append(keys, from, to), g.AppendArcValue(text[:0], v, i)
				values.Add(text)
			}
		}
		alive, now = alive[1:], now[2*g.Degree(v):]
	}
	return result.Part{Keys: keys, Values: values.Encode()}
}

// ErrPinLost means that the blocks were loaded afresh after a Pin was made.
var ErrPinLost = errors.New("the job had to recover while its graph was read")

// ReadPinned fetches the edges of some vertices of the pinned epoch, which must be in order. The function
// that it returns sorts them into rows of EdgeValues, and may be called once, while an epoch runs too.
func (rd *Reader) ReadPinned(ctx context.Context, p *Pin, names *directory.Snapshot, sources []store.Key) (func() *result.Table, error) {
	if p.reader != rd || p.released.Load() {
		return nil, ErrPinLost
	}
	parts, err := askHomes(ctx, rd.cluster, readPinned, sources, func(keys []store.Key) pinnedTask { return pinnedTask{p.id, keys} })
	if err != nil {
		return nil, err
	}
	f, err := join(edgeValues, names, parts)
	return func() *result.Table { return f.sortEdges(f.lists(sources), names.Order().Ranks, rd.setup.Directed) }, err
}

// readValues returns those of a block's vertices that have one.
var readValues = remote.Define(remote.Procedure[remote.None, result.Part]{
	Name: "values", ResultSize: (*result.Part).Size,
	Run: func(e *host.Execution, _ *remote.None, rows *result.Part) error {
		var keys []store.Key
		var values codec.StringList
		for v := range store.Vertex(e.Graph.Len()) {
			if value := e.Graph.Value(v); value != "" && e.Graph.Alive(v) {
				keys = append(keys, e.Graph.Key(v))
				values.Add([]byte(value))
			}
		}
		*rows = result.Part{Keys: keys, Values: values.Encode()}
		return nil
	},
})

// CopiedValues is the vertices' values of one epoch, as the blocks sent them.
type CopiedValues struct{ parts []result.Part }

// CopyValues copies the values of the vertices that have one.
func (rd *Reader) CopyValues(ctx context.Context) (CopiedValues, error) {
	outcomes, err := remote.NewCall(rd.cluster, readValues).ToAll(remote.None{}).RunOrFail(ctx)
	var copied CopiedValues
	for _, o := range outcomes {
		copied.parts = append(copied.parts, o.Result)
	}
	return copied, err
}

// ByKey needs no driver.
func (c CopiedValues) ByKey() (map[store.Key]string, error) {
	byKey := map[store.Key]string{}
	for _, rows := range c.parts {
		values, err := codec.Decode[[]string](rows.Values)
		if err != nil {
			return nil, err
		}
		for i, k := range rows.Keys {
			byKey[k] = values[i]
		}
	}
	return byKey, nil
}
