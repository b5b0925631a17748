package local

import (
	"github.com/bladyg/bladyg/framework"
)

// spanSize is how many vertices one core ranks at a time.
const spanSize = 1 << 15

// computeAll names every component from nothing.
//
// Heights rise from the member that gives the name, so a component takes one
// search to find that and another to set them. The least vertex of all needs only
// the second, and is most likely in the largest component.
func (w *Worker) computeAll() {
	clear(w.Sizes.Slice())
	w.wasted = 0
	if candidates := w.leastOfSpans(); len(candidates) > 0 {
		w.nameFirst(w.least(candidates))
	}
	for v := range w.Block.Vertices() {
		if w.seen.Has(int(v)) {
			continue
		}
		least := v
		if w.Block.Degree(v) > 0 {
			w.spread(v, anyName, 0)
			w.forget()
			least = w.least(w.queue)
		}
		w.nameAfter(least)
	}
	clear(w.seen)
}

// leastOfSpans ranks the vertices on all cores, and returns a few among which is the least.
func (w *Worker) leastOfSpans() (candidates []vertex) {
	for _, least := range framework.Parallel(w.Block.Len(), spanSize, func(span framework.Span) []vertex {
		members := make([]vertex, 0, span.End-span.Start)
		for v := vertex(span.Start); v < vertex(span.End); v++ {
			if w.Block.Owns(v) && !w.Block.Removed(v) {
				members = append(members, v)
			}
		}
		if len(members) == 0 {
			return nil
		}
		return []vertex{w.least(members)}
	}) {
		candidates = append(candidates, least...)
	}
	return candidates
}

// nameFirst is nameAfter by a search that is quicker for a large component, but may read the whole block.
func (w *Worker) nameFirst(least vertex) {
	name, heights, height := w.Block.Key(least), w.heights.Slice(), uint64(0)
	for level := range w.Block.BreadthFirst([]vertex{least}, framework.Any) {
		for _, v := range level {
			w.seen.Add(int(v))
			w.Names.Set(v, name)
			heights[v] = height
		}
		w.Sizes.Slice()[least] += int32(len(level))
		height += hop
	}
}

// nameAfter names the component of its least member, and leaves all the members seen.
func (w *Worker) nameAfter(least vertex) {
	w.spread(least, anyName, 0)
	name := w.Block.Key(least)
	for _, v := range w.queue {
		w.Names.Set(v, name)
	}
	w.Sizes.Slice()[least] = int32(len(w.queue))
}
