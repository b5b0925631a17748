package framework

import (
	"iter"
	"math/bits"
	"slices"
)

// BreadthFirst searches the block from some vertices, along its arcs in one direction. It yields the vertices at
// each distance in turn, from the sources on, and beside them their parents; a source is its own. The slices last
// until the next. It takes time in proportion to the block, and so suits a first result.
//
// While a level is small, the search follows its arcs. While it is large, each vertex that is not reached looks
// for a parent instead, on all cores, and mostly finds one after an arc or two. That is the
// direction-optimising search of Beamer, Asanović and Patterson (SC 2012).
func (b *Block) BreadthFirst(sources []Vertex, d Direction) iter.Seq2[[]Vertex, []Vertex] {
	return func(yield func(vertices, parents []Vertex) bool) {
		s := breadthFirst{b, Arcs{b.graph}, make([]uint64, (b.Len()+63)/64)}
		current, spare := level{slices.Clone(sources), slices.Clone(sources)}, level{}
		for arcsLeft := b.Arcs(); len(current.vertices) > 0 && yield(current.vertices, current.parents); {
			var arcs int64
			for _, v := range current.vertices {
				s.mark(v)
				arcs += int64(b.Degree(v))
			}
			arcsLeft -= arcs
			spare = level{spare.vertices[:0], spare.parents[:0]}
			if arcs > (arcsLeft+int64(b.Len()))/pullShare {
				s.pull(&spare, d.Reverse())
			} else {
				s.push(&spare, current.vertices, d)
			}
			current, spare = spare, current
		}
	}
}

// Looking for parents is reckoned to cost one in pullShare of the vertices and the arcs that are left.
const pullShare = 14

type breadthFirst struct {
	block   *Block
	arcs    Arcs
	reached []uint64 // a bit for each vertex
}

type level struct{ vertices, parents []Vertex }

func (l *level) add(v, parent Vertex) {
	l.vertices, l.parents = append(l.vertices, v), append(l.parents, parent)
}

func (s *breadthFirst) has(v Vertex) bool { return s.reached[v>>6]>>(v&63)&1 != 0 }

func (s *breadthFirst) mark(v Vertex) { s.reached[v>>6] |= 1 << (v & 63) }

func (s *breadthFirst) push(next *level, from []Vertex, d Direction) {
	for some := range slices.Chunk(from, 32) {
		s.block.Prefetch(some)
		for _, u := range some {
			for v := range s.arcs.Along(u, d) {
				if !s.has(v) {
					s.mark(v)
					next.add(v, u)
				}
			}
		}
	}
}

// pull needs no set of the last level alone: a vertex with an arc from an earlier one would have been reached.
func (s *breadthFirst) pull(next *level, back Direction) {
	for _, part := range Parallel(len(s.reached), 256, func(span Span) (part level) {
		for word := span.Start; word < span.End; word++ {
			for left := ^s.reached[word]; left != 0; left &= left - 1 {
				v := Vertex(64*word + bits.TrailingZeros64(left))
				if int(v) >= s.block.Len() {
					break
				}
				for u := range s.arcs.Along(v, back) {
					if s.has(u) {
						part.add(v, u)
						break
					}
				}
			}
		}
		return part
	}) {
		next.vertices, next.parents = append(next.vertices, part.vertices...), append(next.parents, part.parents...)
	}
}
