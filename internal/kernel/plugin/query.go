package plugin

import (
	"reflect"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/settings"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// Question is a query that is ready to be put to the blocks.
type Question struct {
	Body []byte
	// If Next is set, only the block of the vertex About is asked. Next takes its part, and returns the next Body and About, or NoKey.
	About store.Key
	Next  func(part []byte) (body []byte, about store.Key, err error)
	// Answer returns a struct.
	Answer func(parts [][]byte) (reflect.Value, error)
}

// Query is the coordinator's side of a query.
type Query struct {
	Doc string
	// A question is for this query if it has the first of these fields.
	Fields   []settings.Field
	Prepare  func(given map[string]string, find settings.Finder) (Question, error)
	Standard Standard

	QuestionLayout, PartLayout uint64
}

// Standard tells an app's own queries from those that come with a per-vertex result. The
// coordinator answers those by itself, so they have no Prepare.
type Standard uint8

// Each but Own has the question of the same name below.
const (
	Own Standard = iota
	Vertex
	Vertices
	Top
)

// VertexQuestion asks for one vertex's value.
type VertexQuestion struct {
	Vertex store.Key `json:"vertex" doc:"a vertex's id"`
}

// VerticesQuestion asks for the values of many.
type VerticesQuestion struct {
	Vertices store.Set `json:"vertices" max:"10000" doc:"a list of ids; those that name no vertex are left out"`
}

// TopQuestion asks for the vertices at one end of a result of numbers.
type TopQuestion struct {
	Top   int    `json:"top" min:"1" max:"10000" doc:"how many vertices"`
	Order string `json:"order" default:"descending" choices:"descending,ascending" doc:"highest or lowest first"`
}

// Ascending reports whether the lowest values are wanted.
func (q TopQuestion) Ascending() bool { return q.Order == "ascending" }

// QueryFor returns the index of the query that takes a question, or -1.
func (p *Plan) QueryFor(given map[string]string) int {
	return slices.IndexFunc(p.Queries, func(q Query) bool { return q.takes(given) })
}

func (q Query) takes(given map[string]string) bool {
	if len(q.Fields) == 0 {
		return len(given) == 0
	}
	_, has := given[q.Fields[0].Name]
	return has
}
