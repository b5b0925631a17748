package partitioners_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/bladyg/bladyg/apps/degree"
	"github.com/bladyg/bladyg/apps/kcore"
	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/framework/frameworktest"
	"github.com/bladyg/bladyg/internal/bench/generate"
	"github.com/bladyg/bladyg/partitioners"
)

var computed = map[string]*framework.NamedPartitioner{
	"hash": &partitioners.Hash, "random": &partitioners.Random, "edge-cut": &partitioners.EdgeCut,
	"vertex-cut": &partitioners.VertexCut, "dfep": &partitioners.DFEP, "jabeja": &partitioners.JaBeJa,
	"peeling": &partitioners.Peeling, "shells": &partitioners.Shells,
}

// graph has the vertices 1 to n, as a METIS file would.
type graph struct {
	n     int
	edges []generate.Edge
}

func synthetic(t testing.TB, model string, vertices int) graph {
	t.Helper()
	edges, err := generate.Graph(model, vertices, 0, 1)
	if err != nil {
		t.Fatal(err)
	}
	return graph{vertices, edges}
}

func shape(vertices, edges int, ends func(i uint32) (u, v uint32)) graph {
	g := graph{n: vertices}
	for i := range uint32(edges) {
		u, v := ends(i)
		g.edges = append(g.edges, generate.Edge{U: u, V: v})
	}
	return g
}

func (g graph) String() string {
	var text strings.Builder
	for _, e := range g.edges {
		fmt.Fprintln(&text, e.U+1, e.V+1)
	}
	for v := range g.n {
		fmt.Fprintln(&text, "+", v+1)
	}
	return text.String()
}

func config(p *framework.NamedPartitioner, blocks int, options ...string) frameworktest.Config {
	c := frameworktest.Config{Blocks: blocks, Partitioner: p, PartitionerOptions: map[string]string{}, Unchecked: true}
	for _, option := range options {
		name, value, _ := strings.Cut(option, "=")
		c.PartitionerOptions[name] = value
	}
	return c
}

func (g graph) homes(job *frameworktest.Job) []int {
	homes := make([]int, g.n)
	for v := range homes {
		homes[v] = job.Block(strconv.Itoa(v + 1))
	}
	return homes
}

func (g graph) place(t testing.TB, c frameworktest.Config) []int {
	t.Helper()
	return g.homes(frameworktest.Start(t, degree.App, c, g.String()))
}

func (g graph) cut(homes []int) float64 {
	cut := 0
	for _, e := range g.edges {
		if homes[e.U] != homes[e.V] {
			cut++
		}
	}
	return float64(cut) / float64(len(g.edges))
}

func largest(homes []int) int {
	sizes := make([]int, slices.Max(homes)+1)
	for _, block := range homes {
		sizes[block]++
	}
	return slices.Max(sizes)
}

func TestAnyGraphLoadsAndChanges(t *testing.T) {
	for name, p := range computed {
		t.Run(name, func(t *testing.T) {
			frameworktest.Check(t, degree.App, frameworktest.Config{Partitioner: p}, 30)
		})
	}
}

func TestCutsLessThanChance(t *testing.T) {
	social, road := synthetic(t, "nearest-neighbor", 3000), synthetic(t, "road", 3000)
	for name, most := range map[string]struct{ social, road float64 }{ // chance cuts 0.8
		"edge-cut": {0.3, 0.02}, "dfep": {0.65, 0.06}, "jabeja": {0.35, 0.25}, "vertex-cut": {0.75, 0.4},
	} {
		c := config(computed[name], 5)
		if s, r := social.cut(social.place(t, c)), road.cut(road.place(t, c)); s > most.social || r > most.road {
			t.Errorf("%s cuts %.3f of a social graph and %.3f of a road network, want at most %v", name, s, r, most)
		}
	}
}

