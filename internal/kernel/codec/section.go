package codec

import (
	"fmt"
	"slices"
)

// Section is a named part of a stream. A later format can add one, or order them otherwise, and still read this one.
type Section struct {
	Name string
	// Write is nil for a section that has nothing to save.
	Write func(*Writer)
	Read  func(*Reader)
}

// Value returns a section that holds *v, with the fingerprint of its type.
func Value[T any](name string, v *T) Section {
	return Section{
		Name: name,
		Write: func(w *Writer) {
			Write(w, new(UnnamedLayout[T]()))
			Write(w, v)
		},
		Read: func(r *Reader) {
			var layout uint64
			if Read(r, &layout); r.err == nil && layout != UnnamedLayout[T]() {
				r.Fail(fmt.Errorf("%w: the section %q has another type", ErrDamaged, name))
			}
			Read(r, v)
		},
	}
}

// Group returns a section that holds others.
func Group(name string, sections ...Section) Section {
	return Section{name, func(w *Writer) { w.Sections(sections...) }, func(r *Reader) { r.Sections(sections...) }}
}

// Sections writes each section after its name, and then an empty name.
func (w *Writer) Sections(sections ...Section) {
	for _, s := range sections {
		if s.Write != nil {
			Write(w, &s.Name)
			s.Write(w)
		}
	}
	Write(w, new(""))
}

// Sections reads what Writer.Sections wrote. A section that the stream lacks is left
// as it is. One that is not asked for is an error, because its data would be lost.
func (r *Reader) Sections(sections ...Section) {
	for {
		var name string
		if Read(r, &name); name == "" || r.err != nil {
			return
		}
		at := slices.IndexFunc(sections, func(s Section) bool { return s.Name == name })
		if at < 0 {
			r.Fail(fmt.Errorf("it has the section %.80q, which this job does not", name))
			return
		}
		sections[at].Read(r)
	}
}
