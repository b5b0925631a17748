package store

import (
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/memory"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// textColumn has a text for each vertex that the block owns, by slot. It is only as long as the last one needs.
type textColumn []Text

func (c textColumn) get(slot int) Text {
	if slot < len(c) {
		return c[slot]
	}
	return 0
}

// valueColumn is where Graph.texts has the vertices' values. The declared attributes follow it.
const valueColumn = 0

// AttributeChange says that an epoch set, changed or cleared an attribute of a vertex that the block owns.
type AttributeChange struct {
	Vertex    Vertex
	Attribute int // an index into Config.Attributes
	Old       string
}

type attributeOf struct {
	vertex    Vertex
	attribute int
}

// ownText returns v's entry in a column, or the empty text for a ghost.
func (g *Graph) ownText(column textColumn, v Vertex) Text {
	if !g.Owns(v) {
		return 0
	}
	return column.get(g.slot(v))
}

// ID returns the id of a vertex that the block owns.
func (g *Graph) ID(v Vertex) string { return g.pool.String(g.ownText(g.ids, v)) }

// AppendID appends the id of a vertex that the block owns.
func (g *Graph) AppendID(dst []byte, v Vertex) []byte { return g.pool.Append(dst, g.ownText(g.ids, v)) }

// Value returns the value of a vertex that the block owns.
func (g *Graph) Value(v Vertex) string { return g.pool.String(g.ownText(g.texts[valueColumn], v)) }

// Attribute returns one of Config.Attributes of a vertex that the block owns, as update.Attribute.Parse spells it.
func (g *Graph) Attribute(v Vertex, attribute int) string {
	return g.pool.String(g.ownText(g.texts[1+attribute], v))
}

func (g *Graph) hasAttribute(v Vertex) bool {
	return slices.ContainsFunc(g.texts[1:], func(c textColumn) bool { return g.ownText(c, v) != 0 })
}

// column returns the place in Graph.texts of an attribute, or of the value, whose name is empty.
func (g *Graph) column(name []byte) (column int, declared bool) {
	at := slices.IndexFunc(g.Attributes, func(a update.Attribute) bool { return a.Name == string(name) })
	return 1 + at, at >= 0 || len(name) == 0
}

// putText reports whether the text is new.
func (g *Graph) putText(column, slot int, text []byte) bool {
	c := &g.texts[column]
	if g.pool.Equal(c.get(slot), text) {
		return false
	}
	*c = memory.Extend(*c, slot+1)
	g.pool.Set(&(*c)[slot], text)
	return true
}

// setText is putText within an epoch. The block must own v.
func (g *Graph) setText(column int, v Vertex, text []byte) bool {
	old := g.ownText(g.texts[column], v)
	if !g.putText(column, g.slot(v), text) {
		return false
	}
	if of := (attributeOf{v, column - 1}); column != valueColumn && !g.pending.attributes[of] {
		if g.pending.attributes == nil {
			g.pending.attributes = map[attributeOf]bool{}
		}
		g.pending.attributes[of] = true
		g.Changes.Attributes = append(g.Changes.Attributes, AttributeChange{v, of.attribute, g.pool.String(old)})
	}
	return true
}

// setAttributes reports whether it changed anything. Under DropIsolated, a vertex that it leaves with nothing goes.
func (g *Graph) setAttributes(v Vertex, list update.Attributes) (effect bool) {
	setsValue := false
	for name, text := range list.All() {
		column, declared := g.column(name)
		if setsValue = setsValue || len(name) == 0; declared && g.setText(column, v, text) {
			g.flag(v, touched)
			effect = true
		}
	}
	if g.DropIsolated && !setsValue {
		g.dropIfIsolated(v)
	}
	return effect
}

// settleAttributes keeps only the net changes.
func (g *Graph) settleAttributes() {
	g.Changes.Attributes = slices.DeleteFunc(g.Changes.Attributes, func(c AttributeChange) bool { return c.Old == g.Attribute(c.Vertex, c.Attribute) })
	g.pending.attributes = nil
}
