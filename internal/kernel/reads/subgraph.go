package reads

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/top"
)

// These read a part of the graph that is small enough to draw, whatever the job's apps.

type withDegree struct {
	key    store.Key
	degree int
}

// readHubs returns the n vertices of a block that have the most neighbours.
var readHubs = remote.Define(remote.Procedure[int, []withDegree]{
	Name: "hubs",
	Run: func(e *host.Execution, n *int, hubs *[]withDegree) error {
		g := e.Graph
		own := func(yield func(store.Vertex) bool) {
			for v := range store.Vertex(g.Len()) {
				if g.Alive(v) && !yield(v) {
					return
				}
			}
		}
		var x, y []byte
		*hubs = nil
		for _, v := range top.Least(own, *n, func(u, v store.Vertex) int {
			if order := cmp.Compare(g.Degree(v), g.Degree(u)); order != 0 {
				return order
			}
			x, y = g.AppendID(x[:0], u), g.AppendID(y[:0], v)
			return directory.Compare(x, y)
		}) {
			*hubs = append(*hubs, withDegree{g.Key(v), g.Degree(v)})
		}
		return nil
	},
})

// Hubs returns the n vertices with the most neighbours. Ties go by id.
func (rd *Reader) Hubs(ctx context.Context, n int) ([]store.Key, error) {
	outcomes, err := remote.NewCall(rd.cluster, readHubs).ToAll(n).RunOrFail(ctx)
	var all []withDegree
	for _, o := range outcomes {
		all = append(all, o.Result...)
	}
	return rd.greatest(all, n), err
}

func (rd *Reader) greatest(all []withDegree, n int) (keys []store.Key) {
	byID := directory.Comparer(rd.names)
	for _, best := range top.Least(slices.Values(all), n, func(a, b withDegree) int {
		if a.degree != b.degree {
			return cmp.Compare(b.degree, a.degree)
		}
		return byID(a.key, b.key)
	}) {
		keys = append(keys, best.key)
	}
	return keys
}

// neighborSample bounds the work for a vertex with very many neighbours.
const neighborSample = 1000

// readNeighbors returns, in one list, some neighbours of each of the given vertices that a block owns.
var readNeighbors = remote.Define(remote.Procedure[[]store.Key, []store.Key]{
	Name: "neighbors",
	Run: func(e *host.Execution, keys, neighbors *[]store.Key) error {
		g := e.Graph
		*neighbors = nil
		for _, k := range *keys {
			if v, found := g.Find(k); found && g.Owns(v) {
				for _, w := range g.Neighbors(v)[:min(g.Degree(v), neighborSample)] {
					*neighbors = append(*neighbors, g.Key(w))
				}
			}
		}
		return nil
	},
})

// Border returns at most n neighbours of some vertices that are not among them, those with the most edges to them first.
func (rd *Reader) Border(ctx context.Context, vertices []store.Key, n int) ([]store.Key, error) {
	outcomes, err := remote.NewCall(rd.cluster, readNeighbors).ToAll(vertices).RunOrFail(ctx)
	edges := map[store.Key]withDegree{}
	for _, o := range outcomes {
		for _, k := range o.Result {
			edges[k] = withDegree{k, edges[k].degree + 1}
		}
	}
	for _, k := range vertices {
		delete(edges, k)
	}
	return rd.greatest(slices.Collect(maps.Values(edges)), n), err
}

// Subgraph is the edges among some vertices, which it names by their indexes.
type Subgraph struct {
	Degrees []int // in the whole graph
	// Attributes has the text of each of the job's attributes for the first vertex, then for the second, and so on.
	Attributes []string
	// Edges are in order. They are the arcs of a directed graph, and otherwise have the lower index first.
	Edges [][2]int
}

// readAmong returns the part of a subgraph that starts at a block's own vertices.
var readAmong = remote.Define(remote.Procedure[[]store.Key, Subgraph]{
	Name: "among",
	Run: func(e *host.Execution, keys *[]store.Key, part *Subgraph) error {
		g := e.Graph
		*part = Subgraph{Degrees: make([]int, len(*keys)), Attributes: make([]string, len(*keys)*len(g.Attributes))}
		indexes := map[store.Vertex]int{}
		for i, k := range *keys {
			if v, found := g.Find(k); found {
				indexes[v] = i
			}
		}
		for u, i := range indexes {
			if !g.Owns(u) {
				continue
			}
			part.Degrees[i] = g.Degree(u)
			for a := range g.Attributes {
				part.Attributes[i*len(g.Attributes)+a] = g.Attribute(u, a)
			}
			for _, v := range targetsAmong(g, u, indexes) {
				if j := indexes[v]; i < j || g.Directed {
					part.Edges = append(part.Edges, [2]int{i, j})
				}
			}
		}
		return nil
	},
})

// lookupCost is about how many neighbours can be read in the time that it takes to look one up.
const lookupCost = 8

func targetsAmong(g *store.Graph, u store.Vertex, among map[store.Vertex]int) (targets []store.Vertex) {
	if g.Degree(u) > lookupCost*len(among) {
		for v := range among {
			if g.ArcPosition(u, v) >= 0 {
				targets = append(targets, v)
			}
		}
		return targets
	}
	for i, v := range g.Neighbors(u) {
		if _, listed := among[v]; listed && g.Leaves(u, i) {
			targets = append(targets, v)
		}
	}
	return targets
}

// Subgraph returns the edges among some distinct vertices.
func (rd *Reader) Subgraph(ctx context.Context, vertices []store.Key) (Subgraph, error) {
	outcomes, err := remote.NewCall(rd.cluster, readAmong).ToAll(vertices).RunOrFail(ctx)
	whole := Subgraph{Degrees: make([]int, len(vertices)), Edges: [][2]int{}}
	for _, o := range outcomes {
		for i, degree := range o.Result.Degrees {
			whole.Degrees[i] += degree
		}
		if whole.Attributes == nil {
			whole.Attributes = make([]string, len(o.Result.Attributes))
		}
		for i, text := range o.Result.Attributes {
			whole.Attributes[i] += text // only the vertex's own block has any
		}
		whole.Edges = append(whole.Edges, o.Result.Edges...)
	}
	slices.SortFunc(whole.Edges, func(a, b [2]int) int { return slices.Compare(a[:], b[:]) })
	return whole, err
}
