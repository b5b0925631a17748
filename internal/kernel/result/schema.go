// Package result is the one form of results on the coordinator. A Table is rows and a Delta is an
// epoch's changes, each as a column of keys beside columns of typed values. A Column holds a
// result by vertex. Ids, JSON and the cells of files are made from these only where they leave the process.
package result

import (
	"cmp"
	"math"
	"reflect"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/codec"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/whole"
)

// Shape is what the rows of a result are about.
type Shape uint8

// A row has one key, two keys, or any number of keys and no value.
const (
	PerVertex Shape = iota
	PerEdge
	PerSet
	// Matches is the vertices for which a rule holds. A row has one key and no value.
	Matches
)

// Kind is what the values of a result mean.
type Kind uint8

// The kinds.
const (
	Other    Kind = iota // a struct, an array or a pointer, or no value at all
	Quantity             // a number, which can be ranked and averaged
	Group                // a name that rows share, whether or not it is a number
)

// Schema describes a result.
type Schema struct {
	Shape  Shape
	Kind   Kind
	Column string
	Type   reflect.Type // of a value; nil if the rows have none
	// Inherited says that the values are integer labels, which outlast a re-sharding.
	Inherited bool
	// Cyclic says that the order of a set's members matters, but not which is first.
	Cyclic bool
	// Check verifies a whole result in id order, which has either values or sets.
	Check func(g *whole.Graph, values Values, sets [][]store.Vertex) error

	empty Values
}

// Arrange gives a row, whose vertices are their ranks by id, the order in which users see it.
func Arrange[Rank cmp.Ordered](s *Schema, row []Rank) {
	if !s.Cyclic || len(row) == 0 {
		slices.Sort(row)
		return
	}
	first := slices.Index(row, slices.Min(row)) // three reversals make a rotation
	slices.Reverse(row[:first])
	slices.Reverse(row[first:])
	slices.Reverse(row)
}

var keyType = reflect.TypeFor[store.Key]()

// Of describes a result with a V in each row. Go's own numbers are quantities. An edge's whole
// numbers and numbers of a named type name groups, as keys, strings and bools do.
func Of[V comparable](shape Shape, column string) *Schema {
	s := &Schema{Shape: shape, Column: column, Type: reflect.TypeFor[V](), empty: List[V](nil)}
	switch zero := reflect.Zero(s.Type); {
	case s.Type == keyType, zero.Kind() == reflect.String, zero.Kind() == reflect.Bool, shape == PerEdge && (zero.CanInt() || zero.CanUint()):
		s.Kind = Group
	case zero.CanInt(), zero.CanUint(), zero.CanFloat():
		if s.Kind = Quantity; s.Type.PkgPath() != "" {
			s.Kind = Group
		}
	}
	return s
}

// OfSets describes a result of sets, each of which is called by a name such as "clique".
func OfSets(name string) *Schema { return &Schema{Shape: PerSet, Column: name} }

// NamesVertices reports whether each value is a vertex.
func (s *Schema) NamesVertices() bool { return s.Type == keyType }

// IsByVertex reports whether a Column can hold the result.
func (s *Schema) IsByVertex() bool { return s.Shape == PerVertex || s.Shape == Matches }

// IsGrouping reports whether the result puts each vertex in a group.
func (s *Schema) IsGrouping() bool { return s.Shape == PerVertex && s.Kind == Group }

// Values is a List of any type.
type Values interface {
	Len() int
	// At returns a value in place. It is for reading.
	At(row int) reflect.Value
	// Pick returns a copy of some values, in the order given.
	Pick(rows []int32) Values
	Encode() []byte

	slice(start, end int) Values
	join(more Values) Values
	appendEncoded(data []byte) (Values, error)
	newCells(keyspace store.Keyspace) cells
}

// List is a value for each row.
type List[V comparable] []V

// Len implements Values.
func (l List[V]) Len() int { return len(l) }

// At implements Values.
func (l List[V]) At(row int) reflect.Value { return reflect.ValueOf(&l[row]).Elem() }

// Encode implements Values.
func (l List[V]) Encode() []byte { return codec.Encode(&l) }

func (l List[V]) slice(start, end int) Values { return l[start:end] }
func (l List[V]) join(more Values) Values     { return append(l, more.(List[V])...) }

// Pick implements Values.
func (l List[V]) Pick(rows []int32) Values {
	picked := make(List[V], len(rows))
	for i, row := range rows {
		picked[i] = l[row]
	}
	return picked
}

func (l List[V]) appendEncoded(data []byte) (Values, error) {
	more, err := codec.Decode[List[V]](data)
	if len(l) == 0 {
		return more, err
	}
	return append(l, more...), err
}

// HasValue is false for an infinity, a NaN, NoKey and a nil pointer, by which a result says that a row has no value.
func HasValue(v reflect.Value) bool {
	switch v.Kind() {
	case reflect.Float32, reflect.Float64:
		return !math.IsInf(v.Float(), 0) && !math.IsNaN(v.Float())
	case reflect.Uint32:
		return v.Uint() != uint64(store.NoKey) || v.Type() != keyType
	case reflect.Pointer:
		return !v.IsNil()
	}
	return v.IsValid()
}

// IsNumber reports whether a value is a finite number, and not a key.
func IsNumber(v reflect.Value) bool {
	return HasValue(v) && v.Type() != keyType && (v.CanInt() || v.CanUint() || v.CanFloat())
}

// Amount returns a quantity, or NaN if there is none.
func Amount(v reflect.Value) float64 {
	switch {
	case v.CanInt():
		return float64(v.Int())
	case v.CanUint():
		return float64(v.Uint())
	case v.CanFloat() && !math.IsInf(v.Float(), 0):
		return v.Float()
	}
	return math.NaN()
}
