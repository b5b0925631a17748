package multilevel

import "github.com/bladyg/bladyg/framework"

// queue holds vertices, the greatest gain first and among equals the latest, which keeps a search in one place.
type queue struct {
	heap  framework.Heap[rank] // has stale entries too
	ranks []rank               // by vertex, or zero
	clock uint32
}

// rank has a gain above 32 bits of clock, and is less for a greater one. It is never zero.
type rank uint64

const highestRank = 1<<63 - 1

func (r rank) gain() int32 { return int32(int64(highestRank-r) >> 32) }

func newQueue(vertices int) *queue { return &queue{ranks: make([]rank, vertices)} }

func (q *queue) reset() {
	clear(q.ranks)
	q.heap = q.heap[:0]
}

func (q *queue) gain(v int32) (gain int32, queued bool) {
	if q.ranks[v] == 0 {
		return 0, false
	}
	return q.ranks[v].gain(), true
}

// set adds v, or changes its gain.
func (q *queue) set(v, gain int32) {
	q.clock++
	q.ranks[v] = highestRank - rank(int64(gain)<<32|int64(q.clock))
	q.heap.Push(framework.Queued[rank]{Priority: q.ranks[v], Vertex: framework.Vertex(v)})
}

func (q *queue) pop() (v, gain int32, ok bool) {
	for len(q.heap) > 0 {
		if first := q.heap.Pop(); q.ranks[first.Vertex] == first.Priority {
			q.ranks[first.Vertex] = 0
			return int32(first.Vertex), first.Priority.gain(), true
		}
	}
	return 0, 0, false
}
