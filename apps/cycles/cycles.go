// Package cycles keeps the short simple cycles of a directed graph. The result is a collection of cycles.
//
// It stores none of them. The first block keeps a copy of the arcs, and searches it (search.go): around each
// arc that an epoch adds or removes, and whenever the cycles are asked for.
package cycles

import (
	"errors"
	"slices"

	"github.com/bladyg/bladyg/framework"
)

// App is the app "cycles".
var App = framework.Define("cycles", "The short simple cycles of a directed graph.", plan)

const longest = 6

type options struct {
	MinLength int   `json:"min_length" default:"3" min:"2" max:"6" doc:"the fewest arcs in a cycle"`
	MaxLength int   `json:"max_length" default:"4" min:"2" max:"6" doc:"the most arcs in a cycle"`
	MaxCycles int64 `json:"max_cycles" default:"10000000" min:"1" max:"1000000000000" doc:"stop at more cycles than this"`
}

func (o options) Validate() error {
	if o.MinLength > o.MaxLength {
		return errors.New("min_length is more than max_length")
	}
	return nil
}

func plan(o options) framework.Plan[*worker] {
	return framework.Plan[*worker]{
		NewWorker: func(b *framework.Block) *worker { return newWorker(b, o) },
		Program:   framework.Hooks((*worker).compute, &framework.UntilQuiet{}),
		Result:    framework.PerCycle("cycle", func(w *worker) *framework.SetOutput { return w.output }, o.reference),
		Queries: []framework.Query[*worker]{
			framework.Ask("The cycles through one vertex, shortest first, in pages.", (*worker).through, finishPage),
			framework.Ask("How many cycles there are, in all and of each length.", (*worker).summarize,
				func(_ framework.None, parts []summary) (summary, error) { return parts[home], nil }),
		},
		OneBlockPerProcess: true,
		UsesDirection:      true,
	}
}

// reference tries every path that starts at its least vertex.
func (o options) reference(g *framework.Graph) (cycles [][]framework.Vertex) {
	var extend func(path []framework.Vertex)
	extend = func(path []framework.Vertex) {
		out := g.Out(path[len(path)-1])
		at, closes := slices.BinarySearch(out, path[0])
		if closes && len(path) >= o.MinLength {
			cycles = append(cycles, slices.Clone(path))
		}
		if len(path) == o.MaxLength {
			return
		}
		for _, v := range out[at:] {
			if !slices.Contains(path, v) {
				extend(append(path, v))
			}
		}
	}
	for v := range framework.Vertex(g.Len()) {
		extend(append(make([]framework.Vertex, 0, longest), v))
	}
	return cycles
}
