package bench

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/bladyg/bladyg/internal/bench/generate"
	"github.com/bladyg/bladyg/internal/bench/workload"
	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Source is where the graph comes from: files, or else a model.
type Source struct {
	Files    []string `json:"graph,omitempty"`
	Model    string   `json:"model,omitempty"`
	Vertices int      `json:"vertices,omitempty"`
	Edges    int      `json:"edges,omitempty"`
	Seed     uint64   `json:"seed"`
}

func (s Source) generated() bool { return len(s.Files) == 0 }

func (s Source) String() string {
	if s.generated() {
		return s.Model
	}
	return fmt.Sprintf("%q", strings.Join(s.Files, ", "))
}

func (s Source) load(ctx context.Context, o input.Options) (*workload.Graph, error) {
	g, err := s.graph(ctx, o)
	if err == nil && len(g.Edges) == 0 {
		return nil, errors.New("the graph has no edges to measure")
	}
	return g, err
}

func (s Source) graph(ctx context.Context, o input.Options) (*workload.Graph, error) {
	if !s.generated() {
		return workload.Read(ctx, s.Files, o)
	}
	edges, err := generate.Graph(s.Model, s.Vertices, s.Edges, s.Seed)
	if err != nil {
		return nil, job.UsageError{Cause: err}
	}
	return workload.Numbered(edges, s.Vertices), nil
}

// Size counts a graph's edges, and the vertices that have one.
type Size struct {
	Vertices int `json:"vertices"`
	Edges    int `json:"edges"`
}

func sizeOf(g *workload.Graph) Size {
	size, seen := Size{Edges: len(g.Edges)}, make([]bool, g.Vertices)
	for _, e := range g.Edges {
		for _, v := range [...]uint32{e.U, e.V} {
			if !seen[v] {
				seen[v] = true
				size.Vertices++
			}
		}
	}
	return size
}

// script is updates that were made before any clock started. Playing a copy leaves it whole.
type script struct {
	text *update.Batch
	left []update.Record
}

// take splits off the next n updates, or as many as there are.
func (s *script) take(n int) script {
	head := script{s.text, s.left[:min(n, len(s.left))]}
	s.left = s.left[len(head.left):]
	return head
}

func edgeScript(g *workload.Graph, op update.Op, edges []generate.Edge) script {
	text := update.NewBatch()
	for _, e := range edges {
		g.Add(text, op, e.U, e.V)
	}
	return script{text, text.Records}
}

// The shares of removals in a stream.
const (
	mixed          = 0.5
	insertionsOnly = 0.0
)

// streamScript returns n edge updates, each of which changes the graph.
func (b *Bench) streamScript(g *workload.Graph, removals float64, n int) script {
	text, stream := new(update.Batch), g.Updates(generate.Mix{Removals: removals}, b.settings.Seed)
	for range n {
		op, u, v := stream.Next()
		g.Add(text, op, u, v)
	}
	return script{text, text.Records}
}

// streamLength is long enough to fill large epochs, yet leaves the graph its character.
func streamLength(g *workload.Graph) int { return min(len(g.Edges)/5+1, 1_000_000) }
