package reads

import (
	"bytes"
	"cmp"
	"iter"
	"reflect"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/codec"
	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// Change is a row of a result that an epoch changed. A value is not valid where
// the row is absent, and for a set.
type Change struct {
	IDs      [][]byte // in order
	Old, New reflect.Value
	Exists   bool // after the epoch
}

// ChangeList is a copy of one epoch's changes to a result. It may be read on any
// goroutine, also during later epochs; but a key within a value may then name another vertex.
type ChangeList struct {
	result plugin.Result
	parts  []changePart
	places []changePlace
	text   []byte // of all ids
	ends   []int  // of each id in text, after a zero
}

// changePart is what one block sent.
type changePart struct {
	present []bool
	values  reflect.Value
}

// changePlace stands for a change while millions are sorted.
type changePlace struct{ part, row, firstID, ids int32 }

// Len is the most changes that All yields.
func (l *ChangeList) Len() int { return len(l.places) }

func (l *ChangeList) add(rows *plugin.Rows, names *directory.Directory) (err error) {
	count := len(rows.Present) / 2
	if count == 0 {
		return nil
	}
	part := changePart{present: slices.Clone(rows.Present)} // a block in this process may still own it
	if l.result.Shape != plugin.PerSet {
		part.values, err = codec.DecodeAs(reflect.SliceOf(l.result.Type), rows.Values)
		if err != nil {
			return err
		}
	}
	l.parts, l.places, l.ends = append(l.parts, part), slices.Grow(l.places, count), slices.Grow(l.ends, 1+len(rows.Keys))
	if len(l.ends) == 0 {
		l.ends = append(l.ends, 0)
	}
	keys, firstID, compare := rows.Keys, int32(len(l.ends)-1), names.Comparer()
	for row := range int32(count) {
		size := int32(l.result.Shape) + 1
		if l.result.Shape == plugin.PerSet {
			size = rows.Sizes[row]
		}
		if size > 1 {
			slices.SortFunc(keys[:size], compare)
		}
		l.places = append(l.places, changePlace{int32(len(l.parts) - 1), row, firstID, size})
		keys, firstID = keys[size:], firstID+size
	}
	for some := range slices.Chunk(rows.Keys, idsAhead) {
		names.Prefetch(some)
		for _, k := range some {
			l.text = names.AppendID(l.text, k)
			l.ends = append(l.ends, len(l.text))
		}
	}
	return nil
}

func (l *ChangeList) id(index int32) []byte { return l.text[l.ends[index]:l.ends[index+1]] }

func (l *ChangeList) exists(p changePlace) bool { return l.parts[p.part].present[2*p.row+1] }

func (l *ChangeList) compare(a, b changePlace) int {
	for i := range min(a.ids, b.ids) {
		if x, y := l.id(a.firstID+i), l.id(b.firstID+i); !bytes.Equal(x, y) {
			return directory.Compare(x, y)
		}
	}
	return cmp.Compare(a.ids, b.ids)
}

// All yields the changes in the order of their ids. Each is valid until the next.
func (l *ChangeList) All() iter.Seq[Change] {
	return func(yield func(Change) bool) {
		l.sort()
		var ids [][]byte
		for rest := l.places; len(rest) > 0; {
			p, added, count := rest[0], 0, 0
			// A set may have been added and removed any number of times, on any blocks.
			for ; count < len(rest) && (count == 0 || l.result.Shape == plugin.PerSet && l.compare(p, rest[count]) == 0); count++ {
				if l.exists(rest[count]) {
					added++
				}
			}
			rest = rest[count:]
			if 2*added == count {
				continue
			}
			ids = ids[:0]
			for j := range p.ids {
				ids = append(ids, l.id(p.firstID+j))
			}
			c, part := Change{IDs: ids, Exists: 2*added > count}, &l.parts[p.part]
			if l.result.Shape != plugin.PerSet && part.present[2*p.row] {
				c.Old = part.values.Index(2 * int(p.row))
			}
			if l.result.Shape != plugin.PerSet && c.Exists {
				c.New = part.values.Index(2*int(p.row) + 1)
			}
			if !yield(c) {
				return
			}
		}
	}
}

// manyToSort is the number of changes from which a radix sort pays.
const manyToSort = 256

func (l *ChangeList) sort() {
	if len(l.places) < manyToSort || l.result.Shape == plugin.PerSet {
		slices.SortFunc(l.places, l.compare)
		return
	}
	indexes := make([]store.Key, len(l.places))
	for i := range indexes {
		indexes[i] = store.Key(i)
	}
	directory.SortByID(indexes, func(dst []byte, i store.Key) []byte { return append(dst, l.id(l.places[i].firstID)...) })
	sorted := make([]changePlace, len(indexes))
	for i, index := range indexes {
		sorted[i] = l.places[index]
	}
	l.places = sorted
	for start, end := 0, 1; l.result.Shape == plugin.PerEdge && start < len(sorted); end++ { // the edges of one source
		if end == len(sorted) || !bytes.Equal(l.id(sorted[end].firstID), l.id(sorted[start].firstID)) {
			slices.SortFunc(sorted[start:end], l.compare)
			start = end
		}
	}
}
