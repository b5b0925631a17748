package embedded

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"reflect"

	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// Result names an app or a rule, and the Go type in which to read it. For one of your own, write for
// example Result[int]("triangles"). A value is read as its JSON would be, so a vertex is a string,
// and a pointer type tells "no value" from zero. Sets have [framework.None], and a rule has bool.
type Result[V any] string

// The results of the built-in apps, under their own names.
const (
	Cores       Result[int]            = "kcore"
	Degrees     Result[int]            = "degree"
	Strengths   Result[float64]        = "strength"
	Triangles   Result[int64]          = "triangles"
	Clustering  Result[float64]        = "clustering"
	Components  Result[string]         = "components" // a component is named by one of its vertices
	Communities Result[int64]          = "communities"
	Distances   Result[*float64]       = "distance" // nil where there is no path
	Ranks       Result[float64]        = "pagerank"
	Partitions  Result[int]            = "edgepart" // for each edge
	Cliques     Result[framework.None] = "cliques"
	Cycles      Result[framework.None] = "cycles"
)

// Row is one row of a result.
type Row[V any] struct {
	// IDs are a vertex, the ends of an edge, or the members of a set.
	IDs   []string
	Value V
}

// Change is what an epoch did to a row.
type Change[V any] struct {
	IDs []string
	// Old is nil for a row that is new, and New for one that is gone.
	Old, New *V
}

// converter reads one result's values.
type converter[V any] struct {
	app     string
	convert func(directory.Names, reflect.Value) (V, error)
	// absent stands for the value of a row that has none, which for a rule is true.
	absent reflect.Value
}

var (
	bools = result.Of[bool](result.PerVertex, "")
	holds = reflect.ValueOf(true)
)

func (r Result[V]) converter(schema *result.Schema) converter[V] {
	if schema.Shape == result.Matches {
		return converter[V]{string(r), result.Converter[V](bools), holds}
	}
	return converter[V]{app: string(r), convert: result.Converter[V](schema)}
}

func (c converter[V]) value(names directory.Names, v reflect.Value) (V, error) {
	if !v.IsValid() {
		v = c.absent
	}
	value, err := c.convert(names, v)
	if err != nil {
		err = fmt.Errorf("the result of %s cannot be read as a %v: %w", c.app, reflect.TypeFor[V](), err)
	}
	return value, err
}

func (c converter[V]) rows(stream result.Stream) (all []Row[V], _ error) {
	if err := stream.Rows(func(t *result.Table, row int) error {
		value, err := c.value(t.Names, t.Value(row))
		all = append(all, Row[V]{idsOf(t, row), value})
		return err
	}); err != nil {
		return nil, err
	}
	return all, nil
}

func idsOf(t *result.Table, row int) []string {
	ids := make([]string, len(t.Row(row)))
	for i, k := range t.Row(row) {
		ids[i] = idOf(t.Names, k)
	}
	return ids
}

// Rows returns the last epoch's whole result, of any shape, in the order of its ids. One of edges or sets is read between two epochs.
func (r Result[V]) Rows(ctx context.Context, g *Graph) (all []Row[V], _ error) {
	if values, err := r.In(g.Snapshot()); err == nil {
		return values.Rows()
	}
	err := g.shared().Use(ctx, func(session context.Context, d *engine.Driver) error {
		app, err := d.FindApp(string(r))
		if err == nil {
			all, err = r.converter(d.Read().Schema(app)).rows(d.Read().Stream(session, app, d.Names().Order()))
		}
		return err
	})
	return all, err
}

// Changes returns an epoch's net changes to the result, in the order of their ids.
func (r Result[V]) Changes(e *Epoch) (all []Change[V], _ error) {
	i, err := e.find(string(r))
	if err != nil || e.deltas == nil {
		return nil, err
	}
	delta := e.deltas[i].Sorted()
	c := r.converter(delta.Schema)
	side := func(v reflect.Value, exists bool) *V {
		if !exists {
			return nil
		}
		value, failure := c.value(delta.Names, v)
		err = cmp.Or(err, failure)
		return &value
	}
	for row, op := range delta.Ops {
		all = append(all, Change[V]{idsOf(&delta.Table, row), side(delta.Before(row), op != result.Added), side(delta.After(row), op != result.Removed)})
	}
	if err != nil {
		return nil, err
	}
	return all, nil
}

// Alert is a vertex for which a rule has come to hold.
type Alert struct {
	Vertex string
	// Values has what the condition read, by name: a float64, a string, a bool, or nil for no value.
	Values map[string]any
	// Evidence has the answer to each of the rule's questions at the alert's epoch. It is nil past the rule's MaxEvidence.
	Evidence map[string]json.RawMessage
}

// Alerts returns the epoch's alerts of one rule, in the order of their ids. The rule's Changes also has the vertices that have ceased to match.
func (e *Epoch) Alerts(rule string) (alerts []Alert, _ error) {
	i, err := e.find(rule)
	if err != nil || e.deltas == nil {
		return nil, err
	}
	delta := e.deltas[i].Sorted()
	if delta.Schema.Shape != result.Matches {
		return nil, fmt.Errorf("%s is an app, and not a rule", rule)
	}
	for row, op := range delta.Ops {
		if op != result.Added {
			continue
		}
		alert := Alert{Vertex: idOf(delta.Names, delta.Keys[row]), Values: map[string]any{}}
		for _, input := range delta.Inputs {
			alert.Values[input.Name] = plain(delta.Names, reflect.Indirect(input.Values.At(row)))
		}
		if len(delta.Evidence) > 0 && delta.Evidence[0].Values.At(row).Len() > 0 {
			alert.Evidence = map[string]json.RawMessage{}
			for _, answers := range delta.Evidence {
				alert.Evidence[answers.Name] = json.RawMessage(answers.Values.At(row).String())
			}
		}
		alerts = append(alerts, alert)
	}
	return alerts, nil
}

func plain(names directory.Names, v reflect.Value) any {
	switch {
	case !result.HasValue(v):
		return nil
	case result.IsNumber(v):
		return result.Amount(v)
	case v.Kind() == reflect.Bool:
		return v.Bool()
	case v.Kind() == reflect.String:
		return v.String()
	}
	return idOf(names, store.Key(v.Uint()))
}
