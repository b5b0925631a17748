package framework

import (
	"fmt"
	"iter"
	"math"
	"reflect"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/settings"
)

// vertexQueries describes the queries that come with a per-vertex result. The coordinator answers them from its copy of that.
func vertexQueries[W any, V comparable](column string) []Query[W] {
	queries := []Query[W]{standard[W, plugin.VertexQuestion](plugin.Vertex, "The %s of one vertex.", column)}
	if zero := reflect.Zero(reflect.TypeFor[V]()); zero.Type().PkgPath() == "" && (zero.CanInt() || zero.CanUint() || zero.CanFloat()) {
		queries = append(queries, standard[W, plugin.TopQuestion](plugin.Top, "The vertices with the highest, or lowest, %s.", column))
	}
	return append(queries, standard[W, plugin.VerticesQuestion](plugin.Vertices, "The %s of many vertices, in the order of their ids.", column))
}

func standard[W, Question any](kind plugin.Standard, doc, column string) Query[W] {
	return Query[W]{query: plugin.Query{Doc: fmt.Sprintf(doc, column), Fields: settings.Describe[Question](), Standard: kind}}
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
