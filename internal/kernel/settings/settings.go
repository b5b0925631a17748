// Package settings fills a struct from named texts. It serves the options of
// apps and partitioners and the fields of queries, which all describe themselves
// with the tags json, default, doc, choices, min, max, path and condition.
package settings

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/bladyg/bladyg/internal/kernel/store"
)

// Field describes one setting.
type Field struct {
	Name      string   `json:"name"`
	Type      string   `json:"type"` // a JSON Schema type, "vertex" or "vertices"
	Default   string   `json:"default,omitempty"`
	Doc       string   `json:"doc,omitempty"`
	Choices   []string `json:"choices,omitempty"`
	Min       string   `json:"min,omitempty"`
	Max       string   `json:"max,omitempty"`
	Path      bool     `json:"path,omitempty"`      // in a job file, relative to that file
	Condition bool     `json:"condition,omitempty"` // an expression over a vertex

	index int
}

// Error is a fault in one named setting.
type Error struct {
	Name  string
	Cause error
}

func (e *Error) Error() string { return e.Cause.Error() }
func (e *Error) Unwrap() error { return e.Cause }

// ErrNoVertex is the cause of an Error in an id that names no vertex.
var ErrNoVertex = errors.New("no vertex")

// Finder turns an id into a key, for fields of that type.
type Finder func(id string) (store.Key, bool)

// Describe lists the settings of struct type T: its fields with a json tag.
// It panics on a field of a type that cannot be set from text.
func Describe[T any]() []Field {
	var fields []Field
	for f := range reflect.TypeFor[T]().Fields() {
		name, _, _ := strings.Cut(f.Tag.Get("json"), ",")
		if name == "" || name == "-" {
			continue
		}
		field := Field{
			Name: name, Type: typeName(f.Type), Default: f.Tag.Get("default"), Doc: f.Tag.Get("doc"),
			Min: f.Tag.Get("min"), Max: f.Tag.Get("max"), Path: f.Tag.Get("path") == "true", Condition: f.Tag.Get("condition") == "true",
			index: f.Index[0],
		}
		if choices := f.Tag.Get("choices"); choices != "" {
			field.Choices = strings.Split(choices, ",")
		}
		fields = append(fields, field)
	}
	return fields
}

func typeName(t reflect.Type) string {
	zero := reflect.Zero(t)
	switch {
	case t == reflect.TypeFor[store.Key]():
		return "vertex"
	case t == reflect.TypeFor[store.Set]():
		return "vertices"
	case t.Kind() == reflect.Bool:
		return "boolean"
	case t.Kind() == reflect.String:
		return "string"
	case zero.CanInt(), zero.CanUint():
		return "integer"
	case zero.CanFloat():
		return "number"
	}
	panic(fmt.Sprintf("a setting must be a number, string, bool, Key or Set, not a %v", t))
}

// Names lists the names of fields.
func Names(fields []Field) []string {
	names := make([]string, len(fields))
	for i, f := range fields {
		names[i] = f.Name
	}
	return names
}

// Parse builds a T from the given texts and the defaults of fields, which is
// Describe[T](). If T has a method Validate() error, it has the last word.
func Parse[T any](fields []Field, what string, given map[string]string, find Finder) (T, error) {
	var value T
	names := Names(fields)
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if !slices.Contains(names, name) {
			return value, &Error{name, Unknown(what, name, names)}
		}
	}
	target := reflect.ValueOf(&value).Elem()
	for _, f := range fields {
		text, ok := given[f.Name]
		if !ok && f.Default == "" {
			if f.Type == "vertex" {
				target.Field(f.index).SetUint(uint64(store.NoKey)) // key 0 is somebody's vertex
			}
			continue
		}
		if !ok {
			text = f.Default
		}
		if err := f.set(target.Field(f.index), text, find); err != nil {
			return value, &Error{f.Name, err}
		}
	}
	if validator, ok := target.Addr().Interface().(interface{ Validate() error }); ok {
		err := validator.Validate() // first, since it may fill in a default that depends on other settings
		return value, err
	}
	return value, nil
}

// Texts returns every setting of value as text, in one spelling.
func Texts[T any](fields []Field, value T) map[string]string {
	texts := make(map[string]string, len(fields))
	for _, f := range fields {
		texts[f.Name] = fmt.Sprint(reflect.ValueOf(value).Field(f.index))
	}
	return texts
}

func (f Field) set(target reflect.Value, text string, find Finder) error {
	text, isList := strings.CutPrefix(text, ListMark)
	if isList && f.Type != "vertices" {
		return fmt.Errorf("%s cannot be a list", f.Name)
	}
	if find == nil && (f.Type == "vertex" || f.Type == "vertices") {
		return fmt.Errorf("%s: an option cannot be a Key; take the id as a string", f.Name)
	}
	switch f.Type {
	case "vertices":
		return f.setVertices(target, text, find)
	case "vertex":
		key, ok := find(text)
		if !ok {
			return fmt.Errorf("%w %.80q", ErrNoVertex, text)
		}
		target.SetUint(uint64(key))
	case "boolean":
		b, err := strconv.ParseBool(text)
		if err != nil {
			return fmt.Errorf("%s must be true or false, not %.80q", f.Name, text)
		}
		target.SetBool(b)
	case "string":
		if f.Choices != nil && !slices.Contains(f.Choices, text) {
			return Unknown(f.Name, text, f.Choices)
		}
		target.SetString(text)
	default:
		return f.setNumber(target, text)
	}
	return nil
}

func (f Field) setNumber(target reflect.Value, text string) error {
	number, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(number) || math.IsInf(number, 0) {
		return fmt.Errorf("%s must be a number, not %.80q", f.Name, text)
	}
	if least, err := strconv.ParseFloat(f.Min, 64); err == nil && number < least {
		return fmt.Errorf("%s must be at least %s, not %s", f.Name, f.Min, text)
	}
	if most, err := strconv.ParseFloat(f.Max, 64); err == nil && number > most {
		return fmt.Errorf("%s must be at most %s, not %s", f.Name, f.Max, text)
	}
	switch {
	case target.CanInt():
		var n int64
		n, err = strconv.ParseInt(text, 10, target.Type().Bits())
		target.SetInt(n)
	case target.CanUint():
		var n uint64
		n, err = strconv.ParseUint(text, 10, target.Type().Bits())
		target.SetUint(n)
	default:
		target.SetFloat(number)
	}
	if err != nil {
		return fmt.Errorf("%s must be a whole number that fits in a %v, not %s", f.Name, target.Kind(), text)
	}
	return nil
}
