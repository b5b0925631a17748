package paths

import (
	"math"
	"slices"

	"github.com/bladyg/bladyg/framework"
)

// buckets is the Δ-stepping of Meyer and Sanders (2003), for a lone block. Paths of about the same worth are
// extended together, on all cores and with their lists fetched ahead. That extends a few vertices twice, and
// is still several times quicker than taking them from a heap one by one.
type buckets struct {
	*Worker
	best, width float64   // bucket i starts i widths from best, in ranks
	ring        [][]entry // the last has all that lie beyond the others
	current     int
	budget      int64 // arcs and entries that it may yet read
	candidates  [roundSpans][]candidate
}

const (
	ringSize = 1024
	// Where weights differ so much that no width suits them, vertices are extended again and again.
	// The search gives up after reading the graph this many times.
	mostPasses = 3
)

// candidate is a path that is better than its vertex had when it was found.
type candidate struct {
	merit          merit
	vertex, parent framework.Vertex
}

// searchByBuckets leaves in the queue whatever it does not finish.
func (w *Worker) searchByBuckets(sources []entry) {
	s := buckets{Worker: w, ring: make([][]entry, ringSize), budget: mostPasses * (w.block.Arcs() + int64(w.block.Len()))}
	s.width = w.typicalStride(sources[0].merit) * float64(w.block.Len()) / float64(1+w.block.Arcs())
	beyond := &s.ring[ringSize-1]
	for _, source := range sources {
		w.merits.Set(source.vertex, source.merit)
		w.parents.Slice()[source.vertex] = source.vertex
		*beyond = append(*beyond, source)
	}
	if !(s.width > 0) { // it may be NaN
		s.budget = 0
	}
	var round []framework.Vertex
	for len(*beyond) > 0 && s.budget > 0 {
		s.spread()
		for s.current < ringSize-1 && s.budget > 0 {
			if round = s.take(round[:0]); len(round) == 0 {
				s.current++
			}
			s.extendAll(round)
		}
	}
	for _, e := range slices.Concat(s.ring...) {
		w.queue.push(e)
	}
}

// typicalStride is the median of what some arcs change of a path's worth, among those that change it.
func (w *Worker) typicalStride(from merit) float64 {
	var strides []float64
	for v := 0; v < w.block.Len(); v += 1 + w.block.Len()/512 {
		for _, weight := range w.weights.Along(framework.Vertex(v), w.forward) {
			if m := w.rule.extend(from, weight); m != noPath && m != from {
				strides = append(strides, from.rank()-m.rank())
			}
			break
		}
	}
	if len(strides) == 0 {
		return math.NaN()
	}
	slices.Sort(strides)
	return strides[len(strides)/2]
}

// spread starts the ring again at the best of the entries beyond it.
func (s *buckets) spread() {
	entries, best := s.ring[ringSize-1], noPath
	for _, e := range entries {
		best = max(best, e.merit)
	}
	s.ring[ringSize-1], s.current, s.best, s.budget = nil, 0, best.rank(), s.budget-int64(len(entries)+ringSize)
	for _, e := range entries {
		s.file(e)
	}
}

func (s *buckets) file(e entry) {
	i := ringSize - 1
	if place := (s.best - e.merit.rank()) / s.width; place < ringSize-1 {
		i = max(s.current, int(place))
	}
	s.ring[i] = append(s.ring[i], e)
}

// take empties the current bucket, but for the vertices that have since got a better path.
func (s *buckets) take(round []framework.Vertex) []framework.Vertex {
	merits, bucket := s.merits.Slice(), s.ring[s.current]
	for _, e := range bucket {
		if merits[e.vertex] == e.merit {
			round = append(round, e.vertex)
		}
	}
	if s.ring[s.current] = bucket[:0]; len(bucket) > spanSize {
		s.ring[s.current] = nil
	}
	return round
}

// roundSpan is the most vertices in a span, and roundSpans the most spans whose candidates are gathered at
// a time. After each such lot the merits are better, so that the next has fewer candidates.
const roundSpan, roundSpans = 256, 16

func (s *buckets) extendAll(round []framework.Vertex) {
	merits, parents := s.merits.Slice(), s.parents.Slice()
	for lot := range slices.Chunk(round, roundSpan*roundSpans) {
		for i, arcs := range framework.Parallel(len(lot), roundSpan, func(span framework.Span) int64 {
			return s.findCandidates(lot[span.Start:span.End], &s.candidates[span.Start/roundSpan])
		}) {
			s.budget -= arcs
			for _, c := range s.candidates[i] {
				if c.merit > merits[c.vertex] {
					s.merits.Set(c.vertex, c.merit)
					parents[c.vertex] = c.parent
					s.file(entry{c.merit, c.vertex})
				}
			}
		}
	}
}

func (s *buckets) findCandidates(vertices []framework.Vertex, into *[]candidate) (arcs int64) {
	type arc struct {
		from, to framework.Vertex
		weight   float64
	}
	merits, found, open := s.merits.Slice(), (*into)[:0], make([]arc, 256)
	for some := range slices.Chunk(vertices, lookAhead) {
		s.weights.Prefetch(some, s.forward)
		count := 0
		for _, u := range some {
			own, degree := merits[u], s.block.Degree(u)
			if arcs += int64(degree); count+2*degree > len(open) {
				open = append(open, make([]arc, 2*degree)...)
			}
			for v, weight := range s.weights.Along(u, s.forward) { // with no branch to mispredict, so that the cache misses overlap
				open[count] = arc{u, v, weight}
				if merits[v] < own {
					count++
				}
			}
		}
		for _, a := range open[:count] {
			if m := s.rule.extend(merits[a.from], a.weight); m > merits[a.to] {
				found = append(found, candidate{m, a.to, a.from})
			}
		}
	}
	*into = found
	return arcs
}
