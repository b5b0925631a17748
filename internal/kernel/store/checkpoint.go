package store

import (
	"cmp"
	"errors"

	"github.com/bladyg/bladyg/internal/kernel/codec"
	"github.com/bladyg/bladyg/internal/kernel/memory"
)

// ErrOtherKind means that a checkpoint is whole, but not of the kind of graph asked for.
var ErrOtherKind = errors.New("the checkpoint and the job differ in whether the graph is directed")

// sections lists what a checkpoint holds of a block. Their names and types are the stored format.
func (g *Graph) sections() []codec.Section {
	sections := []codec.Section{
		codec.Value("keys", &g.keys), codec.Value("flags", &g.flags), codec.Value("free", &g.free), codec.Value("mirrors", &g.mirrors),
		codec.Value("lists", &g.lists), codec.Value("neighbors", &g.arcs.Data), codec.Value("expiries", &g.expiries),
		codec.Value("entries", &g.arcCount), codec.Value("edges", &g.primary), codec.Value("own arcs", &g.ownArcs),
		g.pool.Section(), codec.Value("ids", &g.ids), codec.Value("vertex values", &g.texts[valueColumn]),
	}
	for i, a := range g.Attributes {
		sections = append(sections, codec.Value("attribute "+a.Name, &g.texts[1+i]))
	}
	for _, p := range g.properties {
		sections = append(sections, p.section(g))
	}
	if g.events != nil {
		sections = append(sections, codec.Group("events", g.events.Sections()...))
	}
	return sections
}

// Save writes the block. It must follow a Sweep.
func (g *Graph) Save(w *codec.Writer) { w.Sections(g.sections()...) }

// Restore reads a block from a checkpoint of a version, which is 3 for what Save writes.
// An attribute that the checkpoint lacks has no values.
func Restore(config Config, r *codec.Reader, version int) (*Graph, error) {
	g := New(config)
	g.directions.drop(g)
	if version < 3 {
		g.readLegacy(r, version)
	} else {
		r.Sections(g.sections()...)
	}
	if r.Err() != nil {
		return nil, r.Err()
	}
	if g.directions.exists() != g.Directed {
		return nil, ErrOtherKind
	}
	g.loading = loading{}
	g.reindex()
	if version == 1 {
		g.indexBySlot()
	}
	for _, c := range g.vertexColumns {
		c.grow(len(g.keys))
	}
	if g.events != nil {
		g.events.Restored()
	}
	return g, nil
}

// Versions 1 and 2 saved a block as the encoding of a legacyBlock. Version 2
// went on with a bool, and with a legacyDirections if that was true.
type (
	legacyBlock struct {
		keys              []Key
		flags             []flag
		lists             []list
		mirrors           []byte
		free              []Vertex
		arcs              legacyColumn[Vertex]
		pool              Pool
		ids, vertexValues []Text
		edgeValues        *legacyColumn[Text]
		times             *legacyColumn[uint64]
		expiries          []expiry
		arcCount, primary int64
	}
	legacyDirections struct {
		directions legacyColumn[Direction]
		inValues   *legacyColumn[Text]
		ownArcs    int64
	}
	legacyColumn[T any] struct{ data, _ []T }
)

func (g *Graph) readLegacy(r *codec.Reader, version int) {
	var b legacyBlock
	codec.Read(r, &b)
	g.keys, g.flags, g.lists, g.mirrors, g.free, g.arcs.Data = b.keys, b.flags, b.lists, b.mirrors, b.free, b.arcs.data
	g.pool, g.ids, g.texts[valueColumn], g.expiries, g.arcCount, g.primary = b.pool, b.ids, b.vertexValues, b.expiries, b.arcCount, b.primary
	directed, d := false, legacyDirections{}
	if version > 1 {
		codec.Read(r, &directed)
	}
	if directed {
		codec.Read(r, &d)
		g.directions.adopt(g, d.directions.data, nil)
		g.ownArcs = d.ownArcs
	}
	if b.edgeValues != nil {
		g.values.adopt(g, b.edgeValues.data, cmp.Or(d.inValues, new(legacyColumn[Text])).data)
	}
	if b.times != nil {
		g.times.adopt(g, b.times.data, nil)
	}
}

// indexBySlot converts the columns that version 1 indexed by vertex.
func (g *Graph) indexBySlot() {
	ids, values, mirrors, width := g.ids, g.texts[valueColumn], g.mirrors, blockSetSize(g.Blocks)
	g.ids, g.texts[valueColumn], g.mirrors = nil, nil, nil
	for v := range Vertex(len(g.keys)) {
		if !g.Owns(v) {
			continue
		}
		slot := g.slot(v)
		g.growSlots(slot + 1)
		g.ids[slot] = ids[v]
		copy(g.Mirrors(v), mirrors[int(v)*width:])
		if value := values.get(int(v)); value != 0 {
			g.texts[valueColumn] = memory.Extend(g.texts[valueColumn], slot+1)
			g.texts[valueColumn][slot] = value
		}
	}
}
