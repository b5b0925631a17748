package pagerank

import (
	"math"

	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/algo/exactsum"
)

type worker struct {
	options
	block *framework.Block
	arcs  *framework.Arcs

	estimates *framework.VertexOutput[float64]
	shares    *framework.Shared[float64] // a vertex's estimate over the weight, or number, of its arcs out
	residuals *framework.State[float64]  // those of ghosts mean nothing

	threshold  float64
	relaxation float64            // how many times its residual a push moves
	due        framework.Worklist // has every own vertex whose residual is over the threshold
	fetched    float64            // means nothing, but keeps the compiler from dropping the reads of prefetch

	// These are only for weights; see weighted.go.
	weights  *framework.Weights
	totals   *exactsum.Weights // of the arcs out
	unusable *framework.Unusable
	spoilt   framework.Worklist // vertices whose residuals are to be worked out anew

	// These are only for seeds.
	selection *framework.Selection
	seeds     *framework.State[bool]
}

func newWorker(b *framework.Block, o options) *worker {
	w := &worker{
		options: o, block: b, arcs: framework.NewArcs(b), threshold: o.threshold(), relaxation: 1,
		estimates: framework.NewApproximateOutput(b, o.lag()), shares: framework.NewShared[float64](b), residuals: framework.NewState[float64](b),
	}
	if o.Weighted {
		w.weights = framework.NewWeights(b)
		w.totals, w.unusable = exactsum.NewWeights(b, w.weights, framework.Out, usable), framework.NewUnusable(b, w.weights, usable)
	}
	if o.Seeds != "" {
		w.selection, w.seeds = framework.NewSelection(b, o.Seeds), framework.NewState[bool](b)
	}
	// Successive over-relaxation takes fewer pushes. It is sure to converge
	// only if the equations are symmetric and the pushes come one by one.
	if !w.arcs.Directed() && b.Blocks() == 1 {
		w.relaxation = 2 / (1 + math.Sqrt(1-o.Damping*o.Damping))
	}
	return w
}

func (w *worker) output() *framework.VertexOutput[float64] { return w.estimates }

// sweepShare is the part of a block, as one in so many, from which it is quicker to go
// through all vertices in order than through those that are due.
const sweepShare = 32

// WorkerCompute mends the residuals, and pushes those that are over the threshold.
func (w *worker) WorkerCompute(s *framework.Step[framework.None, framework.None]) (none framework.None, _ error) {
	if s.First() {
		w.begin(s.Fresh())
	}
	shares := w.shares.Slice()
	for _, c := range w.shares.Changed() {
		w.spread(c.Ghost, w.Damping*(shares[c.Ghost]-c.Old))
	}
	if w.spoilt.Len() > 0 {
		if s.Superstep() == 0 && w.block.Blocks() > 1 { // the ghosts' shares do not fit the new weights yet
			s.StayAwake()
			return none, nil
		}
		w.renewSpoilt()
	}
	for w.due.Len() > 0 {
		if w.due.Len() > w.block.Len()/sweepShare {
			w.sweep()
		} else {
			w.pushRound()
		}
		if w.block.Blocks() > 1 { // what the other blocks send would undo further rounds
			break
		}
	}
	if w.due.Len() > 0 {
		s.StayAwake()
	}
	return none, nil
}

// begin makes the residuals fit the epoch's graph.
func (w *worker) begin(fresh bool) {
	if w.Weighted {
		w.totals.Update(fresh)
		w.unusable.Update()
	}
	if w.selection != nil {
		w.followSeeds()
	} else {
		for _, v := range w.block.Changes().AddedVertices {
			w.addResidual(v, w.base())
		}
	}
	switch {
	case fresh && w.selection == nil && w.relaxation > 1 && (!w.Weighted || w.weights.AllOne()):
		w.iterate()
	case fresh && w.selection == nil:
		w.guess()
	case fresh:
	case w.Weighted:
		w.followWeights()
	default:
		w.followChanges()
	}
}

// guess starts each estimate at 1, which is the mean rank if every vertex has an arc out.
func (w *worker) guess() {
	for v := range w.block.Vertices() {
		w.residuals.Slice()[v] += w.base()
		w.spreadUnwatched(v, w.raise(v, 1))
	}
	w.findDue()
}

func (w *worker) followSeeds() {
	for v := range w.selection.Changed() {
		before := w.baseOf(v)
		w.seeds.Slice()[v] = w.selection.Has(v)
		w.addResidual(v, w.baseOf(v)-before)
	}
}

func (w *worker) baseOf(v framework.Vertex) float64 {
	if w.seeds != nil && !w.seeds.Slice()[v] {
		return 0
	}
	return w.base()
}

