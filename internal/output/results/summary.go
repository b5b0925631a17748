package results

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/reads"
	"github.com/bladyg/bladyg/internal/kernel/remote"
)

// Summary is summary.json.
type Summary struct {
	Vertices int                        `json:"vertices"`
	Edges    int64                      `json:"edges"`
	Arcs     *int64                     `json:"arcs,omitempty"` // of a directed graph, whose Edges are the pairs that have any
	Epoch    uint64                     `json:"epoch"`
	Blocks   int                        `json:"blocks"`
	Workers  int                        `json:"workers"`
	Updates  Updates                    `json:"updates"`
	Seconds  Seconds                    `json:"seconds"`
	Traffic  remote.Traffic             `json:"traffic"`
	Apps     map[string]json.RawMessage `json:"apps"`
	Input    *Input                     `json:"input,omitempty"`
	Verified bool                       `json:"verified,omitempty"`
	Notices  []string                   `json:"notices,omitempty"`
	// WrittenGraph is there with --write-graph.
	WrittenGraph *input.WrittenGraph `json:"written_graph,omitempty"`
	// Missing gives, for each app that there is no file for, the reason.
	Missing map[string]string `json:"missing,omitempty"`
}

func (s *Summary) addMissing(app string, cause error) {
	if s.Missing == nil {
		s.Missing = map[string]string{}
	}
	s.Missing[app] = fmt.Sprint(cause)
}

// Updates counts updates by what became of them.
type Updates struct {
	Applied  int64 `json:"applied"`
	Ignored  int64 `json:"ignored"`
	Rejected int64 `json:"rejected"`
}

// Seconds is the wall time of each part of a run.
type Seconds struct {
	Load    float64 `json:"load"`
	Compute float64 `json:"compute"`
	Update  float64 `json:"update"`
	Verify  float64 `json:"verify,omitempty"`
	Write   float64 `json:"write"`
}

// Input is what was read.
type Input struct {
	Files []input.Report `json:"files"`
	engine.LoadReport
}

// Describe fills in what the driver knows. An app that has failed is given as its error.
func (s *Summary) Describe(ctx context.Context, d *engine.Driver) error {
	s.Vertices, s.Edges, s.Epoch, s.Blocks, s.Workers = d.Stats().Vertices, d.Stats().Edges, d.Stats().Epoch, d.Config().Blocks, len(d.Config().Links)
	s.Updates.Applied, s.Updates.Ignored, s.Traffic = d.Stats().Applied, d.Stats().Ignored, d.Traffic()
	if d.Config().Directed {
		s.Arcs = new(d.Stats().Arcs)
	}
	s.Apps = map[string]json.RawMessage{}
	for i, app := range d.Apps() {
		answer, err := d.Read().Ask(ctx, i, nil)
		if isRefusal(err) {
			s.Notices = append(s.Notices, err.Error())
			answer.JSON, err = json.Marshal(map[string]string{"error": err.Error()})
		}
		if err != nil {
			return err
		}
		s.Apps[app.Name()] = answer.JSON
		answer.EachField(func(name string, value reflect.Value) {
			if strings.EqualFold(name, "notice") && value.Kind() == reflect.String && value.Len() > 0 {
				s.Notices = append(s.Notices, app.Name()+": "+value.String())
			}
		})
	}
	return nil
}

func isRefusal(err error) bool {
	_, refused := errors.AsType[reads.Refusal](err)
	return refused
}

// Notices returns the doubts about it, which a user should see.
func (in Input) Notices() (notices []string) {
	for _, file := range in.Files {
		notices = append(notices, file.Warnings...)
	}
	if in.Untimed > 0 {
		notices = append(notices, fmt.Sprintf("the window keeps an edge with no time until an update gives it one, and the graph has %d", in.Untimed))
	}
	return notices
}
