package result

import (
	"reflect"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// Table is some rows of a result.
type Table struct {
	Schema *Schema
	Names  directory.Names // of the keys, those within values too
	Keys   []store.Key     // of all rows
	Starts []int           // only for sets: where each starts in Keys, and where the last ends
	Values Values          // nil if the rows have none
}

// NewTable returns a table with no rows.
func NewTable(schema *Schema, names directory.Names) *Table {
	t := &Table{Schema: schema, Names: names, Values: schema.empty}
	if schema.Shape == PerSet {
		t.Starts = []int{0}
	}
	return t
}

// start is where a row begins in Keys.
func (t *Table) start(row int) int {
	switch t.Schema.Shape {
	case PerEdge:
		return 2 * row
	case PerSet:
		return t.Starts[row]
	}
	return row
}

// Len counts the rows.
func (t *Table) Len() int {
	switch t.Schema.Shape {
	case PerEdge:
		return len(t.Keys) / 2
	case PerSet:
		return len(t.Starts) - 1
	}
	return len(t.Keys)
}

// Row returns a vertex, the ends of an edge, or the members of a set.
func (t *Table) Row(row int) []store.Key { return t.Keys[t.start(row):t.start(row+1)] }

// Value returns a row's value, which is not valid if the rows have none.
func (t *Table) Value(row int) reflect.Value {
	if t.Values == nil {
		return reflect.Value{}
	}
	return t.Values.At(row)
}

// idsAhead is how many rows' ids are prefetched together.
const idsAhead = 256

// IDs returns the ids of a row, in the buffers of an earlier call. It is quickest for rows in turn.
func (t *Table) IDs(buffers [][]byte, row int) [][]byte {
	if row%idsAhead == 0 && row+1 < t.Len() {
		t.Names.Prefetch(t.Keys[t.start(row):t.start(min(row+idsAhead, t.Len()))])
	}
	keys := t.Row(row)
	buffers = slices.Grow(buffers[:0], len(keys))[:len(keys)]
	for i, k := range keys {
		buffers[i] = t.Names.AppendID(buffers[i][:0], k)
	}
	return buffers
}

// CompareIDs is the order of rows.
func CompareIDs(a, b [][]byte) int { return slices.CompareFunc(a, b, directory.Compare[[]byte]) }

// AddRow appends the keys of a row. Its value is the caller's to append.
func (t *Table) AddRow(keys ...store.Key) {
	t.Keys = append(t.Keys, keys...)
	if t.Starts != nil {
		t.Starts = append(t.Starts, len(t.Keys))
	}
}

// Slice returns a run of the rows, without copying them.
func (t *Table) Slice(start, end int) *Table {
	part := *t
	if t.Starts != nil {
		part.Starts = t.Starts[start : end+1]
	} else {
		part.Keys = t.Keys[t.start(start):t.start(end)]
	}
	if t.Values != nil {
		part.Values = t.Values.slice(start, end)
	}
	return &part
}

// Pick returns a copy of some rows, in the order given.
func (t *Table) Pick(rows []int32) *Table {
	picked := NewTable(t.Schema, t.Names)
	picked.Keys = make([]store.Key, 0, len(rows)*len(t.Keys)/max(1, t.Len()))
	for _, row := range rows {
		picked.AddRow(t.Row(int(row))...)
	}
	if t.Values != nil {
		picked.Values = t.Values.Pick(rows)
	}
	return picked
}

// Part is rows, or changes, as they travel from a block.
type Part struct {
	Keys   []store.Key
	Sizes  []int32 // of sets
	Values []byte  // an encoded List; empty for no rows
	Old    []byte  // likewise, for changes
	Ops    []Op    // for changes
}

// Size is the payload, in bytes.
func (p *Part) Size() int { return 4*len(p.Keys) + len(p.Values) + len(p.Old) }

// Add appends a copy of a part's rows.
func (t *Table) Add(p *Part) (err error) {
	t.Keys = append(t.Keys, p.Keys...)
	for _, size := range p.Sizes {
		t.Starts = append(t.Starts, t.Starts[len(t.Starts)-1]+int(size))
	}
	if len(p.Values) > 0 {
		t.Values, err = t.Values.appendEncoded(p.Values)
	}
	return err
}

// Part is the reverse of Add.
func (t *Table) Part() *Part {
	p := &Part{Keys: t.Keys[t.start(0):t.start(t.Len())]}
	for i := 1; i < len(t.Starts); i++ {
		p.Sizes = append(p.Sizes, int32(t.Starts[i]-t.Starts[i-1]))
	}
	if t.Values != nil {
		p.Values = t.Values.Encode()
	}
	return p
}

// Stream is a whole result in id order, as a run of tables. Each comes as a function that may still have
// sorting to do, and that may be called once, on any goroutine. A stream stops at take's first error.
type Stream func(take func(func() *Table) error) error

// Tables visits each table.
func (s Stream) Tables(visit func(*Table) error) error {
	return s(func(table func() *Table) error { return visit(table()) })
}

// Rows visits each row.
func (s Stream) Rows(visit func(t *Table, row int) error) error {
	return s.Tables(func(t *Table) error {
		for row := range t.Len() {
			if err := visit(t, row); err != nil {
				return err
			}
		}
		return nil
	})
}

// Values returns those of all rows, in one list.
func (s Stream) Values(schema *Schema) (Values, error) {
	all := schema.empty
	err := s.Tables(func(t *Table) error {
		all = all.join(t.Values)
		return nil
	})
	return all, err
}
