// Package builtin lists the apps and partitioners that every binary has.
package builtin

import (
	"github.com/bladyg/bladyg/apps/cliques"
	"github.com/bladyg/bladyg/apps/communities"
	"github.com/bladyg/bladyg/apps/components"
	"github.com/bladyg/bladyg/apps/cycles"
	"github.com/bladyg/bladyg/apps/degree"
	"github.com/bladyg/bladyg/apps/distance"
	"github.com/bladyg/bladyg/apps/edgepart"
	"github.com/bladyg/bladyg/apps/kcore"
	"github.com/bladyg/bladyg/apps/pagerank"
	"github.com/bladyg/bladyg/apps/strength"
	"github.com/bladyg/bladyg/apps/triangles"
	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/partitioners"
)

// Apps are the built-in apps. The first is the default.
var Apps = []framework.Plugin{
	kcore.App,
	degree.App,
	components.App,
	cliques.App,
	edgepart.App,
	distance.App,
	pagerank.App,
	communities.App,
	strength.App,
	triangles.App,
	triangles.Clustering,
	cycles.App,
}

// Partitioners are the built-in partitioners. The first is the default.
var Partitioners = []framework.Plugin{
	partitioners.Hash,
	partitioners.Random,
	partitioners.EdgeCut,
	partitioners.VertexCut,
	partitioners.DFEP,
	partitioners.JaBeJa,
	partitioners.Peeling,
	partitioners.Shells,
	partitioners.File,
}
