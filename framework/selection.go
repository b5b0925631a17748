package framework

import (
	"fmt"
	"iter"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/expression"
)

// Selection is the block's own vertices for which a user's condition holds. The condition sees a vertex's
// id, kind and attributes. Take it from an option with the tag condition:"true", which a job checks when it starts.
type Selection struct {
	block     *Block
	condition *expression.Condition
	fault     error // in the condition itself
	judge     *judge

	// The last vertex on which the condition failed, while that is so.
	failed struct {
		vertex Vertex
		notice string
	}
}

// NewSelection is for use in NewWorker. A condition that is not valid stops the app when it is first used.
func NewSelection(b *Block, condition string) *Selection {
	s := &Selection{block: b}
	Keep(b, &s.failed)
	s.condition, s.fault = expression.CompileForVertices(condition, b.graph.Attributes)
	return s
}

func (s *Selection) newJudge() *judge {
	if s.fault != nil {
		panic(s.fault)
	}
	return newJudge(s.condition, s.block.Attributes(), s.block.ID)
}

// Has evaluates the condition for one of the block's own vertices. One for which it fails is not selected.
func (s *Selection) Has(v Vertex) bool {
	if s.judge == nil {
		s.judge = s.newJudge()
	}
	holds, err := s.judge.holds(v)
	s.note(v, err)
	return holds
}

func (s *Selection) note(v Vertex, err error) {
	if err != nil {
		s.failed.vertex, s.failed.notice = v, fmt.Sprintf("vertex %.80q is not selected, since the condition fails for it: %v", s.block.ID(v), err)
	} else if s.failed.vertex == v {
		s.failed.notice = ""
	}
}

// Notice is for a summary. It names the last vertex for which the condition failed, until that has changed or gone.
func (s *Selection) Notice() string { return s.failed.notice }

// Changed yields the vertices that may have entered or left the selection in this epoch, some more than
// once, but not those that were removed. When the app is fresh, those are the selected ones. Range over it in each epoch.
func (s *Selection) Changed() iter.Seq[Vertex] {
	return func(yield func(Vertex) bool) {
		changes := &s.block.graph.Changes
		if s.failed.notice != "" && s.block.Removed(s.failed.vertex) {
			s.failed.notice = ""
		}
		vertices := changes.AddedVertices
		if s.block.scope.Fresh {
			vertices = s.all()
		}
		for _, v := range vertices {
			if !yield(v) {
				return
			}
		}
		for _, c := range changes.Attributes {
			if !s.block.Removed(c.Vertex) && !yield(c.Vertex) {
				return
			}
		}
	}
}

// all also returns the vertices for which the condition fails, so that Has notes them.
func (s *Selection) all() []Vertex {
	return slices.Concat(Parallel(s.block.Len(), 1<<14, func(span Span) (selected []Vertex) {
		judge := s.newJudge()
		for v := Vertex(span.Start); int(v) < span.End; v++ {
			if !s.block.graph.Alive(v) {
				continue
			}
			if holds, err := judge.holds(v); holds || err != nil {
				selected = append(selected, v)
			}
		}
		return selected
	})...)
}

// Select is a [Selection] for a reference: it says for each vertex whether the condition holds. It panics if that is not valid.
func (g *Graph) Select(condition string) []bool {
	compiled, err := expression.CompileForVertices(condition, g.whole.Attributes)
	if err != nil {
		panic(err)
	}
	judge, selected := newJudge(compiled, g.Attributes(), g.ID), make([]bool, g.Len())
	for v := range selected {
		selected[v], _ = judge.holds(Vertex(v))
	}
	return selected
}

// judge evaluates a condition for one vertex after another. Most have the same inputs as the last, and so the same verdict.
type judge struct {
	inputs     []expression.Input
	evaluator  *expression.Evaluator
	attributes []Attribute
	id         func(Vertex) string

	texts   []string // by input
	judged  bool
	verdict bool
	err     error
}

func newJudge(c *expression.Condition, attributes []Attribute, id func(Vertex) string) *judge {
	return &judge{inputs: c.Inputs, evaluator: c.NewEvaluator(), attributes: attributes, id: id, texts: make([]string, len(c.Inputs))}
}

func (j *judge) holds(v Vertex) (bool, error) {
	same := j.judged
	for i, in := range j.inputs {
		var text string
		switch in.Variable {
		case expression.ID:
			text = j.id(v)
		case expression.Kind:
			text = expression.KindOf(j.id(v))
		default:
			text = j.attributes[in.Variable-expression.FirstAttribute].Text(v)
		}
		if text != j.texts[i] || !j.judged {
			j.texts[i], same = text, false
			j.evaluator.SetVertexText(i, text)
		}
	}
	if !same {
		j.verdict, j.err = j.evaluator.Holds()
	}
	j.judged = true
	return j.verdict, j.err
}
