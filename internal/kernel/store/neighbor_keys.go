package store

import (
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/parallel"
)

// keysSpan is how many vertices' neighbours a thread lists at a time.
const keysSpan = 256

// NeighborKeys lists the key of each vertex with that of each of its neighbours, in pairs.
func NeighborKeys(g *Graph, vertices []Vertex) []Key {
	var starts []int // of each span's keys
	size := 0
	for i, v := range vertices {
		if i%keysSpan == 0 {
			starts = append(starts, size)
		}
		size += 2 * g.Degree(v)
	}
	keys := make([]Key, size)
	parallel.Ranges(len(vertices), keysSpan, func(_, start, end int) {
		rest := keys[starts[start/keysSpan]:]
		for group := range slices.Chunk(vertices[start:end], 64) {
			g.Prefetch(group)
			for _, v := range group {
				rest = rest[g.CopyArcKeys(rest, v):]
			}
		}
	})
	return keys
}
