package directory

import (
	"fmt"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/events"
	"github.com/bladyg/bladyg/internal/kernel/parallel"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Place chooses the block of a new vertex. neighbor is the block at the other
// end of the edge that brings it, or -1.
type Place func(id []byte, neighbor int) (block int, err error)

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
	Place  Place
	Events events.Rule
	// Latest is the greatest time seen, or update.NoTime.
	Latest int64
	Ops    Shares
	Tally  Tally
	// DropIsolated says that a block may have dropped a vertex, earlier in the
	// epoch, that the directory still has.
	DropIsolated bool
	// Loading says that the ops are for Load, which takes no removals and expires nothing.
	Loading bool

	keys []store.Key // of the sources and targets of the records being routed
	text update.Attributes
}

// NewRouter returns a router for loading, with an empty directory.
func NewRouter(blocks int, dropIsolated bool, rule events.Rule, place Place) Router {
	return Router{
		Directory: New(blocks), Place: place, Events: rule, Latest: update.NoTime,
		Ops: make(Shares, blocks), DropIsolated: dropIsolated, Loading: true,
	}
}

// Horizon says what has expired; see events.Rule.
func (r *Router) Horizon() int64 { return r.Events.Horizon(r.Latest) }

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
	if r.Events.Expires() || len(r.leaving) > 0 {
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
		r.Latest = max(r.Latest, record.Time)
	}
	return i
}

func (r *Router) route(batch *update.Batch, record *update.Record, u, v store.Key) (err error) {
	source, target := batch.Bytes(record.Source), batch.Bytes(record.Target)
	if u == store.NoKey {
		u = r.lookUp(source)
	}
	if v == store.NoKey {
		v = r.lookUp(target)
	}
	switch record.Op {
	case update.AddEdge:
		if u == v && string(source) == string(target) {
			r.Tally.Loops++
			err = r.addEnds(u, v, source, target)
		} else {
			err = r.addEdge(u, v, batch, record)
		}
	case update.WeakEdge:
		r.removeEdge(u, v)
		err = r.addEnds(u, v, source, target)
	case update.AddVertex:
		err = r.addVertex(u, batch, record)
	case update.RemoveEdge:
		r.removeEdge(u, v)
	case update.RemoveVertex:
		r.removeVertex(u)
	}
	r.Latest = max(r.Latest, record.Time)
	return err
}

// present is also true of a hidden vertex, since only its block knows whether it is in the graph by now.
func (r *Router) present(k store.Key) bool { return k != store.NoKey && !r.isLeaving(k) }

func (r *Router) addVertex(k store.Key, batch *update.Batch, record *update.Record) (err error) {
	kind, text := store.SetValue, batch.Bytes(record.Value)
	if attributes := batch.Attributes(record); len(attributes) > 0 {
		r.text = append(r.text[:0], attributes...)
		if len(text) > 0 {
			r.text = update.AppendAttribute(r.text, "", text)
		}
		kind, text = store.SetAttributes, r.text
	}
	// Whether the vertex is in the graph may be up to its block, which then needs an op even without text.
	upToBlock := store.HidesVertices(r.DropIsolated, r.Events)
	if r.present(k) {
		kind, upToBlock = kind|store.Counted, upToBlock || r.DropIsolated && !r.Loading
		r.expireFirst(r.Home(k))
	} else {
		k, err = r.admit(k, batch.Bytes(record.Source), store.NoKey, r.Place)
		if err != nil {
			return err
		}
		r.Tally.Applied++
	}
	if len(text) > 0 || upToBlock {
		r.Ops[r.Home(k)].Add(kind, k, 0, text)
	}
	return nil
}

func (r *Router) addEdge(u, v store.Key, batch *update.Batch, record *update.Record) (err error) {
	source, target := batch.Bytes(record.Source), batch.Bytes(record.Target)
	timed := store.Timed{Time: update.NoTime}
	if r.Events.Expires() {
		timed.Time, timed.Horizon = record.Time, r.Horizon()
		if r.Events.Ends {
			timed.End = record.End
		}
		if r.Events.NeedsTable() && r.Events.Due(timed.Time, timed.End) <= r.Events.Horizon(max(r.Latest, timed.Time)) {
			return r.addEnds(u, v, source, target) // the event is over already
		}
		if r.Events.Window > 0 && timed.Time == update.NoTime && timed.End == 0 {
			r.Tally.Untimed++
		}
	}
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
	r.expireBoth(u, v)
	r.Ops.AddEdge(r.keyspace, store.AddEdge, u, v, batch.Bytes(record.Value), timed)
	return nil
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

func (r *Router) removeEdge(u, v store.Key) {
	if !r.present(u) || !r.present(v) || u == v || r.Loading {
		return
	}
	if r.Events.HasWeakPairs() { // an expiry can then add an edge, so its order among removals matters
		r.expireBoth(u, v)
	}
	r.Ops.AddEdge(r.keyspace, store.RemoveEdge, u, v, nil, store.Timed{Time: update.NoTime})
}

func (r *Router) removeVertex(k store.Key) {
	if !r.present(k) {
		return
	}
	r.remove(k)
	r.Tally.Applied++
	for block := range r.Ops { // any may have a ghost of it; see NarrowRemovals
		if r.Events.HasWeakPairs() {
			r.expireFirst(block)
		}
		r.Ops[block].Add(store.RemoveVertex, k, 0, nil)
	}
}

// expireFirst has a block that drops isolated vertices expire edges before its next op, and not just at
// the end of the epoch. Whether a vertex was isolated meanwhile must not depend on the batches.
func (r *Router) expireFirst(block int) {
	if r.DropIsolated && !r.Loading && r.Horizon() != update.NoTime {
		r.Ops[block].AddExpire(r.Horizon())
	}
}

func (r *Router) expireBoth(u, v store.Key) {
	r.expireFirst(r.Home(u))
	if r.Home(v) != r.Home(u) {
		r.expireFirst(r.Home(v))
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
