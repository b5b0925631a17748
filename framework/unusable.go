package framework

import (
	"fmt"
	"math"
)

// Unusable counts the edges that an app leaves out for their weights, so that its summary can give a notice.
type Unusable struct {
	block   *Block
	weights *Weights
	usable  func(weight float64) bool
	arcs    int64 // that leave own vertices
}

// NewUnusable is for use in NewWorker. usable says which weights the app takes, and may be called from several goroutines.
func NewUnusable(b *Block, weights *Weights, usable func(weight float64) bool) *Unusable {
	u := &Unusable{block: b, weights: weights, usable: usable}
	Keep(b, &u.arcs)
	return u
}

// Update follows the epoch. Call it once in each, as in the block's first superstep.
func (u *Unusable) Update() {
	switch {
	case u.weights.ignored, u.weights.AllOne() && u.usable(1):
	case u.block.scope.Fresh:
		for _, count := range Parallel(u.block.Len(), 1<<14, u.countSpan) {
			u.arcs += count
		}
	default:
		for _, c := range u.block.graph.Changes.Arcs {
			if c.Had && !u.usable(c.OldWeight) && u.block.Owns(c.From) {
				u.arcs--
			}
			if c.Has && !u.usable(c.Weight) && u.block.Owns(c.From) {
				u.arcs++
			}
		}
	}
}

func (u *Unusable) countSpan(span Span) (count int64) {
	accepted := math.NaN() // many weights are the same as the last
	for v := Vertex(span.Start); int(v) < span.End; v++ {
		if !u.block.Owns(v) {
			continue
		}
		for _, weight := range u.weights.Out(v) {
			switch {
			case weight == accepted:
			case u.usable(weight):
				accepted = weight
			default:
				count++
			}
		}
	}
	return count
}

// Count is the block's part of the total.
func (u *Unusable) Count() UnusableCount {
	if u.block.graph.Directed {
		return UnusableCount(2 * u.arcs)
	}
	return UnusableCount(u.arcs)
}

// UnusableCount is in halves of an edge, which two blocks may share. Add up those of all blocks.
type UnusableCount int64

// Edges counts the edges, or in a directed job the arcs.
func (c UnusableCount) Edges() int64 { return int64(c) / 2 }

// Notice is "" if there are none.
func (c UnusableCount) Notice() string {
	switch c.Edges() {
	case 0:
		return ""
	case 1:
		return "1 edge is left out, since its value is not a usable weight"
	}
	return fmt.Sprintf("%d edges are left out, since their values are not usable weights", c.Edges())
}
