package paths

import "github.com/bladyg/bladyg/framework"

type entry struct {
	merit  merit
	vertex framework.Vertex
}

// queue is a priority queue, highest merit first. Entries that arrive in order, as all
// do where the weights are equal, wait in a plain list. Only the others need the heap.
type queue struct {
	sorted  []entry
	next    int                   // in sorted
	fetched int                   // likewise: the entries before it have been given by upcoming
	heap    framework.Heap[merit] // of complements
}

func (q *queue) len() int { return len(q.sorted) - q.next + len(q.heap) }

func (q *queue) push(e entry) {
	if q.next == len(q.sorted) {
		q.sorted, q.next, q.fetched = q.sorted[:0], 0, 0
	}
	if last := len(q.sorted) - 1; last < 0 || e.merit <= q.sorted[last].merit {
		q.sorted = append(q.sorted, e)
	} else {
		q.heap.Push(framework.Queued[merit]{Priority: ^e.merit, Vertex: e.vertex})
	}
}

// clearList moves the list's entries to the heap. A poor one at its end would send all that follow there instead.
func (q *queue) clearList() {
	for _, e := range q.sorted[q.next:] {
		q.heap.Push(framework.Queued[merit]{Priority: ^e.merit, Vertex: e.vertex})
	}
	q.next = len(q.sorted)
}

// upcoming appends some vertices that will soon be popped, once those of the last call have been.
func (q *queue) upcoming(vertices []framework.Vertex) []framework.Vertex {
	if q.next >= q.fetched && len(q.sorted)-q.next > 2 {
		q.fetched = min(len(q.sorted), q.next+cap(vertices))
		for _, e := range q.sorted[q.next:q.fetched] {
			vertices = append(vertices, e.vertex)
		}
	}
	return vertices
}

// best is noPath if the queue is empty.
func (q *queue) best() (m merit) {
	if q.next < len(q.sorted) {
		m = q.sorted[q.next].merit
	}
	if len(q.heap) > 0 {
		m = max(m, ^q.heap[0].Priority)
	}
	return m
}

// pop must not be called on an empty queue.
func (q *queue) pop() entry {
	if q.next < len(q.sorted) && (len(q.heap) == 0 || q.sorted[q.next].merit >= ^q.heap[0].Priority) {
		q.next++
		return q.sorted[q.next-1]
	}
	first := q.heap.Pop()
	return entry{^first.Priority, first.Vertex}
}

// release lets go of what a large epoch needed. The queue must be empty.
func (q *queue) release() {
	if cap(q.sorted)+cap(q.heap) > 1<<16 {
		*q = queue{}
	}
}
