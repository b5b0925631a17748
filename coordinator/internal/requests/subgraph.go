package requests

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/nats-io/nats.go"

	"github.com/bladyg/bladyg/coordinator/internal/live"
	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/reads"
	"github.com/bladyg/bladyg/internal/kernel/render"
	"github.com/bladyg/bladyg/internal/kernel/settings"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

type subgraphQuestion struct {
	Around   store.Key `json:"around" doc:"a vertex, to be given with its neighbours"`
	Vertices store.Set `json:"vertices" max:"500" doc:"a list of ids; those that name no vertex are left out"`
	Limit    int       `json:"limit" default:"200" min:"1" max:"500" doc:"the most vertices, if they are not listed"`
}

type subgraph struct {
	Epoch     uint64           `json:"epoch"`
	Directed  bool             `json:"directed"`
	Vertices  []subgraphVertex `json:"vertices"`
	Edges     [][2]int         `json:"edges"`
	Truncated bool             `json:"truncated,omitempty"` // some edges are left out
}

type subgraphVertex struct {
	Vertex     string                     `json:"vertex"`
	Degree     int                        `json:"degree"`
	Values     map[string]json.RawMessage `json:"values"` // by app
	Attributes map[string]string          `json:"attributes,omitempty"`
}

const (
	maxSubgraphEdges = 20_000
	// maxAttributeShown, in characters, keeps long texts from making an answer too large.
	maxAttributeShown = 200
	// Of a graph that is too large to draw, the hubs are one in hubShare of the vertices. The rest
	// lie within maxHops of them, so that the picture of a sparse graph has edges too.
	hubShare = 3
	maxHops  = 4
)

func (s *Server) subgraph(ctx context.Context, r *request) (*nats.Msg, error) {
	q, err := parseQuestion(r)
	if err == nil {
		err = s.awaitSlotAfter(ctx, r, q.after)
	}
	if err != nil {
		return nil, err
	}
	var answer *subgraph
	err = s.Queue.BetweenEpochs(ctx, q.after, func(ctx context.Context, t *live.Term) error {
		vertices, err := chooseVertices(ctx, t.Driver(), q.given)
		if err == nil {
			answer, err = readSubgraph(ctx, t.Driver(), vertices)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return jsonReply(answer)
}

func chooseVertices(ctx context.Context, d *engine.Driver, given map[string]string) ([]store.Key, error) {
	find := func(id string) (store.Key, bool) { return d.Names().Find([]byte(id)) }
	asked, err := settings.Parse[subgraphQuestion](settings.Describe[subgraphQuestion](), "field", given, find)
	_, isListed := given["vertices"]
	switch {
	case err != nil:
		return nil, reads.Refuse(err)
	case isListed && asked.Around != store.NoKey:
		return nil, reads.Refuse(errors.New(`a subgraph takes "around" or "vertices", not both`))
	case isListed:
		return slices.SortedFunc(slices.Values(asked.Vertices), directory.Comparer(d.Names())), nil
	case asked.Around != store.NoKey:
		centre := []store.Key{asked.Around}
		neighbors, err := d.Read().Border(ctx, centre, asked.Limit-1)
		return append(centre, neighbors...), err
	case d.Stats().Vertices <= asked.Limit:
		return d.Read().Hubs(ctx, asked.Limit)
	}
	vertices, err := d.Read().Hubs(ctx, max(1, asked.Limit/hubShare))
	for hop := 0; hop < maxHops && len(vertices) < asked.Limit && err == nil; hop++ {
		var border []store.Key
		border, err = d.Read().Border(ctx, vertices, asked.Limit-len(vertices))
		vertices = append(vertices, border...)
	}
	return vertices, err
}

func readSubgraph(ctx context.Context, d *engine.Driver, vertices []store.Key) (*subgraph, error) {
	part, err := d.Read().Subgraph(ctx, vertices)
	if err != nil {
		return nil, err
	}
	answer := &subgraph{Epoch: d.Stats().Epoch, Directed: d.Config().Directed, Vertices: make([]subgraphVertex, len(vertices)), Edges: part.Edges}
	if len(part.Edges) > maxSubgraphEdges {
		answer.Edges, answer.Truncated = make([][2]int, maxSubgraphEdges), true
		for i := range answer.Edges { // evenly, so that no vertex loses all of its own
			answer.Edges[i] = part.Edges[i*len(part.Edges)/maxSubgraphEdges]
		}
	}
	declared := d.Config().Attributes
	for i, k := range vertices {
		answer.Vertices[i] = subgraphVertex{string(d.Names().AppendID(nil, k)), part.Degrees[i], map[string]json.RawMessage{}, map[string]string{}}
		for a, attribute := range declared {
			if text := part.Attributes[i*len(declared)+a]; text != "" {
				answer.Vertices[i].Attributes[attribute.Name] = fmt.Sprintf("%.*s", maxAttributeShown, text)
			}
		}
	}
	results, err := d.Read().Snapshot(ctx)
	if err != nil {
		return nil, err
	}
	renderer := render.New(results.Names)
	for _, app := range results.Apps {
		for i := 0; i < len(vertices) && app.Column != nil; i++ {
			answer.Vertices[i].Values[app.Name] = renderer.JSON(nil, app.Column.At(vertices[i]))
		}
	}
	return answer, nil
}
