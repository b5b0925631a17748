package rules

import (
	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/expression"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/keyed"
	"github.com/bladyg/bladyg/internal/kernel/memory"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// VertexChanges is what an epoch did to the vertices that a block owns.
type VertexChanges struct {
	added, removed []store.Key
	attributes     []attributeValue
}

type attributeValue struct {
	vertex    store.Key
	attribute int
	text      string // empty for none
}

// Read replaces c with the changes of the block's last epoch.
func (c *VertexChanges) Read(g *store.Graph) {
	owned := func(keys []store.Key, vertices []store.Vertex) []store.Key {
		for _, v := range vertices {
			if g.Owns(v) {
				keys = append(keys, g.Key(v))
			}
		}
		return keys
	}
	c.added, c.removed = owned(memory.Reuse(c.added), g.Changes.AddedVertices), owned(memory.Reuse(c.removed), g.Changes.RemovedVertices)
	c.attributes = memory.Reuse(c.attributes)
	for _, change := range g.Changes.Attributes {
		c.attributes = append(c.attributes, attributeValue{g.Key(change.Vertex), change.Attribute, g.Attribute(change.Vertex, change.Attribute)})
	}
}

// listAttribute returns an attribute of each of a block's vertices that has it.
var listAttribute = remote.Define(remote.Procedure[int, []attributeValue]{
	Name: "list attribute",
	Run: func(e *host.Execution, attribute *int, values *[]attributeValue) error {
		*values = nil
		for v := range store.Vertex(e.Graph.Len()) {
			if text := e.Graph.Attribute(v, *attribute); text != "" && e.Graph.Alive(v) {
				*values = append(*values, attributeValue{e.Graph.Key(v), *attribute, text})
			}
		}
		return nil
	},
})

// groups lists the members of each group of one result, so that they can be judged again when a comparison with its size flips.
type groups struct {
	column *result.Column
	first  keyed.Array[store.Key] // by group. Every key here is stored plus one, so that zero is none
	links  keyed.Array[link]      // by vertex
	grown  map[store.Key]int      // by group: the last epoch's change of size
}

type link struct{ group, previous, next store.Key }

func newGroups(column *result.Column, names *directory.Directory) *groups {
	g := &groups{column: column, links: keyed.New[link](names.Keyspace())}
	if column.Schema.NamesVertices() {
		g.first = keyed.New[store.Key](names.Keyspace())
	}
	for k := range names.Keys {
		g.link(k, column.Group(k))
	}
	return g
}

// follow takes the vertices of a delta that the column has had.
func (g *groups) follow(changed []store.Key) {
	g.grown = nil
	for _, k := range changed {
		from, to := g.links.Get(k).group-1, g.column.Group(k)
		if from == to {
			continue
		}
		if g.grown == nil {
			g.grown = map[store.Key]int{}
		}
		g.grown[from]--
		g.grown[to]++
		g.unlink(k)
		g.link(k, to)
	}
	delete(g.grown, store.NoKey)
}

func (g *groups) link(k, group store.Key) {
	if group == store.NoKey {
		return
	}
	next := g.first.Get(group)
	g.links.Set(k, link{group: group + 1, next: next})
	g.first.Set(group, k+1)
	g.edit(next, func(l *link) { l.previous = k + 1 })
}

func (g *groups) unlink(k store.Key) {
	old := g.links.Get(k)
	if old.group == 0 {
		return
	}
	g.links.Set(k, link{})
	if old.previous == 0 {
		g.first.Set(old.group-1, old.next)
	}
	g.edit(old.previous, func(l *link) { l.next = old.next })
	g.edit(old.next, func(l *link) { l.previous = old.previous })
}

// edit takes a key plus one. It writes in place, since no snapshot has the links.
func (g *groups) edit(stored store.Key, change func(*link)) {
	if stored != 0 {
		change(g.links.At(stored - 1))
	}
}

// appendFlipped appends the members of each group for which the last epoch changed the outcome of a test.
func (g *groups) appendFlipped(keys []store.Key, test expression.SizeTest) []store.Key {
	for group, grown := range g.grown {
		if size := g.column.Size(group); test.Holds(size) != test.Holds(size-grown) {
			for stored := g.first.Get(group); stored != 0; stored = g.links.Get(stored - 1).next {
				keys = append(keys, stored-1)
			}
		}
	}
	return keys
}
