package forest

import (
	"slices"

	"github.com/bladyg/bladyg/framework"
)

// build makes the first forest from the blocks' samples, with all its trees open
// and in one family. It searches breadth first, because in a shallow tree a cut
// has few vertices below it.
func build(b *barrier) forest {
	f := forest{nodes: framework.NewKeyTable[node](b.Totals().Blocks)}
	var excerpts []framework.Excerpt
	for _, r := range b.Reports() {
		excerpts = append(excerpts, r.sample)
		for _, v := range slices.Backward(r.addedVertices) { // high keys first, so that the table seldom grows
			f.nodes.Put(v.Key, newNode(v))
		}
	}
	sample := framework.NewGathered(b.Totals().Blocks, false)
	sample.Apply(excerpts)
	sample.AddReverseArcs()
	var queue []framework.Vertex
	for v := range sample.Vertices() {
		if f.nodes.At(sample.Key(v)).tree == noTree {
			queue = f.grow(append(queue[:0], v), sample)
		}
	}
	return f
}

// grow makes a tree of all that the sample connects to the one vertex in the
// queue, which it returns for reuse.
func (f *forest) grow(queue []framework.Vertex, sample *framework.Gathered) []framework.Vertex {
	root := sample.Key(queue[0])
	index := f.newTree(root)
	f.nodes.At(root).tree = index
	for i := 0; i < len(queue); i++ {
		neighbors, _ := sample.Edges(queue[i])
		for _, v := range neighbors {
			if child := sample.Key(v); f.nodes.At(child).tree == noTree {
				f.nodes.At(child).tree, queue = index, append(queue, v)
				f.attach(child, sample.Key(queue[i]))
			}
		}
	}
	f.trees[index].size = int32(len(queue))
	f.touch(index)
	f.open(index, 0)
	return queue
}
