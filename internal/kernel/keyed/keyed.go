// Package keyed is an array indexed by vertex keys, whose snapshots take constant time.
// It is a tree of three levels. The first write after a snapshot copies the path to its leaf.
package keyed

import (
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/store"
)

const (
	leafSize = 64
	nodeSize = 256
)

// Array has a T for each key, which is zero until it is set. It takes memory only near keys that were.
type Array[T any] struct {
	keyspace   store.Keyspace
	root       []*node[T]
	rootShared bool
	version    uint64 // counts snapshots
}

type node[T any] struct {
	leaves  [nodeSize]*[leafSize]T
	owned   [nodeSize / 64]uint64 // a bit for each leaf that no snapshot has
	version uint64                // of the array, when no snapshot had this node
}

// New returns an array for the keys of a job. The zero Array is for a job of one block.
func New[T any](keyspace store.Keyspace) Array[T] { return Array[T]{keyspace: keyspace} }

// locate keeps a leaf to the keys of one block, so that blocks of unequal size waste no leaves.
func (a *Array[T]) locate(k store.Key) (branch, leaf, offset uint32) {
	slot := uint32(a.keyspace.Slot(k))
	index := uint32(a.keyspace.Key(a.keyspace.Home(k), int(slot/leafSize)))
	return index / nodeSize, index % nodeSize, slot % leafSize
}

// At returns a pointer through which to read the value of k, or nil if nothing near k was ever set.
func (a *Array[T]) At(k store.Key) *T {
	branch, leaf, offset := a.locate(k)
	if int(branch) >= len(a.root) || a.root[branch] == nil || a.root[branch].leaves[leaf] == nil {
		return nil
	}
	return &a.root[branch].leaves[leaf][offset]
}

// Get returns the value of k.
func (a *Array[T]) Get(k store.Key) (value T) {
	if p := a.At(k); p != nil {
		value = *p
	}
	return value
}

// Set replaces the value of k. It must not be called on a snapshot.
func (a *Array[T]) Set(k store.Key, value T) {
	branch, leaf, offset := a.locate(k)
	n := a.ownNode(int(branch))
	if bit := uint64(1) << (leaf % 64); n.owned[leaf/64]&bit == 0 {
		fresh := new([leafSize]T)
		if n.leaves[leaf] != nil {
			*fresh = *n.leaves[leaf]
		}
		n.leaves[leaf] = fresh
		n.owned[leaf/64] |= bit
	}
	n.leaves[leaf][offset] = value
}

func (a *Array[T]) ownNode(branch int) *node[T] {
	if a.rootShared {
		a.root, a.rootShared = slices.Clone(a.root), false
	}
	for branch >= len(a.root) {
		a.root = append(a.root, nil)
	}
	if old := a.root[branch]; old == nil {
		a.root[branch] = &node[T]{version: a.version}
	} else if old.version != a.version {
		a.root[branch] = &node[T]{leaves: old.leaves, version: a.version}
	}
	return a.root[branch]
}

// Snapshot returns the array as it is now. Any goroutine may read that while the array is written to.
func (a *Array[T]) Snapshot() Array[T] {
	a.version, a.rootShared = a.version+1, true
	return *a
}
