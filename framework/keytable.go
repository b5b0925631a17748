package framework

import "github.com/bladyg/bladyg/internal/kernel/store"

// KeyTable holds a T for any key, for a master that needs to know something of
// many vertices. It takes the room of a slice, however unequal the blocks are.
// Unlike [State], it does not clear the T of a key that is reused.
type KeyTable[T any] struct {
	keyspace store.Keyspace
	homes    [][]T
}

// NewKeyTable makes an empty table for a job with that many blocks.
func NewKeyTable[T any](blocks int) KeyTable[T] {
	return KeyTable[T]{store.NewKeyspace(blocks), make([][]T, blocks)}
}

// Put sets the T of a key, and may move those of others.
func (t *KeyTable[T]) Put(k Key, value T) {
	home, slot := &t.homes[t.keyspace.Home(k)], t.keyspace.Slot(k)
	if slot >= len(*home) {
		*home = append(*home, make([]T, slot+1-len(*home))...)
	}
	(*home)[slot] = value
}

// At returns the T of a key that was Put, to read and write until the next Put.
func (t *KeyTable[T]) At(k Key) *T { return &t.homes[t.keyspace.Home(k)][t.keyspace.Slot(k)] }

// get returns the zero T for a key that was never Put.
func (t *KeyTable[T]) get(k Key) (value T) {
	if home, slot := t.homes[t.keyspace.Home(k)], t.keyspace.Slot(k); slot < len(home) {
		return home[slot]
	}
	return value
}
