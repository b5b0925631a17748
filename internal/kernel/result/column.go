package result

import (
	"cmp"
	"reflect"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/keyed"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// Column holds a per-vertex result or a rule's matches by key, and follows its deltas. Of a result of
// groups it also holds the sizes. Which vertices exist is for a directory to say.
type Column struct {
	Schema *Schema
	cells  cells
	rows   int

	groupOf keyed.Array[store.Key] // by vertex: its group's number plus one, or zero
	sizes   keyed.Array[int32]     // by group's number
	frozen  *Column                // the snapshot, if nothing has changed since
}

// cells is the typed part of a Column.
type cells interface {
	at(k store.Key) reflect.Value
	gather(keys []store.Key) Values
	apply(c *Column, d *Delta, values Values)
	snapshot() cells
}

type typedCells[V comparable] struct {
	values  keyed.Array[V]
	zero    *V
	numbers map[V]store.Key // of groups, unless their names are keys already
	free    []store.Key
}

func (List[V]) newCells(keyspace store.Keyspace) cells {
	return &typedCells[V]{values: keyed.New[V](keyspace), zero: new(V), numbers: map[V]store.Key{}}
}

// NewColumn returns a column with no vertex.
func NewColumn(schema *Schema, keyspace store.Keyspace) *Column {
	empty := schema.empty
	if schema.Shape == Matches {
		empty = List[bool](nil)
	}
	c := &Column{Schema: schema, cells: empty.newCells(keyspace), groupOf: keyed.New[store.Key](keyspace)}
	if schema.NamesVertices() {
		c.sizes = keyed.New[int32](keyspace)
	}
	return c
}

// Apply makes an epoch's changes.
func (c *Column) Apply(d *Delta) {
	if d.Len() == 0 {
		return
	}
	values := d.Values
	if c.Schema.Shape == Matches {
		values = slices.Repeat(List[bool]{true}, d.Len())
	}
	c.cells.apply(c, d, values)
	c.frozen = nil
}

// Len counts the rows.
func (c *Column) Len() int { return c.rows }

// Has reports whether a rule holds for a vertex.
func (c *Column) Has(k store.Key) bool { return c.cells.(*typedCells[bool]).values.Get(k) }

func (t *typedCells[V]) apply(c *Column, d *Delta, list Values) {
	values := list.(List[V])
	for row, k := range d.Keys {
		value, group := values[row], store.NoKey
		if d.Ops[row] == Added {
			c.rows++
		}
		if d.Ops[row] == Removed {
			value, c.rows = *t.zero, c.rows-1
		} else if c.Schema.Kind == Group {
			group = t.number(&values[row])
		}
		if old := c.Group(k); old != group {
			c.move(k, old, group)
			if old != store.NoKey && len(t.numbers) > 0 && c.Size(old) == 0 {
				delete(t.numbers, t.values.Get(k))
				t.free = append(t.free, old)
			}
		}
		t.values.Set(k, value)
	}
}

// number returns that of the group with a name, which is new if the group has no member.
func (t *typedCells[V]) number(name *V) store.Key {
	if k, isKey := any(name).(*store.Key); isKey {
		return *k
	}
	number, known := t.numbers[*name]
	if !known {
		number = store.Key(len(t.numbers))
		if last := len(t.free) - 1; last >= 0 {
			number, t.free = t.free[last], t.free[:last]
		}
		t.numbers[*name] = number
	}
	return number
}

func (c *Column) move(k, from, to store.Key) {
	c.groupOf.Set(k, to+1)
	if from != store.NoKey {
		c.sizes.Set(from, c.sizes.Get(from)-1)
	}
	if to != store.NoKey {
		c.sizes.Set(to, c.sizes.Get(to)+1)
	}
}

// At returns the value of a vertex, for reading.
func (c *Column) At(k store.Key) reflect.Value { return c.cells.at(k) }

func (t *typedCells[V]) at(k store.Key) reflect.Value {
	return reflect.ValueOf(cmp.Or(t.values.At(k), t.zero)).Elem()
}

// Group returns a number for the group of a vertex, or store.NoKey if it is in none.
// The number of a group that has lost all its members may pass to another.
func (c *Column) Group(k store.Key) store.Key { return c.groupOf.Get(k) - 1 }

// Size counts the members of a group.
func (c *Column) Size(group store.Key) int { return int(c.sizes.Get(group)) }

// Table returns the rows of some vertices.
func (c *Column) Table(names directory.Names, keys []store.Key) *Table {
	if c.Schema.Shape == Matches {
		return &Table{Schema: c.Schema, Names: names, Keys: slices.DeleteFunc(slices.Clone(keys), func(k store.Key) bool { return !c.Has(k) })}
	}
	return &Table{Schema: c.Schema, Names: names, Keys: keys, Values: c.cells.gather(keys)}
}

func (t *typedCells[V]) gather(keys []store.Key) Values {
	values := make(List[V], len(keys))
	for i, k := range keys {
		values[i] = t.values.Get(k)
	}
	return values
}

// Snapshot returns, in constant time, a column that stays as this one is now. Any goroutine may read it.
func (c *Column) Snapshot() *Column {
	if c.frozen == nil {
		c.frozen = &Column{Schema: c.Schema, cells: c.cells.snapshot(), rows: c.rows, groupOf: c.groupOf.Snapshot(), sizes: c.sizes.Snapshot()}
	}
	return c.frozen
}

func (t *typedCells[V]) snapshot() cells {
	return &typedCells[V]{values: t.values.Snapshot(), zero: t.zero}
}
