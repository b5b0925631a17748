package result

import (
	"encoding/json"
	"math"
	"reflect"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/render"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// Converter returns a function that reads a result's values as a V, with the outcome that decoding their JSON would
// have: a vertex is its id, and no value is V's zero. Only a struct, or a V with its own decoding, does go through JSON.
func Converter[V any](schema *Schema) func(names directory.Names, value reflect.Value) (V, error) {
	if direct := directConverter[V](schema); direct != nil {
		return direct
	}
	return throughJSON[V]
}

func throughJSON[V any](names directory.Names, value reflect.Value) (converted V, err error) {
	if value.IsValid() {
		err = json.Unmarshal(render.New(names).JSON(nil, value), &converted)
	}
	return converted, err
}

func directConverter[V any](schema *Schema) (convert func(directory.Names, reflect.Value) (V, error)) {
	if schema.Type == nil {
		return nil
	}
	var chosen any
	switch zero := reflect.Zero(schema.Type); {
	case schema.NamesVertices():
		chosen = func(names directory.Names, v reflect.Value) (string, error) {
			return string(names.AppendID(nil, store.Key(v.Uint()))), nil
		}
	case zero.Kind() == reflect.String:
		chosen = func(_ directory.Names, v reflect.Value) (string, error) { return v.String(), nil }
	case zero.Kind() == reflect.Bool:
		chosen = func(_ directory.Names, v reflect.Value) (bool, error) { return v.Bool(), nil }
	case zero.CanInt(), zero.CanUint() && schema.Type.Bits() < 64, zero.Kind() == reflect.Float64:
		chosen = numberConverter[V](zero.CanFloat())
	}
	convert, _ = chosen.(func(directory.Names, reflect.Value) (V, error))
	return convert
}

func numberConverter[V any](fractions bool) any {
	switch any(new(V)).(type) {
	case *float64:
		return func(_ directory.Names, v reflect.Value) (float64, error) {
			if amount := Amount(v); !math.IsNaN(amount) {
				return amount, nil
			}
			return 0, nil
		}
	case **float64:
		return func(_ directory.Names, v reflect.Value) (*float64, error) {
			if amount := Amount(v); !math.IsNaN(amount) {
				return new(amount), nil
			}
			return nil, nil
		}
	}
	if fractions {
		return nil
	}
	switch any(new(V)).(type) {
	case *int:
		return wholeNumber[int]
	case *int32:
		return wholeNumber[int32]
	case *int64:
		return wholeNumber[int64]
	}
	return nil
}

func wholeNumber[N int | int32 | int64](names directory.Names, v reflect.Value) (N, error) {
	var n int64
	if v.CanInt() {
		n = v.Int()
	} else {
		n = int64(v.Uint())
	}
	if int64(N(n)) != n {
		return throughJSON[N](names, v) // for its error
	}
	return N(n), nil
}
