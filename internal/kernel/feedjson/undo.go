package feedjson

import (
	"bytes"
	"cmp"
	"sort"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/result"
)

// Undo takes a result back to an earlier epoch. It is given the feed's changes since then, oldest
// first, and keeps each row's first. So the rows that it is applied to may each be of any
// epoch that those changes cover. Its memory follows the number of rows that have changed.
type Undo struct {
	decoder *Decoder
	seen    map[string]bool // by joined ids
	change  Change
}

// NewUndo returns an undo of no change.
func NewUndo(schema *result.Schema) *Undo {
	return &Undo{decoder: NewDecoder(schema, directory.New(1)), seen: map[string]bool{}}
}

// idSeparator is not UTF-8, so no id holds it.
var idSeparator = []byte{0xff}

// Add takes the next change.
func (u *Undo) Add(change []byte) error {
	if err := u.change.Parse(change); err != nil {
		return err
	}
	joined := bytes.Join(u.change.IDs, idSeparator)
	if u.seen[string(joined)] {
		return nil
	}
	u.seen[string(joined)] = true
	return u.decoder.Add(&u.change)
}

// Apply returns the rows as they were before the changes. It may be called once.
func (u *Undo) Apply(later result.Stream) result.Stream {
	changes := u.decoder.Take().Sorted()
	past := changes.Table
	past.Values = changes.Old
	return func(take func(func() *result.Table) error) error {
		emit := func(t *result.Table, start, end int) error {
			if start == end || t == &past && changes.Ops[start] == result.Added {
				return nil
			}
			return take(func() *result.Table { return t.Slice(start, end) })
		}
		next := 0 // of the changes
		var changed, ids [][]byte
		err := later.Tables(func(t *result.Table) error {
			start := 0
			for ; next < past.Len(); next++ {
				changed = past.IDs(changed, next)
				skipped, found := sort.Find(t.Len()-start, func(i int) int {
					ids = t.IDs(ids, start+i)
					return result.CompareIDs(changed, ids)
				})
				if start+skipped == t.Len() {
					break // it may be in the next table
				}
				if err := cmp.Or(emit(t, start, start+skipped), emit(&past, next, next+1)); err != nil {
					return err
				}
				if start += skipped; found {
					start++
				}
			}
			return emit(t, start, t.Len())
		})
		for ; next < past.Len() && err == nil; next++ {
			err = emit(&past, next, next+1)
		}
		return err
	}
}
