package pregel

import (
	"iter"
	"slices"

	"github.com/bladyg/bladyg/framework"
)

// inbox holds one superstep's messages by vertex. It is filled and emptied in
// time that follows their number, not the size of the block.
type inbox[Message any] struct {
	place    []int32 // by vertex: its index in spans plus one, or zero
	spans    []span
	messages []Message
}

// span is where a vertex's messages are.
type span struct {
	vertex     framework.Vertex
	start, end int
}

func (t *inbox[Message]) fit(vertices int) {
	t.place = append(t.place, make([]int32, vertices-len(t.place))...)
}

// enter returns the span of v, which is empty if it is new.
func (t *inbox[Message]) enter(v framework.Vertex) *span {
	if t.place[v] == 0 {
		t.spans = append(t.spans, span{vertex: v})
		t.place[v] = int32(len(t.spans))
	}
	return &t.spans[t.place[v]-1]
}

// fold combines a message with the one that v has.
func (t *inbox[Message]) fold(v framework.Vertex, message Message, combine func(a, b Message) Message) {
	p := t.enter(v)
	if p.start < p.end {
		t.messages[p.start] = combine(t.messages[p.start], message)
		return
	}
	p.start, p.end = len(t.messages), len(t.messages)+1
	t.messages = append(t.messages, message)
}

// group fills an empty inbox by a counting sort, which reads the messages twice.
func (t *inbox[Message]) group(messages iter.Seq2[framework.Vertex, Message]) {
	for v := range messages {
		t.enter(v).end++
	}
	total := 0
	for i, p := range t.spans {
		t.spans[i].start, t.spans[i].end = total, total
		total += p.end
	}
	t.messages = slices.Grow(t.messages, total)[:total]
	for v, message := range messages {
		p := t.enter(v)
		t.messages[p.end] = message
		p.end++
	}
}

func (t *inbox[Message]) all() iter.Seq2[framework.Vertex, []Message] {
	return func(yield func(framework.Vertex, []Message) bool) {
		for _, p := range t.spans {
			if !yield(p.vertex, t.messages[p.start:p.end:p.end]) {
				return
			}
		}
	}
}

func (t *inbox[Message]) empty() {
	for _, p := range t.spans {
		t.place[p.vertex] = 0
	}
	clear(t.messages) // lets go of what they point to
	t.spans, t.messages = t.spans[:0], t.messages[:0]
	if max(cap(t.spans), cap(t.messages)) > largestKept {
		t.spans, t.messages = nil, nil
	}
}

// largestKept is the capacity above which an empty inbox lets go of its slices.
const largestKept = 1 << 16
