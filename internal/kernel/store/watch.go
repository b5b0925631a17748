package store

import (
	"math"
	"strconv"

	"github.com/bladyg/bladyg/internal/kernel/memory"
	"github.com/bladyg/bladyg/internal/kernel/parallel"
)

// ArcChange says that the arc From one vertex To another was added, removed or given another value.
type ArcChange struct {
	From, To Vertex
	// Had and Has say whether the arc was there before the epoch, and is after it.
	Had, Has bool
	// The weights and the value are zero for an arc that was or is not there.
	OldWeight, Weight float64
	OldValue          string
}

// arcWatch is what a block works out only for apps that read arcs or weights.
type arcWatch struct {
	watchers, weighers int
	before             []arcPair // aligned with the pending edits

	degrees *Vertices[degrees] // nil in an undirected graph
	weights property[float64]  // which does not exist while no edge has a value
}

type degrees struct{ out, in int32 }

// arcPair is the arcs from U to V and back.
type arcPair struct {
	direction Direction
	out, in   Text
}

// Weight is the number that a value stands for: 1 for none, and NaN for one that is no finite number.
func Weight(value string) float64 {
	if value == "" {
		return 1
	}
	number, err := strconv.ParseFloat(value, 64)
	if err != nil || math.IsInf(number, 0) {
		return math.NaN()
	}
	return number
}

func (g *Graph) weightOf(t Text) float64 {
	var buffer [32]byte
	return Weight(string(g.pool.Append(buffer[:0], t)))
}

// WatchArcs makes the block keep degrees by direction, and list changed arcs, until
// the function that it returns is called. It must follow a Sweep.
func (g *Graph) WatchArcs() (stop func()) {
	w := &g.watch
	w.watchers++
	if g.Directed && w.degrees == nil {
		g.countDegrees()
	}
	return func() {
		w.watchers--
		if w.watchers == 0 && w.degrees != nil {
			g.Detach([]VertexColumn{w.degrees}, nil)
			w.degrees = nil
		}
	}
}

// WatchWeights is WatchArcs, and also keeps the Weight of every arc.
func (g *Graph) WatchWeights() (stop func()) {
	w, stopArcs := &g.watch, g.WatchArcs()
	w.weighers++
	g.ensureWeights()
	return func() {
		stopArcs()
		w.weighers--
		if w.weighers == 0 {
			w.weights.drop(g)
		}
	}
}

// DegreeOf counts v's arcs Out or In. It needs WatchArcs.
func (g *Graph) DegreeOf(v Vertex, d Direction) int {
	switch {
	case !g.Directed:
		return g.Degree(v)
	case d == Out:
		return int(g.watch.degrees.Data[v].out)
	}
	return int(g.watch.degrees.Data[v].in)
}

// HasWeights reports whether Weights gives any.
func (g *Graph) HasWeights() bool { return g.watch.weights.exists() }

// Weights returns those of v's arcs Out or In, aligned with its Neighbors, or nil
// if all are 1. It needs WatchWeights.
func (g *Graph) Weights(v Vertex, d Direction) []float64 {
	switch {
	case !g.watch.weights.exists():
		return nil
	case d == Out:
		return g.watch.weights.out.of(g.lists[v])
	}
	return g.watch.weights.in.of(g.lists[v])
}

func (g *Graph) countDegrees() {
	column := new(Vertices[degrees])
	g.watch.degrees = column
	g.Attach(column)
	for v := range column.Data {
		for _, d := range g.Directions(Vertex(v)) {
			column.Data[v].out += int32(d & Out)
			column.Data[v].in += int32(d / In)
		}
	}
}

// ensureWeights parses all values, once there are some and somebody wants them.
func (g *Graph) ensureWeights() {
	w := &g.watch
	if w.weighers == 0 || !g.values.exists() || w.weights.exists() {
		return
	}
	parse := func(values []Text) []float64 {
		weights := memory.Make[float64](len(values), cap(values))
		parallel.Ranges(len(values), 1<<16, func(_, start, end int) {
			for arc := start; arc < end; arc++ {
				weights[arc] = g.weightOf(values[arc])
			}
		})
		return weights
	}
	out, in := g.values.columns()
	w.weights.twoWay = true
	w.weights.adopt(g, parse(out), parse(in))
}

// arcsOf describes a pair that is in the lists.
func (g *Graph) arcsOf(e Edge, present bool) arcPair {
	if !present {
		return arcPair{}
	}
	pair := arcPair{direction: Both}
	if !g.Directed && !g.values.exists() {
		return pair
	}
	arc := g.Arc(e.U, e.V)
	if g.Directed {
		pair.direction = g.directions.get(arc)
	}
	pair.out, pair.in = g.values.get(arc), g.values.getReverse(arc)
	return pair
}

// settleArcs lists the changed arcs, while removed edges are still in the lists.
func (g *Graph) settleArcs() {
	g.ensureWeights()
	for i, ed := range g.pending.edits.list {
		e, old, now := ed.edge, g.watch.before[i], g.arcsOf(ed.edge, ed.alive)
		g.settleArc(ArcChange{From: e.U, To: e.V, Had: old.direction&Out != 0, Has: now.direction&Out != 0}, old.out, now.out)
		g.settleArc(ArcChange{From: e.V, To: e.U, Had: old.direction&In != 0, Has: now.direction&In != 0}, old.in, now.in)
	}
}

func (g *Graph) settleArc(c ArcChange, old, now Text) {
	if c.Had == c.Has && g.pool.same(old, now) {
		return
	}
	w := &g.watch
	if c.Had {
		c.OldWeight, c.OldValue = g.weightOf(old), g.pool.String(old)
	}
	if c.Has {
		c.Weight = g.weightOf(now)
	}
	if c.Has && w.weights.exists() && (g.Directed || c.From < c.To) { // an undirected edge has one weight
		w.weights.set(g.locate(Edge{c.From, c.To}), c.Weight)
	}
	if c.Had != c.Has && g.Directed {
		w.degrees.Data[c.From].out += gain[int32](c.Has)
		w.degrees.Data[c.To].in += gain[int32](c.Has)
	}
	g.flag(c.From, reoriented)
	g.flag(c.To, reoriented)
	g.Changes.Arcs = append(g.Changes.Arcs, c)
}
