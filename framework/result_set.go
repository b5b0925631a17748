package framework

import (
	"fmt"
	"iter"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/whole"
)

// SetOutput is a block's share of a result that is a collection of vertex sets.
// The app stores the sets as it likes, each on one block, and tells the output
// of each set that an epoch adds or removes. A set that is both is no change.
type SetOutput struct {
	scope   *plugin.Scope
	all     iter.Seq[[]Key]
	changes result.Part
}

// NewSetOutput makes the output of a [PerSet] result. all yields the block's
// sets whenever they are wanted, and may reuse the slice.
func NewSetOutput(b *Block, all iter.Seq[[]Key]) *SetOutput {
	o := &SetOutput{scope: b.scope, all: all}
	b.scope.Resets = append(b.scope.Resets, func() { o.changes = result.Part{} })
	return o
}

// Added notes that the result has gained a set.
func (o *SetOutput) Added(set []Key) { o.note(set, result.Added) }

// Removed notes that the result has lost a set.
func (o *SetOutput) Removed(set []Key) { o.note(set, result.Removed) }

func (o *SetOutput) note(set []Key, op result.Op) {
	if o.scope.Track {
		appendSet(&o.changes, set)
		o.changes.Ops = append(o.changes.Ops, op)
	}
}

// rows counts first: growing a result of gigabytes would leave several times that in garbage.
func (o *SetOutput) rows([]Vertex) result.Part {
	sets, keys := 0, 0
	for set := range o.all {
		sets, keys = sets+1, keys+len(set)
	}
	rows := result.Part{Keys: make([]Key, 0, keys), Sizes: make([]int32, 0, sets)}
	for set := range o.all {
		appendSet(&rows, set)
	}
	return rows
}

func appendSet(rows *result.Part, set []Key) {
	rows.Keys, rows.Sizes = append(rows.Keys, set...), append(rows.Sizes, int32(len(set)))
}

// PerSet is a result that is a collection of vertex sets. Its file has a JSON
// array of ids on each line, and its changes call a set by the name given.
//
// reference, which may be nil, computes the sets of a whole graph in any order.
func PerSet[W any](name string, output func(W) *SetOutput, reference func(*Graph) [][]Vertex) Result[W] {
	r := Result[W]{
		schema: result.OfSets(name),
		attach: func(w W) *plugin.Instance {
			o := output(w)
			return &plugin.Instance{Rows: o.rows, Changes: func() result.Part { return o.changes }}
		},
	}
	if reference != nil {
		r.schema.Check = func(g *whole.Graph, _ result.Values, sets [][]Vertex) error {
			return compareSets(g, r.schema, sets, reference(&Graph{g}))
		}
	}
	return r
}

// PerCycle is [PerSet] for lists of vertices whose order matters, but not which is first.
// Users see each from its first id on. The app may give it from any.
func PerCycle[W any](name string, output func(W) *SetOutput, reference func(*Graph) [][]Vertex) Result[W] {
	r := PerSet(name, output, reference)
	r.schema.Cyclic = true
	return r
}

// compareSets takes got already sorted.
func compareSets(g *whole.Graph, schema *result.Schema, got, want [][]Vertex) error {
	for _, set := range want {
		result.Arrange(schema, set)
	}
	slices.SortFunc(want, slices.Compare)
	describe := func(fault string, set []Vertex) error {
		ids := make([]string, len(set))
		for i, v := range set {
			ids[i] = g.IDs[v]
		}
		return fmt.Errorf("%d sets where the reference has %d; the %s %q is %s", len(got), len(want), schema.Column, ids, fault)
	}
	for i := range max(len(got), len(want)) {
		switch {
		case i == len(got) || i < len(want) && slices.Compare(want[i], got[i]) < 0:
			return describe("missing", want[i])
		case i == len(want) || !slices.Equal(got[i], want[i]):
			return describe("extra", got[i])
		}
	}
	return nil
}
