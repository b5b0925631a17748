package framework

import (
	"cmp"
	"iter"
	"slices"
)

// Gathered is a copy of the graph in one place, for an algorithm that must see all of it. One block, or
// the master, keeps it up to date from each block's [Excerpt]. Its vertices have dense numbers of
// their own, in the order that the excerpts name them. It is plain data, which [Keep] can save.
type Gathered struct {
	// Changing these fields changes the saved state of the apps that keep one.
	weighted bool
	vertices KeyTable[Vertex]
	keys     []Key // NoKey for a free vertex
	free     []Vertex

	neighbors [][]Vertex
	weights   [][]float32 // empty unless weighted
}

// GatheredChanges is what some excerpts did to a [Gathered] graph.
type GatheredChanges struct {
	Added, Removed []Vertex
	Listed         []Vertex // those that got arcs from [Excerpt.List]
	Edges          []EdgeChange
}

// EdgeChange gives an edge's weight before and after. That of an edge that is not there is zero.
type EdgeChange struct {
	U, V     Vertex
	Old, New float32
}

// NewGathered returns an empty graph for a job with that many blocks.
func NewGathered(blocks int, weighted bool) *Gathered {
	return &Gathered{weighted: weighted, vertices: NewKeyTable[Vertex](blocks)}
}

// Len is more than every vertex.
func (g *Gathered) Len() int { return len(g.keys) }

// Vertices yields them in order.
func (g *Gathered) Vertices() iter.Seq[Vertex] {
	return func(yield func(Vertex) bool) {
		for v, k := range g.keys {
			if k != NoKey && !yield(Vertex(v)) {
				return
			}
		}
	}
}

// Edges returns a vertex's neighbours and, if the graph has them, the weights. They are for reading.
func (g *Gathered) Edges(v Vertex) ([]Vertex, []float32) {
	if g.weighted {
		return g.neighbors[v], g.weights[v]
	}
	return g.neighbors[v], nil
}

// Key returns the name of v on every block.
func (g *Gathered) Key(v Vertex) Key { return g.keys[v] }

// Apply takes in the excerpts of one epoch.
func (g *Gathered) Apply(excerpts []Excerpt) (changes GatheredChanges) {
	g.reserve(excerpts)
	for _, e := range excerpts {
		for _, k := range e.added {
			changes.Added = append(changes.Added, g.add(k))
		}
	}
	var edits []edit
	for _, e := range excerpts {
		changes.Listed = g.load(e, changes.Listed)
		for _, arc := range e.edits {
			edits = append(edits, edit{from: g.vertex(arc.from), to: g.vertex(arc.to), weight: arc.weight})
		}
	}
	slices.SortFunc(edits, func(a, b edit) int { return cmp.Or(cmp.Compare(a.from, b.from), cmp.Compare(a.to, b.to)) })
	edits = slices.Compact(edits) // the two arcs of a directed edge make the same edit
	for start, end := 0, 0; start < len(edits); start = end {
		for end < len(edits) && edits[end].from == edits[start].from {
			end++
		}
		g.editList(edits[start].from, edits[start:end])
	}
	for _, e := range edits {
		if e.from < e.to && e.old != e.weight {
			changes.Edges = append(changes.Edges, EdgeChange{U: e.from, V: e.to, Old: e.old, New: e.weight})
		}
	}
	for _, e := range excerpts {
		for _, k := range e.removed {
			changes.Removed = append(changes.Removed, g.remove(k))
		}
	}
	return changes
}

func (g *Gathered) reserve(excerpts []Excerpt) {
	added := 0
	for _, e := range excerpts {
		added += len(e.added)
	}
	g.keys, g.neighbors = slices.Grow(g.keys, added), slices.Grow(g.neighbors, added)
}

// Find returns the vertex that has a key, if there is one.
func (g *Gathered) Find(k Key) (Vertex, bool) {
	v := g.vertices.get(k)
	return v, int(v) < len(g.keys) && g.keys[v] == k
}

