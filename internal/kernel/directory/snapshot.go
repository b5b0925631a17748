package directory

import (
	"maps"
	"slices"
	"sync"

	"github.com/bladyg/bladyg/internal/kernel/store"
)

// Snapshot is the ids of one epoch, whatever later ones do. It is safe for concurrent use.
type Snapshot struct {
	names Directory // without its table, so no id can be looked up
	order func() *Order
}

// Snapshot copies 8 bytes a vertex. It shares the pool, which is only ever appended to or replaced.
func (d *Directory) Snapshot() *Snapshot {
	s := &Snapshot{names: Directory{stored: stored{pool: d.pool, sizes: slices.Clone(d.sizes)}, keyspace: d.keyspace, leaving: maps.Clone(d.leaving)}}
	s.names.hidden = slices.Clone(d.hidden)
	for _, ids := range d.ids {
		s.names.ids = append(s.names.ids, slices.Clone(ids))
	}
	s.order = sync.OnceValue(func() *Order { return s.names.orderOf(s.names.sortedKeys()) })
	return s
}

// Order sorts the vertices when it is first called.
func (s *Snapshot) Order() *Order { return s.order() }

// AppendID appends the id of a vertex.
func (s *Snapshot) AppendID(dst []byte, k store.Key) []byte { return s.names.AppendID(dst, k) }

// Home returns the block that owned a vertex.
func (s *Snapshot) Home(k store.Key) int { return s.names.Home(k) }

// Prefetch loads the ids of some keys into the cache together.
func (s *Snapshot) Prefetch(keys []store.Key) { s.names.Prefetch(keys) }
