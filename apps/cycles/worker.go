package cycles

import (
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/algo/scratch"
)

// home is the block that has the copy of the graph.
const home = 0

type worker struct {
	options
	block  *framework.Block
	arcs   *framework.Arcs
	output *framework.SetOutput

	// The rest is empty but at home. The two graphs get the same vertices, and so number them alike.
	out, in *framework.Gathered
	ids     []string // by vertex of those, unless the block has all ids itself
	counts  counts

	search *search
	keys   []framework.Key
}

// counts has the number of cycles of each length.
type counts [longest + 1]int64

func (c *counts) total() (sum int64) {
	for _, n := range c {
		sum += n
	}
	return sum
}

// mail tells home what an epoch did to a block's own vertices, and to the arcs that leave them.
type mail struct {
	out, in        framework.Excerpt
	ids            []string // of the new vertices
	added, removed []arc[framework.Key]
}

type arc[V comparable] struct{ from, to V }

func newWorker(b *framework.Block, o options) *worker {
	w := &worker{options: o, block: b, arcs: framework.NewArcs(b), out: framework.NewGathered(b.Blocks(), false), in: framework.NewGathered(b.Blocks(), false)}
	w.output, w.search = framework.NewSetOutput(b, w.all), newSearch(w.out, w.in)
	framework.Keep(b, w.out)
	framework.Keep(b, w.in)
	framework.Keep(b, &w.ids)
	framework.Keep(b, &w.counts)
	return w
}

func (w *worker) compute(s *framework.Step[mail, framework.None]) (none framework.None, _ error) {
	if !w.arcs.Directed() {
		return none, errors.New("cycles follow the direction of arcs, so the job needs --directed")
	}
	if s.Superstep() == 0 {
		s.Send(home, w.describe(s.Fresh()))
		return none, nil
	}
	var all []mail
	var added, removed []arc[framework.Key]
	for _, m := range s.Mail() {
		all, added, removed = append(all, m), append(added, m.added...), append(removed, m.removed...)
	}
	w.follow(removed, -1, w.output.Removed) // first, so that the total never exceeds the epoch's result
	w.apply(all)
	if s.Fresh() {
		w.count()
	}
	w.follow(added, 1, w.output.Added)
	if w.counts.total() > w.MaxCycles {
		return none, fmt.Errorf("the graph has more cycles than max_cycles allows (%d): raise that option, or lower max_length", w.MaxCycles)
	}
	return none, nil
}

func (w *worker) describe(fresh bool) mail {
	b := w.block
	m, newcomers := mail{out: b.VertexExcerpt(), in: b.VertexExcerpt()}, b.Changes().AddedVertices
	if fresh {
		var ends []vertex
		newcomers = slices.Collect(b.Vertices())
		for _, v := range newcomers {
			ends = slices.AppendSeq(ends[:0], w.arcs.Out(v))
			m.out.List(b, v, ends, nil)
			ends = slices.AppendSeq(ends[:0], w.arcs.In(v))
			m.in.List(b, v, ends, nil)
		}
	}
	if b.Blocks() > 1 {
		for _, v := range newcomers {
			m.ids = append(m.ids, b.ID(v))
		}
	}
	for _, c := range b.Changes().Arcs {
		if c.Had == c.Has {
			continue
		}
		list, weight := &m.removed, float32(0)
		if c.Has {
			list, weight = &m.added, 1
		}
		m.out.SetArc(b, c.From, c.To, weight)
		m.in.SetArc(b, c.To, c.From, weight)
		if b.Owns(c.From) {
			*list = append(*list, arc[framework.Key]{b.Key(c.From), b.Key(c.To)})
		}
	}
	return m
}

func (w *worker) apply(all []mail) {
	var out, in []framework.Excerpt
	var ids []string
	for _, m := range all {
		out, in, ids = append(out, m.out), append(in, m.in), append(ids, m.ids...)
	}
	w.in.Apply(in)
	added := w.out.Apply(out).Added
	for i, id := range ids {
		w.ids = scratch.Extend(w.ids, w.out.Len())
		w.ids[added[i]] = id
	}
}

