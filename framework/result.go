package framework

import (
	"github.com/bladyg/bladyg/internal/kernel/codec"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
)

// Result says what an app's result is and how to verify it. See [PerVertex], [PerEdge] and [PerSet].
type Result[W any] struct {
	result  plugin.Result
	attach  func(W) *plugin.Instance
	queries []Query[W]
}

// changeList gathers a block's changes to a result that has values.
type changeList[V comparable] struct {
	rows   plugin.Rows
	values []V
}

func (c *changeList[V]) add(before, after V, had, has bool, keys ...Key) {
	if had && has && same(before, after) {
		return
	}
	c.rows.Keys = append(c.rows.Keys, keys...)
	c.rows.Present = append(c.rows.Present, had, has)
	c.values = append(c.values, before, after)
}

func (c *changeList[V]) encoded() plugin.Rows {
	if len(c.values) > 0 {
		c.rows.Values = codec.Encode(&c.values)
	}
	return c.rows
}

// same is ==, but that all the floats that mean "no value" are the same.
func same[V comparable](a, b V) bool {
	return a == b || !hasValue(a) && !hasValue(b) || a != a && b != b //nolint:gocritic // a struct with a NaN differs from itself
}
