package directory

import (
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Shares holds each block's ops.
type Shares []store.Ops

// AddEdge gives an op on an edge to the blocks of both its ends.
func (s Shares) AddEdge(keyspace store.Keyspace, kind store.Kind, u, v store.Key, value []byte, timed store.Timed) {
	first, second := &s[keyspace.Home(u)], &s[keyspace.Home(v)]
	first.AddEdge(kind|store.Counted, u, v, value, timed)
	if second != first {
		second.AddEdge(kind, u, v, value, timed)
	}
}

// AddRenumbered divides ops for loading, in which each key is an index into keys. It leaves out those that give a vertex its id.
func (s Shares) AddRenumbered(ops *store.Ops, keys []store.Key) {
	keyspace := store.NewKeyspace(len(s))
	ops.Each(func(op store.Op, text []byte, timed *store.Timed) {
		switch u := keys[op.A]; {
		case op.Is(store.AddEdge) && timed != nil:
			s.AddEdge(keyspace, store.AddEdge, u, keys[op.B], text, *timed)
		case op.Is(store.AddEdge):
			s.AddEdge(keyspace, store.AddEdge, u, keys[op.B], text, store.Timed{Time: update.NoTime})
		case !op.Is(store.AddVertex):
			s[keyspace.Home(u)].Add(op.Kind, u, 0, text)
		}
	})
}

// NarrowRemovals takes the removal of a vertex from the blocks that do not know it.
// known has, for each removed vertex, the blocks that knew it before these ops.
func (s Shares) NarrowRemovals(known map[store.Key]store.BlockSet) {
	for block := range s {
		s[block].List = slices.DeleteFunc(s[block].List, func(op store.Op) bool {
			if op.Is(store.AddEdge) {
				for _, k := range []store.Key{op.A, op.B} {
					if blocks, removed := known[k]; removed {
						blocks.Add(block)
					}
				}
			}
			return op.Is(store.RemoveVertex) && !known[op.A].Has(block)
		})
	}
}
