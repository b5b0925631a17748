package framework

import (
	"math/bits"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/memory"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// Shared holds a T for each vertex, and keeps a copy on each of its ghosts. A
// value that is Set reaches the ghosts, and wakes their blocks, in the next
// superstep. A new ghost has its copy before the first. As with mail, slices
// inside a value must not be changed once it is Set.
type Shared[T any] struct{ channel sharedChannel[T] }

// GhostChange says that a ghost's copy has just been replaced.
type GhostChange[T any] struct {
	Ghost Vertex
	Old   T
}

// NewShared makes per-vertex state that ghosts copy.
func NewShared[T any](b *Block) *Shared[T] {
	s := &Shared[T]{sharedChannel[T]{graph: b.graph}}
	Keep(b, &s.channel.column.Data)
	attach(b, &s.channel.column)
	if b.Blocks() > 1 {
		attach(b, &s.channel.unsent.has)
	}
	s.channel.open(b, &s.channel)
	b.scope.Resets = append(b.scope.Resets, func() { s.channel.changed = memory.Reuse(s.channel.changed) })
	return s
}

// Slice returns the values, indexed by Vertex, to read until the epoch ends.
func (s *Shared[T]) Slice() []T { return s.channel.column.Data }

// Set replaces the value of one of the block's own vertices. Its last value in
// a superstep is sent, even if it is the same as before. In a job of one block, the spans
// of a [Parallel] loop may call it for different vertices.
func (s *Shared[T]) Set(v Vertex, value T) {
	s.channel.column.Data[v] = value
	if s.channel.graph.Blocks > 1 {
		s.channel.markUnsent(v)
	}
}

// Changed lists, once each, the ghosts whose copies arrived for this superstep.
// Slice already has the new values.
func (s *Shared[T]) Changed() []GhostChange[T] { return s.channel.changed }

type sharedChannel[T any] struct {
	outbox[T]
	graph   *store.Graph
	column  store.Vertices[T]
	unsent  marks
	changed []GhostChange[T]
}

func (l *sharedChannel[T]) markUnsent(v Vertex) {
	if !l.graph.Owns(v) {
		panic("Shared.Set on a ghost")
	}
	l.unsent.add(v)
}

func (l *sharedChannel[T]) Accept(_ int, p plugin.Packet) {
	copies, start := p.(*packet[T]), len(l.changed)
	l.changed = slices.Grow(l.changed, len(copies.keys))[:start+len(copies.keys)]
	changed, values := l.changed[start:], l.column.Data
	for i, k := range copies.keys { // two short loops, so that the cache misses of each overlap
		changed[i].Ghost, _ = l.graph.Find(k)
	}
	for i := range changed {
		c := &changed[i]
		c.Old, values[c.Ghost] = values[c.Ghost], copies.items[i]
	}
}

func (l *sharedChannel[T]) Flush() []plugin.Outgoing {
	clear(l.changed)
	l.changed = l.changed[:0]
	for _, v := range l.unsent.list {
		for i, blocks := range l.graph.Mirrors(v) {
			for ; blocks != 0; blocks &= blocks - 1 {
				l.copyTo(8*i+bits.TrailingZeros8(blocks), v)
			}
		}
	}
	l.unsent.reset()
	return l.flush()
}

func (l *sharedChannel[T]) SendInitial(mirrors []store.Mirror) []plugin.Outgoing {
	for _, m := range mirrors {
		l.copyTo(m.Block, m.Vertex)
	}
	return l.flush()
}

func (l *sharedChannel[T]) AcceptInitial(p plugin.Packet) {
	copies := p.(*packet[T])
	for i, k := range copies.keys {
		ghost, _ := l.graph.Find(k)
		l.column.Data[ghost] = copies.items[i]
	}
}

func (l *sharedChannel[T]) copyTo(block int, v Vertex) {
	p := l.to(block)
	p.keys, p.items = append(p.keys, l.graph.Key(v)), append(p.items, l.column.Data[v])
}
