package directory

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/bladyg/bladyg/internal/kernel/parallel"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Place chooses the block of a new vertex. neighbor is the block at the other
// end of the edge that brings it, or -1.
type Place func(id []byte, neighbor int) (block int, err error)

// Clock is the event time of a job with a window.
type Clock struct {
	Window time.Duration // zero for none
	Latest int64         // the greatest time seen, or update.NoTime
}

// Horizon is the time up to which edges have expired, or update.NoTime.
func (c Clock) Horizon() int64 {
	if c.Window == 0 || c.Latest < math.MinInt64+int64(c.Window) {
		return update.NoTime
	}
	return c.Latest - int64(c.Window)
}

// Tally counts what was routed.
type Tally struct {
	Updates int64
	Applied int64 // only those whose effect the directory can tell; blocks count the rest
	Loops   int64
	Untimed int64 // edge insertions without a time in a job with a window
}

// Router turns updates into each block's ops.
type Router struct {
	*Directory
	Place Place
	Clock Clock
	Ops   Shares
	Tally Tally
	// DropIsolated says that a block may have dropped a vertex, earlier in the
	// epoch, that the directory still has.
	DropIsolated bool
	// Loading says that the ops are for Load, which takes no removals and expires nothing.
	Loading bool

	keys []store.Key // of the sources and targets of the records being routed
}

const (
	// routeWindow is how many records have their ids looked up, on all cores, before they are routed.
	routeWindow = 1 << 14
	lookUpSpan  = 1 << 11
)

