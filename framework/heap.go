package framework

// Queued is a vertex with its priority in a [Heap].
type Queued[P ~uint64] struct {
	Priority P
	Vertex   Vertex
}

// Before is the order of a [Heap]: the least priority first, and among equals the least vertex.
func (q Queued[P]) Before(other Queued[P]) bool {
	return q.Priority < other.Priority || q.Priority == other.Priority && q.Vertex < other.Vertex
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
		if child+1 < n && entries[child+1].Before(entries[child]) {
			child++
		}
		entries[i], i = entries[child], child
	}
	entries.siftUp(i, entries[n])
	*h = entries[:n]
	return first
}
