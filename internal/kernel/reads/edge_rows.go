package reads

import (
	"context"
	"iter"
	"maps"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// edgePages is Pages for a table that is PerEdge.
func (rd *Reader) edgePages(ctx context.Context, table int, order *directory.Order, take func(Page) error) error {
	sorter := edgeSorter{rank: order.Ranks, prefetch: rd.names.Prefetch, everyArc: table == EdgeValues && rd.directed}
	for vertices := range slices.Chunk(order.Keys, edgeFetch) {
		parts, err := rd.fetchRows(ctx, table, vertices)
		if err != nil {
			return err
		}
		for lists := range runsOf(edgeLists(vertices, parts, rd.names.Home), 2*pageRows) { // an edge is in two lists
			if err := take(func(visit Visit) error { return sorter.visit(lists, visit) }); err != nil {
				return err
			}
		}
	}
	return nil
}

// EdgesFrom is Rows for the part of a per-edge result whose first id is one of some
// vertices', which must be in order. It costs nothing for the rest of the graph.
func (rd *Reader) EdgesFrom(ctx context.Context, app int, vertices []store.Key, visit Visit) error {
	parts, err := rd.fetchRows(ctx, app, vertices)
	if err != nil {
		return err
	}
	ranks := map[store.Key]int32{}
	for _, part := range parts {
		for _, k := range part.keys {
			ranks[k] = 0
		}
	}
	keys := slices.Collect(maps.Keys(ranks))
	directory.SortByID(keys, rd.names.AppendID)
	for rank, k := range keys {
		ranks[k] = int32(rank)
	}
	rank := func(dst []int32, keys []store.Key) []int32 {
		for _, k := range keys {
			dst = append(dst, ranks[k])
		}
		return dst
	}
	return edgeSorter{rank: rank, prefetch: rd.names.Prefetch}.visit(edgeLists(vertices, parts, rd.names.Home), visit)
}

// edgeList is the rows that start at one vertex.
type edgeList struct {
	part        *blockRows
	first, rows int
}

func (l edgeList) keys() []store.Key { return l.part.keys[2*l.first:][:2*l.rows] }

// edgeLists finds the rows of each vertex.
func edgeLists(vertices []store.Key, parts []blockRows, home func(store.Key) int) []edgeList {
	lists, next := make([]edgeList, len(vertices)), make([]int, len(parts))
	for i, k := range vertices {
		part, first := &parts[home(k)], next[home(k)]
		end := first
		for 2*end < len(part.keys) && part.keys[2*end] == k {
			end++
		}
		lists[i], next[home(k)] = edgeList{part, first, end - first}, end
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

// edgeSorter puts each vertex's rows in the order of their targets' ids.
type edgeSorter struct {
	// rank appends a number for each key, which orders keys as their ids do.
	rank     func(dst []int32, keys []store.Key) []int32
	prefetch func([]store.Key)
	// everyArc is for a directed graph's own table. Otherwise an edge is visited from its earlier end.
	everyArc bool
}

// visit takes a few lists through each stage together, so that their cache misses overlap.
func (s edgeSorter) visit(lists []edgeList, visit Visit) error {
	var (
		keys    []store.Key
		ranks   []int32
		entries []uint64
		rows    []edgeRow
	)
	for group := range runsOf(lists, 2*idsAhead) {
		keys, rows = keys[:0], rows[:0]
		for _, l := range group {
			keys = append(keys, l.keys()...)
		}
		ranks = s.rank(ranks[:0], keys)
		keys = keys[:0]
		at := 0
		for i, l := range group {
			entries, at = s.sort(entries, ranks[at:at+2*l.rows]), at+2*l.rows
			for _, entry := range entries {
				row := l.first + int(uint32(entry))
				rows, keys = append(rows, edgeRow{i, row}), append(keys, l.part.keys[2*row+1])
			}
		}
		s.prefetch(keys)
		for _, r := range rows {
			part := group[r.list].part
			if err := visit(part.keys[2*r.row:2*r.row+2], part.values.Index(r.row)); err != nil {
				return err
			}
		}
	}
	return nil
}

type edgeRow struct{ list, row int }

// sort takes the ranks of one list's keys. It returns an entry for each row to visit,
// in order, with the target's rank above the row's index.
func (s edgeSorter) sort(entries []uint64, ranks []int32) []uint64 {
	entries = slices.Grow(entries[:0], len(ranks)/2)[:len(ranks)/2]
	kept := 0
	for row := range entries {
		source, target := ranks[2*row], ranks[2*row+1]
		entries[kept] = uint64(target)<<32 | uint64(row)
		if s.everyArc || source < target {
			kept++
		}
	}
	slices.Sort(entries[:kept])
	return entries[:kept]
}
