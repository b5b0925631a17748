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
	if w.block.Blocks() == 1 && len(sources) > 0 && w.searchAll(sources) {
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

// searchAll reports whether it has a search for these sources and weights.
func (w *Worker) searchAll(sources []entry) bool {
	if !w.weights.AllOne() || slices.ContainsFunc(sources, func(e entry) bool { return e.merit != sources[0].merit }) {
		return false
	}
	w.searchByLevels(sources)
	return true
}
