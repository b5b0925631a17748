package store

import (
	"cmp"

	"github.com/bladyg/bladyg/internal/kernel/codec"
)

// property is something that each arc has, such as a value. Its columns are made on first use.
type property[T comparable] struct {
	name string
	// twoWay says that a directed graph also keeps, beside each arc, what the reverse arc has.
	twoWay bool
	// merge combines what two insertions of one arc gave it, at loading.
	merge func(earlier, later T) T

	// out is what each arc has, and in what its reverse has. In an undirected graph they are one column.
	out, in *Arcs[T]
}

// anyProperty is a property of any type.
type anyProperty interface {
	absorb(into, from uint32)
	section(g *Graph) codec.Section
}

// declareProperties lists all that a block stores about its arcs. Names are part of the stored format.
func (g *Graph) declareProperties() {
	g.directions = property[Direction]{name: "directions", merge: func(a, b Direction) Direction { return a | b }}
	g.values = property[Text]{name: "values", twoWay: true, merge: func(a, b Text) Text { return cmp.Or(b, a) }}
	g.times = property[uint64]{name: "times", merge: func(a, b uint64) uint64 { return max(a, b) }}
	g.properties = []anyProperty{&g.directions, &g.values, &g.times}
}

// place is where an arc and its reverse are in the arc columns.
type place struct{ there, back int }

func (g *Graph) locate(arc Edge) place { return place{g.Arc(arc.U, arc.V), g.Arc(arc.V, arc.U)} }

func (p *property[T]) exists() bool { return p.out != nil }

// adopt makes the columns from data, which may be nil, in place of any that there are.
func (p *property[T]) adopt(g *Graph, out, in []T) {
	p.drop(g)
	p.out = &Arcs[T]{Data: out}
	g.AttachArcs(p.out)
	if !g.Directed {
		p.in = p.out
	} else if p.twoWay {
		p.in = &Arcs[T]{Data: in}
		g.AttachArcs(p.in)
	}
}

func (p *property[T]) ensure(g *Graph) {
	if p.out == nil {
		p.adopt(g, nil, nil)
	}
}

func (p *property[T]) drop(g *Graph) {
	g.Detach(nil, []ArcColumn{p.out, p.in})
	p.out, p.in = nil, nil
}

func (p *property[T]) get(arc int) (value T) {
	if p.out != nil {
		value = p.out.Data[arc]
	}
	return value
}

// getReverse is for a property that is twoWay.
func (p *property[T]) getReverse(arc int) (value T) {
	if p.in != nil {
		value = p.in.Data[arc]
	}
	return value
}

// set needs the columns to exist.
func (p *property[T]) set(at place, value T) {
	p.out.Data[at.there] = value
	if p.in != nil {
		p.in.Data[at.back] = value
	}
}

// columns returns the data of the columns that exist, once each.
func (p *property[T]) columns() (out, in []T) {
	if p.out != nil {
		out = p.out.Data
	}
	if p.in != nil && p.in != p.out {
		in = p.in.Data
	}
	return out, in
}

// absorb merges what one entry of a list has into another.
func (p *property[T]) absorb(into, from uint32) {
	var zero T
	out, in := p.columns()
	for _, data := range [...][]T{out, in} {
		if data != nil {
			data[into], data[from] = p.merge(data[into], data[from]), zero
		}
	}
}

// section saves the columns if they exist. Reading must follow that of the lists.
func (p *property[T]) section(g *Graph) codec.Section {
	out, in := p.columns()
	saved := codec.Group(p.name, codec.Value("out", &out), codec.Value("in", &in))
	section := codec.Section{Name: p.name, Read: func(r *codec.Reader) {
		saved.Read(r)
		p.adopt(g, out, in)
	}}
	if p.exists() {
		section.Write = saved.Write
	}
	return section
}
