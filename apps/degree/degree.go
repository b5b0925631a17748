// Package degree keeps the number of neighbours of each vertex. It is the
// example of section 3.2 of the BLADYG paper, and the smallest app there is.
// The result has an int32 for each vertex.
package degree

import "github.com/bladyg/bladyg/framework"

// App is the app "degree".
var App = framework.Define("degree", "The number of neighbours of each vertex.", plan)

type options struct {
	Direction string `json:"direction" default:"any" choices:"any,in,out" doc:"count all neighbours, those with an arc to the vertex, or those with one from it"`
}

func plan(o options) framework.Plan[*worker] {
	direction := framework.DirectionNamed(o.Direction)
	return framework.Plan[*worker]{
		NewWorker: func(b *framework.Block) *worker {
			w := &worker{block: b, degrees: framework.NewVertexOutput[int32](b), count: b.Degree}
			if direction != framework.Any { // only then must the block follow arcs
				arcs := framework.NewArcs(b)
				w.count = func(v framework.Vertex) int { return arcs.Degree(v, direction) }
			}
			return w
		},
		Program: framework.Hooks((*worker).WorkerCompute, &master{}),
		Result:  framework.PerVertex("degree", (*worker).output, framework.Equal(o.reference)),

		OneBlockPerProcess: true,
		UsesDirection:      o.Direction != "any",
	}
}

type worker struct {
	block   *framework.Block
	degrees *framework.VertexOutput[int32]
	count   func(framework.Vertex) int
}

func (w *worker) output() *framework.VertexOutput[int32] { return w.degrees }

// WorkerCompute recounts the vertices that the epoch touched.
func (w *worker) WorkerCompute(*framework.Step[framework.None, framework.None]) (framework.None, error) {
	for v := range w.block.Touched() {
		w.degrees.Set(v, int32(w.count(v)))
	}
	return framework.None{}, nil
}

type master struct{}

// MasterCompute wakes the blocks that changed, and is done when they have reported.
func (*master) MasterCompute(b *framework.Barrier[framework.None, framework.None]) error {
	if b.Superstep() == 0 {
		b.Continue(framework.None{})
	}
	return nil
}

func (o options) reference(g *framework.Graph) []int32 {
	neighbors := map[string]func(framework.Vertex) []framework.Vertex{"any": g.Neighbors, "in": g.In, "out": g.Out}[o.Direction]
	degrees := make([]int32, g.Len())
	for v := range framework.Vertex(g.Len()) {
		degrees[v] = int32(len(neighbors(v)))
	}
	return degrees
}
