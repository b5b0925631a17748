package jsondata

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/mapping"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// fillCells gives the mapper the fields of an update's object, which is valid JSON.
func (j *Lines) fillCells(u *fields) error {
	j.Mapper.Clear()
	f := cellFiller{Lines: j, s: scanner{data: j.data, at: u.object}, fields: j.Mapper.Fields}
	if u.isRow {
		f.fields = slices.Clone(f.fields)
		for i, name := range f.fields {
			f.fields[i] = withinRow(name)
		}
	}
	f.object("", 0)
	return cmp.Or(f.err, f.s.err)
}

// unmapped reads an object that fits no entry of the mapping as an edge, since a graph file may be mapped already.
func (j *Lines) unmapped(u *fields) error {
	mapper, after := j.Mapper, j.scanner
	j.Mapper, j.at = nil, u.object
	plain := fields{object: u.object}
	j.object(&plain, "", 0)
	j.scanner = after
	defer func() { j.Mapper = mapper }()
	if !plain.held[input.Source].present() {
		return mapper.Misfit()
	}
	return j.record(&plain)
}

// cellFiller walks the parts of a record that a mapping names.
type cellFiller struct {
	*Lines
	s      scanner
	fields []string
	err    error
}

// object reads the members at a path, which is empty or ends with a dot. List is set inside a list of objects.
func (f *cellFiller) object(path string, list int) {
	for first := true; f.s.more(first, '}'); first = false {
		key := f.s.key()
		name := f.s.data[key.start:key.end]
		if key.escaped {
			name, _ = appendUnescaped(nil, name) // a broken name matches nothing
		}
		cell, inner := -1, ""
		for i, field := range f.fields {
			switch end := len(path) + len(name); {
			case len(field) < end || len(field) > end && field[end] != '.':
			case field[len(path):end] != string(name) || field[:len(path)] != path:
			case len(field) == end:
				cell = i
			default:
				inner = field[:end+1]
			}
		}
		before := f.s.at
		if cell >= 0 {
			f.cell(&f.Mapper.Cells[cell], list)
		}
		if inner != "" {
			f.s.at = before
			f.within(inner, list)
		} else if cell < 0 {
			f.s.value(0)
		}
	}
}

// within reads the value that holds the fields under a path. Each object of a list gives each of them one item.
func (f *cellFiller) within(path string, list int) {
	switch f.s.peek() {
	case '{':
		f.object(path, list)
	case '[':
		list = cmp.Or(list, f.s.at)
		f.align(path, list, 0)
		for first := true; f.s.more(first, ']'); first = false {
			before := f.align(path, list, 0)
			f.within(path, list)
			f.align(path, list, before+1)
		}
	default:
		f.s.value(0)
	}
}

// align makes lists of the fields under a path, pads them to one length, which is least or more, and returns that.
func (f *cellFiller) align(path string, list, least int) int {
	for pass := range 2 {
		for i, field := range f.fields {
			if c := &f.Mapper.Cells[i]; strings.HasPrefix(field, path) {
				c.Present, c.List, least = true, list, max(least, len(c.Items))
				for pass == 1 && len(c.Items) < least {
					c.Items = append(c.Items, update.Span{})
				}
			}
		}
	}
	return least
}

func (f *cellFiller) cell(c *mapping.Cell, list int) {
	value := f.s.value(0)
	if c.Present && list == 0 {
		f.err = errors.New("a field that the mapping reads is given twice")
	}
	c.Present = true
	if list == 0 && (value.kind == '[' || value.kind == '{') {
		c.JSON = record.Span(value.start, value.end)
	}
	switch {
	case value.kind == '[':
		c.List = cmp.Or(list, value.start)
		d := document{data: f.s.data}
		for item := range d.elements(value) {
			c.Items = append(c.Items, f.scalar(c, item))
		}
	case list != 0:
		c.Items = append(c.Items, f.scalar(c, value))
	default:
		c.Text = f.scalar(c, value)
	}
}

func (f *cellFiller) scalar(c *mapping.Cell, value token) update.Span {
	if c.Nested = c.Nested || value.kind == '[' || value.kind == '{'; !isScalar(value) && value.kind != 't' {
		return update.Span{}
	}
	text, err := f.textOf(value)
	f.err = cmp.Or(f.err, err)
	return text
}
