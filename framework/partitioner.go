package framework

import (
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/whole"
)

// Partitioner chooses the block of each vertex as it arrives. A vertex never
// moves. Checkpoints save the placement and not the partitioner, and recovery
// places again the vertices that came after them, so once the graph is loaded a
// choice must follow from the options and the Arrival alone, and must not fail.
type Partitioner interface {
	Place(Arrival) (block int, err error)
}

// Arrival is a new vertex. Its slices are for reading during the call.
type Arrival struct {
	ID []byte
	// Neighbor is the block at the other end of the edge that brings the
	// vertex, or -1 if there is no edge or that end is new too.
	Neighbor int
	// Sizes counts the vertices of each block. Its length is the number of blocks.
	Sizes []int
	// Loading is set for a vertex of the loaded graph, and clear for one of an update.
	Loading bool
}

// GraphPartitioner places the loaded graph all at once, for which the
// coordinator must hold all of it for a while. Place serves later vertices.
type GraphPartitioner interface {
	Partitioner
	// Partition returns the block of each vertex.
	Partition(g *Graph, blocks int) ([]int, error)
}

// StreamPartitioner is like [GraphPartitioner] for one that needs only a few passes over the
// edges, which meanwhile wait in a temporary file. With one block only Place is called.
type StreamPartitioner interface {
	Partitioner
	// PartitionStream returns the block of each vertex.
	PartitionStream(g *EdgeStream, blocks int) ([]int, error)
}

// EdgeStream is the loaded graph's edges. Its vertices are 0 to Len()-1, in the order they were read.
type EdgeStream struct {
	vertices int
	pass     func(visit func([]Edge)) error
}

// Len counts the vertices.
func (g *EdgeStream) Len() int { return g.vertices }

// Pass visits all edges as they were read, repeats included, some at a time. A slice is for reading during the call.
func (g *EdgeStream) Pass(visit func([]Edge)) error { return g.pass(visit) }

// NamedPartitioner is a partitioner that a job can choose.
type NamedPartitioner plugin.Sealed[plugin.Partitioner]

func (NamedPartitioner) plugin() {}

// DefinePartitioner names a partitioner. The name and Options are as for [Define].
// build is also called to check options and on every restart, so it should
// leave reading files until they are needed.
func DefinePartitioner[Options any](name, doc string, build func(Options) (Partitioner, error)) NamedPartitioner {
	return NamedPartitioner(seal(name, doc, func(options Options) (plugin.Partitioner, error) {
		p, err := build(options)
		erased := plugin.Partitioner{Place: func(a plugin.Arrival) (int, error) { return p.Place(Arrival(a)) }}
		if atOnce, ok := p.(GraphPartitioner); ok {
			erased.Split = func(g *whole.Graph, blocks int) ([]int, error) { return atOnce.Partition(&Graph{g}, blocks) }
		}
		if inPasses, ok := p.(StreamPartitioner); ok {
			erased.SplitStream = func(vertices int, pass func(func([]Edge)) error, blocks int) ([]int, error) {
				return inPasses.PartitionStream(&EdgeStream{vertices, pass}, blocks)
			}
		}
		return erased, err
	}))
}
