package triangles

import (
	"slices"
	"sync/atomic"

	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/algo/scratch"
)

// firstCount orders the vertices by degree, and finds each triangle as a vertex, a later neighbour, and a
// still later neighbour of both. No vertex has more than √(2m) later neighbours, so that takes O(m√m).
// A triangle is found on the block of its middle vertex.
type firstCount struct {
	block  *framework.Block
	later  [][]vertex // by vertex, and empty for a ghost
	counts []atomic.Int64
	marks  [][]int32 // by thread and vertex: one more than the triangles found at a later neighbour, or zero
}

const spanSize = 1 << 11

// countAll takes one superstep on a lone block. Otherwise the blocks share their degrees, then their lists, and then the gains.
func (w *worker) countAll(s *step) {
	b := w.block
	switch alone := b.Blocks() == 1; {
	case alone:
		degrees := make([]int32, b.Len())
		for v := range b.Vertices() {
			degrees[v] = int32(b.Degree(v))
		}
		w.first = newFirstCount(b, degrees)
	case s.Superstep() == 0:
		for v := range b.Vertices() {
			w.firstDegrees.Set(v, int32(b.Degree(v)))
		}
		s.StayAwake()
		return
	case s.Superstep() == 1:
		w.first = newFirstCount(b, w.firstDegrees.Slice())
		w.first.mailLists(s)
		s.StayAwake()
		return
	case s.Superstep() > 2:
		return
	}
	for _, m := range s.Mail() {
		w.first.takeLists(m.lists)
	}
	w.first.count()
	for v := range vertex(b.Len()) {
		if triangles := w.first.counts[v].Load(); triangles > 0 {
			w.add(v, triangles)
		}
	}
	w.first = nil
}

func newFirstCount(b *framework.Block, degrees []int32) *firstCount {
	c := &firstCount{b, make([][]vertex, b.Len()), make([]atomic.Int64, b.Len()), make([][]int32, framework.Threads())}
	buffers := make([][]vertex, framework.Threads())
	framework.Parallel(b.Len(), spanSize, func(span framework.Span) (none framework.None) {
		all, ends := buffers[span.Thread][:0], make([]int, 0, spanSize)
		for u := vertex(span.Start); int(u) < span.End; u++ {
			if b.Owns(u) {
				all = appendLater(all, b, u, degrees)
			}
			ends = append(ends, len(all))
		}
		buffers[span.Thread] = all
		all, start := slices.Clone(all), 0
		for i, end := range ends {
			c.later[span.Start+i], start = all[start:end], end
		}
		return none
	})
	return c
}

func appendLater(list []vertex, b *framework.Block, u vertex, degrees []int32) []vertex {
	neighbors, own, end := b.Neighbors(u), degrees[u], len(list)
	list = append(list, neighbors...)
	for _, v := range neighbors {
		list[end] = v
		if degrees[v] > own { // alone, so that it needs no branch
			end++
		}
		if degrees[v] == own && b.Key(v) > b.Key(u) {
			end++
		}
	}
	return list[:end]
}

// mailLists sends each list to the other blocks that own some of it.
func (c *firstCount) mailLists(s *step) {
	b := c.block
	lists, lastSent := make([][]key, b.Blocks()), slices.Repeat([]vertex{-1}, b.Blocks())
	for u := range b.Vertices() {
		for _, v := range c.later[u] {
			to := b.Home(b.Key(v))
			if to == b.Index() || lastSent[to] == u || len(c.later[u]) < 2 {
				continue
			}
			lastSent[to], lists[to] = u, append(lists[to], b.Key(u))
			for _, v := range c.later[u] {
				lists[to] = append(lists[to], b.Key(v))
			}
			lists[to] = append(lists[to], framework.NoKey)
		}
	}
	for to, list := range lists {
		if list != nil {
			s.Send(to, mail{lists: list})
		}
	}
}

// takeLists gives ghosts their lists, without the vertices that this block does not know, which are in none of its triangles.
func (c *firstCount) takeLists(keys []key) {
	known := make([]vertex, 0, len(keys))
	for _, k := range keys {
		if k == framework.NoKey {
			c.later[known[0]], known = known[1:], known[len(known):]
		} else if v, found := c.block.Find(k); found {
			known = append(known, v)
		}
	}
}

func (c *firstCount) count() {
	alone := c.block.Blocks() == 1
	framework.Parallel(c.block.Len(), spanSize, func(span framework.Span) (none framework.None) {
		marks := scratch.Extend(c.marks[span.Thread], c.block.Len())
		c.marks[span.Thread] = marks
		var middles []middle
		for u := span.Start; u < span.End; u++ {
			if len(c.later[u]) < 2 {
				continue
			}
			middles = middles[:0]
			for _, v := range c.later[u] { // a loop of its own, so that its cache misses overlap
				marks[v] = 1
				if list := c.later[v]; len(list) > 0 && (alone || c.block.Owns(v)) {
					middles = append(middles, middle{v, list[0], list})
				}
			}
			c.counts[u].Add(closeTriangles(middles, marks))
			for _, v := range c.later[u] {
				if marks[v] > 1 {
					c.counts[v].Add(int64(marks[v] - 1))
				}
				marks[v] = 0
			}
		}
		return none
	})
}

// middle is a vertex with its later neighbours. The first is read early only to bring them into the cache.
type middle struct {
	vertex, first vertex
	later         []vertex
}

func closeTriangles(middles []middle, marks []int32) (total int64) {
	for _, m := range middles {
		found := int32(0)
		for _, last := range m.later {
			mark := marks[last]
			hit := int32(uint32(-mark) >> 31) // 1 if it is marked, with no branch to mispredict
			marks[last], found = mark+hit, found+hit
		}
		marks[m.vertex] += found
		total += int64(found)
	}
	return total
}
