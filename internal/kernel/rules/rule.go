package rules

import (
	"context"
	"fmt"
	"iter"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/expression"
	"github.com/bladyg/bladyg/internal/kernel/keyed"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/superstep"
)

// rule is one rule of a driver. It implements reads.Rule.
type rule struct {
	*Compiled
	judge     *Judge
	index     int
	app       *superstep.App
	evaluator *expression.Evaluator

	columns    []*result.Column       // by input; nil for one that is no result
	attributes []*keyed.Array[string] // likewise
	matches    *result.Column
	flips      *result.Delta       // of the last epoch
	faults     map[store.Key]error // of the vertices on which the condition fails, and so does not hold
	outcomes   map[numbers]bool    // the condition's, for inputs that it has had
	id         []byte
}

// numbers is the inputs of a condition that has no more than these, and no text. A size is the outcomes of its tests.
type numbers [4]uint64

// maxOutcomes bounds what a rule remembers of them.
const maxOutcomes = 1 << 12

// bind finds the rule's inputs. If afresh, it reads them from the blocks and keeps nothing.
func (r *rule) bind(ctx context.Context, afresh bool) (err error) {
	j := r.judge
	r.columns, r.attributes = make([]*result.Column, len(r.inputs)), make([]*keyed.Array[string], len(r.inputs))
	for i, in := range r.inputs {
		switch {
		case in.app >= 0 && afresh:
			r.columns[i], err = j.reader.ReadColumn(ctx, in.app)
		case in.app >= 0:
			r.columns[i], err = j.reader.Column(ctx, in.app)
			if g := j.groups[in.app]; err == nil && in.Size && (g == nil || g.column != r.columns[i]) {
				j.groups[in.app] = newGroups(r.columns[i], j.names)
			}
		case in.attribute >= 0 && afresh:
			r.attributes[i], err = j.readAttribute(ctx, in.attribute)
		case in.attribute >= 0:
			if j.attributes[in.attribute] == nil {
				j.attributes[in.attribute], err = j.readAttribute(ctx, in.attribute)
			}
			r.attributes[i] = j.attributes[in.attribute]
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *rule) start(ctx context.Context, before result.Stream) error {
	if err := r.bind(ctx, false); err != nil {
		return err
	}
	names, schema := r.judge.names, r.app.Plan().Result
	r.matches, r.faults, r.outcomes = result.NewColumn(schema, names.Keyspace()), map[store.Key]error{}, nil
	hasText := slices.ContainsFunc(r.inputs, func(in input) bool { return in.of == expression.Text && !in.Size })
	if !hasText && len(r.inputs) <= len(numbers{}) && len(r.condition.SizeTests) <= 64 {
		r.outcomes = map[numbers]bool{}
	}
	if before != nil {
		held := result.NewTable(schema, names)
		if err := before.Rows(func(t *result.Table, row int) error {
			if k, found := names.Find(t.IDs(nil, row)[0]); found {
				held.AddRow(k)
			}
			return nil
		}); err != nil {
			return err
		}
		r.matches.Apply(result.AllAdded(held))
	}
	r.judgeSome(names.Keys)
	return nil
}

// judgeSome makes an epoch of the changes to some distinct vertices.
func (r *rule) judgeSome(vertices iter.Seq[store.Key]) {
	r.app.BeginComputing()
	defer r.app.EndComputing()
	r.flips = result.NewDelta(r.matches.Schema, r.judge.names)
	for k := range vertices {
		if len(r.faults) > 0 {
			delete(r.faults, k)
		}
		switch holds := r.judge.names.Has(k) && r.holds(k); {
		case holds == r.matches.Has(k):
		case holds:
			r.flips.Keys, r.flips.Ops = append(r.flips.Keys, k), append(r.flips.Ops, result.Added)
		default:
			r.flips.Keys, r.flips.Ops = append(r.flips.Keys, k), append(r.flips.Ops, result.Removed)
		}
	}
	r.matches.Apply(r.flips)
}

// holds looks the outcome up if it can, since most vertices share their small whole numbers with many.
func (r *rule) holds(k store.Key) bool {
	if r.outcomes == nil {
		return r.evaluate(k)
	}
	var key numbers
	for i, in := range r.inputs {
		if !in.Size {
			key[i] = math.Float64bits(r.number(i, k))
		}
	}
	for bit, test := range r.condition.SizeTests {
		if size := r.number(test.Input, k); math.IsNaN(size) {
			key[test.Input] = math.MaxUint64
		} else if test.Holds(int(size)) {
			key[test.Input] |= 1 << bit
		}
	}
	holds, known := r.outcomes[key]
	if !known {
		if len(r.outcomes) == maxOutcomes {
			clear(r.outcomes)
		}
		if holds = r.evaluate(k); r.faults[k] == nil {
			r.outcomes[key] = holds
		}
	}
	return holds
}

func (r *rule) evaluate(k store.Key) bool {
	for i, in := range r.inputs {
		switch {
		case in.Size || in.of == expression.Number:
			r.evaluator.SetNumber(i, r.number(i, k))
		case in.of == expression.Bool:
			r.evaluator.SetBool(i, r.number(i, k) == 1)
		default:
			if text, has := r.text(i, k); has {
				r.evaluator.SetText(i, text)
			} else {
				r.evaluator.SetMissing(i)
			}
		}
	}
	holds, err := r.evaluator.Holds()
	if err != nil {
		r.faults[k] = err
	}
	return holds
}

// number returns an input that is a size, a number or a bool. It is NaN if there is none, and 1 for true.
func (r *rule) number(input int, k store.Key) float64 {
	in, c := &r.inputs[input], r.columns[input]
	switch {
	case in.Size && c.Group(k) != store.NoKey:
		return float64(c.Size(c.Group(k)))
	case in.Size:
	case in.of == expression.Bool:
		if c != nil && c.At(k).Bool() || c == nil && r.attributes[input].Get(k) == "true" {
			return 1
		}
		return 0
	case c != nil:
		return result.Amount(c.At(k))
	case r.attributes[input].Get(k) != "":
		n, _ := strconv.ParseFloat(r.attributes[input].Get(k), 64) // it was checked when it was set
		return n
	}
	return math.NaN()
}

func (r *rule) text(input int, k store.Key) (text string, has bool) {
	switch c := r.columns[input]; {
	case r.attributes[input] != nil:
		text = r.attributes[input].Get(k)
		return text, text != ""
	case c != nil && !c.Schema.NamesVertices():
		return c.At(k).String(), true
	case c != nil:
		k = store.Key(c.At(k).Uint())
	}
	r.id = r.judge.names.AppendID(r.id[:0], k)
	if r.inputs[input].Variable == expression.Kind {
		return expression.KindOf(string(r.id)), true
	}
	return string(r.id), len(r.id) > 0
}

// Column returns the vertices for which the rule holds.
func (r *rule) Column() *result.Column { return r.matches }

type summary struct {
	Matches int    `json:"matches"`
	Notice  string `json:"notice,omitempty"`
}

// Summary counts them.
func (r *rule) Summary() reflect.Value {
	s := summary{Matches: r.matches.Len()}
	if len(r.faults) > 0 {
		first := slices.MinFunc(slices.Collect(maps.Keys(r.faults)), directory.Comparer(r.judge.names))
		s.Notice = fmt.Sprintf("the condition fails, and so does not hold, on %d vertices such as %.80q: %v",
			len(r.faults), r.judge.names.AppendID(nil, first), r.faults[first])
	}
	return reflect.ValueOf(s)
}

// Verify judges every vertex again, on inputs that it reads afresh from the blocks.
func (r *rule) Verify(ctx context.Context) error {
	fresh := &rule{Compiled: r.Compiled, judge: r.judge, evaluator: r.condition.NewEvaluator(), faults: map[store.Key]error{}}
	if err := fresh.bind(ctx, true); err != nil {
		return err
	}
	count := 0
	for k := range r.judge.names.Keys {
		holds := fresh.evaluate(k)
		if holds != r.matches.Has(k) {
			return fmt.Errorf("its condition is %t for %.80q", holds, r.judge.names.AppendID(nil, k))
		} else if holds {
			count++
		}
	}
	if count != r.matches.Len() {
		return fmt.Errorf("it counts %d matches, and has %d", r.matches.Len(), count)
	}
	return nil
}
