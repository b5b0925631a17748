package framework

import (
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/whole"
)

// Result says what an app's result is and how to verify it. See [PerVertex], [PerEdge] and [PerSet].
type Result[W any] struct {
	schema  *result.Schema
	attach  func(W) *plugin.Instance
	queries []Query[W]
}

// addChange notes a row, unless it has the same value as before.
func addChange[V comparable](changes *result.Changes[V], before, after V, had, has bool, keys ...Key) {
	switch {
	case !had:
		changes.Add(result.Added, before, after, keys...)
	case !has:
		changes.Add(result.Removed, before, after, keys...)
	case !same(before, after):
		changes.Add(result.Changed, before, after, keys...)
	}
}

// checkValues erases the type of an app's check, which may be nil.
func checkValues[V comparable](schema *result.Schema, check func(*Graph, []V) error) *result.Schema {
	if check != nil {
		schema.Check = func(g *whole.Graph, values result.Values, _ [][]Vertex) error {
			return check(&Graph{g}, values.(result.List[V]))
		}
	}
	return schema
}

// same is ==, but that all the floats that mean "no value" are the same.
func same[V comparable](a, b V) bool {
	return a == b || !hasValue(a) && !hasValue(b) || a != a && b != b //nolint:gocritic // a struct with a NaN differs from itself
}
