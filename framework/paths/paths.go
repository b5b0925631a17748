// Package paths makes an app that keeps, for each vertex, the value of the best
// path to it: the shortest, the widest, the most reliable, the earliest to arrive.
// The author says what a path is worth, in a [Rule]. [Plan] does the rest.
//
// Each vertex remembers the neighbour that its best path comes from. When that arc
// goes or gets worse, the vertices that depended on it forget their values, unless
// another neighbour does as well. Dijkstra's algorithm then goes on from the vertices
// around them, and from the arcs that got better.
package paths

import (
	"math"

	"github.com/bladyg/bladyg/framework"
)

// Rule says what a path is worth. Its functions may be called from several goroutines.
type Rule struct {
	// Start says whether paths begin at the vertex with this id and value, and what they are worth there.
	// If it is nil, they are worth 0 at each vertex that Source and Sources allow.
	Start func(id, value string) (worth float64, isSource bool)
	// Source, unless it is empty, is the id of the only vertex where paths may begin.
	Source string
	// Sources, unless it is empty, is a condition that such a vertex must meet; see [framework.Selection].
	Sources string
	// Direction says which arcs lead on from a vertex. Unweighted makes every weight 1.
	Direction  framework.Direction
	Unweighted bool
	// Extend returns what a path is worth after one more arc. The better of two paths must
	// not become the worse by the same arc. A result that is better than worth, infinite
	// or NaN means that the path cannot go on.
	Extend func(worth, weight float64) float64
	// Highest says that the best path is that of the highest worth, and not the lowest.
	Highest bool
	// Usable, which may be nil, says which weights the rule takes. Arcs with others, or with
	// a value that is no number, are left out. The app's summary counts them in a notice.
	Usable func(weight float64) bool
}

// Plan returns an app's plan, with a per-vertex result in the named column, a sequential
// reference, a summary and the query {"path": ID}. A vertex that no path reaches has no value.
func Plan(column string, rule Rule) framework.Plan[*Worker] {
	return framework.Plan[*Worker]{
		NewWorker: func(b *framework.Block) *Worker { return newWorker(b, rule) },
		Program:   framework.Hooks((*Worker).compute, &master{}),
		Result: framework.PerVertex(column, func(w *Worker) *framework.VertexOutput[float64] { return w.output },
			framework.Equal(rule.reference)),
		Queries: []framework.Query[*Worker]{
			framework.Ask("How many vertices are reached, the value of the farthest, and how many edges are unusable.", (*Worker).count, rule.summarize),
			framework.AskInTurn("The best path to a vertex, from its source.", pathQuestion.end, (*Worker).trace, joinPath),
		},
		OneBlockPerProcess: true,
		UsesWeights:        !rule.Unweighted,
		UsesDirection:      rule.Direction != framework.Any,
	}
}

// merit is a path's worth as an integer that is higher for a better path, whichever way
// the rule counts. Zero, which is what a new vertex or ghost has, is no path.
type merit uint64

const (
	noPath  merit = 0
	signBit       = 1 << 63
)

// rank is a path's worth, negated unless the highest is best. So it is higher for a better path, whatever the rule.
func (m merit) rank() float64 {
	if m < signBit {
		return math.Float64frombits(uint64(^m))
	}
	return math.Float64frombits(uint64(m ^ signBit))
}

func (r *Rule) meritOf(worth float64) merit {
	if math.IsInf(worth, 0) || math.IsNaN(worth) {
		return noPath
	}
	if !r.Highest {
		worth = -worth
	}
	if worth >= 0 { // of either sign, if it is zero
		return merit(math.Float64bits(worth) | signBit)
	}
	return merit(^math.Float64bits(worth))
}

func (r *Rule) worthOf(m merit) float64 {
	if m == noPath {
		return math.NaN()
	}
	if r.Highest {
		return m.rank()
	}
	return 0 - m.rank() // which unlike the negative is never a negative zero
}

func (r *Rule) usable(weight float64) bool {
	return !math.IsNaN(weight) && (r.Usable == nil || r.Usable(weight))
}

func (r *Rule) weigh(weight float64) float64 {
	if r.Unweighted {
		return 1
	}
	return weight
}

func (r *Rule) start(id, value string) merit {
	if r.Source != "" && id != r.Source {
		return noPath
	}
	if r.Start == nil {
		return r.meritOf(0)
	}
	if worth, isSource := r.Start(id, value); isSource {
		return r.meritOf(worth)
	}
	return noPath
}

func (r *Rule) extend(m merit, weight float64) merit {
	if m == noPath || !r.usable(weight) {
		return noPath
	}
	if longer := r.meritOf(r.Extend(r.worthOf(m), weight)); longer <= m {
		return longer
	}
	return noPath
}