// Route appends the records, which are some of batch's, to the blocks' ops.
func (r *Router) Route(batch *update.Batch, records []update.Record) error {
	r.Tally.Updates += int64(len(records))
	for window := range slices.Chunk(records, routeWindow) {
		keys := r.lookUpEnds(batch, window)
		for i := r.routePlainEdges(window, keys, 0); i < len(window); i = r.routePlainEdges(window, keys, i+1) {
			err := r.route(batch, &window[i], keys[2*i], keys[2*i+1])
			if err != nil && batch.Origin != "" {
				err = fmt.Errorf("%s:%d: %w", batch.Origin, window[i].Line, err)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// lookUpEnds returns the keys of each record's source and target. An id that has
// none may get one before its record is routed.
func (r *Router) lookUpEnds(batch *update.Batch, records []update.Record) []store.Key {
	r.keys = slices.Grow(r.keys[:0], 2*len(records))[:2*len(records)]
	if len(records) <= lookUpSpan {
		r.lookUpAll(batch, records, r.keys)
		return r.keys
	}
	parallel.Ranges(len(records), lookUpSpan, func(_, start, end int) { r.lookUpAll(batch, records[start:end], r.keys[2*start:]) })
	return r.keys
}

// routePlainEdges is a quick way through the commonest records, from the i-th on: edges with no
// value or window, between vertices that have keys. It returns the index of the first other one.
func (r *Router) routePlainEdges(records []update.Record, keys []store.Key, i int) int {
	if r.Clock.Window != 0 || len(r.leaving) > 0 {
		return i
	}
	for ; i < len(records); i++ {
		record, u, v := &records[i], keys[2*i], keys[2*i+1]
		if record.Op != update.AddEdge || !record.Value.Empty() || u == v || max(u, v) == store.NoKey {
			break
		}
		first, second := &r.Ops[r.Home(u)], &r.Ops[r.Home(v)]
		first.List = append(first.List, store.Op{A: u, B: v, Kind: store.AddEdge | store.Counted})
		if second != first {
			second.List = append(second.List, store.Op{A: u, B: v, Kind: store.AddEdge})
		}
		r.Clock.Latest = max(r.Clock.Latest, record.Time)
	}
	return i
}

func (r *Router) route(batch *update.Batch, record *update.Record, u, v store.Key) error {
	source, target := batch.Bytes(record.Source), batch.Bytes(record.Target)
	if u == store.NoKey {
		u = r.lookUp(source)
	}
	if v == store.NoKey {
		v = r.lookUp(target)
	}
	var err error
	switch record.Op {
	case update.AddEdge:
		if u == v && string(source) == string(target) {
			r.Tally.Loops++
			err = r.addEnds(u, v, source, target)
		} else {
			err = r.addEdge(u, v, source, target, batch.Bytes(record.Value), record.Time)
		}
	case update.AddVertex:
		err = r.addVertex(u, source, batch.Bytes(record.Value))
	case update.RemoveEdge:
		r.removeEdge(u, v)
	case update.WeakEdge:
		err = r.addWeakEdge(u, v, source, target)
	case update.RemoveVertex:
		if r.present(u) {
			r.remove(u)
			r.Tally.Applied++
			for block := range r.Ops { // any may have a ghost of it; see NarrowRemovals
				r.Ops[block].Add(store.RemoveVertex, u, 0, nil)
			}
		}
	}
	r.Clock.Latest = max(r.Clock.Latest, record.Time)
	return err
}

func (r *Router) present(k store.Key) bool { return k != store.NoKey && !r.isLeaving(k) }

func (r *Router) addVertex(k store.Key, id, value []byte) (err error) {
	kind := store.SetValue | store.Counted
	if !r.present(k) {
		k, err = r.admit(k, id, store.NoKey, r.Place)
		if err != nil {
			return err
		}
		r.Tally.Applied++
		kind = store.SetValue
	} else if r.DropIsolated && !r.Loading {
		r.expireFirst(k)
		r.Ops[r.Home(k)].Add(kind, k, 0, value)
		return nil
	}
	if len(value) > 0 {
		r.Ops[r.Home(k)].Add(kind, k, 0, value)
	}
	return nil
}

func (r *Router) addEdge(u, v store.Key, source, target, value []byte, time int64) (err error) {
	if !r.present(u) {
		u, err = r.admit(u, source, v, r.Place)
		if err != nil {
			return err
		}
	}
	if !r.present(v) {
		v, err = r.admit(v, target, u, r.Place)
		if err != nil {
			return err
		}
	}
	if r.Clock.Window == 0 {
		time = update.NoTime
	} else if time == update.NoTime {
		r.Tally.Untimed++
	}
	if r.DropIsolated && !r.Loading {
		r.expireFirst(u)
		if r.Home(v) != r.Home(u) {
			r.expireFirst(v)
		}
	}
	r.Ops.AddEdge(r.keyspace, store.AddEdge, u, v, value, store.Timed{Time: time, Horizon: r.Clock.Horizon()})
	return nil
}

func (r *Router) removeEdge(u, v store.Key) {
	if r.present(u) && r.present(v) && u != v && !r.Loading {
		r.Ops.AddEdge(r.keyspace, store.RemoveEdge, u, v, nil, store.Timed{Time: update.NoTime})
	}
}

func (r *Router) addWeakEdge(u, v store.Key, source, target []byte) error {
	r.removeEdge(u, v)
	return r.addEnds(u, v, source, target)
}

// addEnds is for an insertion that gives no edge. It has an effect if it adds a vertex.
func (r *Router) addEnds(u, v store.Key, source, target []byte) (err error) {
	if r.DropIsolated || r.present(u) && r.present(v) {
		return nil
	}
	r.Tally.Applied++
	if _, err = r.Admit(source, r.Place); err == nil {
		_, err = r.Admit(target, r.Place)
	}
	return err
}

// expireFirst has a vertex's block expire edges before its next op and not just at the
// end of the epoch. Whether the vertex was isolated meanwhile must not depend on the batches.
func (r *Router) expireFirst(k store.Key) {
	if horizon := r.Clock.Horizon(); horizon != update.NoTime {
		r.Ops[r.Home(k)].AddTimed(store.Expire, 0, 0, nil, store.Timed{Horizon: horizon})
	}
}

// Admit returns the key of a vertex, adding it where place says if it is not in the graph.
func (r *Router) Admit(id []byte, place Place) (store.Key, error) {
	k := r.lookUp(id)
	if r.present(k) {
		return k, nil
	}
	return r.admit(k, id, store.NoKey, place)
}

// admit adds a vertex that is new, or that this epoch removed and so has a key.
func (r *Router) admit(k store.Key, id []byte, neighbor store.Key, place Place) (store.Key, error) {
	if k != store.NoKey {
		r.bringBack(k)
	} else {
		beside := -1
		if r.present(neighbor) {
			beside = r.Home(neighbor)
		}
		block, err := place(id, beside)
		if err != nil {
			return k, err
		}
		k, err = r.Add(id, block)
		if err != nil {
			return k, err
		}
	}
	r.Ops[r.Home(k)].Add(store.AddVertex, k, 0, id)
	return k, nil
}
