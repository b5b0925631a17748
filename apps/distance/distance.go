// Package distance keeps the length of the shortest path to each vertex from the nearest source.
// The result has a float64 for each vertex, which is NaN where there is no path.
package distance

import (
	"errors"
	"math"

	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/framework/paths"
)

// App is the app "distance".
var App = framework.Define("distance", "The shortest distance from a source to each vertex, with edges' values as weights.", plan)

type options struct {
	Source    string  `json:"source" doc:"the id of the vertex that distances are from; it need not be in the graph yet"`
	Sources   string  `json:"sources" condition:"true" doc:"in place of source, a condition on a vertex's id, kind and attributes; a distance is from the nearest that meets it"`
	Max       float64 `json:"max" default:"-1" doc:"the greatest distance that is kept, or -1 for any"`
	Weighted  bool    `json:"weighted" default:"true" doc:"take an edge's value as its length, or else count hops"`
	Direction string  `json:"direction" default:"out" choices:"out,in,any" doc:"follow arcs, go against them, or both"`
}

func (o options) Validate() error {
	switch {
	case o.Source == "" && o.Sources == "":
		return errors.New("it needs the vertex that distances are from: --set distance.source=ID, or a condition as its sources")
	case o.Source != "" && o.Sources != "":
		return errors.New("it takes source or sources, and not both")
	case o.Max < 0 && o.Max != -1:
		return errors.New("max must be at least 0, or -1 for no limit")
	}
	return nil
}

func plan(o options) framework.Plan[*paths.Worker] {
	return paths.Plan("distance", paths.Rule{
		Source: o.Source, Sources: o.Sources, Direction: framework.DirectionNamed(o.Direction), Unweighted: !o.Weighted,
		Usable: func(weight float64) bool { return weight >= 0 },
		Extend: func(distance, weight float64) float64 {
			switch sum := distance + weight; {
			case sum > o.Max && o.Max >= 0:
				return math.NaN()
			case sum > math.MaxFloat64:
				return math.MaxFloat64
			default:
				return sum
			}
		},
	})
}
