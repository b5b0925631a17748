// Package communities keeps a division of the graph into connected communities of high modularity.
// The result has a [Name] for each vertex.
//
// The algorithm (internal/partition) is sequential, since each move depends on the communities
// of all of a vertex's neighbours and on their volumes. It runs on the first block. If there are
// others, or edges have weights, that block keeps a compact copy of the whole graph (a [framework.Gathered]).
package communities

import (
	"github.com/bladyg/bladyg/apps/communities/internal/partition"
	"github.com/bladyg/bladyg/framework"
)

// App is the app "communities".
var App = framework.Define("communities", "Connected communities of high modularity, whose names last from epoch to epoch.", plan)

// Name is the name of a community: a whole number from 1.
type Name = partition.Name

type options struct {
	Resolution float64 `json:"resolution" default:"1" min:"0.001" max:"1000" doc:"above 1 for smaller communities, and below for larger"`
	Weighted   bool    `json:"weighted" doc:"take an edge's value as the strength of its tie"`
}

// Weights are kept as float32, in which any sum of these fits.
const minWeight, maxWeight = 1e-20, 1e20

func usable(weight float64) bool { return weight == 0 || weight >= minWeight && weight <= maxWeight }

// strength is what an arc adds to the tie between its ends.
func strength(weight float64) float64 {
	if !usable(weight) {
		return 0
	}
	return weight
}

func plan(o options) framework.Plan[*worker] {
	return framework.Plan[*worker]{
		NewWorker: func(b *framework.Block) *worker { return newWorker(b, o) },
		Program:   framework.Hooks((*worker).WorkerCompute, &framework.UntilQuiet{}),
		Result:    framework.Labels("community", (*worker).output, o.check),
		Queries:   queries(),

		OneBlockPerProcess: true,
		UsesWeights:        o.Weighted,
	}
}
