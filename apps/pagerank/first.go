package pagerank

import (
	"math"

	"github.com/bladyg/bladyg/framework"
)

const spanSize = 1 << 12

// iteration finds the first estimates of an undirected graph on a lone block. Each sweep pulls from the last
// one's shares, so it runs on all cores, and reads them in 32 bits, so that more stay in the cache.
//
// Such a graph's equations have real eigenvalues within ±d. So sweeps can be extrapolated by Chebyshev's
// polynomials (Golub and Varga, 1961), and the error then falls by 0.56 in each and not by 0.85.
type iteration struct {
	*worker
	ranks, older []float32
	shares, next []float32 // a vertex's rank over its degree
	boost        float32
}

// iterate goes on until pushes are the cheaper way, and leaves them the true residuals.
func (w *worker) iterate() {
	n := w.block.Len()
	it := iteration{w, make([]float32, n), make([]float32, n), make([]float32, n), make([]float32, n), 1}
	meanDegree := float64(w.block.Arcs()) / float64(max(1, n))
	for v := range w.block.Vertices() {
		degree := float64(max(1, w.block.Degree(v)))
		it.ranks[v] = float32(0.5 + 0.5*degree/max(1, meanDegree))
		it.shares[v] = it.ranks[v] / float32(degree)
	}
	squared := float32(w.Damping * w.Damping)
	for sweep, most := 0, w.mostSweeps(); sweep < most; sweep++ {
		due := 0
		for _, count := range framework.Parallel(n, spanSize, it.sweep) {
			due += count
		}
		it.ranks, it.older, it.shares, it.next = it.older, it.ranks, it.next, it.shares
		if due <= n/sweepShare {
			break
		}
		if it.boost = 1 / (1 - squared*it.boost/4); sweep == 0 {
			it.boost = 1 / (1 - squared/2)
		}
	}
	it.finish()
}

// mostSweeps is enough to reach all that 32 bits can hold.
func (o options) mostSweeps() int {
	return 1 + int(math.Log(1e-7)/math.Log(o.Damping/(1+math.Sqrt(1-o.Damping*o.Damping))))
}

// sweep writes the new ranks over the older, and counts the vertices that were due.
func (it *iteration) sweep(span framework.Span) (due int) {
	shares, base, damping, threshold := it.shares, float32(it.base()), float32(it.Damping), float32(it.threshold)
	for v := span.Start; v < span.End; v++ {
		neighbors, sum := it.block.Neighbors(framework.Vertex(v)), float32(0)
		for _, u := range neighbors {
			sum += shares[u]
		}
		plain := base + damping*sum
		if residual := plain - it.ranks[v]; residual*residual > threshold*threshold {
			due++
		}
		it.older[v] += it.boost * (plain - it.older[v])
		it.next[v] = it.older[v] / float32(max(1, len(neighbors)))
	}
	return due
}

// finish takes the shares as they are, so that the residuals can be worked out exactly from their 32 bits.
func (it *iteration) finish() {
	w, shares := it.worker, it.shares
	framework.Parallel(len(shares), spanSize, func(span framework.Span) (none framework.None) {
		for v := framework.Vertex(span.Start); int(v) < span.End; v++ {
			if !w.block.Owns(v) {
				continue
			}
			neighbors, sum := w.block.Neighbors(v), 0.0
			for _, u := range neighbors {
				sum += float64(shares[u])
			}
			estimate := float64(shares[v]) * float64(max(1, len(neighbors)))
			w.shares.Set(v, float64(shares[v]))
			w.estimates.Set(v, estimate)
			w.residuals.Slice()[v] = w.base() + w.Damping*sum - estimate
		}
		return none
	})
	w.findDue()
}
