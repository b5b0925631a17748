package embedded_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/bladyg/bladyg/apps/kcore"
	"github.com/bladyg/bladyg/coordinator"
	"github.com/bladyg/bladyg/embedded"
)

const benchVertices, benchEdges = 500_000, 2_000_000

var benchConfig = embedded.Config{Apps: []embedded.App{{App: kcore.App}}}

// benchGraph returns a random graph as a service would hold it: as pairs of ids.
func benchGraph() (ends []string) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 2 * benchEdges {
		ends = append(ends, strconv.Itoa(random.IntN(benchVertices)))
	}
	return ends
}

func load(b *testing.B, ends []string) *embedded.Graph {
	g, err := embedded.Load(b.Context(), benchConfig, func(yield func(embedded.Update) bool) {
		for i := 0; i < len(ends); i += 2 {
			if !yield(embedded.AddEdge(ends[i], ends[i+1])) {
				return
			}
		}
	})
	if err != nil {
		b.Fatal(err)
	}
	return g
}

func BenchmarkLoad(b *testing.B) {
	ends := benchGraph()
	var text []byte
	for i := 0; i < len(ends); i += 2 {
		text = fmt.Appendln(text, ends[i], ends[i+1])
	}
	path := filepath.Join(b.TempDir(), "graph.txt")
	if err := os.WriteFile(path, text, 0o600); err != nil {
		b.Fatal(err)
	}
	b.Run("from memory", func(b *testing.B) {
		for b.Loop() {
			load(b, ends).Close()
		}
	})
	b.Run("from a file", func(b *testing.B) {
		for b.Loop() {
			g, err := coordinator.Open(b.Context(), coordinator.With("graph", path))
			if err != nil {
				b.Fatal(err)
			}
			g.Close()
		}
	})
}

// BenchmarkRead reads random vertices on each of -cpu goroutines.
func BenchmarkRead(b *testing.B) {
	ends := benchGraph()
	g := load(b, ends)
	read := func(b *testing.B, get func(id string) (int, error)) {
		b.RunParallel(func(pb *testing.PB) {
			for i := rand.IntN(len(ends)); pb.Next(); i = (i + 1) % len(ends) {
				if _, err := get(ends[i]); err != nil {
					b.Error(err)
				}
			}
		})
	}
	b.Run("one snapshot", func(b *testing.B) {
		cores, _ := embedded.Cores.In(g.Snapshot())
		read(b, cores.Get)
	})
	b.Run("the latest each time", func(b *testing.B) {
		read(b, func(id string) (int, error) { return embedded.Cores.Of(g.Snapshot(), id) })
	})
}

// BenchmarkApply is an epoch of one update, with its snapshot and its changes.
func BenchmarkApply(b *testing.B) {
	ends := benchGraph()
	g := load(b, ends)
	for i := 0; b.Loop(); i++ {
		u := embedded.RemoveEdge(ends[i&^1%len(ends)], ends[(i|1)%len(ends)])
		if i%2 == 1 {
			u = embedded.AddEdge(ends[i&^1%len(ends)], ends[i%len(ends)])
		}
		if _, err := g.Apply(b.Context(), u); err != nil {
			b.Fatal(err)
		}
	}
}
