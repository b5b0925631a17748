package directory

import (
	"sync"
	"unsafe"

	"github.com/bladyg/bladyg/internal/kernel/keyed"
	"github.com/bladyg/bladyg/internal/kernel/memory"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// Names gives the ids of keys. It is a Directory, which is valid until the next epoch, or a Snapshot.
type Names interface {
	// AppendID appends the id of a vertex, or nothing for a key that names none.
	AppendID(dst []byte, k store.Key) []byte
	// Home returns the block that owns a vertex.
	Home(k store.Key) int
	// Prefetch loads the ids of some keys into the cache together.
	Prefetch(keys []store.Key)
}

// Snapshot is the ids of one epoch, whatever later ones do. Any goroutine may read it, without a lock.
//
// It shares the directory's pool, which is only appended to, and its hash table, in which
// a removed id stays findable. So a key from the table is only a hint, which ids confirms.
type Snapshot struct {
	keyspace store.Keyspace
	pool     store.Pool
	table    table
	ids      keyed.Array[store.Text]
	states   keyed.Array[state]
	slots    []int // by block
	vertices int

	sorting sync.Once
	order   *Order
}

// state is whether a key that has an id is in the graph.
type state uint8

const (
	present state = iota
	hidden
	leaving
)

// versions is what a directory keeps once a snapshot has been taken: 8 more bytes for each vertex.
type versions struct {
	ids     keyed.Array[store.Text]
	states  keyed.Array[state]
	changed []store.Key // since last
	last    *Snapshot
}

// touch notes that a key has got or lost its id, or has entered or left the graph.
func (d *Directory) touch(k store.Key) {
	if v := d.versions; v != nil {
		v.changed = append(v.changed, k)
		if len(v.changed) > 1024+2*v.last.vertices { // nobody has asked for long
			d.versions = nil
		}
	}
}

// Snapshot takes time in proportion to what has changed since the last one.
func (d *Directory) Snapshot() *Snapshot {
	v := d.versions
	switch {
	case v == nil:
		v = &versions{ids: keyed.New[store.Text](d.keyspace), states: keyed.New[state](d.keyspace)}
		d.versions = v
		for block, ids := range d.ids {
			for slot := range ids {
				d.record(d.keyspace.Key(block, slot))
			}
		}
	case len(v.changed) == 0:
		return v.last
	}
	for _, k := range v.changed {
		d.record(k)
	}
	d.table.shared = true
	v.changed, v.last = memory.Reuse(v.changed), &Snapshot{
		keyspace: d.keyspace, pool: d.pool, table: d.table, ids: v.ids.Snapshot(), states: v.states.Snapshot(), slots: d.slots(), vertices: d.Len(),
	}
	return v.last
}

func (d *Directory) record(k store.Key) {
	v := d.versions
	if text := *d.text(k); text != v.ids.Get(k) {
		v.ids.Set(k, text)
	}
	now := present
	if d.isLeaving(k) {
		now = leaving
	} else if d.hidden.has(k) {
		now = hidden
	}
	if now != v.states.Get(k) {
		v.states.Set(k, now)
	}
}

// Len counts the vertices.
func (s *Snapshot) Len() int { return s.vertices }

// Find returns the key of a vertex that is in the graph.
func (s *Snapshot) Find(id string) (store.Key, bool) {
	text := unsafe.Slice(unsafe.StringData(id), len(id)) // only read
	for k := range s.table.candidates(s.table.word(text)) {
		if id != "" && s.pool.Equal(s.ids.Get(k), text) {
			return k, s.states.Get(k) == present
		}
	}
	return store.NoKey, false
}

// Keys yields the vertices in no order that means anything.
func (s *Snapshot) Keys(yield func(store.Key) bool) { s.keys(present, yield) }

func (s *Snapshot) keys(most state, yield func(store.Key) bool) {
	for block, slots := range s.slots {
		for slot := range slots {
			if k := s.keyspace.Key(block, slot); s.ids.Get(k) != 0 && s.states.Get(k) <= most && !yield(k) {
				return
			}
		}
	}
}

// Order sorts the vertices when it is first called.
func (s *Snapshot) Order() *Order {
	s.sorting.Do(func() { s.order = newOrder(sortedKeys(s, s.Keys, s.vertices), s.keyspace, s.slots) })
	return s.order
}

// AppendID implements Names. It also names the vertices that the epoch removed.
func (s *Snapshot) AppendID(dst []byte, k store.Key) []byte { return s.pool.Append(dst, s.ids.Get(k)) }

// Home implements Names.
func (s *Snapshot) Home(k store.Key) int { return s.keyspace.Home(k) }

// Prefetch implements Names.
func (s *Snapshot) Prefetch(keys []store.Key) {
	var texts [256]store.Text
	for ; len(keys) > 0; keys = keys[min(len(keys), len(texts)):] {
		group := keys[:min(len(keys), len(texts))]
		for i, k := range group {
			texts[i] = s.ids.Get(k)
		}
		s.pool.Prefetch(texts[:len(group)])
	}
}
