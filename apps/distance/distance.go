// Package distance keeps the length of the shortest path from one vertex to each other.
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
	Source string `json:"source" doc:"the id of the vertex that distances are from; it need not be in the graph yet"`
}

func (o options) Validate() error {
	if o.Source == "" {
		return errors.New("it needs the vertex that distances are from: --set distance.source=ID")
	}
	return nil
}

func plan(o options) framework.Plan[*paths.Worker] {
	return paths.Plan("distance", paths.Rule{
		Start:  func(id, _ string) (float64, bool) { return 0, id == o.Source },
		Extend: func(distance, weight float64) float64 { return min(distance+weight, math.MaxFloat64) },
		Usable: func(weight float64) bool { return weight >= 0 },
	})
}
