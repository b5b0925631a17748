package store

import (
	"github.com/bladyg/bladyg/internal/kernel/memory"
	"github.com/bladyg/bladyg/internal/kernel/parallel"
)

// Build ends the loading: it lays the edges out, merges repeats, and drops the
// edges that have expired, which Changes then lists. It returns how many repeats
// it merged, counting each on one block only.
func (g *Graph) Build(horizon int64) (repeats int64) {
	if g.events != nil {
		g.loadEvents(horizon)
	}
	addedAlone := g.loading.addedAlone
	if g.keyIsVertex {
		g.numberAsKeys()
	} else {
		g.number()
	}
	g.scatter()
	repeats = g.mergeRepeats()
	if 2*g.arcCount < int64(len(g.arcs.Data)-len(g.lists)) {
		g.repack()
	}
	if g.Blocks > 1 {
		parallel.Ranges(len(g.keys), buildSpan, func(_, start, end int) {
			for v := Vertex(start); v < Vertex(end); v++ {
				if g.Owns(v) {
					g.findMirrors(v, g.Blocks-1)
				}
			}
		})
	}
	g.findExpiries()
	if g.hides {
		g.dropLoadedEnds(addedAlone)
	}
	g.Apply(&Ops{Horizon: horizon})
	return repeats
}

const (
	// buildSpan is how many vertices a thread takes at a time.
	buildSpan = 1 << 12
	// mostBuildThreads bounds the steps that take four bytes for each vertex and thread.
	mostBuildThreads = 8
)

// scatter is a counting sort of the arcs by their tails. Each thread takes a run
// of chunks, and its arcs follow the previous thread's, so their order is that of loading.
func (g *Graph) scatter() {
	chunks, lists := g.loading.chunks, g.lists
	threads := max(1, min(parallel.Threads(), mostBuildThreads, len(chunks)))
	share := func(thread int) []chunk { return chunks[thread*len(chunks)/threads : (thread+1)*len(chunks)/threads] }
	next := make([][]uint32, threads)
	parallel.For(threads, func(_, thread int) { next[thread] = countEnds(share(thread), len(lists)) })
	for _, counts := range next {
		for v, count := range counts {
			lists[v].len += count
		}
	}
	size := g.layOut()
	for v, l := range lists {
		at := l.start
		for _, counts := range next {
			counts[v], at = at, at+counts[v]
		}
	}
	for _, c := range g.arcColumns {
		c.grow(size)
	}
	for _, c := range chunks {
		if c.values != nil {
			g.values.ensure(g)
		}
		if c.times != nil {
			g.times.ensure(g)
		}
	}
	parallel.For(threads, func(_, thread int) {
		for _, c := range share(thread) {
			g.scatterChunk(c, next[thread])
		}
	})
	for _, counts := range next {
		memory.Release(counts)
	}
	for _, slab := range g.loading.slabs {
		memory.Release(slab)
	}
	g.loading = loading{}
}

func countEnds(chunks []chunk, vertices int) []uint32 {
	counts := memory.Make[uint32](vertices, vertices)
	for _, c := range chunks {
		for _, e := range c.edges {
			counts[e.U]++
			counts[e.V]++
		}
	}
	return counts
}

func (g *Graph) scatterChunk(c chunk, next []uint32) {
	arcs, plain := g.arcs.Data, c.values == nil && c.times == nil && !g.Directed
	for i, e := range c.edges {
		there, back := next[e.U], next[e.V]
		next[e.U], next[e.V] = there+1, back+1
		arcs[there], arcs[back] = e.V, e.U
		if !plain {
			g.scatterExtras(&c, i, place{int(there), int(back)})
		}
	}
}

func (g *Graph) scatterExtras(c *chunk, i int, at place) {
	if g.Directed {
		g.directions.out.Data[at.there], g.directions.out.Data[at.back] = Out, In
	}
	if c.values != nil {
		g.values.set(at, c.values[i])
	}
	if c.times != nil {
		g.times.set(at, c.times[i])
	}
}

// merger merges repeats on one thread.
type merger struct {
	*Graph
	kept []uint32 // one past the last arc kept that leads to each vertex

	arcCount, repeatedEdges int64
	ownArcs, repeatedArcs   int64 // of a directed graph
}

// mergeRepeats keeps the first arc to each neighbour, with the last value and
// the latest time of its repeats.
func (g *Graph) mergeRepeats() (repeats int64) {
	spans := (len(g.lists) + buildSpan - 1) / buildSpan
	mergers := make([]*merger, min(parallel.Threads(), mostBuildThreads, spans))
	parallel.For(len(mergers), func(_, thread int) {
		m := &merger{Graph: g, kept: memory.Make[uint32](len(g.lists), len(g.lists))}
		for span := thread; span < spans; span += len(mergers) {
			for u := span * buildSpan; u < min((span+1)*buildSpan, len(g.lists)); u++ {
				m.merge(Vertex(u))
			}
		}
		memory.Release(m.kept)
		mergers[thread] = m
	})
	for _, m := range mergers {
		g.arcCount += m.arcCount
		g.primary -= m.repeatedEdges
		g.ownArcs += m.ownArcs
		if g.Directed {
			repeats += m.repeatedArcs
		} else {
			repeats += m.repeatedEdges
		}
	}
	return repeats
}

// merge must be given vertices in ascending order.
func (m *merger) merge(u Vertex) {
	l, arcs, kept := &m.lists[u], m.arcs.Data, m.kept
	start, end, outBefore := l.start, l.start, m.countOwnArcs(u)
	for arc, last := start, start+l.len; arc < last; arc++ {
		v := arcs[arc]
		if kept[v] > start {
			m.absorb(kept[v]-1, arc)
			if u < v && m.Primary(u, v) {
				m.repeatedEdges++
			}
			continue
		}
		if end < arc {
			arcs[end] = v
			m.absorb(end, arc)
		}
		end++
		kept[v] = end
	}
	l.len = end - start
	out := m.countOwnArcs(u)
	m.arcCount, m.ownArcs, m.repeatedArcs = m.arcCount+int64(l.len), m.ownArcs+out, m.repeatedArcs+outBefore-out
}

func (g *Graph) countOwnArcs(v Vertex) (n int64) {
	if g.Directed && g.Owns(v) {
		for _, d := range g.Directions(v) {
			n += int64(d & Out)
		}
	}
	return n
}

// absorb moves the properties of one arc onto another.
func (g *Graph) absorb(into, from uint32) {
	if len(g.arcColumns) == 1 { // only the lists themselves
		return
	}
	for _, p := range g.properties {
		p.absorb(into, from)
	}
}
