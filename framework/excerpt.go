package framework

// Excerpt is what one block tells a [Gathered] graph in an epoch, by mail or in a report.
// [Block.Excerpt] has all that there is to tell. An app that wants only some arcs, or
// weights, builds its own. The zero value is empty.
type Excerpt struct {
	added, removed []Key
	edits          []arcEdit

	// The arcs of each listed vertex follow those of the last.
	listed    []Key
	degrees   []int32
	neighbors []Key
	weights   []float32 // empty if the graph has none
}

type arcEdit struct {
	from, to Key
	weight   float32
}

// Excerpt returns the block's own vertices and their edges when the app is fresh, and the epoch's changes to them otherwise.
func (b *Block) Excerpt() Excerpt {
	e := b.VertexExcerpt()
	if b.scope.Fresh {
		e.neighbors = make([]Key, 0, b.Arcs()/min(2, int64(b.Blocks())))
		for v := range b.Vertices() {
			e.List(b, v, b.Neighbors(v), nil)
		}
	}
	for _, edge := range b.Changes().AddedEdges {
		e.SetEdge(b, edge, 1)
	}
	for _, edge := range b.Changes().RemovedEdges {
		e.SetEdge(b, edge, 0)
	}
	return e
}

// VertexExcerpt is [Block.Excerpt] without the edges.
func (b *Block) VertexExcerpt() (e Excerpt) {
	if b.scope.Fresh {
		for v := range b.Vertices() {
			e.added = append(e.added, b.Key(v))
		}
	}
	for _, v := range b.Changes().AddedVertices {
		e.added = append(e.added, b.Key(v))
	}
	for _, v := range b.Changes().RemovedVertices {
		e.removed = append(e.removed, b.Key(v))
	}
	return e
}

// List gives a vertex its first arcs, with their weights if the graph has them. These do not count as changes.
func (e *Excerpt) List(b *Block, from Vertex, to []Vertex, weights []float32) {
	if len(to) == 0 {
		return
	}
	e.listed, e.degrees, e.weights = append(e.listed, b.Key(from)), append(e.degrees, int32(len(to))), append(e.weights, weights...)
	for _, v := range to {
		e.neighbors = append(e.neighbors, b.Key(v))
	}
}

// SetArc gives an arc a weight, or with zero removes it. It does nothing unless the block owns from.
func (e *Excerpt) SetArc(b *Block, from, to Vertex, weight float32) {
	if b.Owns(from) {
		e.edits = append(e.edits, arcEdit{b.Key(from), b.Key(to), weight})
	}
}

// SetEdge is SetArc both ways.
func (e *Excerpt) SetEdge(b *Block, edge Edge, weight float32) {
	e.SetArc(b, edge.U, edge.V, weight)
	e.SetArc(b, edge.V, edge.U, weight)
}
