package cycles

import (
	"cmp"
	"slices"

	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/algo/cursor"
)

type vertexQuestion struct {
	Vertex framework.Key `json:"vertex" doc:"a vertex's id"`
	Limit  int           `json:"limit" default:"1000" min:"1" max:"10000" doc:"the most cycles in a page"`
	Cursor string        `json:"cursor" doc:"the previous page's next"`
}

type page struct {
	Vertex framework.Key `json:"vertex"`
	Count  int           `json:"count"`
	Cycles [][]string    `json:"cycles"`
	Next   string        `json:"next,omitempty"`
}

// compareNamed is the order of answers: the shorter cycle first, and then by ids.
func compareNamed(a, b []string) int {
	return cmp.Or(cmp.Compare(len(a), len(b)), slices.CompareFunc(a, b, framework.CompareIDs))
}

// name returns a cycle's ids, from the least.
func (w *worker) name(cycle []vertex) []string {
	ids := make([]string, len(cycle))
	for i, v := range cycle {
		if own, _ := w.block.Find(w.out.Key(v)); w.block.Blocks() == 1 {
			ids[i] = w.block.ID(own)
		} else {
			ids[i] = w.ids[v]
		}
	}
	first := slices.Index(ids, slices.MinFunc(ids, framework.CompareIDs))
	return slices.Concat(ids[first:], ids[:first])
}

// through gives one cycle more than the page holds, which shows whether another follows.
func (w *worker) through(q vertexQuestion) (part page) {
	v, known := w.out.Find(q.Vertex)
	after, err := cursor.Decode(q.Cursor)
	if !known || err != nil { // finishPage reports the error
		return part
	}
	part.Cycles = framework.Least(func(yield func([]string) bool) {
		w.cyclesAt(w.search, v, func(cycle []vertex) bool {
			part.Count++
			ids := w.name(cycle)
			return compareNamed(ids, after) <= 0 || yield(ids)
		})
	}, q.Limit+1, compareNamed)
	return part
}

func finishPage(q vertexQuestion, parts []page) (answer page, err error) {
	if _, err := cursor.Decode(q.Cursor); err != nil {
		return answer, err
	}
	answer, answer.Vertex = parts[home], q.Vertex
	if len(answer.Cycles) > q.Limit {
		answer.Cycles = answer.Cycles[:q.Limit]
		answer.Next, err = cursor.Encode(answer.Cycles[q.Limit-1])
	}
	return answer, err
}

type summary struct {
	Cycles  int64         `json:"cycles"`
	Lengths []lengthCount `json:"lengths"`
}

type lengthCount struct {
	Length int   `json:"length"`
	Cycles int64 `json:"cycles"`
}

func (w *worker) summarize(framework.None) summary {
	s := summary{Cycles: w.counts.total()}
	for length := w.MinLength; length <= w.MaxLength; length++ {
		s.Lengths = append(s.Lengths, lengthCount{length, w.counts[length]})
	}
	return s
}
