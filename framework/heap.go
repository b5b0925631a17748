package framework

import "math/bits"

// Queued is a vertex with its priority in a [Heap].
type Queued[P ~uint64] struct {
	Priority P
	Vertex   Vertex
}

// Before is the order of a [Heap]: the least priority first, and among equals the least vertex.
func (q Queued[P]) Before(other Queued[P]) bool { return q.before(other) != 0 }

// before is Before as 1 or 0, by a subtraction of 128 bits, which has no branch to mispredict.
func (q Queued[P]) before(other Queued[P]) uint64 {
	_, borrow := bits.Sub64(uint64(q.Vertex), uint64(other.Vertex), 0)
	_, borrow = bits.Sub64(uint64(q.Priority), uint64(other.Priority), borrow)
	return borrow
}

// Heap is a priority queue of vertices, with its first at index 0. To change a priority, push
// the vertex again and skip the stale entry. Unlike container/heap, it allocates nothing for an entry.
type Heap[P ~uint64] []Queued[P]

// Push adds an entry.
func (h *Heap[P]) Push(q Queued[P]) {
	*h = append(*h, q)
	h.siftUp(len(*h)-1, q)
}

func (h Heap[P]) siftUp(i int, q Queued[P]) {
	for i > 0 && q.Before(h[(i-1)/2]) {
		h[i] = h[(i-1)/2]
		i = (i - 1) / 2
	}
	h[i] = q
}

// Pop removes the first entry, of which there must be one.
func (h *Heap[P]) Pop() Queued[P] {
	entries, n := *h, len(*h)-1
	first, i := entries[0], 0
	for child := 1; child < n; child = 2*i + 1 {
		if child+1 < n {
			child += int(entries[child+1].before(entries[child]))
		}
		entries[i], i = entries[child], child
	}
	entries.siftUp(i, entries[n])
	*h = entries[:n]
	return first
}
