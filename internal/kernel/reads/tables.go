package reads

import (
	"github.com/bladyg/bladyg/internal/kernel/codec"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// The graph's own tables are read like apps' results, with these in place of an app's index.
const (
	VertexValues = -1
	EdgeValues   = -2
)

var readRows = remote.Define(remote.Procedure[rowsTask, result.Part]{
	Name: "rows", Run: blockTable, ResultSize: (*result.Part).Size,
	TaskSize: func(t *rowsTask) int { return 4 * len(t.keys) },
})

// rowsTask asks for a table's rows about some vertices, which the block owns.
type rowsTask struct {
	table int
	keys  []store.Key
}

func blockTable(e *host.Execution, t *rowsTask, rows *result.Part) error {
	g := e.Graph
	vertices := make([]store.Vertex, len(t.keys))
	for i, k := range t.keys {
		vertices[i], _ = g.Find(k)
	}
	switch t.table {
	case VertexValues:
		values := make([]string, len(vertices))
		for i, v := range vertices {
			values[i] = g.Value(v)
		}
		*rows = result.Part{Values: codec.Encode(&values)}
	case EdgeValues:
		*rows = arcValues(g, vertices)
	default:
		*rows = e.App(t.table).Rows(vertices)
	}
	return nil
}

// arcValues has a row for each arc that leaves the vertices.
func arcValues(g *store.Graph, vertices []store.Vertex) result.Part {
	keys, values := g.NeighborKeys(vertices), codec.StringList{}
	kept, next := keys[:0], keys
	var text []byte
	for _, v := range vertices {
		for i := range g.Degree(v) {
			if g.Leaves(v, i) {
				kept, text = append(kept, next[0], next[1]), g.AppendArcValue(text[:0], v, i)
				values.Add(text)
			}
			next = next[2:]
		}
	}
	return result.Part{Keys: kept, Values: values.Encode()}
}
