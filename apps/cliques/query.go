package cliques

import (
	"cmp"
	"iter"
	"slices"

	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/algo/cursor"
	"github.com/bladyg/bladyg/internal/algo/scratch"
)

func queries() []framework.Query[*worker] {
	return []framework.Query[*worker]{
		framework.Ask("The maximal cliques of one vertex, largest first, in pages.", (*worker).cliquesOf, joinPages),
		framework.Ask("The largest maximal cliques.", (*worker).largest, joinLargest),
		framework.Ask("How many maximal cliques there are, in all and of each size.", (*worker).countBySize, joinCounts),
	}
}

// named is a clique as its ids, in order.
type named = []string

// compareNamed is the order of answers: the larger clique first, and then by ids.
func compareNamed(a, b named) int {
	if order := cmp.Compare(len(b), len(a)); order != 0 {
		return order
	}
	return slices.CompareFunc(a, b, framework.CompareIDs)
}

// firstAfter returns, as ids, the first n of some cliques that follow a cursor, which is nil for the start.
func (w *worker) firstAfter(cliques iter.Seq[[]vertex], after named, n int) []named {
	following := func(yield func(named) bool) {
		sizes := map[int]int{} // how many of each size have been yielded
		least, kept := 0, 0    // no clique smaller than least can be among the first n, and kept are not smaller
		for clique := range cliques {
			if len(clique) < least || after != nil && len(clique) > len(after) {
				continue
			}
			ids := w.name(clique)
			if after != nil && compareNamed(ids, after) <= 0 {
				continue
			}
			if !yield(ids) {
				return
			}
			sizes[len(ids)]++
			kept++
			for kept-sizes[least] >= n {
				kept -= sizes[least]
				least++
			}
		}
	}
	return framework.Least(following, n, compareNamed)
}

func (w *worker) name(clique []vertex) named {
	ids := make(named, len(clique))
	for i, v := range clique {
		ids[i] = w.ids.Slice()[v]
	}
	slices.SortFunc(ids, framework.CompareIDs)
	return ids
}

// cliquesAt yields the cliques of those of some roots that the block owns, in a slice that it reuses.
func (w *worker) cliquesAt(roots iter.Seq[vertex], keep func(root vertex) bool) iter.Seq[[]vertex] {
	return func(yield func([]vertex) bool) {
		var walk walker
		for root := range roots {
			if !w.block.Owns(root) || !keep(root) {
				continue
			}
			for clique := range walk.cliques(&w.trees.Slice()[root], root) {
				if !yield(clique) {
					return
				}
			}
		}
	}
}

type vertexQuestion struct {
	Vertex key    `json:"vertex" doc:"a vertex's id"`
	Limit  int    `json:"limit" default:"1000" min:"1" max:"10000" doc:"the most cliques in a page"`
	Cursor string `json:"cursor" doc:"the previous page's next"`
}

type page struct {
	Vertex  key     `json:"vertex"`
	Count   int     `json:"count"`
	Cliques []named `json:"cliques"`
	Next    string  `json:"next,omitempty"`
}

// cliquesOf gives one clique more than the page holds, which shows whether another follows.
func (w *worker) cliquesOf(q vertexQuestion) (part page) {
	v, known := w.block.Find(q.Vertex)
	after, err := cursor.Decode(q.Cursor)
	if !known || err != nil { // joinPages reports the error
		return part
	}
	roots := slices.Values(append(slices.Clone(w.block.Neighbors(v)), v))
	withVertex := func(yield func([]vertex) bool) {
		for clique := range w.cliquesAt(roots, func(root vertex) bool { return w.position(root) <= w.position(v) }) {
			if !slices.Contains(clique, v) {
				continue
			}
			part.Count++
			if !yield(clique) {
				return
			}
		}
	}
	part.Cliques = w.firstAfter(withVertex, after, q.Limit+1)
	return part
}

func joinPages(q vertexQuestion, parts []page) (answer page, err error) {
	if _, err := cursor.Decode(q.Cursor); err != nil {
		return answer, err
	}
	answer.Vertex = q.Vertex
	for _, part := range parts {
		answer.Count, answer.Cliques = answer.Count+part.Count, append(answer.Cliques, part.Cliques...)
	}
	more := len(answer.Cliques) > q.Limit
	answer.Cliques = framework.Least(slices.Values(answer.Cliques), q.Limit, compareNamed)
	if more {
		answer.Next, err = cursor.Encode(answer.Cliques[q.Limit-1])
	}
	return answer, err
}

type topQuestion struct {
	Top int `json:"top" min:"1" max:"10000" doc:"how many cliques"`
}

type top struct {
	Top []named `json:"top"`
}

func (w *worker) largest(q topQuestion) []named {
	least := len(w.sizes) // the size of the last clique that is wanted
	for seen := int64(0); least > 0 && seen < int64(q.Top); seen += w.sizes[least] {
		least--
	}
	mayHold := func(root vertex) bool { return 1+w.block.Degree(root) >= least }
	return w.firstAfter(w.cliquesAt(w.block.Vertices(), mayHold), nil, q.Top)
}

func joinLargest(q topQuestion, parts [][]named) (top, error) {
	return top{framework.Least(slices.Values(slices.Concat(parts...)), q.Top, compareNamed)}, nil
}

type counts struct {
	Cliques int64       `json:"cliques"`
	MaxSize int         `json:"max_size"`
	Sizes   []sizeCount `json:"sizes"`
}

type sizeCount struct {
	Size    int   `json:"size"`
	Cliques int64 `json:"cliques"`
}

func (w *worker) countBySize(framework.None) []int64 { return w.sizes }

func joinCounts(_ framework.None, parts [][]int64) (answer counts, _ error) {
	var sizes []int64
	for _, part := range parts {
		sizes = scratch.Extend(sizes, len(part))
		for size, n := range part {
			sizes[size] += n
		}
	}
	for size, n := range sizes {
		if n > 0 {
			answer = counts{answer.Cliques + n, size, append(answer.Sizes, sizeCount{size, n})}
		}
	}
	return answer, nil
}
