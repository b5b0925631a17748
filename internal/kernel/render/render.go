// Package render writes apps' values as JSON in which every key has become its
// vertex's id. encoding/json cannot, since a key means nothing without its job.
package render

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

var (
	keyType = reflect.TypeFor[store.Key]()
	setType = reflect.TypeFor[store.Set]()
	rawType = reflect.TypeFor[Raw]()
)

// Raw is a value that is JSON already, because it was read from a feed.
type Raw string

// Renderer writes values for one job. It is for one goroutine.
type Renderer struct {
	names   directory.Names
	compare func(a, b store.Key) int
	id      []byte
}

// New returns a renderer that takes ids from names.
func New(names directory.Names) *Renderer {
	return &Renderer{names: names, compare: directory.Comparer(names)}
}

// Key appends the id of k as a JSON string, or null if k names no vertex.
func (r *Renderer) Key(dst []byte, k store.Key) []byte {
	r.id = r.names.AppendID(r.id[:0], k)
	if len(r.id) == 0 {
		return append(dst, "null"...)
	}
	return String(dst, r.id)
}

// Keys appends the ids of keys as a JSON array.
func (r *Renderer) Keys(dst []byte, keys []store.Key) []byte {
	dst = append(dst, '[')
	for _, k := range keys {
		dst = r.Key(separate(dst), k)
	}
	return append(dst, ']')
}

// Cell appends a value as the text of a table's cell, and reports whether that
// is text and not a number or a bool. An infinity or NaN means no value, and is empty.
func (r *Renderer) Cell(dst []byte, v reflect.Value) (cell []byte, isText bool) {
	switch {
	case v.CanInt():
		return strconv.AppendInt(dst, v.Int(), 10), false
	case v.Type() == keyType:
		return r.names.AppendID(dst, store.Key(v.Uint())), true
	case v.Kind() == reflect.String:
		return append(dst, v.String()...), true
	case v.CanFloat() && (math.IsInf(v.Float(), 0) || math.IsNaN(v.Float())):
		return dst, false
	case v.CanFloat():
		return strconv.AppendFloat(dst, v.Float(), 'g', -1, v.Type().Bits()), false
	}
	return r.JSON(dst, v), v.Kind() > reflect.Float64
}

// JSON appends a value as encoding/json would, but for keys and sets, for an
// empty slice or map, which is never null, and for infinities and NaN, which are.
func (r *Renderer) JSON(dst []byte, v reflect.Value) []byte {
	switch {
	case v.CanInt():
		return strconv.AppendInt(dst, v.Int(), 10)
	case v.Type() == keyType:
		return r.Key(dst, store.Key(v.Uint()))
	case v.CanUint():
		return strconv.AppendUint(dst, v.Uint(), 10)
	case v.Type() == setType:
		set := make(store.Set, v.Len())
		for i := range set {
			set[i] = store.Key(v.Index(i).Uint())
		}
		slices.SortFunc(set, r.compare)
		return r.Keys(dst, set)
	}
	switch v.Kind() {
	case reflect.Bool:
		return strconv.AppendBool(dst, v.Bool())
	case reflect.String:
		if v.Type() == rawType {
			return append(dst, v.String()...)
		}
		return String(dst, v.String())
	case reflect.Float32, reflect.Float64:
		if f := v.Float(); !math.IsInf(f, 0) && !math.IsNaN(f) {
			return strconv.AppendFloat(dst, f, 'g', -1, v.Type().Bits())
		}
	case reflect.Pointer:
		if !v.IsNil() {
			return r.JSON(dst, v.Elem())
		}
	case reflect.Slice, reflect.Array:
		dst = append(dst, '[')
		for i := range v.Len() {
			dst = r.JSON(separate(dst), v.Index(i))
		}
		return append(dst, ']')
	case reflect.Struct:
		return append(r.Fields(append(dst, '{'), v), '}')
	case reflect.Map:
		return append(r.entries(append(dst, '{'), v), '}')
	default:
		panic(fmt.Sprintf("a %v cannot be written as JSON", v.Type()))
	}
	return append(dst, "null"...)
}

// Fields appends the fields of a struct to an object that is still open.
func (r *Renderer) Fields(dst []byte, v reflect.Value) []byte {
	EachField(v, func(name string, value reflect.Value) { dst = r.JSON(Name(dst, name), value) })
	return dst
}

// EachField visits the fields that a struct has in JSON, by their names there.
func EachField(v reflect.Value, visit func(name string, value reflect.Value)) {
	for field, value := range v.Fields() {
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		omit := strings.Contains(options, "omit") && (value.IsZero() || value.Kind() == reflect.Slice && value.Len() == 0)
		switch {
		case field.Anonymous && name == "" && value.Kind() == reflect.Struct:
			EachField(value, visit)
		case field.IsExported() && name != "-" && !omit:
			visit(cmp.Or(name, field.Name), value)
		}
	}
}

func (r *Renderer) entries(dst []byte, v reflect.Value) []byte {
	type entry struct {
		name  []byte
		value reflect.Value
	}
	var entries []entry
	for key, value := range v.Seq2() {
		name, _ := r.Cell(nil, key)
		if key.CanFloat() { // a name cannot be left out
			name = strconv.AppendFloat(nil, key.Float(), 'g', -1, key.Type().Bits())
		}
		entries = append(entries, entry{name, value})
	}
	slices.SortFunc(entries, func(a, b entry) int { return directory.Compare(a.name, b.name) })
	for _, e := range entries {
		dst = r.JSON(Name(dst, string(e.name)), e.value)
	}
	return dst
}

// Name starts a field in an object that is still open.
func Name(dst []byte, name string) []byte { return append(String(separate(dst), name), ':') }

// separate adds a comma unless an object or array has just been opened.
func separate(dst []byte) []byte {
	if last := dst[len(dst)-1]; last == '{' || last == '[' {
		return dst
	}
	return append(dst, ',')
}

// String appends text as a JSON string.
func String[T string | []byte](dst []byte, text T) []byte {
	for i := range len(text) {
		if c := text[i]; c < ' ' || c > '~' || c == '"' || c == '\\' {
			quoted, _ := json.Marshal(string(text)) // a string always marshals
			return append(dst, quoted...)
		}
	}
	return append(append(append(dst, '"'), text...), '"')
}
