package feedjson

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"reflect"
	"strconv"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/render"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// Decoder makes a delta of changes that were read from a feed. Whole numbers become 64 bits wide,
// and a struct stays JSON, since its text does not have all its fields.
type Decoder struct {
	Schema *result.Schema // of the delta

	names  *directory.Directory
	delta  *result.Delta
	values valueDecoder // nil if the rows have no values
}

type valueDecoder interface {
	add(before, after []byte) error
	take() (before, after result.Values)
}

// NewDecoder returns a decoder that adds the ids that it meets to a directory of one block.
func NewDecoder(original *result.Schema, names *directory.Directory) *Decoder {
	d := &Decoder{Schema: original, names: names}
	if original.Type != nil {
		d.chooseValues(reflect.Zero(original.Type))
	}
	d.delta = result.NewDelta(d.Schema, names)
	return d
}

func (d *Decoder) chooseValues(zero reflect.Value) {
	switch {
	case d.Schema.NamesVertices():
		decodeAs(d, store.NoKey, func(text []byte) (store.Key, error) {
			id, err := parseString(text)
			k, _ := d.names.Number([]byte(id))
			return k, err
		})
	case zero.CanInt():
		decodeAs(d, 0, func(text []byte) (int64, error) { return strconv.ParseInt(string(text), 10, 64) })
	case zero.CanUint():
		decodeAs(d, 0, func(text []byte) (uint64, error) { return strconv.ParseUint(string(text), 10, 64) })
	case zero.CanFloat(): // the shortest text of a float32 is also that of the nearest float64
		decodeAs(d, math.NaN(), func(text []byte) (float64, error) { return strconv.ParseFloat(string(text), 64) })
	case zero.Kind() == reflect.Bool:
		decodeAs(d, false, func(text []byte) (bool, error) { return strconv.ParseBool(string(text)) })
	case zero.Kind() == reflect.String:
		decodeAs(d, "", parseString)
	default:
		decodeAs(d, "null", func(text []byte) (render.Raw, error) { return render.Raw(text), nil })
	}
}

func parseString(text []byte) (string, error) {
	if unquoted, ok := Unquote(text); ok {
		return string(unquoted), nil
	}
	return "", fmt.Errorf("%.80q is not a string", text)
}

type typedDecoder[V comparable] struct {
	none     V
	parse    func([]byte) (V, error)
	old, new result.List[V]
}

func decodeAs[V comparable](d *Decoder, none V, parse func([]byte) (V, error)) {
	kind := d.Schema.Kind
	d.Schema, d.values = result.Of[V](d.Schema.Shape, d.Schema.Column), &typedDecoder[V]{none: none, parse: parse}
	d.Schema.Kind = kind
}

func (t *typedDecoder[V]) add(before, after []byte) error {
	old, oldErr := t.value(before)
	current, newErr := t.value(after)
	t.old, t.new = append(t.old, old), append(t.new, current)
	return cmp.Or(oldErr, newErr)
}

func (t *typedDecoder[V]) value(text []byte) (V, error) {
	if text == nil || bytes.Equal(text, null) {
		return t.none, nil
	}
	return t.parse(text)
}

func (t *typedDecoder[V]) take() (before, after result.Values) {
	before, after, t.old, t.new = t.old, t.new, nil, nil
	return before, after
}

// Add appends a change.
func (d *Decoder) Add(c *Change) error {
	keys, op := make([]store.Key, 0, 2), result.Changed
	for _, id := range c.IDs {
		k, _ := d.names.Number(id)
		keys = append(keys, k)
	}
	if c.Old == nil {
		op = result.Added
	} else if c.New == nil {
		op = result.Removed
	}
	d.delta.AddRow(keys...)
	d.delta.Ops = append(d.delta.Ops, op)
	if d.values == nil {
		return nil
	}
	return d.values.add(c.Old, c.New)
}

// Take returns the changes that were added since the last call.
func (d *Decoder) Take() *result.Delta {
	delta := d.delta
	if d.values != nil {
		delta.Old, delta.Values = d.values.take()
	}
	d.delta = result.NewDelta(d.Schema, d.names)
	return delta
}
