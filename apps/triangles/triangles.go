// Package triangles keeps the number of triangles at each vertex, and the clustering coefficient that
// follows from it. Both ignore direction. The results have an int64 and a float64 for each vertex.
//
// The first count lists each triangle once, from its vertex of least degree (first.go). An epoch then finds
// the triangles on each changed edge (update.go). Either way a block finds triangles that have vertices of
// other blocks, and mails those their gains.
package triangles

import (
	"slices"

	"github.com/bladyg/bladyg/framework"
)

// App is the app "triangles".
var App = framework.Define("triangles", "The number of triangles at each vertex.", func(framework.None) framework.Plan[*worker] {
	return plan(newWorker, framework.PerVertex("triangles",
		func(w *worker) *framework.VertexOutput[int64] { return w.triangles }, framework.Equal(reference)))
})

// Clustering is the app "clustering".
var Clustering = framework.Define("clustering", "The share of the pairs of each vertex's neighbours that are neighbours.",
	func(framework.None) framework.Plan[*worker] {
		newWorker := func(b *framework.Block) *worker {
			w := newWorker(b)
			w.coefficients = framework.NewVertexOutput[float64](b)
			return w
		}
		return plan(newWorker, framework.PerVertex("clustering",
			func(w *worker) *framework.VertexOutput[float64] { return w.coefficients }, framework.Equal(referenceCoefficients)))
	})

func plan(newWorker func(*framework.Block) *worker, result framework.Result[*worker]) framework.Plan[*worker] {
	return framework.Plan[*worker]{
		NewWorker: newWorker,
		Program:   framework.Hooks((*worker).compute, &framework.UntilQuiet{}),
		Result:    result,
		Queries: []framework.Query[*worker]{
			framework.Ask("The number of triangles, the transitivity, and the mean clustering coefficient.", (*worker).summarize, join),
		},
		OneBlockPerProcess: true,
	}
}

// pairs counts those of a vertex's neighbours.
func pairs(degree int) float64 { return float64(degree) * float64(degree-1) / 2 }

func coefficient(triangles int64, degree int) float64 {
	return float64(triangles) / max(1, pairs(degree))
}

type part struct {
	vertices, corners   int64
	pairs, coefficients float64
}

type summary struct {
	Triangles      int64   `json:"triangles"`
	Transitivity   float64 `json:"transitivity"`
	MeanClustering float64 `json:"mean_clustering"`
}

func (p part) plus(q part) part {
	return part{p.vertices + q.vertices, p.corners + q.corners, p.pairs + q.pairs, p.coefficients + q.coefficients}
}

func (w *worker) summarize(framework.None) (sum part) {
	for v := range w.block.Vertices() {
		triangles, degree := w.triangles.Get(v), w.block.Degree(v)
		sum = sum.plus(part{1, triangles, pairs(degree), coefficient(triangles, degree)})
	}
	return sum
}

func join(_ framework.None, parts []part) (summary, error) {
	var sum part
	for _, p := range parts {
		sum = sum.plus(p)
	}
	return summary{sum.corners / 3, float64(sum.corners) / max(1, sum.pairs), sum.coefficients / max(1, float64(sum.vertices))}, nil
}

// reference gives each triangle to the vertex opposite each of its edges.
func reference(g *framework.Graph) []int64 {
	counts := make([]int64, g.Len())
	for _, e := range g.Edges() {
		few, many := g.Neighbors(e.U), g.Neighbors(e.V)
		if len(few) > len(many) {
			few, many = many, few
		}
		for _, v := range few {
			if _, found := slices.BinarySearch(many, v); found {
				counts[v]++
			}
		}
	}
	return counts
}

func referenceCoefficients(g *framework.Graph) []float64 {
	coefficients := make([]float64, g.Len())
	for v, triangles := range reference(g) {
		if degree := len(g.Neighbors(framework.Vertex(v))); degree > 1 {
			coefficients[v] = float64(2*triangles) / float64(degree*(degree-1))
		}
	}
	return coefficients
}
