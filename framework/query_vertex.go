package framework

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"reflect"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
)

type vertexValue[V any] struct {
	Vertex Key
	Value  V
}

// rowType is vertexValue[V] with the names that users see.
func rowType[V any](column string) reflect.Type {
	return reflect.StructOf([]reflect.StructField{
		{Name: "Vertex", Type: reflect.TypeFor[Key](), Tag: `json:"vertex"`},
		{Name: "Value", Type: reflect.TypeFor[V](), Tag: reflect.StructTag(fmt.Sprintf("json:%q", column))},
	})
}

func vertexQueries[W any, V comparable](column string, output func(W) *VertexOutput[V]) []Query[W] {
	queries := []Query[W]{standard(plugin.Vertex, vertexQuery(column, output))}
	for _, order := range numberOrders {
		if compare, ok := order.(func(a, b V) int); ok {
			queries = append(queries, standard(plugin.Top, topQuery(column, output, compare)))
		}
	}
	return append(queries, standard(plugin.Vertices, verticesQuery(column, output)))
}

// standard marks a query that a live job can answer from its view, with the same answer.
func standard[W any](kind plugin.Standard, q Query[W]) Query[W] {
	q.query.Standard = kind
	return q
}

func vertexQuery[W any, V comparable](column string, output func(W) *VertexOutput[V]) Query[W] {
	row := rowType[V](column)
	return newQuery(
		fmt.Sprintf("The %s of one vertex.", column),
		func(w W, q plugin.VertexQuestion) V {
			v, _ := output(w).block.Find(q.Vertex)
			return output(w).Published(v)
		},
		func(q plugin.VertexQuestion) Key { return q.Vertex },
		func(q plugin.VertexQuestion, parts []V) (reflect.Value, error) {
			return reflect.ValueOf(vertexValue[V]{q.Vertex, parts[0]}).Convert(row), nil
		},
	)
}

// listed is a row of an answer that lists vertices, with the id by which it is sorted.
type listed[V any] struct {
	id  string
	row vertexValue[V]
}

func (o *VertexOutput[V]) listed(v Vertex) listed[V] {
	return listed[V]{o.block.ID(v), vertexValue[V]{o.block.Key(v), o.Published(v)}}
}

// listAnswer makes an answer that has one field, with a list of rows.
func listAnswer[V any](field, column string, list []listed[V]) reflect.Value {
	row := rowType[V](column)
	answer := reflect.New(reflect.StructOf([]reflect.StructField{
		{Name: "List", Type: reflect.SliceOf(row), Tag: reflect.StructTag(fmt.Sprintf("json:%q", field))},
	})).Elem()
	for _, l := range list {
		answer.Field(0).Set(reflect.Append(answer.Field(0), reflect.ValueOf(l.row).Convert(row)))
	}
	return answer
}

func verticesQuery[W any, V comparable](column string, output func(W) *VertexOutput[V]) Query[W] {
	ask := func(w W, q plugin.VerticesQuestion) (list []listed[V]) {
		o := output(w)
		for _, k := range q.Vertices {
			if v, found := o.block.Find(k); found && o.block.Owns(v) {
				list = append(list, o.listed(v))
			}
		}
		return list
	}
	return newQuery(fmt.Sprintf("The %s of many vertices, in the order of their ids.", column), ask,
		func(plugin.VerticesQuestion) Key { return NoKey },
		func(_ plugin.VerticesQuestion, parts [][]listed[V]) (reflect.Value, error) {
			list := slices.Concat(parts...)
			slices.SortFunc(list, func(a, b listed[V]) int { return CompareIDs(a.id, b.id) })
			return listAnswer("vertices", column, list), nil
		})
}

// numberOrders stands in for asking whether a type parameter is ordered, which Go cannot.
var numberOrders = []any{
	cmp.Compare[int], cmp.Compare[int8], cmp.Compare[int16], cmp.Compare[int32], cmp.Compare[int64],
	cmp.Compare[uint], cmp.Compare[uint8], cmp.Compare[uint16], cmp.Compare[uint32], cmp.Compare[uint64],
	cmp.Compare[float32], cmp.Compare[float64],
}

func topQuery[W any, V comparable](column string, output func(W) *VertexOutput[V], compare func(a, b V) int) Query[W] {
	order := func(q plugin.TopQuestion) func(a, b V) int {
		if q.Ascending() {
			return compare
		}
		return func(a, b V) int { return compare(b, a) }
	}
	ask := func(w W, q plugin.TopQuestion) (list []listed[V]) {
		o, compare := output(w), order(q)
		withValues := func(yield func(Vertex) bool) {
			for v := range o.block.Vertices() {
				if hasValue(o.Published(v)) && !yield(v) {
					return
				}
			}
		}
		for _, v := range o.block.First(withValues, q.Top, func(u, v Vertex) int { return compare(o.Published(u), o.Published(v)) }) {
			list = append(list, o.listed(v))
		}
		return list
	}
	return newQuery(fmt.Sprintf("The vertices with the highest, or lowest, %s.", column), ask,
		func(plugin.TopQuestion) Key { return NoKey },
		func(q plugin.TopQuestion, parts [][]listed[V]) (reflect.Value, error) {
			compare := order(q)
			return listAnswer("top", column, Least(slices.Values(slices.Concat(parts...)), q.Top, func(a, b listed[V]) int {
				return cmp.Or(compare(a.row.Value, b.row.Value), CompareIDs(a.id, b.id))
			})), nil
		})
}

// hasValue is false for a float that is infinite or NaN, which is how a result says that a vertex has no value.
func hasValue[V comparable](value V) bool {
	switch number := any(value).(type) {
	case float64:
		return !math.IsInf(number, 0) && !math.IsNaN(number)
	case float32:
		return hasValue(float64(number))
	}
	return true
}

// First is for ranked queries. It returns, in order, the first n of some of the
// block's own vertices. Those that compare as equal go by id.
func (b *Block) First(vertices iter.Seq[Vertex], n int, compare func(u, v Vertex) int) []Vertex {
	byID := b.byID()
	return Least(vertices, n, func(u, v Vertex) int {
		if order := compare(u, v); order != 0 {
			return order
		}
		return byID(u, v)
	})
}

func (b *Block) byID() func(u, v Vertex) int {
	var x, y []byte
	return func(u, v Vertex) int {
		x, y = b.graph.AppendID(x[:0], u), b.graph.AppendID(y[:0], v)
		return directory.Compare(x, y)
	}
}
