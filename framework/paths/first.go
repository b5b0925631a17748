package paths

import (
	"math"
	"slices"

	"github.com/bladyg/bladyg/framework"
)

const spanSize = 1 << 14

// seedAll begins a fresh computation. On a lone block it may also finish it, by a search that is quicker than the queue's.
func (w *Worker) seedAll() {
	sources := w.findSources()
	if w.block.Blocks() == 1 && len(sources) > 0 {
		w.searchAll(sources)
		sources = nil
	}
	framework.Parallel(w.block.Len(), spanSize, func(span framework.Span) (none framework.None) {
		for v, m := range w.merits.Slice()[span.Start:span.End] {
			worth := math.NaN()
			if m != noPath {
				worth = w.rule.worthOf(m)
			}
			w.output.Set(framework.Vertex(span.Start+v), worth)
		}
		return none
	})
	for _, source := range sources {
		w.offer(source.vertex, source.vertex, source.merit)
	}
}

func (w *Worker) findSources() []entry {
	appendSource := func(sources []entry, v framework.Vertex) []entry {
		if m := w.start(v); m != noPath {
			return append(sources, entry{m, v})
		}
		return sources
	}
	if w.sources != nil {
		var sources []entry
		for v := range w.sources.Changed() {
			sources = appendSource(sources, v)
		}
		return sources
	}
	return slices.Concat(framework.Parallel(w.block.Len(), spanSize, func(span framework.Span) (sources []entry) {
		for v := framework.Vertex(span.Start); int(v) < span.End; v++ {
			if w.block.Owns(v) {
				sources = appendSource(sources, v)
			}
		}
		return sources
	})...)
}

func (w *Worker) searchAll(sources []entry) {
	if w.weights.AllOne() && !slices.ContainsFunc(sources, func(e entry) bool { return e.merit != sources[0].merit }) {
		w.searchByLevels(sources)
	} else {
		w.searchByBuckets(sources)
	}
}

// searchByLevels is for equal weights and sources of equal worth.
func (w *Worker) searchByLevels(sources []entry) {
	vertices, m := make([]framework.Vertex, len(sources)), sources[0].merit
	for i, source := range sources {
		vertices[i] = source.vertex
	}
	for level, parents := range w.block.BreadthFirst(vertices, w.forward) {
		for i, v := range level {
			w.merits.Set(v, m)
			w.parents.Slice()[v] = parents[i]
		}
		if m = w.rule.extend(m, 1); m == noPath {
			return
		}
	}
}