// vertex is Find, but adds a vertex that is missing.
func (g *Gathered) vertex(k Key) Vertex {
	if v, found := g.Find(k); found {
		return v
	}
	return g.add(k)
}

func (g *Gathered) add(k Key) Vertex {
	v := Vertex(len(g.keys))
	if last := len(g.free) - 1; last >= 0 {
		v, g.free = g.free[last], g.free[:last]
	} else {
		g.keys, g.neighbors = append(g.keys, k), append(g.neighbors, nil)
		if g.weighted {
			g.weights = append(g.weights, nil)
		}
	}
	g.keys[v] = k
	g.vertices.Put(k, v)
	return v
}

func (g *Gathered) remove(k Key) Vertex {
	v := g.vertex(k)
	g.keys[v], g.free = NoKey, append(g.free, v)
	g.setList(v, nil, nil)
	return v
}

func (g *Gathered) setList(v Vertex, neighbors []Vertex, weights []float32) {
	g.neighbors[v] = neighbors
	if g.weighted {
		g.weights[v] = weights
	}
}

// load takes in whole lists, and appends their vertices. They share an array, which each leaves when it grows.
func (g *Gathered) load(e Excerpt, listed []Vertex) []Vertex {
	keys, neighbors, weights := e.neighbors, make([]Vertex, len(e.neighbors)), slices.Clone(e.weights)
	for i, degree := range e.degrees {
		v, weighed := g.vertex(e.listed[i]), min(int(degree), len(weights))
		for j, k := range keys[:degree] {
			neighbors[j] = g.vertex(k)
		}
		g.setList(v, neighbors[:degree:degree], weights[:weighed:weighed])
		listed, keys, neighbors, weights = append(listed, v), keys[degree:], neighbors[degree:], weights[weighed:]
	}
	return listed
}

// AddReverseArcs is for a graph without weights whose excerpts listed edges at one end. It lists them at the other too.
func (g *Gathered) AddReverseArcs() {
	ends := make([]int, g.Len()+1) // of each new list so far
	for v, neighbors := range g.neighbors {
		ends[v+1] += len(neighbors)
		for _, u := range neighbors {
			ends[u+1]++
		}
	}
	for v := range g.neighbors {
		ends[v+1] += ends[v]
	}
	arcs := make([]Vertex, ends[g.Len()])
	for v, neighbors := range g.neighbors {
		ends[v] += copy(arcs[ends[v]:], neighbors)
		for _, u := range neighbors {
			arcs[ends[u]] = Vertex(v)
			ends[u]++
		}
	}
	start := 0
	for v, end := range ends[:g.Len()] {
		g.neighbors[v], start = arcs[start:end:end], end
	}
}

type edit struct {
	from, to    Vertex
	old, weight float32
}

// editList makes sorted edits to a vertex's list in one pass, and fills in their old weights.
func (g *Gathered) editList(v Vertex, edits []edit) {
	neighbors, weights := g.Edges(v)
	first, last := edits[0].to, edits[len(edits)-1].to
	for i := len(neighbors) - 1; i >= 0; i-- {
		if uint32(neighbors[i]-first) > uint32(last-first) {
			continue
		}
		at, found := slices.BinarySearchFunc(edits, neighbors[i], func(e edit, to Vertex) int { return cmp.Compare(e.to, to) })
		if !found {
			continue
		}
		edits[at].old, neighbors = 1, without(neighbors, i)
		if g.weighted {
			edits[at].old = weights[i]
			weights = without(weights, i)
		}
	}
	for _, e := range edits {
		if e.weight == 0 {
			continue
		}
		neighbors = append(neighbors, e.to)
		if g.weighted {
			weights = append(weights, e.weight)
		}
	}
	g.setList(v, neighbors, weights)
}

// without puts the last item in place of the i-th.
func without[T any](list []T, i int) []T {
	last := len(list) - 1
	list[i] = list[last]
	return list[:last]
}
