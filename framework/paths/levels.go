package paths

import (
	"math/bits"
	"slices"

	"github.com/bladyg/bladyg/framework"
)

// levels is a breadth-first search of a lone block, for equal weights. While the frontier is small it follows the
// frontier's arcs. While it is large, each vertex that is not reached looks for a parent instead, on all cores, and
// mostly finds one after an arc or two. That is the direction-optimising search of Beamer, Asanović and Patterson (SC 2012).
type levels struct {
	*Worker
	reached  []uint64 // a bit for each vertex, up to the frontier
	frontier []framework.Vertex
}

// A vertex's look for a parent is reckoned at one arc in pullShare of those that are left, plus one for the vertex.
const pullShare = 14

// prefetched is how many lists are fetched ahead.
const prefetched = 32

func (w *Worker) searchByLevels(sources []entry) {
	s, m := levels{Worker: w, reached: make([]uint64, (w.block.Len()+63)/64)}, sources[0].merit
	for _, source := range sources {
		s.reach(source.vertex, source.vertex, m)
		s.frontier = append(s.frontier, source.vertex)
	}
	var spare []framework.Vertex
	for arcsLeft := w.block.Arcs(); len(s.frontier) > 0; {
		if m = w.rule.extend(m, 1); m == noPath {
			return
		}
		var arcs int64
		for _, v := range s.frontier {
			s.reached[v>>6] |= 1 << (v & 63)
			arcs += int64(w.block.Degree(v))
		}
		arcsLeft -= arcs
		if arcs > (arcsLeft+int64(w.block.Len()))/pullShare {
			s.frontier = s.pull(m)
		} else {
			s.frontier, spare = s.push(spare[:0], m), s.frontier
		}
	}
}

func (s *levels) has(v framework.Vertex) bool { return s.reached[v>>6]>>(v&63)&1 != 0 }

// reach may be called on all cores, since a lone block has no ghosts to tell.
func (s *levels) reach(v, parent framework.Vertex, m merit) {
	s.merits.Set(v, m)
	s.parents.Slice()[v] = parent
}

func (s *levels) push(next []framework.Vertex, m merit) []framework.Vertex {
	for some := range slices.Chunk(s.frontier, prefetched) {
		s.block.Prefetch(some)
		for _, u := range some {
			for v := range s.arcs.Along(u, s.forward) {
				if !s.has(v) {
					s.reached[v>>6] |= 1 << (v & 63)
					s.reach(v, u, m)
					next = append(next, v)
				}
			}
		}
	}
	return next
}

// pull needs no set of the frontier alone: a vertex with an arc from an earlier level would have been reached.
func (s *levels) pull(m merit) []framework.Vertex {
	return slices.Concat(framework.Parallel(len(s.reached), spanSize/64, func(span framework.Span) (next []framework.Vertex) {
		for word := span.Start; word < span.End; word++ {
			for left := ^s.reached[word]; left != 0; left &= left - 1 {
				v := framework.Vertex(64*word + bits.TrailingZeros64(left))
				if int(v) >= s.block.Len() {
					break
				}
				for u := range s.arcs.Along(v, s.back) {
					if s.has(u) {
						s.reach(v, u, m)
						next = append(next, v)
						break
					}
				}
			}
		}
		return next
	})...)
}
