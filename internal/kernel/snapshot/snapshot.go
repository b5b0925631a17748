// Package snapshot is every per-vertex result of one epoch, as the coordinator holds them, and the
// questions that need nothing else. A snapshot never changes, so any goroutine may read it without a lock.
package snapshot

import (
	"cmp"
	"math"
	"reflect"
	"slices"
	"sync"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/top"
)

// Results is the running apps at one epoch.
type Results struct {
	Epoch uint64
	Names *directory.Snapshot
	Apps  []App

	ranking sync.Mutex
	ranked  map[ranking][]store.Key // the longest list so far of each kind
}

// App is a running app.
type App struct {
	Name   string
	Plan   *plugin.Plan
	Column *result.Column // nil unless its result is by vertex
}

// App finds an app by name, or returns nil.
func (r *Results) App(name string) *App {
	for i := range r.Apps {
		if r.Apps[i].Name == name {
			return &r.Apps[i]
		}
	}
	return nil
}

// Only returns the snapshot with just some of its apps.
func (r *Results) Only(names []string) *Results {
	others := func(app App) bool { return !slices.Contains(names, app.Name) }
	return &Results{Epoch: r.Epoch, Names: r.Names, Apps: slices.DeleteFunc(slices.Clone(r.Apps), others)}
}

// tableRows is how many rows a table of a stream has.
const tableRows = 1 << 13

// Stream returns all rows of one of the columns.
func (r *Results) Stream(c *result.Column) result.Stream {
	return func(take func(func() *result.Table) error) error {
		for keys := range slices.Chunk(r.Names.Order().Keys, tableRows) {
			if err := take(func() *result.Table { return c.Table(r.Names, keys) }); err != nil {
				return err
			}
		}
		return nil
	}
}

type ranking struct {
	column    *result.Column
	ascending bool
}

// leastRanked is how many vertices a pass keeps at least, so that most questions about one epoch share it.
const leastRanked = 100

// Top returns the n vertices with the highest or lowest numbers in a column. Ties go by id. Callers
// take turns, so that ranking takes at most one core from the epochs.
func (r *Results) Top(c *result.Column, n int, ascending bool) []store.Key {
	r.ranking.Lock()
	defer r.ranking.Unlock()
	kind := ranking{c, ascending}
	if r.ranked == nil {
		r.ranked = map[ranking][]store.Key{}
	}
	if len(r.ranked[kind]) < n {
		r.ranked[kind] = r.rank(c, max(n, leastRanked), ascending)
	}
	return r.ranked[kind][:min(n, len(r.ranked[kind]))]
}

func (r *Results) rank(c *result.Column, n int, ascending bool) (keys []store.Key) {
	type entry struct {
		rank uint64
		key  store.Key
	}
	var flip uint64
	if !ascending {
		flip = math.MaxUint64
	}
	withValues := func(yield func(entry) bool) {
		for k := range r.Names.Keys {
			if value := c.At(k); result.HasValue(value) && !yield(entry{rankOf(value) ^ flip, k}) {
				return
			}
		}
	}
	byID := directory.Comparer(r.Names)
	for _, e := range top.Least(withValues, n, func(a, b entry) int {
		if a.rank == b.rank {
			return byID(a.key, b.key)
		}
		return cmp.Compare(a.rank, b.rank)
	}) {
		keys = append(keys, e.key)
	}
	return keys
}

// rankOf maps a number to an unsigned one of the same order.
func rankOf(v reflect.Value) uint64 {
	const sign = 1 << 63
	switch {
	case v.CanUint():
		return v.Uint()
	case v.CanInt():
		return uint64(v.Int()) ^ sign
	case v.Float() >= 0: // zero of either sign too
		return math.Float64bits(v.Float()) | sign
	}
	return ^math.Float64bits(v.Float())
}