func TestAwkwardGraphsAreBalanced(t *testing.T) {
	for kind, g := range map[string]graph{
		"no edges": {n: 1000},
		"tiny":     shape(3, 2, func(i uint32) (u, v uint32) { return i, i + 1 }),
		"star":     shape(1000, 999, func(i uint32) (u, v uint32) { return 0, i + 1 }),
		"matching": shape(1000, 500, func(i uint32) (u, v uint32) { return 2 * i, 2*i + 1 }),
		"clique":   shape(60, 3600, func(i uint32) (u, v uint32) { return i / 60, i % 60 }),
		"skewed":   synthetic(t, "rmat", 512),
	} {
		for _, blocks := range []int{2, 7, 70} {
			even := (g.n + blocks - 1) / blocks
			for name, limit := range map[string]int{"jabeja": even, "edge-cut": max(even, g.n*103/100/blocks), "dfep": 0, "vertex-cut": 0, "peeling": 0, "shells": 0} {
				homes := g.place(t, config(computed[name], blocks))
				if limit > 0 && largest(homes) > limit || slices.Max(homes) == slices.Min(homes) && g.n > 3 {
					t.Errorf("%s, %s, %d blocks: the largest has %d of %d vertices", name, kind, blocks, largest(homes), g.n)
				}
			}
		}
	}
}

func TestPeelingSavesKCoreSupersteps(t *testing.T) {
	g := synthetic(t, "nearest-neighbor", 5000)
	loaded, later := graph{g.n, g.edges[500:]}, graph{edges: g.edges[:500]}
	supersteps := func(p *framework.NamedPartitioner) int64 {
		job := frameworktest.Start(t, kcore.App, config(p, 4), loaded.String())
		job.Apply(later.String())
		return job.Supersteps()
	}
	peeling, shells, hash := supersteps(&partitioners.Peeling), supersteps(&partitioners.Shells), supersteps(&partitioners.Hash)
	if 2*peeling > hash || 3*shells > 2*hash {
		t.Errorf("k-core took %d supersteps by peeling, %d by shells and %d by hash", peeling, shells, hash)
	}
}

func TestSeedDecides(t *testing.T) {
	g := synthetic(t, "nearest-neighbor", 500)
	for name, p := range computed {
		if name == "hash" || name == "peeling" || name == "shells" {
			continue
		}
		first := g.place(t, config(p, 4, "seed=0"))
		if !slices.Equal(first, g.place(t, config(p, 4, "seed=0"))) || slices.Equal(first, g.place(t, config(p, 4, "seed=2"))) {
			t.Errorf("%s does not follow its seed", name)
		}
	}
}

func TestLaterVerticesArePlacedAlikeAfterARestart(t *testing.T) {
	loaded, grown := synthetic(t, "road", 100), synthetic(t, "nearest-neighbor", 400)
	for name, p := range computed {
		var placements [2][]int
		for i := range placements {
			job := frameworktest.Start(t, degree.App, config(p, 4), loaded.String())
			if i == 1 {
				job.Restart()
			}
			job.Apply(grown.String())
			placements[i] = grown.homes(job)
		}
		if !slices.Equal(placements[0], placements[1]) || largest(placements[0]) > 125 {
			t.Errorf("%s placed %v\nand after a restart %v", name, placements[0], placements[1])
		}
	}
}

func TestLaterVerticesJoinTheirNeighborWhileThereIsRoom(t *testing.T) {
	g := synthetic(t, "road", 400)
	job := frameworktest.Start(t, degree.App, config(&partitioners.JaBeJa, 4, "rounds=1"), g.String())
	job.Apply(shape(0, 400, func(i uint32) (u, v uint32) { return 0, 400 + i }).String())
	if homes := (graph{n: 800}).homes(job); homes[400] != homes[0] || homes[401] != homes[0] || largest(homes) > 211 {
		t.Errorf("the neighbours of a vertex on block %d went to %v", homes[0], homes[400:])
	}
}

func BenchmarkPartition(b *testing.B) {
	g := synthetic(b, "nearest-neighbor", 50000)
	text := g.String()
	for _, name := range []string{"hash", "edge-cut", "vertex-cut", "dfep", "jabeja"} {
		b.Run(name, func(b *testing.B) {
			var job *frameworktest.Job
			for b.Loop() {
				job = frameworktest.Start(b, degree.App, config(computed[name], 8), text)
			}
			b.ReportMetric(g.cut(g.homes(job)), "cut")
		})
	}
}
