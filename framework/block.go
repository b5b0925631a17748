package framework

import (
	"iter"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// Vertex is an int32 index of a vertex or ghost within one block, or of a vertex
// in a [Graph]. A block reuses it in an epoch after the vertex has gone.
type Vertex = store.Vertex

// Key is a uint32 that names a vertex on every block. It is reused in an epoch
// after the vertex has gone, and depends on the job's blocks and batches, so a
// result must not depend on the order of keys. Wherever a result, a change or
// an answer holds a Key, users see the vertex's id.
type Key = store.Key

// NoKey is the key of no vertex. Users see it as null.
const NoKey = store.NoKey

// Set is a []Key that users see in the order of its ids.
type Set = store.Set

// Edge is a pair of vertices U and V. In [Changes] the block owns U, and V may be a ghost.
type Edge = store.Edge

// Changes is the net effect of an epoch on one block, whose graph is already the
// new one. Both blocks of a cut edge list it. Removed vertices, and ghosts that
// lost their last edge, keep their state until the epoch ends.
type Changes struct {
	AddedVertices, RemovedVertices []Vertex
	AddedEdges, RemovedEdges       []Edge
	// Arcs lists once each arc that was added, removed or given another value. An
	// undirected edge is two arcs. It is empty unless the app has [Arcs] or [Weights].
	Arcs []ArcChange
	// Attributes lists once each attribute that changed, of each vertex that the block owns. Removing a vertex clears them.
	Attributes []AttributeChange
}

// Block is one part of the graph. Slices that it returns are for reading, until the epoch ends.
type Block struct {
	graph    *store.Graph
	scope    *plugin.Scope
	attached bool
}

// Index is this block's number.
func (b *Block) Index() int { return b.graph.Block }

// Blocks is the number of blocks in the job.
func (b *Block) Blocks() int { return b.graph.Blocks }

// Len is more than every Vertex, and so the size for a scratch slice.
func (b *Block) Len() int { return b.graph.Len() }

// Arcs is the summed length of all neighbour lists, ghosts' included.
func (b *Block) Arcs() int64 { return b.graph.Arcs() }

// Vertices yields the vertices that the block owns.
func (b *Block) Vertices() iter.Seq[Vertex] {
	return func(yield func(Vertex) bool) {
		for v := range Vertex(b.graph.Len()) {
			if b.graph.Alive(v) && !yield(v) {
				return
			}
		}
	}
}

// Touched yields the block's own vertices that this epoch added, or whose edges,
// values or attributes it changed; for an app that has [Arcs] or [Weights], also those whose
// arcs it changed. When the app is fresh, that is all of them.
func (b *Block) Touched() iter.Seq[Vertex] {
	return func(yield func(Vertex) bool) {
		if b.scope.Fresh {
			for v := range Vertex(b.graph.Len()) {
				if b.graph.Alive(v) && !yield(v) {
					return
				}
			}
			return
		}
		lists := [2][]Vertex{b.graph.Changes.Touched}
		if b.watchesArcs() {
			lists[1] = b.graph.Changes.Reoriented
		}
		for _, list := range lists {
			for _, v := range list {
				if !yield(v) {
					return
				}
			}
		}
	}
}

// Changes returns what this epoch changed. It is empty when the app is fresh.
func (b *Block) Changes() Changes {
	c := &b.graph.Changes
	changes := Changes{c.AddedVertices, c.RemovedVertices, c.AddedEdges, c.RemovedEdges, nil, c.Attributes}
	if b.watchesArcs() {
		changes.Arcs = c.Arcs
	}
	return changes
}

// Neighbors returns the neighbours of v in no order. Those of a ghost are the ones that this block owns.
func (b *Block) Neighbors(v Vertex) []Vertex { return b.graph.Neighbors(v) }

// Prefetch is a hint that the Neighbors of a few dozen vertices are about to be
// read. On a graph larger than the cache it can halve the time of a traversal.
func (b *Block) Prefetch(vertices []Vertex) { b.graph.Prefetch(vertices) }

// Degree is len(Neighbors(v)).
func (b *Block) Degree(v Vertex) int { return b.graph.Degree(v) }

// HasEdge reports whether v is among u's Neighbors.
func (b *Block) HasEdge(u, v Vertex) bool { return b.graph.HasEdge(u, v) }

// Owns reports whether v is this block's own, which a ghost is not.
func (b *Block) Owns(v Vertex) bool { return b.graph.Owns(v) }

// Removed reports whether v is the block's own and this epoch removed it.
func (b *Block) Removed(v Vertex) bool { return b.graph.Owns(v) && !b.graph.Alive(v) }

// Primary reports whether this block speaks for the edge between u and v. For
// every edge exactly one block does, which is the way to count it once.
func (b *Block) Primary(u, v Vertex) bool { return b.graph.Primary(u, v) }

// Key returns the name of v on every block.
func (b *Block) Key(v Vertex) Key { return b.graph.Key(v) }

// Find returns the vertex or ghost that has a key, if this block has it.
func (b *Block) Find(k Key) (Vertex, bool) { return b.graph.Find(k) }

// Home returns the block that owns any vertex of the graph.
func (b *Block) Home(k Key) int { return b.graph.Keyspace.Home(k) }

// ID returns the id of one of the block's own vertices.
func (b *Block) ID(v Vertex) string { return b.graph.ID(v) }

// HasID is ID(v) == id, without making the string.
func (b *Block) HasID(v Vertex, id string) bool {
	var room [32]byte
	return string(b.graph.AppendID(room[:0], v)) == id
}

// Value returns the value of one of the block's own vertices, or "".
func (b *Block) Value(v Vertex) string { return b.graph.Value(v) }

// EdgeValue returns the value of the edge to Neighbors(v)[i], or "". Where the
// two arcs of a directed edge both have a value, it is the lesser text.
func (b *Block) EdgeValue(v Vertex, i int) string { return b.graph.EdgeValue(v, i) }

// CompareIDs is the order of ids in results: ids of digits alone come first, as
// numbers do, and the rest go by their bytes.
func CompareIDs(a, b string) int { return directory.Compare(a, b) }
