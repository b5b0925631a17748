package reads

import (
	"context"
	"iter"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

func (rd *Reader) streamEdges(ctx context.Context, table int, order *directory.Order, take func(func() *result.Table) error) error {
	for vertices := range slices.Chunk(order.Keys, edgeFetch) {
		f, err := rd.fetch(ctx, table, rd.names, vertices)
		if err != nil {
			return err
		}
		for lists := range runsOf(edgeLists(f.Names, vertices, f.Keys, f.starts), 2*tableRows) { // an edge is in two lists
			if err := take(func() *result.Table { return f.Pick(sortEdges(f.Keys, lists, order.Ranks, false)) }); err != nil {
				return err
			}
		}
	}
	return nil
}

// EdgesFrom returns the rows of a per-edge result whose first id is one of some vertices', which must
// be in order. It costs nothing for the rest of the graph, and the table outlasts the epoch.
func (rd *Reader) EdgesFrom(ctx context.Context, app int, vertices []store.Key) (*result.Table, error) {
	f, err := rd.fetch(ctx, app, rd.names.Snapshot(), vertices)
	if err != nil {
		return nil, err
	}
	_, ranks := directory.RankSome(rd.names, f.Keys)
	return f.Pick(sortEdges(f.Keys, edgeLists(f.Names, vertices, f.Keys, f.starts), func(dst []int32, keys []store.Key) []int32 {
		for _, k := range keys {
			dst = append(dst, ranks[k])
		}
		return dst
	}, false)), nil
}

// edgeList is the rows that start at one vertex.
type edgeList struct{ first, rows int }

// edgeLists finds the rows of each vertex among the pairs of keys of all blocks, given the first row of each block.
func edgeLists(names directory.Names, vertices, pairs []store.Key, starts []int) []edgeList {
	lists, next := make([]edgeList, len(vertices)), slices.Clone(starts)
	for i, k := range vertices {
		home := names.Home(k)
		first, end := next[home], next[home]
		for 2*end < len(pairs) && pairs[2*end] == k {
			end++
		}
		lists[i], next[home] = edgeList{first, end - first}, end
	}
	return lists
}

// runsOf cuts lists into the shortest runs that have so many rows, and a last one.
func runsOf(lists []edgeList, rows int) iter.Seq[[]edgeList] {
	return func(yield func([]edgeList) bool) {
		start, count := 0, 0
		for i, l := range lists {
			count += l.rows
			if count < rows && i < len(lists)-1 {
				continue
			}
			if !yield(lists[start : i+1]) {
				return
			}
			start, count = i+1, 0
		}
	}
}

// ranksAhead is about how many rows are ranked together, so that their cache misses overlap.
const ranksAhead = 512

// sortEdges returns each vertex's rows in the order of their targets' ids. rank appends a number for each key, which orders
// keys as their ids do. everyArc is for a directed graph's own table. Otherwise an edge is taken from its earlier end.
func sortEdges(pairs []store.Key, lists []edgeList, rank func(dst []int32, keys []store.Key) []int32, everyArc bool) []int32 {
	var (
		keys    []store.Key
		ranks   []int32
		entries []uint64 // the target's rank above the row's index
		rows    []int32
	)
	for group := range runsOf(lists, ranksAhead) {
		keys = keys[:0]
		for _, l := range group {
			keys = append(keys, pairs[2*l.first:][:2*l.rows]...)
		}
		ranks = rank(ranks[:0], keys)
		rest := ranks
		for _, l := range group {
			entries = slices.Grow(entries[:0], l.rows)[:l.rows]
			kept := 0
			for i := range entries {
				source, target := rest[2*i], rest[2*i+1]
				entries[kept] = uint64(target)<<32 | uint64(l.first+i)
				if everyArc || source < target {
					kept++
				}
			}
			slices.Sort(entries[:kept])
			for _, entry := range entries[:kept] {
				rows = append(rows, int32(entry))
			}
			rest = rest[2*l.rows:]
		}
	}
	return rows
}
