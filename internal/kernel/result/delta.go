package result

import (
	"cmp"
	"reflect"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// Op is what an epoch did to a row.
type Op uint8

// The ops.
const (
	Changed Op = iota
	Added
	Removed
)

// Delta is what one epoch changed in a result. Its table has the rows, and their new values.
type Delta struct {
	Table
	Ops []Op
	Old Values
	// Only a rule's delta has these, and is sorted already. They mean something for the rows that were added.
	// Inputs is what its condition read. Evidence is answers as render.Raw, which are empty where they were omitted.
	Inputs, Evidence []Detail
}

// Detail is a further column of a delta.
type Detail struct {
	Name   string
	Values Values
}

// NewDelta returns a delta with no changes.
func NewDelta(schema *Schema, names directory.Names) *Delta {
	return &Delta{Table: *NewTable(schema, names), Old: schema.empty}
}

// AllAdded returns the delta that leads to a table from nothing.
func AllAdded(t *Table) *Delta {
	return &Delta{Table: *t, Ops: slices.Repeat([]Op{Added}, t.Len()), Old: t.Values}
}

// Add appends a copy of a part's changes.
func (d *Delta) Add(p *Part) (err error) {
	d.Ops = append(d.Ops, p.Ops...)
	if len(p.Old) > 0 {
		d.Old, err = d.Old.appendEncoded(p.Old)
	}
	return cmp.Or(err, d.Table.Add(p))
}

// Before returns a row's old value, which is not valid if the row was added or has no value.
func (d *Delta) Before(row int) reflect.Value {
	if d.Old == nil || d.Ops[row] == Added {
		return reflect.Value{}
	}
	return d.Old.At(row)
}

// After returns a row's new value, which is not valid if the row was removed or has no value.
func (d *Delta) After(row int) reflect.Value {
	if d.Ops[row] == Removed {
		return reflect.Value{}
	}
	return d.Value(row)
}

// Sorted returns the net changes in the order of their ids, with the ids of each row in order
// too. Blocks send changes in no order, and may add and remove one set any number of times.
func (d *Delta) Sorted() *Delta {
	if d.Len() == 0 || d.Inputs != nil || d.Evidence != nil {
		return d
	}
	source, rows := d.Table, make([]int32, d.Len())
	if d.Schema.Shape == PerEdge || d.Schema.Shape == PerSet {
		rows = d.sortTuples(&source, rows)
	} else {
		indexes := make([]store.Key, len(rows))
		for i := range indexes {
			indexes[i] = store.Key(i)
		}
		d.Names.Prefetch(d.Keys)
		directory.SortByID(indexes, func(dst []byte, i store.Key) []byte { return d.Names.AppendID(dst, d.Keys[i]) })
		for i, index := range indexes {
			rows[i] = int32(index)
		}
	}
	sorted := &Delta{Table: *source.Pick(rows), Ops: List[Op](d.Ops).Pick(rows).(List[Op])}
	if d.Old != nil {
		sorted.Old = d.Old.Pick(rows)
	}
	return sorted
}

// sortTuples gives t, which is a copy of d's table, keys of its own with each row's in order. It returns the rows to keep.
func (d *Delta) sortTuples(t *Table, rows []int32) []int32 {
	keys, ranks := directory.RankSome(d.Names, d.Keys)
	t.Keys = make([]store.Key, len(d.Keys))
	for i, k := range d.Keys {
		t.Keys[i] = store.Key(ranks[k])
	}
	for row := range rows {
		rows[row] = int32(row)
		Arrange(d.Schema, t.Row(row))
	}
	compare := func(a, b int32) int { return slices.Compare(t.Row(int(a)), t.Row(int(b))) }
	slices.SortFunc(rows, compare)
	if d.Schema.Shape == PerSet {
		rows = d.net(rows, compare)
	}
	for i, rank := range t.Keys {
		t.Keys[i] = keys[rank]
	}
	return rows
}

// net keeps, of each run of equal sets, one row of the op that is in the majority, if one is.
func (d *Delta) net(rows []int32, compare func(a, b int32) int) []int32 {
	kept := rows[:0]
	for len(rows) > 0 {
		var count [Removed + 1]int
		var sample [Removed + 1]int32
		for first := rows[0]; len(rows) > 0 && compare(first, rows[0]) == 0; rows = rows[1:] {
			count[d.Ops[rows[0]]]++
			sample[d.Ops[rows[0]]] = rows[0]
		}
		if count[Added] > count[Removed] {
			kept = append(kept, sample[Added])
		} else if count[Added] < count[Removed] {
			kept = append(kept, sample[Removed])
		}
	}
	return kept
}

// Changes gathers a block's changes to a result that has values.
type Changes[V comparable] struct {
	part     Part
	old, new List[V]
}

// NewChanges has room for so many changes of one key each.
func NewChanges[V comparable](room int) Changes[V] {
	return Changes[V]{Part{Keys: make([]store.Key, 0, room), Ops: make([]Op, 0, room)}, make(List[V], 0, room), make(List[V], 0, room)}
}

// Add appends a change.
func (c *Changes[V]) Add(op Op, before, after V, keys ...store.Key) {
	c.part.Keys, c.part.Ops = append(c.part.Keys, keys...), append(c.part.Ops, op)
	c.old, c.new = append(c.old, before), append(c.new, after)
}

// Part encodes the changes.
func (c *Changes[V]) Part() Part {
	if len(c.old) > 0 {
		c.part.Old, c.part.Values = c.old.Encode(), c.new.Encode()
	}
	return c.part
}
