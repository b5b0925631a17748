package paths

import (
	"fmt"
	"math"

	"github.com/bladyg/bladyg/framework"
)

// counts is one block's part of the summary.
type counts struct {
	reached  int
	worst    merit
	unusable int64
	directed bool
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
	part := counts{unusable: w.unusable, directed: w.arcs.Directed()}
	for v := range w.block.Vertices() {
		if m := w.merits.Slice()[v]; m != noPath {
			part.reached, part.worst = part.reached+1, worse(part.worst, m)
		}
	}
	return part
}

func (r *Rule) summarize(_ framework.None, parts []counts) (s summary, _ error) {
	worst := noPath
	for _, part := range parts {
		s.Reached, s.Unusable, worst = s.Reached+part.reached, s.Unusable+part.unusable, worse(worst, part.worst)
	}
	s.Farthest = r.worthOf(worst)
	if !parts[0].directed {
		s.Unusable /= 2 // an edge is an arc each way
	}
	switch {
	case s.Reached == 0:
		s.Notice = "no source is in the graph, so no vertex has a value"
	case s.Farthest == math.MaxFloat64 && !r.Highest:
		s.Notice = "some values are too large for a 64-bit float, and are given as the largest that there is"
	case s.Unusable == 1:
		s.Notice = "1 edge is left out, since its value is not a usable weight"
	case s.Unusable > 1:
		s.Notice = fmt.Sprintf("%d edges are left out, since their values are not usable weights", s.Unusable)
	}
	return s, nil
}