// follow notes the cycles through some arcs that the copy has. One that has several of them is noted for the first.
func (w *worker) follow(changed []arc[framework.Key], sign int64, note func([]framework.Key)) {
	var done map[arc[vertex]]bool
	if len(changed) > 1 {
		done = make(map[arc[vertex]]bool, len(changed))
	}
	total := w.counts.total()
	for _, a := range changed {
		from, _ := w.out.Find(a.from)
		to, _ := w.out.Find(a.to)
		finished := w.search.paths(to, from, w.MaxLength-1, func(cycle []vertex) bool {
			for i := range len(cycle) - 1 {
				if done[arc[vertex]{cycle[i], cycle[i+1]}] {
					return true
				}
			}
			if len(cycle) >= w.MinLength {
				w.counts[len(cycle)] += sign
				total += sign
				w.keys = w.appendKeys(w.keys[:0], cycle)
				note(w.keys)
			}
			return total <= w.MaxCycles
		})
		if !finished {
			return
		}
		if done != nil {
			done[arc[vertex]{from, to}] = true
		}
	}
}

func (w *worker) appendKeys(keys []framework.Key, cycle []vertex) []framework.Key {
	for _, v := range cycle {
		keys = append(keys, w.out.Key(v))
	}
	return keys
}

// cyclesAt calls found with each cycle through v, from v on, until that returns false.
func (w *worker) cyclesAt(s *search, v vertex, found func(cycle []vertex) bool) bool {
	return s.paths(v, v, w.MaxLength, func(path []vertex) bool { return len(path) <= w.MinLength || found(path[:len(path)-1]) })
}

// rankedSearches returns a search for each thread that finds a cycle only from its vertex of highest degree. A search
// then reads no list that is longer than its start's, which bounds the work as in Chiba and Nishizeki (1985).
func (w *worker) rankedSearches() []*search {
	ranks, searches := make([]uint64, w.out.Len()), make([]*search, framework.Threads())
	for v := range w.out.Vertices() {
		ranks[v] = uint64(len(w.search.forward.neighbors(v))+len(w.search.back.neighbors(v)))<<32 | uint64(v)
	}
	for i := range searches {
		searches[i] = newSearch(w.out, w.in)
		searches[i].ranks = ranks
	}
	return searches
}

const spanSize = 64

// count counts all cycles, but stops soon after they pass the limit.
func (w *worker) count() {
	const lot = 1024 // of cycles that a span adds to the total at a time
	var total atomic.Int64
	searches := w.rankedSearches()
	for _, part := range framework.Parallel(w.out.Len(), spanSize, func(span framework.Span) (part counts) {
		found := 0
		for v := span.Start; v < span.End && total.Load() <= w.MaxCycles; v++ {
			w.cyclesAt(searches[span.Thread], vertex(v), func(cycle []vertex) bool {
				part[len(cycle)]++
				found++
				return found%lot != 0 || total.Add(lot) <= w.MaxCycles
			})
		}
		total.Add(int64(found % lot))
		return part
	}) {
		for length, n := range part {
			w.counts[length] += n
		}
	}
}

// all yields every cycle. The cores find those of some thousand vertices at a time.
func (w *worker) all(yield func([]framework.Key) bool) {
	const round = 64 * spanSize
	searches := w.rankedSearches()
	for first := 0; first < w.out.Len(); first += round {
		for _, keys := range framework.Parallel(min(round, w.out.Len()-first), spanSize, func(span framework.Span) (keys []framework.Key) {
			for v := span.Start; v < span.End; v++ {
				w.cyclesAt(searches[span.Thread], vertex(first+v), func(cycle []vertex) bool {
					keys = append(w.appendKeys(keys, cycle), framework.NoKey)
					return true
				})
			}
			return keys
		}) {
			for len(keys) > 0 {
				end := slices.Index(keys, framework.NoKey)
				if !yield(keys[:end]) {
					return
				}
				keys = keys[end+1:]
			}
		}
	}
}
