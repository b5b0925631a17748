package directory

import (
	"github.com/bladyg/bladyg/internal/kernel/memory"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// hiddenKeys has a bit for each key that names a vertex which is not in the graph. See store.HidesVertices.
type hiddenKeys []uint64

func (h hiddenKeys) has(k store.Key) bool { return int(k>>6) < len(h) && h[k>>6]>>(k&63)&1 != 0 }

// Settle takes in what a block has found out about its keys in an epoch.
func (d *Directory) Settle(changes store.KeyChanges) {
	for _, k := range changes.Shown {
		d.show(k)
	}
	for _, k := range changes.Hidden {
		if !d.hidden.has(k) {
			d.hidden = memory.Extend(d.hidden, int(k>>6)+1)
			d.hidden[k>>6] |= 1 << (k & 63)
			d.sizes[d.Home(k)]--
			d.touch(k)
		}
	}
	for _, k := range changes.Dropped {
		if !d.isLeaving(k) {
			d.remove(k)
		}
	}
}

func (d *Directory) show(k store.Key) {
	if d.hidden.has(k) {
		d.hidden[k>>6] &^= 1 << (k & 63)
		d.sizes[d.Home(k)]++
		d.touch(k)
	}
}

// isAbsent reports whether the vertex of a key that is in use is not in the graph.
func (d *Directory) isAbsent(k store.Key) bool { return d.isLeaving(k) || d.hidden.has(k) }

// OrderWithHidden is Order with the hidden vertices too, which have events but no edge.
func (s *Snapshot) OrderWithHidden() *Order {
	keys := func(yield func(store.Key) bool) { s.keys(hidden, yield) }
	return newOrder(sortedKeys(s, keys, s.vertices), s.keyspace, s.slots)
}
