package feedjson

import (
	"bytes"
	"cmp"
	"errors"
	"iter"
	"reflect"

	"github.com/bladyg/bladyg/internal/kernel/render"
	"github.com/bladyg/bladyg/internal/kernel/result"
)

// Encode returns a sorted delta's changes, each as a JSON object.
func Encode(d *result.Delta) [][]byte {
	objects, e := make([][]byte, d.Len()), encoder{schema: d.Schema}
	renderer := render.New(d.Names)
	for row := range objects {
		e.change.IDs = d.IDs(e.change.IDs, row)
		e.change.Old = side(&e.old, renderer, d.Before(row), d.Ops[row] != result.Added)
		e.change.New = side(&e.new, renderer, d.After(row), d.Ops[row] != result.Removed)
		if d.Schema.Shape == result.Matches && d.Ops[row] == result.Added {
			e.details = appendDetails(e.details[:0], renderer, d, row)
		}
		objects[row] = e.object()
	}
	return objects
}

// encoder writes many small objects into a few large buffers.
type encoder struct {
	schema         *result.Schema
	change         Change
	old, new, text []byte
	details        []byte // of a rule's next addition, as an object
}

// side renders the old or the new value of a row into a buffer.
func side(buffer *[]byte, renderer *render.Renderer, value reflect.Value, exists bool) []byte {
	switch {
	case !exists:
		return nil
	case !value.IsValid():
		return Member
	}
	*buffer = renderer.JSON((*buffer)[:0], value)
	return *buffer
}

func (e *encoder) object() []byte {
	const room, largest = 256, 256 << 10
	if cap(e.text)-len(e.text) < room { // growing it would copy objects that are in use
		e.text = make([]byte, 0, min(2*cap(e.text)+2*room, largest))
	}
	start := len(e.text)
	switch {
	case e.schema.Shape == result.PerSet:
		e.text = e.change.AppendSet(e.text, e.schema.Column)
	case e.schema.Shape == result.Matches && len(e.details) > 0:
		e.text, e.details = append(append(e.change.AppendMatch(e.text), ','), e.details[1:]...), e.details[:0]
	case e.schema.Shape == result.Matches:
		e.text = append(e.change.AppendMatch(e.text), '}')
	default:
		e.text = e.change.AppendValue(e.text)
	}
	return e.text[start:len(e.text):len(e.text)]
}

func appendDetails(dst []byte, renderer *render.Renderer, d *result.Delta, row int) []byte {
	object := func(name string, details []result.Detail) {
		dst = append(render.Name(dst, name), '{')
		for _, detail := range details {
			dst = renderer.JSON(render.Name(dst, detail.Name), detail.Values.At(row))
		}
		dst = append(dst, '}')
	}
	dst = append(dst, '{')
	object("values", d.Inputs)
	switch {
	case len(d.Evidence) == 0:
	case d.Evidence[0].Values.At(row).Len() == 0:
		dst = append(dst, `,"evidence_omitted":true`...)
	default:
		object("evidence", d.Evidence)
	}
	return append(dst, '}')
}

// cursor stands at one row of a stream.
type cursor struct {
	next     func() (*result.Table, bool)
	table    *result.Table // nil at the end
	renderer *render.Renderer
	row      int
	ids      [][]byte
}

var errStopped = errors.New("stopped")

// newCursor sets *failure if the stream fails, which also ends it.
func newCursor(s result.Stream, failure *error) (_ *cursor, stop func()) {
	c := &cursor{}
	c.next, stop = iter.Pull(func(yield func(*result.Table) bool) {
		*failure = s.Tables(func(t *result.Table) error {
			if t.Len() > 0 && !yield(t) {
				return errStopped
			}
			return nil
		})
	})
	c.advance()
	return c, stop
}

func (c *cursor) advance() {
	if c.row++; c.table == nil || c.row == c.table.Len() {
		if c.table, _ = c.next(); c.table == nil {
			return
		}
		c.row, c.renderer = 0, render.New(c.table.Names)
	}
	c.ids = c.table.IDs(c.ids, c.row)
}

// Difference returns the changes that lead from one state of a result to another, whose keys need not agree.
func Difference(schema *result.Schema, before, after result.Stream) (objects [][]byte, _ error) {
	var oldErr, newErr error
	old, stopOld := newCursor(before, &oldErr)
	defer stopOld()
	current, stopCurrent := newCursor(after, &newErr)
	defer stopCurrent()
	for e := (encoder{schema: schema}); (old.table != nil || current.table != nil) && oldErr == nil && newErr == nil; {
		had := old.table != nil && (current.table == nil || result.CompareIDs(old.ids, current.ids) <= 0)
		has := current.table != nil && (old.table == nil || result.CompareIDs(old.ids, current.ids) >= 0)
		e.change = Change{}
		if had {
			e.change.IDs, e.change.Old = old.ids, side(&e.old, old.renderer, old.table.Value(old.row), true)
		}
		if has {
			e.change.IDs, e.change.New = current.ids, side(&e.new, current.renderer, current.table.Value(current.row), true)
		}
		if !bytes.Equal(e.change.Old, e.change.New) {
			objects = append(objects, e.object())
		}
		if had {
			old.advance()
		}
		if has {
			current.advance()
		}
	}
	return objects, cmp.Or(oldErr, newErr)
}
