package framework

import (
	"iter"

	"github.com/bladyg/bladyg/internal/kernel/memory"
)

// Worklist is a first-in, first-out queue of the vertices that an app has yet to
// look at. It holds each at most once. The zero value is empty. Checkpoints do not
// save it, so an epoch must leave it empty.
type Worklist struct {
	waiting     []uint64 // a bit for each vertex
	front, back []Vertex // Add appends to back, which becomes front when that is used up
	next        int      // in front
}

// Add puts v at the end, unless it is waiting already.
func (w *Worklist) Add(v Vertex) {
	word, bit := int(v>>6), uint64(1)<<(v&63)
	if word >= len(w.waiting) {
		w.waiting = memory.Extend(w.waiting, word+1)
	}
	if w.waiting[word]&bit == 0 {
		w.waiting[word] |= bit
		w.back = append(w.back, v)
	}
}

// Len counts the vertices that are waiting.
func (w *Worklist) Len() int { return len(w.front) - w.next + len(w.back) }

// Drain removes and yields vertices until none is waiting. The loop may add more,
// even the one that it has just been given. If it breaks, the rest go on waiting.
func (w *Worklist) Drain() iter.Seq[Vertex] {
	return func(yield func(Vertex) bool) {
		for w.next < len(w.front) || w.refill() {
			v := w.front[w.next]
			w.next++
			w.waiting[v>>6] &^= 1 << (v & 63)
			if !yield(v) {
				return
			}
		}
	}
}

// Peek returns some of the vertices that are next, at most n, for [Block.Prefetch]. The slice lasts until the list changes.
func (w *Worklist) Peek(n int) []Vertex {
	next := w.front[w.next:]
	if len(next) == 0 {
		next = w.back
	}
	return next[:min(n, len(next))]
}

func (w *Worklist) refill() bool {
	w.front, w.back, w.next = w.back, w.front[:0], 0
	if len(w.front) == 0 {
		w.front, w.back = memory.Reuse(w.front), memory.Reuse(w.back)
	}
	return len(w.front) > 0
}

// Clear removes all vertices.
func (w *Worklist) Clear() {
	for _, list := range [...][]Vertex{w.front[w.next:], w.back} {
		for _, v := range list {
			w.waiting[v>>6] = 0
		}
	}
	w.front, w.back, w.next = memory.Reuse(w.front), memory.Reuse(w.back), 0
}
