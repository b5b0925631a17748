package exactsum

import "github.com/bladyg/bladyg/framework"

// Weights keeps, for each of a block's own vertices, the sum of the usable weights of its arcs in one direction.
type Weights struct {
	block     *framework.Block
	weights   *framework.Weights
	direction framework.Direction
	usable    func(weight float64) bool
	sums      *framework.State[Sum]
}

// NewWeights is for use in NewWorker. usable must refuse NaN.
func NewWeights(b *framework.Block, weights *framework.Weights, d framework.Direction, usable func(float64) bool) *Weights {
	if !framework.NewArcs(b).Directed() {
		d = framework.Out // which has each edge once
	}
	return &Weights{b, weights, d, usable, framework.NewState[Sum](b)}
}

// Get returns the sum of v.
func (w *Weights) Get(v framework.Vertex) float64 { return w.sums.Slice()[v].Value() }

// Update follows an epoch. Only the sums of touched vertices change.
func (w *Weights) Update(fresh bool) {
	sums := w.sums.Slice()
	if fresh {
		framework.Parallel(w.block.Len(), 1<<14, func(span framework.Span) (none framework.None) {
			for v := framework.Vertex(span.Start); int(v) < span.End; v++ {
				if w.block.Owns(v) {
					sums[v] = w.addUp(v)
				}
			}
			return none
		})
		return
	}
	for _, c := range w.block.Changes().Arcs {
		if w.direction != framework.In {
			w.follow(&sums[c.From], c)
		}
		if w.direction != framework.Out {
			w.follow(&sums[c.To], c)
		}
	}
	for v := range w.block.Touched() {
		if sums[v].Lost() {
			sums[v] = w.addUp(v)
		}
	}
}

func (w *Weights) follow(sum *Sum, c framework.ArcChange) {
	if c.Had && w.usable(c.OldWeight) {
		sum.Add(-c.OldWeight)
	}
	if c.Has && w.usable(c.Weight) {
		sum.Add(c.Weight)
	}
}

func (w *Weights) addUp(v framework.Vertex) Sum {
	return Of(func(yield func(float64) bool) {
		for _, weight := range w.weights.Along(v, w.direction) {
			if w.usable(weight) && !yield(weight) {
				return
			}
		}
	})
}
