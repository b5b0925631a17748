// Package generate makes synthetic graphs and streams of updates. The same
// arguments always give the same result.
package generate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
)

// maxSize is the most vertices or edges that a graph may have.
const maxSize = math.MaxInt32

// Edge joins two different vertices.
type Edge struct{ U, V uint32 }

type model struct {
	name    string
	density float64 // edges a vertex, if their number is not given
	// room returns the most edges that the model can place among n vertices.
	room func(n int) int
	// grow returns exactly m distinct edges among n vertices.
	grow func(n, m int, random *rand.Rand) []Edge
}

var models = []model{
	{"nearest-neighbor", 7, pairs, nearestNeighbor},
	{"rmat", 16, pairs, rmat},
	{"erdos-renyi", 8, pairs, erdosRenyi},
	{"barabasi-albert", 8, pairs, barabasiAlbert},
	{"road", 1.3, roadRoom, road},
}

// Models returns the names of the models that Graph knows.
func Models() []string {
	var names []string
	for _, m := range models {
		names = append(names, m.name)
	}
	return names
}

// Graph returns exactly the given number of distinct edges, in random order,
// among vertices numbered from 0. Some vertices may have none. If edges is 0
// the graph has the model's usual density.
func Graph(model string, vertices, edges int, seed uint64) ([]Edge, error) {
	index := slices.Index(Models(), model)
	if index < 0 {
		return nil, fmt.Errorf("the model %q is not one of %s", model, strings.Join(Models(), ", "))
	}
	if vertices < 1 || vertices > maxSize {
		return nil, fmt.Errorf("the number of vertices must be between 1 and %d, not %d", maxSize, vertices)
	}
	m := models[index]
	room := min(m.room(vertices), maxSize)
	if edges == 0 {
		edges = min(int(m.density*float64(vertices)), room, (pairs(vertices)+1)/2)
	}
	if edges < 0 || edges > room {
		return nil, fmt.Errorf("%s has room for 0 to %d edges among %d vertices, not %d", model, room, vertices, edges)
	}
	if edges == 0 {
		return nil, nil
	}
	random := newRandom(seed, 1)
	graph := m.grow(vertices, edges, random)
	shuffle(graph, random)
	return graph, nil
}

func newRandom(seed, stream uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, stream)) }

func shuffle[T any](items []T, random *rand.Rand) {
	random.Shuffle(len(items), func(i, j int) { items[i], items[j] = items[j], items[i] })
}

func pairs(n int) int { return int(min(int64(n)*int64(n-1)/2, math.MaxInt)) }

func pick[T any](items []T, random *rand.Rand) T { return items[random.IntN(len(items))] }

// end returns either end of the edge, and then the other.
func (e Edge) end(random *rand.Rand) (uint32, uint32) {
	if random.Uint32()&1 == 0 {
		return e.U, e.V
	}
	return e.V, e.U
}
