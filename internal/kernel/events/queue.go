package events

import (
	"iter"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/memory"
)

// event is an insertion that has not expired. Changing it changes the stored format.
type event struct {
	due, time int64
	value     float64 // NaN for none. Under Last, the number of its text, or zero.
	pair      pairIndex
	hasEnd    bool
	_         [3]byte
}

// chunkEvents is how many events the queue allocates at a time.
const chunkEvents = 1 << 11

// queue gives events back in the order of their expiry. Those that arrive in that order, as most
// do, wait in a list of chunks, and only the others pay for a heap.
type queue struct {
	ordered [][]event
	heap    []event
	len     int
}

func (q *queue) push(e event) {
	q.len++
	n := len(q.ordered)
	var last []event
	if n > 0 {
		last = q.ordered[n-1]
	}
	switch {
	case e.due == never || n > 0 && e.due < last[len(last)-1].due:
		q.pushHeap(e)
	case len(last) < cap(last):
		q.ordered[n-1] = append(last, e)
	default:
		q.ordered = append(q.ordered, append(make([]event, 0, min(8+q.len, chunkEvents)), e))
	}
}

// next returns the least due, or never.
func (q *queue) next() int64 {
	due := int64(never)
	if len(q.heap) > 0 {
		due = q.heap[0].due
	}
	if len(q.ordered) > 0 {
		due = min(due, q.ordered[0][0].due)
	}
	return due
}

func (q *queue) pop() event {
	q.len--
	if len(q.ordered) == 0 || len(q.heap) > 0 && q.heap[0].due < q.ordered[0][0].due {
		return q.popHeap()
	}
	e := q.ordered[0][0]
	if q.ordered[0] = q.ordered[0][1:]; len(q.ordered[0]) == 0 {
		q.ordered[0], q.ordered = nil, q.ordered[1:]
	}
	return e
}

// upcoming returns up to n of the events that are likely to expire next.
func (q *queue) upcoming(n int) []event {
	if len(q.ordered) == 0 {
		return nil
	}
	return q.ordered[0][:min(n, len(q.ordered[0]))]
}

func (q *queue) all() iter.Seq[event] {
	return func(yield func(event) bool) {
		for _, chunk := range append(slices.Clip(q.ordered), q.heap) {
			for _, e := range chunk {
				if !yield(e) {
					return
				}
			}
		}
	}
}

func (q *queue) pushHeap(e event) {
	i := len(q.heap)
	q.heap = memory.Extend(q.heap, i+1)
	for ; i > 0 && e.due < q.heap[(i-1)/2].due; i = (i - 1) / 2 {
		q.heap[i] = q.heap[(i-1)/2]
	}
	q.heap[i] = e
}

func (q *queue) popHeap() event {
	heap, n := q.heap, len(q.heap)-1
	first, moved, i := heap[0], heap[n], 0
	for child := 1; child < n; i, child = child, 2*child+1 {
		if child+1 < n && heap[child+1].due < heap[child].due {
			child++
		}
		if moved.due <= heap[child].due {
			break
		}
		heap[i] = heap[child]
	}
	heap[i], q.heap = moved, heap[:n]
	return first
}
