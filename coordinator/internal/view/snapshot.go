package view

import (
	"maps"
	"sync"

	"github.com/bladyg/bladyg/coordinator/internal/rows"
	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// Snapshot is a view's epoch, which stays as it is for a reader that takes long.
// It shares with the view all pages that later epochs do not write to.
type Snapshot struct {
	Position
	ids     texts
	slots   uint32
	plans   map[string]*plugin.Plan
	columns map[string]*column

	order func() []store.Key // the slots in id order; sorted once, when first wanted

	ranking sync.Mutex
	ranked  map[ranking][]uint32 // the longest list so far of each kind
}

// Snapshot returns the epoch that the view shows, or nil.
func (v *View) Snapshot() *Snapshot {
	v.mu.Lock()
	defer v.mu.Unlock()
	t := v.table
	if t == nil || v.snapshot != nil {
		return v.snapshot
	}
	s := &Snapshot{Position: v.at, ids: t.ids.snapshot(), slots: t.slots, plans: maps.Clone(t.plans)}
	s.columns, s.ranked = map[string]*column{}, map[ranking][]uint32{}
	for app, c := range t.columns {
		s.columns[app] = c.snapshot()
	}
	s.order = sync.OnceValue(s.sort)
	v.snapshot = s
	return s
}

func (s *Snapshot) sort() []store.Key {
	var slots []store.Key
	for slot := range s.slots {
		if s.ids.get(slot) != 0 {
			slots = append(slots, store.Key(slot))
		}
	}
	directory.SortByID(slots, func(dst []byte, slot store.Key) []byte { return s.ids.append(dst, uint32(slot)) })
	return slots
}

// Rows returns an app's result, or nil if the snapshot does not hold it.
func (s *Snapshot) Rows(app string) rows.Rows {
	c := s.columns[app]
	if c == nil {
		return nil
	}
	return func(visit func(rows.Row) error) error {
		row := rows.Row{IDs: make([][]byte, 1)}
		for _, slot := range s.order() {
			row.IDs[0], row.Value = s.ids.append(row.IDs[0][:0], uint32(slot)), c.appendValue(row.Value[:0], uint32(slot))
			if err := visit(row); err != nil {
				return err
			}
		}
		return nil
	}
}
