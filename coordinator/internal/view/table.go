package view

import (
	"fmt"

	"github.com/bladyg/bladyg/coordinator/internal/rows"
	"github.com/bladyg/bladyg/internal/kernel/feedjson"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
)

// Table is the per-vertex results of one epoch. It has ids of its own, and not the driver's
// keys, so that it outlasts a recovery or a re-sharding and a standby can keep it from the feed.
type Table struct {
	plans   map[string]*plugin.Plan // of the running apps, whatever their results
	columns map[string]*column
	ids     texts // by slot; empty for a free one
	index   index
	slots   uint32
	free    []uint32
}

// NewTable returns a table with no app.
func NewTable() *Table {
	t := &Table{plans: map[string]*plugin.Plan{}, columns: map[string]*column{}}
	t.index = newIndex(&t.ids, 0, 0)
	return t
}

// Add adds a running app. Its result is read only if it is per vertex.
func (t *Table) Add(app string, plan *plugin.Plan, result rows.Rows) error {
	t.plans[app] = plan
	if plan.Result.Shape != plugin.PerVertex {
		return nil
	}
	c, next := newColumn(plan), uint32(0)
	isFirst := len(t.columns) == 0
	t.columns[app] = c
	err := result(func(row rows.Row) error {
		if isFirst {
			t.ids.put(next, row.IDs[0])
			t.slots++
		} else if !t.ids.equal(next, row.IDs[0]) {
			return fmt.Errorf("app %s has other vertices than the apps before it", app)
		}
		word, err := c.encode(row.Value)
		c.store(next, row.Value, word)
		next++
		return err
	})
	if isFirst {
		t.index = newIndex(&t.ids, t.slots, int(t.slots))
	}
	return err
}

func (t *Table) len() int { return int(t.slots) - len(t.free) }

// edit is an epoch's changes, parsed and looked up, so that little is left to do while readers wait.
type edit struct {
	added, removed [][]byte // ids
	addedAt        map[string]uint32
	writes         []write
	index          *index // if the table's own is too small
}

type write struct {
	column *column
	slot   uint32
	word   uint64
	value  []byte
}

// prepare only reads the table. The first app that lists a vertex's arrival or removal speaks for all.
func (t *Table) prepare(changes map[string][][]byte) (*edit, error) {
	e, isFirst := &edit{addedAt: map[string]uint32{}}, true
	var change feedjson.Change
	for app, list := range changes {
		c := t.columns[app]
		if c == nil || len(list) == 0 {
			continue
		}
		for _, text := range list {
			if err := change.Parse(text); err != nil {
				return nil, err
			}
			if err := e.add(t, c, &change, isFirst); err != nil {
				return nil, fmt.Errorf("app %s: %s: %w", app, text, err)
			}
		}
		isFirst = false
	}
	if count := t.len() + len(e.added); !fits(count, len(t.index.entries)) {
		e.index = new(newIndex(&t.ids, t.slots, count))
	}
	return e, nil
}

func (e *edit) add(t *Table, c *column, change *feedjson.Change, isFirst bool) error {
	id := change.IDs[0]
	slot, found := t.index.find(&t.ids, id)
	if found != (change.Old != nil) {
		return errMismatch
	}
	switch {
	case change.New == nil:
		if isFirst {
			e.removed = append(e.removed, id)
		}
		e.writes = append(e.writes, write{column: c, slot: slot})
		return nil
	case !found && isFirst:
		slot = t.nthFree(len(e.added))
		e.added = append(e.added, id)
		if len(t.columns) > 1 {
			e.addedAt[string(id)] = slot
		}
	case !found:
		slot, found = e.addedAt[string(id)]
		if !found {
			return errMismatch
		}
	}
	word, err := c.encode(change.New)
	e.writes = append(e.writes, write{c, slot, word, change.New})
	return err
}

// nthFree is the slot that a new vertex gets after n others.
func (t *Table) nthFree(n int) uint32 {
	if n < len(t.free) {
		return t.free[len(t.free)-1-n]
	}
	return t.slots + uint32(n-len(t.free))
}

func (t *Table) apply(e *edit) {
	if e.index != nil {
		t.index = *e.index
	}
	for n, id := range e.added {
		t.ids.put(t.nthFree(n), id)
		t.index.insert(id, t.nthFree(n))
	}
	reused := min(len(e.added), len(t.free))
	t.free, t.slots = t.free[:len(t.free)-reused], t.slots+uint32(len(e.added)-reused)
	for _, w := range e.writes {
		w.column.store(w.slot, w.value, w.word)
	}
	for _, id := range e.removed {
		slot, _ := t.index.find(&t.ids, id)
		t.index.remove(&t.ids, id)
		t.ids.put(slot, nil)
		t.free = append(t.free, slot)
	}
}

// allTexts lists the arrays that can gather garbage.
func (t *Table) allTexts() []*texts {
	all := []*texts{&t.ids}
	for _, c := range t.columns {
		all = append(all, &c.values)
	}
	return all
}
