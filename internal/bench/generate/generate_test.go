package generate

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/bladyg/bladyg/internal/kernel/update"
)

type adjacency map[uint32]map[uint32]bool

func (g adjacency) add(u, v uint32) {
	for _, e := range []Edge{{u, v}, {v, u}} {
		if g[e.U] == nil {
			g[e.U] = map[uint32]bool{}
		}
		g[e.U][e.V] = true
	}
}

func (g adjacency) closesTriangle(u, v uint32) bool {
	for w := range g[u] {
		if g[v][w] {
			return true
		}
	}
	return false
}

func mustGraph(t rapid.TB, model string, n, m int, seed uint64) ([]Edge, adjacency) {
	edges, err := Graph(model, n, m, seed)
	if err != nil {
		t.Fatal(err)
	}
	g := adjacency{}
	for _, e := range edges {
		if e.U == e.V || int(max(e.U, e.V)) >= n || g[e.U][e.V] {
			t.Fatalf("%v is a loop, a repeat or out of range", e)
		}
		g.add(e.U, e.V)
	}
	return edges, g
}

func TestGraphsAreSimpleExactAndRepeatable(t *testing.T) {
	for _, model := range models {
		t.Run(model.name, rapid.MakeCheck(func(t *rapid.T) {
			n := rapid.IntRange(1, 60).Draw(t, "vertices")
			m := rapid.IntRange(0, model.room(n)).Draw(t, "edges")
			seed := rapid.Uint64().Draw(t, "seed")
			edges, _ := mustGraph(t, model.name, n, m, seed)
			if m > 0 && len(edges) != m {
				t.Fatalf("got %d edges", len(edges))
			}
			if again, _ := Graph(model.name, n, m, seed); !slices.Equal(edges, again) {
				t.Fatal("the same seed gave another graph")
			}
		}))
	}
}

func TestLargeGraphsAreSimple(t *testing.T) {
	for _, model := range []string{"nearest-neighbor", "rmat"} {
		if edges, _ := mustGraph(t, model, 20_000, 150_000, 1); len(edges) != 150_000 {
			t.Errorf("%s: got %d edges", model, len(edges))
		}
	}
}

func TestRoadRoomCountsTheLattice(t *testing.T) {
	for n := 1; n < 200; n++ {
		if streets, diagonals := roadEdges(n); roadRoom(n) != len(streets)+len(diagonals) {
			t.Errorf("roadRoom(%d) = %d, want %d", n, roadRoom(n), len(streets)+len(diagonals))
		}
	}
}

func TestModelsHaveTheirCharacter(t *testing.T) {
	const n = 5000
	for model, holds := range map[string]func(vertices, maxDegree int, inTriangles float64) bool{
		"nearest-neighbor": func(v, d int, share float64) bool { return v == n && d > 100 && share > 0.8 },
		"rmat":             func(_, d int, _ float64) bool { return d > 1000 },
		"erdos-renyi":      func(_, d int, share float64) bool { return d < 45 && share < 0.1 },
		"barabasi-albert":  func(v, d int, share float64) bool { return v == n && d > 200 && share < 0.5 },
		"road":             func(v, d int, share float64) bool { return v == n && d <= 6 && share < 0.1 },
	} {
		edges, g := mustGraph(t, model, n, 0, 1)
		maxDegree, closed := 0, 0
		for _, e := range edges {
			maxDegree = max(maxDegree, len(g[e.U]), len(g[e.V]))
			if g.closesTriangle(e.U, e.V) {
				closed++
			}
		}
		if share := float64(closed) / float64(len(edges)); !holds(len(g), maxDegree, share) {
			t.Errorf("%s: %d vertices, degrees up to %d, %.2f of edges in triangles", model, len(g), maxDegree, share)
		}
		if other, _ := Graph(model, n, 0, 2); slices.Equal(edges, other) {
			t.Errorf("%s ignores its seed", model)
		}
	}
}

func TestImpossibleSizesAreRefused(t *testing.T) {
	for _, c := range []struct {
		model           string
		vertices, edges int
	}{{"rmat", 4, 7}, {"rmat", 0, 0}, {"rmat", 5, -1}, {"road", 100, 300}, {"lattice", 5, 5}} {
		if _, err := Graph(c.model, c.vertices, c.edges, 1); err == nil {
			t.Errorf("%+v was accepted", c)
		}
	}
}

func TestEveryUpdateHasAnEffect(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 30).Draw(t, "vertices")
		edges, g := mustGraph(t, rapid.SampledFrom(Models()).Draw(t, "model"), n, 0, 1)
		share := rapid.SampledFrom([]float64{0, 0.1, 0.5, 1})
		stream := NewStream(edges, n, Mix{share.Draw(t, "removals"), share.Draw(t, "of vertices")}, rapid.Uint64().Draw(t, "seed"))
		for range 500 {
			op, u, v := stream.Next()
			var effect bool
			switch op {
			case update.AddEdge:
				effect = u != v && !g[u][v]
				g.add(u, v)
			case update.RemoveEdge:
				effect = g[u][v]
				delete(g[u], v)
				delete(g[v], u)
			case update.AddVertex:
				effect = g[u] == nil && int(u) >= n
				g[u] = map[uint32]bool{}
			case update.RemoveVertex:
				effect = g[u] != nil
				for w := range g[u] {
					delete(g[w], u)
				}
				delete(g, u)
			}
			if !effect {
				t.Fatalf("update %d of %d and %d has no effect", op, u, v)
			}
		}
	})
}

func TestStreamFollowsItsMix(t *testing.T) {
	edges, g := mustGraph(t, "erdos-renyi", 5000, 0, 1)
	stream := NewStream(edges, 5000, Mix{Removals: 0.3}, 1)
	removals, closing := 0, 0
	for range 2000 {
		if op, u, v := stream.Next(); op == update.RemoveEdge {
			removals++
		} else if g.closesTriangle(u, v) {
			closing++
		}
	}
	if removals < 500 || removals > 700 || closing < 1100 {
		t.Errorf("of 2000 updates, %d were removals and %d closed a triangle", removals, closing)
	}
}

func BenchmarkGraph(b *testing.B) {
	for _, model := range Models() {
		b.Run(model, func(b *testing.B) {
			b.ReportAllocs()
			var edges []Edge
			for b.Loop() {
				edges, _ = Graph(model, 500_000, 0, 1)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(edges)), "ns/edge")
		})
	}
}
