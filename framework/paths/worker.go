package paths

import (
	"iter"
	"math"

	"github.com/bladyg/bladyg/framework"
)

// Worker is what an app of this package has on each block. It is exported for further queries.
type Worker struct {
	rule          Rule
	block         *framework.Block
	arcs          *framework.Arcs
	weights       *framework.Weights
	forward, back framework.Direction
	sources       *framework.Selection // nil unless the rule has Sources

	merits *framework.Shared[merit]
	// parents has the neighbour that an own vertex's path comes from, or the vertex itself
	// if the path starts there. It means nothing for a vertex without a path.
	parents  *framework.State[framework.Vertex]
	output   *framework.VertexOutput[float64]
	unusable *framework.Unusable

	queue   queue
	invalid framework.Worklist // vertices that lost their paths in this epoch
	border  []candidate        // scratch for seedInvalid
	seeded  bool               // this epoch's changes have entered the improving phase
	fetched merit              // means nothing, but keeps the compiler from dropping the reads of prefetch
}

func newWorker(b *framework.Block, rule Rule) *Worker {
	w := &Worker{
		rule: rule, block: b, arcs: framework.NewArcs(b), forward: rule.Direction, back: rule.Direction.Reverse(),
		merits: framework.NewShared[merit](b), parents: framework.NewState[framework.Vertex](b), output: framework.NewVertexOutput[float64](b),
	}
	if w.weights = w.arcs.Unweighted(); !rule.Unweighted {
		w.weights = framework.NewWeights(b)
	}
	w.unusable = framework.NewUnusable(b, w.weights, w.rule.usable)
	if rule.Sources != "" {
		w.sources = framework.NewSelection(b, rule.Sources)
	}
	return w
}

// Block returns the worker's block.
func (w *Worker) Block() *framework.Block { return w.block }

// Worth returns that of the best path to a vertex or ghost, or NaN if there is none.
func (w *Worker) Worth(v framework.Vertex) float64 { return w.rule.worthOf(w.merits.Slice()[v]) }

type step = framework.Step[framework.None, order]

func (w *Worker) compute(s *step) (r report, _ error) {
	if s.First() {
		w.seeded = false
	}
	if s.Order.phase != improving {
		w.invalidate(s.First())
	}
	if s.Order.phase == invalidating {
		return r, nil
	}
	if !w.seeded {
		w.seeded = true
		w.unusable.Update()
		if s.Fresh() {
			w.seedAll()
		} else {
			w.seedChanges()
		}
	}
	return w.improve(s), nil
}

// start returns the merit of the path that begins and ends at v.
func (w *Worker) start(v framework.Vertex) merit {
	switch {
	case w.sources != nil && !w.sources.Has(v), w.rule.Source != "" && !w.block.HasID(v, w.rule.Source):
		return noPath
	case w.rule.Start == nil:
		return w.rule.meritOf(0)
	}
	return w.rule.start(w.block.ID(v), w.block.Value(v))
}

// changedStarts yields the vertices of which the epoch may have changed the start.
func (w *Worker) changedStarts() iter.Seq[framework.Vertex] {
	return func(yield func(framework.Vertex) bool) {
		if w.sources != nil {
			for v := range w.sources.Changed() {
				yield(v)
			}
		}
		if w.rule.Start != nil { // which may read the value
			for v := range w.block.Touched() {
				yield(v)
			}
		} else if w.sources == nil {
			for _, v := range w.block.Changes().AddedVertices {
				yield(v)
			}
		}
	}
}

// changedArcs calls visit for each way in which a path may take an arc that the epoch changed.
func (w *Worker) changedArcs(visit func(from, to framework.Vertex, exists bool, weight float64)) {
	directed, changed := w.arcs.Directed(), w.block.Changes().Arcs
	for i := range changed {
		c := &changed[i]
		if w.forward != framework.In || !directed {
			visit(c.From, c.To, c.Has, w.rule.weigh(c.Weight))
		}
		if w.forward != framework.Out && directed {
			visit(c.To, c.From, c.Has, w.rule.weigh(c.Weight))
		}
	}
}

// isLast reports whether a path can take no further arc, as far as can be told without reading any.
func (w *Worker) isLast(m merit) bool { return w.weights.AllOne() && w.rule.extend(m, 1) == noPath }

// invalidate takes the paths from the vertices that can no longer have them. It
// goes best first, so that a vertex looks for another parent among settled ones.
func (w *Worker) invalidate(first bool) {
	merits, parents := w.merits.Slice(), w.parents.Slice()
	if first {
		w.changedArcs(func(from, to framework.Vertex, exists bool, weight float64) {
			if w.isChild(to, from) && (!exists || w.rule.extend(merits[from], weight) < merits[to]) {
				w.queue.push(entry{merits[to], to})
			}
		})
		for v := range w.changedStarts() {
			if w.isChild(v, v) && w.start(v) < merits[v] {
				w.queue.push(entry{merits[v], v})
			}
		}
	}
	for _, c := range w.merits.Changed() {
		w.queueChildren(c.Ghost, c.Old)
	}
	for w.queue.clearList(); w.queue.len() > 0; {
		v := w.pop().vertex
		lost := merits[v]
		if lost == noPath {
			continue
		}
		if parent, found := w.otherParent(v); found {
			parents[v] = parent
			continue
		}
		w.merits.Set(v, noPath)
		w.output.Set(v, math.NaN())
		w.invalid.Add(v)
		w.queueChildren(v, lost)
	}
}

func (w *Worker) pop() entry {
	var room [lookAhead]framework.Vertex
	if upcoming := w.queue.upcoming(room[:0]); len(upcoming) > 0 {
		w.prefetch(upcoming, w.forward)
		w.output.Prefetch(upcoming)
	}
	return w.queue.pop()
}

