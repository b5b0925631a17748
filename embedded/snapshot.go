package embedded

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/settings"
	"github.com/bladyg/bladyg/internal/kernel/snapshot"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/library"
)

// ErrNoVertex is the cause of an error about an id that names no vertex.
var ErrNoVertex = settings.ErrNoVertex

// Snapshot is every per-vertex result and rule at one epoch. It never changes, and is read
// without a lock. It shares with later ones whatever they have not changed.
type Snapshot struct{ state *library.State }

// Snapshot returns the last epoch that has ended. It costs one atomic load.
func (g *Graph) Snapshot() Snapshot { return Snapshot{g.shared().Current()} }

// Number is that of the epoch. The loaded graph's is 0.
func (s Snapshot) Number() uint64 { return s.state.Results.Epoch }

// Size counts the vertices and edges. Two opposite arcs are one edge.
func (s Snapshot) Size() (vertices int, edges int64) {
	return s.state.Stats.Vertices, s.state.Stats.Edges
}

// find returns the place of a running app.
func (s Snapshot) find(name string) (int, error) {
	var names []string
	apps := s.state.Results.Apps
	if i := slices.IndexFunc(apps, func(app snapshot.App) bool { return app.Name == name }); i >= 0 {
		return i, nil
	}
	for _, app := range apps {
		names = append(names, app.Name)
	}
	return 0, cmp.Or(s.state.Stopped[name], settings.Unknown("app", name, names))
}

// Values is one per-vertex result of a snapshot. It is safe for concurrent use.
type Values[V any] struct {
	results *snapshot.Results
	column  *result.Column
	convert converter[V]
}

// In finds a result that has a value for each vertex. A rule is one, of bools.
func (r Result[V]) In(s Snapshot) (Values[V], error) {
	i, err := s.find(string(r))
	if err != nil {
		return Values[V]{}, err
	}
	column := s.state.Results.Apps[i].Column
	if column == nil {
		return Values[V]{}, fmt.Errorf("the app %s has no value for each vertex", string(r))
	}
	return Values[V]{s.state.Results, column, r.converter(column.Schema)}, nil
}

// Of is In, and then Get.
func (r Result[V]) Of(s Snapshot, vertex string) (value V, _ error) {
	values, err := r.In(s)
	if err != nil {
		return value, err
	}
	return values.Get(vertex)
}

func (v Values[V]) find(vertex string) (store.Key, error) {
	k, found := v.results.Names.Find(vertex)
	if !found {
		return k, fmt.Errorf("%w %.80q", ErrNoVertex, vertex)
	}
	return k, nil
}

// Get returns the value of a vertex.
func (v Values[V]) Get(vertex string) (value V, _ error) {
	k, err := v.find(vertex)
	if err != nil {
		return value, err
	}
	return v.convert.value(v.results.Names, v.column.At(k))
}

// GroupSize counts the vertices in the group of one, in constant time. It is 0 for a vertex that is in none.
func (v Values[V]) GroupSize(vertex string) (int, error) {
	k, err := v.find(vertex)
	if err != nil {
		return 0, err
	}
	if !v.column.Schema.IsGrouping() {
		return 0, fmt.Errorf("%s is not a result of groups", v.convert.app)
	}
	return v.column.Size(v.column.Group(k)), nil
}

// Rows returns every vertex in the order of their ids or, of a rule, those for which it holds.
func (v Values[V]) Rows() ([]Row[V], error) { return v.convert.rows(v.results.Stream(v.column)) }

// Top returns the n vertices with the highest numbers. Ties go by id.
func (v Values[V]) Top(n int) ([]Row[V], error) {
	if v.column.Schema.Kind != result.Quantity {
		return nil, fmt.Errorf("%s is not a result of numbers", v.convert.app)
	}
	keys := v.results.Top(v.column, max(0, min(n, v.results.Names.Len())), false)
	return v.convert.rows(func(take func(func() *result.Table) error) error {
		return take(func() *result.Table { return v.column.Table(v.results.Names, keys) })
	})
}