// followChanges keeps the shares as they are, so that a vertex's other neighbours are not
// disturbed. Its estimate follows its degree instead, and its residual makes up for that.
func (w *worker) followChanges() {
	shares, changes := w.shares.Slice(), w.block.Changes()
	for v := range w.block.Touched() {
		if degree := w.arcs.OutDegree(v); degree > 0 {
			estimate := shares[v] * float64(degree)
			w.addResidual(v, w.estimates.Get(v)-estimate)
			w.estimates.Set(v, estimate)
		}
	}
	for _, c := range changes.Arcs {
		switch {
		case c.Had == c.Has, w.block.Removed(c.To):
		case c.Has:
			w.addResidual(c.To, w.Damping*shares[c.From])
		default:
			w.addResidual(c.To, -w.Damping*shares[c.From])
		}
	}
}

func (w *worker) addResidual(v framework.Vertex, amount float64) {
	w.residuals.Slice()[v] += amount
	if w.isDue(v) {
		w.due.Add(v)
	}
}

func (w *worker) isDue(v framework.Vertex) bool {
	return math.Abs(w.residuals.Slice()[v]) > w.threshold && w.block.Owns(v)
}

// raise moves an amount from v's residual to its estimate, and returns what
// that adds to the residual of each out-neighbour, for each unit of weight.
func (w *worker) raise(v framework.Vertex, amount float64) float64 {
	estimate := w.estimates.Get(v)
	if w.seeds != nil { // a rank may then be 0, and must not show as less
		amount = max(amount, -estimate)
	}
	estimate += amount
	w.estimates.Set(v, estimate)
	w.residuals.Slice()[v] -= amount
	total := float64(w.arcs.OutDegree(v))
	if w.Weighted {
		total = w.totals.Get(v)
	}
	if total == 0 {
		return 0
	}
	old, share := w.shares.Slice()[v], estimate/total
	w.shares.Set(v, share)
	return w.Damping * (share - old)
}

func (w *worker) spread(from framework.Vertex, amount float64) {
	residuals, threshold := w.residuals.Slice(), w.threshold
	if w.Weighted {
		for v, weight := range w.weights.Out(from) {
			w.addResidual(v, amount*strength(weight))
		}
		return
	}
	for v := range w.arcs.Out(from) {
		residuals[v] += amount
		if math.Abs(residuals[v]) > threshold && w.block.Owns(v) {
			w.due.Add(v)
		}
	}
}

// spreadUnwatched is spread without its unpredictable branch. A findDue must follow.
func (w *worker) spreadUnwatched(from framework.Vertex, amount float64) {
	residuals := w.residuals.Slice()
	if w.Weighted {
		for v, weight := range w.weights.Out(from) {
			residuals[v] += amount * strength(weight)
		}
		return
	}
	for v := range w.arcs.Out(from) {
		residuals[v] += amount
	}
}

// allDue yields the vertices that are due when it gets to them.
func (w *worker) allDue(yield func(framework.Vertex) bool) {
	residuals, threshold := w.residuals.Slice(), w.threshold
	for i := range residuals {
		v := framework.Vertex(i)
		if math.Abs(residuals[v]) > threshold && w.block.Owns(v) && !w.block.Removed(v) && !yield(v) {
			return
		}
	}
}

func (w *worker) findDue() {
	for v := range w.allDue {
		w.due.Add(v)
	}
}

// pushRound pushes the vertices that are due now, and leaves those that become so.
func (w *worker) pushRound() {
	left, fetched := w.due.Len(), 0
	for v := range w.due.Drain() {
		if fetched--; fetched < 0 {
			fetched = w.prefetch(w.due.Peek(min(left-1, 32)))
		}
		if w.isDue(v) {
			w.spread(v, w.raise(v, w.relaxation*w.residuals.Slice()[v]))
			w.addResidual(v, 0) // over-relaxation leaves some
		}
		left--
		if left == 0 {
			break
		}
	}
}

// prefetch brings into the cache what some pushes will read, so that those misses overlap. It returns their number.
func (w *worker) prefetch(vertices []framework.Vertex) int {
	w.block.Prefetch(vertices)
	residuals, shares, sum := w.residuals.Slice(), w.shares.Slice(), 0.0
	w.estimates.Prefetch(vertices)
	for _, v := range vertices {
		sum += shares[v] + residuals[v]
		if neighbors := w.block.Neighbors(v); len(neighbors) <= 16 { // a longer list's own misses overlap
			for _, u := range neighbors {
				sum += residuals[u]
			}
		}
	}
	w.fetched = sum
	return len(vertices)
}

// sweep is pushRound in the order of memory.
func (w *worker) sweep() {
	w.due.Clear()
	for v := range w.allDue {
		w.spreadUnwatched(v, w.raise(v, w.relaxation*w.residuals.Slice()[v]))
	}
	w.findDue()
}
