package triangles

import "github.com/bladyg/bladyg/framework"

type (
	vertex = framework.Vertex
	key    = framework.Key
	step   = framework.Step[mail, framework.None]
)

// mail has one of these.
type mail struct {
	lists []key // each is a vertex, its later neighbours, and NoKey
	edges []changedEdge
	gains []gain
}

type gain struct {
	vertex    key
	triangles int64
}

type worker struct {
	block        *framework.Block
	triangles    *framework.VertexOutput[int64]
	coefficients *framework.VertexOutput[float64] // nil unless they are the result
	firstDegrees *framework.Shared[int32]         // nil on a lone block

	gains  [][]gain // by block, to be mailed in this superstep
	first  *firstCount
	update update
}

func newWorker(b *framework.Block) *worker {
	w := &worker{block: b, triangles: framework.NewVertexOutput[int64](b), gains: make([][]gain, b.Blocks())}
	if b.Blocks() > 1 {
		w.firstDegrees = framework.NewShared[int32](b)
	}
	w.update.worker = w
	return w
}

func (w *worker) compute(s *step) (none framework.None, _ error) {
	for _, m := range s.Mail() {
		for _, g := range m.gains {
			v, _ := w.block.Find(g.vertex)
			w.add(v, g.triangles)
		}
	}
	if s.Fresh() {
		w.countAll(s)
	} else {
		w.update.compute(s)
	}
	for block, gains := range w.gains {
		if gains != nil {
			s.Send(block, mail{gains: gains})
			w.gains[block] = nil
		}
	}
	return none, nil
}

// add gives a vertex or ghost more triangles, or fewer. Adding none brings its coefficient up to date.
func (w *worker) add(v vertex, triangles int64) {
	if !w.block.Owns(v) {
		k := w.block.Key(v)
		w.gains[w.block.Home(k)] = append(w.gains[w.block.Home(k)], gain{k, triangles})
		return
	}
	triangles += w.triangles.Get(v)
	w.triangles.Set(v, triangles)
	if w.coefficients != nil {
		w.coefficients.Set(v, coefficient(triangles, w.block.Degree(v)))
	}
}
