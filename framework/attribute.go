package framework

import (
	"slices"
	"strconv"

	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Attribute reads one of the columns that a job declares for its vertices. A block has the values
// of its own vertices only; use [Shared] to give ghosts what follows from them.
type Attribute struct {
	Name string
	// Type is "bool", "number" or "text".
	Type string

	index  int
	source attributeSource
}

type attributeSource interface {
	Attribute(v Vertex, attribute int) string
}

// AttributeChange says that an epoch set, changed or cleared an attribute of a Vertex that the block owns.
// Attribute is an index into [Block.Attributes], and Old is what [Attribute.Text] gave before.
type AttributeChange = store.AttributeChange

func attributesOf(source attributeSource, declared []update.Attribute) (all []Attribute) {
	for i, a := range declared {
		all = append(all, Attribute{a.Name, string(a.Type), i, source})
	}
	return all
}

func findAttribute(all []Attribute, name string) (Attribute, bool) {
	if i := slices.IndexFunc(all, func(a Attribute) bool { return a.Name == name }); i >= 0 {
		return all[i], true
	}
	return Attribute{Name: name}, false
}

// Attributes lists the job's attributes. A vertex whose attribute changes is [Block.Touched], and is in [Changes].
func (b *Block) Attributes() []Attribute { return attributesOf(b.graph, b.graph.Attributes) }

// Attribute finds an attribute by name, and is best called once, in NewWorker. One that is not declared has no values.
func (b *Block) Attribute(name string) (a Attribute, declared bool) {
	return findAttribute(b.Attributes(), name)
}

// Attributes lists the job's attributes. A partitioner's graph has none.
func (g *Graph) Attributes() []Attribute { return attributesOf(g.whole, g.whole.Attributes) }

// Attribute is like [Block.Attribute].
func (g *Graph) Attribute(name string) (a Attribute, declared bool) {
	return findAttribute(g.Attributes(), name)
}

// Text returns v's value of an attribute of any type, or "" if it has none.
func (a Attribute) Text(v Vertex) string {
	if a.source == nil {
		return ""
	}
	return a.source.Attribute(v, a.index)
}

// Bool reports whether v's value of a bool is true. A missing one is false.
func (a Attribute) Bool(v Vertex) bool { return a.Text(v) == "true" }

// Number returns v's value of a number, and whether it has one.
func (a Attribute) Number(v Vertex) (n float64, ok bool) {
	text := a.Text(v)
	if text == "" {
		return 0, false
	}
	n, err := strconv.ParseFloat(text, 64)
	return n, err == nil
}
