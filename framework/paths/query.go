package paths

import (
	"cmp"
	"math"
	"slices"

	"github.com/bladyg/bladyg/framework"
)

// counts is one block's part of the summary.
type counts struct {
	reached  int
	worst    merit
	unusable framework.UnusableCount
	notice   string // of the sources
}

type summary struct {
	Reached  int     `json:"reached"`
	Farthest float64 `json:"farthest"`
	Unusable int64   `json:"unusable_edges"`
	Notice   string  `json:"notice,omitempty"`
}

// worse returns the worse of two paths, or the one that there is.
func worse(a, b merit) merit {
	if a == noPath || b == noPath {
		return max(a, b)
	}
	return min(a, b)
}

func (w *Worker) count(framework.None) counts {
	part := counts{unusable: w.unusable.Count()}
	if w.sources != nil {
		part.notice = w.sources.Notice()
	}
	for v := range w.block.Vertices() {
		if m := w.merits.Slice()[v]; m != noPath {
			part.reached, part.worst = part.reached+1, worse(part.worst, m)
		}
	}
	return part
}

func (r *Rule) summarize(_ framework.None, parts []counts) (summary, error) {
	var all counts
	for _, part := range parts {
		all = counts{all.reached + part.reached, worse(all.worst, part.worst), all.unusable + part.unusable, cmp.Or(all.notice, part.notice)}
	}
	s := summary{all.reached, r.worthOf(all.worst), all.unusable.Edges(), all.unusable.Notice()}
	switch {
	case all.notice != "":
		s.Notice = all.notice
	case s.Reached == 0:
		s.Notice = "no source is in the graph, so no vertex has a value"
	case s.Farthest == math.MaxFloat64 && !r.Highest:
		s.Notice = "some values are too large for a 64-bit float, and are given as the largest that there is"
	}
	return s, nil
}

type pathQuestion struct {
	Path framework.Key `json:"path" doc:"the id of the vertex where the path ends"`
}

func (q pathQuestion) end() framework.Key { return q.Path }

type path struct {
	Path *[]framework.Key `json:"path"` // nil if there is none
}

// trace follows parents back until the source, or another block.
func (w *Worker) trace(_ pathQuestion, at framework.Key) (part []framework.Key, next framework.Key) {
	v, _ := w.block.Find(at)
	if w.merits.Slice()[v] == noPath {
		return nil, framework.NoKey
	}
	for parents := w.parents.Slice(); w.block.Owns(v); v = parents[v] {
		if part = append(part, w.block.Key(v)); parents[v] == v {
			return part, framework.NoKey
		}
	}
	return part, w.block.Key(v)
}

func joinPath(_ pathQuestion, parts [][]framework.Key) (answer path, _ error) {
	if keys := slices.Concat(parts...); len(keys) > 0 {
		slices.Reverse(keys)
		answer.Path = &keys
	}
	return answer, nil
}
