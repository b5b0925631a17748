package doubt

import (
	"encoding/binary"
	"github.com/cespare/xxhash/v2"
	"maps"
	"math"
	"strconv"

	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// edgeSample remembers something of a bounded number of edges. They are chosen by
// a hash of their ends, so an edge is in the sample whenever it occurs or never.
type edgeSample[T any] struct {
	edges   map[uint64]T
	leading uint // the keys in the sample start with this many zeros
}

const maxSampled = 1 << 13

// keyOf hashes an edge's ends, in either order unless the job keeps arcs apart. It is the same in every process.
func keyOf(s *record.Sink, b *update.Batch, r *update.Record) (key uint64, reversed, isLoop bool) {
	u, v := hashID(b.Text, r.Source), hashID(b.Text, r.Target)
	if s.Options.Directed || s.Options.Bipartite {
		return 3*u + v, u > v, u == v && !s.Options.Bipartite
	}
	return u + v, u > v, u == v
}

func (s *edgeSample[T]) has(key uint64) bool { return key>>(63-s.leading)>>1 == 0 }

func (s *edgeSample[T]) set(key uint64, value T) {
	if s.edges == nil {
		s.edges = map[uint64]T{}
	}
	s.edges[key] = value
	for len(s.edges) > maxSampled {
		s.leading++
		maps.DeleteFunc(s.edges, func(key uint64, _ T) bool { return !s.has(key) })
	}
}

// hashID is the same in every process, so that shards' samples can be compared.
func hashID(text []byte, id update.Span) uint64 {
	n := id.End - id.Start
	if n > 8 {
		return xxhash.Sum64(text[id.Start:id.End])
	}
	word := binary.LittleEndian.Uint64(text[id.Start:id.Start+8]) << (64 - 8*n) // a batch has spare capacity
	word = (word ^ word>>32 + uint64(n)) * 0x9e3779b97f4a7c15
	return (word ^ word>>29) * 0xbf58476d1ce4e5b9
}

// hashValue is the same for 1 and 1.0.
func hashValue(value []byte) uint64 {
	if len(value) == 0 {
		return 0
	}
	if n, err := strconv.ParseFloat(string(value), 64); err == nil {
		return math.Float64bits(n)
	}
	return xxhash.Sum64(value)
}