const lookAhead = 32

// prefetch brings into the cache what some vertices will read, so that those misses overlap.
func (w *Worker) prefetch(vertices []framework.Vertex, d framework.Direction) {
	w.weights.Prefetch(vertices, d)
	merits, parents, sum := w.merits.Slice(), w.parents.Slice(), merit(0)
	for _, v := range vertices {
		if neighbors := w.block.Neighbors(v); len(neighbors) <= 8 { // a longer list's own misses overlap
			for _, u := range neighbors {
				sum += merits[u] + merit(parents[u])
			}
		}
	}
	w.fetched = sum
}

func (w *Worker) isChild(v, parent framework.Vertex) bool {
	return w.parents.Slice()[v] == parent && w.block.Owns(v) && w.merits.Slice()[v] != noPath
}

// queueChildren is for a vertex that has lost a path. Children by a changed arc have been queued already.
func (w *Worker) queueChildren(parent framework.Vertex, lost merit) {
	if w.isLast(lost) {
		return
	}
	for v := range w.arcs.Along(parent, w.forward) {
		if w.isChild(v, parent) {
			w.queue.push(entry{w.merits.Slice()[v], v})
		}
	}
}

// otherParent finds a neighbour that gives v a path as good as it had. Only one with
// a better path will do: across arcs that cost nothing, an equal one may depend on v.
func (w *Worker) otherParent(v framework.Vertex) (framework.Vertex, bool) {
	merits := w.merits.Slice()
	for u, weight := range w.weights.Along(v, w.back) {
		if merits[u] > merits[v] && w.rule.extend(merits[u], weight) >= merits[v] {
			return u, true
		}
	}
	return 0, false
}

// seedChanges offers the paths that the epoch made, and what is left to the vertices that lost theirs.
func (w *Worker) seedChanges() {
	merits := w.merits.Slice()
	for _, v := range w.block.Changes().AddedVertices {
		w.output.Set(v, math.NaN())
	}
	for v := range w.changedStarts() {
		w.offer(v, v, w.start(v))
	}
	w.changedArcs(func(from, to framework.Vertex, exists bool, weight float64) {
		if exists && merits[from] > merits[to] {
			w.offer(to, from, w.rule.extend(merits[from], weight))
		}
	})
	if w.invalid.Len() > 0 {
		w.seedInvalid()
	}
}

// seedInvalid leaves the offers until it has looked at all vertices. They would otherwise give
// poor paths to most of the others, of which only those at the border need one.
func (w *Worker) seedInvalid() {
	merits, found, fetched := w.merits.Slice(), w.border[:0], 0
	for v := range w.invalid.Drain() {
		if fetched--; fetched < 0 {
			upcoming := w.invalid.Peek(lookAhead)
			w.prefetch(upcoming, w.back)
			fetched = len(upcoming)
		}
		if w.block.Removed(v) {
			continue
		}
		best, parent := w.start(v), v
		for u, weight := range w.weights.Along(v, w.back) {
			if merits[u] <= best {
				continue
			}
			if m := w.rule.extend(merits[u], weight); m > best {
				best, parent = m, u
			}
		}
		if best != noPath {
			found = append(found, candidate{best, v, parent})
		}
	}
	for _, c := range found {
		w.offer(c.vertex, c.parent, c.merit)
	}
	if cap(found) <= spanSize {
		w.border = found
	}
}

// offer gives v a path, if that is better than what it has and v is the block's own.
func (w *Worker) offer(v, parent framework.Vertex, m merit) {
	if m > w.merits.Slice()[v] && w.block.Owns(v) {
		w.merits.Set(v, m)
		w.parents.Slice()[v] = parent
		w.queue.push(entry{m, v})
	}
}

// leastWork is how many paths a block extends in a superstep whatever the bound, since the superstep costs more than they do.
const leastWork = 128

// improve is Dijkstra's algorithm, from what is queued and the ghosts that have better paths.
func (w *Worker) improve(s *step) (r report) {
	merits, alone := w.merits.Slice(), w.block.Blocks() == 1
	for _, c := range w.merits.Changed() {
		w.queue.push(entry{merits[c.Ghost], c.Ghost})
	}
	if w.queue.len() == 0 {
		return r
	}
	w.queue.clearList()
	for done := 0; w.queue.len() > 0; {
		if !alone && done >= leastWork && w.queue.best() < s.Order.bound {
			r.next = max(r.next, w.queue.best())
			s.StayAwake()
			return r
		}
		e := w.pop()
		if e.merit != merits[e.vertex] {
			continue // it has been queued again
		}
		done++
		w.output.Set(e.vertex, w.rule.worthOf(e.merit))
		if last := w.extendPath(e, &r); !alone && last != noPath {
			r.strides, r.paths = r.strides+e.merit.rank()-last.rank(), r.paths+1
		}
	}
	w.queue.release()
	return r
}

// extendPath offers a path to each neighbour. It returns the last that it worked out.
func (w *Worker) extendPath(e entry, r *report) (extended merit) {
	if w.isLast(e.merit) {
		return noPath
	}
	merits, lastWeight := w.merits.Slice(), math.NaN()
	for v, weight := range w.weights.Along(e.vertex, w.forward) {
		if merits[v] >= e.merit {
			continue
		}
		if weight != lastWeight {
			lastWeight, extended = weight, w.rule.extend(e.merit, weight)
		}
		switch {
		case extended <= merits[v]:
		case w.block.Owns(v):
			w.offer(v, e.vertex, extended)
		default:
			r.next = max(r.next, extended)
		}
	}
	return extended
}
