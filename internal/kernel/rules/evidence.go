package rules

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/expression"
	"github.com/bladyg/bladyg/internal/kernel/reads"
	"github.com/bladyg/bladyg/internal/kernel/render"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

const (
	// maxAnswer is the most bytes of one piece of evidence, and maxEvidenceBytes of all in one epoch.
	maxAnswer        = 32 << 10
	maxEvidenceBytes = 16 << 20
)

// Delta returns the last epoch's changes in id order, with the values and the evidence of each vertex
// that has started to match. It is asked for only by whoever publishes them, before the next epoch.
func (r *rule) Delta(ctx context.Context) (*result.Delta, error) {
	delta := *r.flips.Sorted()
	if delta.Len() == 0 {
		return &delta, nil
	}
	for i, in := range r.inputs {
		isNew := !slices.ContainsFunc(delta.Inputs, func(d result.Detail) bool { return d.Name == in.Name })
		switch {
		case in.attribute >= 0:
			delta.Inputs = append(delta.Inputs, result.Detail{Name: in.Name, Values: r.attributeValues(i, delta.Keys)})
		case in.app >= 0 && isNew:
			delta.Inputs = append(delta.Inputs, result.Detail{Name: in.Name, Values: r.columns[i].Table(delta.Names, delta.Keys).Values})
		}
		if in.Size {
			delta.Inputs = append(delta.Inputs, result.Detail{Name: "size(" + in.Name + ")", Values: r.sizes(i, delta.Keys)})
		}
	}
	return &delta, r.addEvidence(ctx, &delta)
}

func valuesOf[V comparable](keys []store.Key, value func(store.Key) V) result.List[V] {
	values := make(result.List[V], len(keys))
	for i, k := range keys {
		values[i] = value(k)
	}
	return values
}

func (r *rule) sizes(input int, keys []store.Key) result.Values {
	return valuesOf(keys, func(k store.Key) *int {
		if size := r.number(input, k); !math.IsNaN(size) {
			return new(int(size))
		}
		return nil
	})
}

func (r *rule) attributeValues(input int, keys []store.Key) result.Values {
	switch r.inputs[input].of {
	case expression.Bool:
		return valuesOf(keys, func(k store.Key) bool { return r.number(input, k) == 1 })
	case expression.Number:
		return valuesOf(keys, func(k store.Key) float64 { return r.number(input, k) })
	}
	return valuesOf(keys, func(k store.Key) *string {
		if text, has := r.text(input, k); has {
			return &text
		}
		return nil
	})
}

// addEvidence counts and measures, and reads no clock, so a replay omits the same.
func (r *rule) addEvidence(ctx context.Context, delta *result.Delta) error {
	answers := make([]result.List[render.Raw], len(r.evidence))
	for i, e := range r.evidence {
		answers[i] = make(result.List[render.Raw], delta.Len())
		delta.Evidence = append(delta.Evidence, result.Detail{Name: e.name, Values: answers[i]})
	}
	for row, count, size := 0, 0, 0; row < delta.Len() && count < r.maxEvidence && size < maxEvidenceBytes; row++ {
		if delta.Ops[row] != result.Added {
			continue
		}
		count++
		for i, e := range r.evidence {
			answer, err := r.ask(ctx, e, delta.Keys[row])
			if err != nil {
				return err
			}
			answers[i][row], size = render.Raw(answer), size+len(answer)
		}
	}
	return nil
}

// ask returns an app's answer, or an object that says why there is none.
func (r *rule) ask(ctx context.Context, e evidence, k store.Key) ([]byte, error) {
	answer, err := r.judge.reader.Query(ctx, e.app, map[string]string{e.question: string(r.judge.names.AppendID(nil, k))})
	cause := ""
	if refusal, refused := errors.AsType[reads.Refusal](err); refused {
		cause = fmt.Sprintf("%.1000s", refusal)
	} else if len(answer) > maxAnswer {
		cause = fmt.Sprintf("the answer has %d bytes, and evidence may have %d", len(answer), maxAnswer)
	} else {
		return answer, err
	}
	return append(render.String([]byte(`{"error":`), cause), '}'), nil
}
