package jsondata

import (
	"errors"
	"fmt"
	"slices"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/input/times"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// record checks a scanned update and adds it.
func (j *Lines) record(u *fields) (err error) {
	if u.fault != nil {
		return u.fault
	}
	var text [input.Roles]update.Span
	for r, t := range u.held {
		j.Found[r] = j.Found[r] || u.rank[r] == rankMapped
		if !t.present() {
			continue
		}
		if !isScalar(t) && input.Role(r) != input.Value && (input.Role(r) != input.Time || j.Options.Timed) {
			return fmt.Errorf("the %s is %s, not a string or a number", input.RoleNames[r], textfile.Quote(j.data[t.start:t.end]))
		}
		if text[r], err = j.textOf(t); err != nil {
			return err
		}
	}
	for _, partition := range j.Partitions {
		if r, rank, _ := j.roleOf("", []byte(partition.Name)); rank > 0 && u.isObject && !u.held[r].present() {
			text[r], u.held[r].kind, u.rank[r], j.Found[r] = j.StoreString(partition.Text), '"', rank, rank == rankMapped
		}
	}
	if !u.isObject && string(j.Batch.Bytes(text[input.Op])) == Tick && !j.IsReplay() {
		r, err := j.dated(u, &text, update.Tick)
		if err != nil {
			return err
		}
		return j.Add(r)
	}
	removes, ok := j.OpNamed(j.Batch.Bytes(text[input.Op]))
	removes = removes || u.isRemoval || string(j.data[u.deleted.start:u.deleted.end]) == "true"
	isMapped, isVertex := false, false
	if j.Mapper != nil && u.isObject && !u.held[input.Vertex].present() {
		if err := j.fillCells(u); err != nil {
			return err
		}
		if isMapped = j.As == input.AsUpdates || j.Mapper.Fits(removes); !isMapped {
			return j.unmapped(u)
		}
	} else if isVertex, err = j.isVertex(u); err != nil {
		return err
	}
	if !ok && u.held[input.Op].present() {
		return record.BadOp(j.Batch.Bytes(text[input.Op]))
	}
	r, err := j.dated(u, &text, record.OpOf(removes, isVertex))
	if err != nil {
		return err
	}
	if isMapped {
		return j.Mapper.Add(j.Sink, r)
	}
	r.Source, r.Target, r.Value = text[input.Source], text[input.Target], text[input.Value]
	if isVertex && u.isObject {
		r.Source = text[input.Vertex]
	}
	if u.isPair {
		r.Value = j.Weight(r.Value)
	}
	if isVertex && len(j.Options.Attributes) > 0 {
		if err := j.setAttributes(u, &r); err != nil {
			return err
		}
	}
	return j.Add(r)
}

// Tick is the op of an update by position that only moves the clock.
const Tick = "."

// textOf returns a value's text, without escapes.
func (j *Lines) textOf(t token) (_ update.Span, err error) {
	if !t.escaped {
		return record.Span(t.start, t.end), nil
	}
	start := len(j.Batch.Text)
	j.Batch.Text, err = appendUnescaped(j.Batch.Text, j.data[t.start:t.end])
	return record.Span(start, len(j.Batch.Text)), err
}

// dated returns a record that has only its op, time and end.
func (j *Lines) dated(u *fields, text *[input.Roles]update.Span, op update.Op) (r update.Record, err error) {
	r = update.Record{Op: op, Time: update.NoTime}
	switch {
	case !j.Options.Timed:
		return r, nil
	case !text[input.Time].Empty() || !u.sent.present():
		if u.twoTimes && !j.warnedOfTimes {
			j.warnedOfTimes = true
			j.Warn(`the field "time" was read as the time, though "timestamp" could be too; --field time=NAME settles it`)
		}
		r.Time, err = j.Time(j.Batch.Bytes(text[input.Time]))
	default:
		sender := times.Parser{Unit: u.sentUnit, OnlyISO: true, Alone: true}
		r.Time, _, err = sender.Parse(j.data[u.sent.start:u.sent.end])
	}
	if err != nil || u.held[input.End].kind == 0 || op != update.AddEdge {
		return r, err
	}
	if !u.isObject && !j.Options.HasEnds() {
		return r, errors.New("the update has an end, but the job's events have none; give the job --field end=NAME")
	}
	r.End, err = j.End(j.Batch.Bytes(text[input.End]))
	return r, err
}

// setAttributes reads a vertex's attributes from its own fields, and from its object of that name. In an update, that may hold no others.
func (j *Lines) setAttributes(u *fields, r *update.Record) error {
	d := document{data: j.data}
	holders := []token{{start: u.object, kind: '{'}, u.attributes}
	if !u.isObject {
		holders = holders[1:]
	}
	if u.attributes.present() && u.attributes.kind != '{' {
		return errors.New(`"attributes" holds an object, such as {"flagged": true}`)
	}
	for _, holder := range holders {
		for key, value := range d.members(holder) {
			name := d.text(key)
			at := slices.IndexFunc(j.Options.Attributes, func(a update.Attribute) bool { return a.Name == name })
			switch {
			case at < 0 && holder == u.attributes && j.As == input.AsUpdates:
				return fmt.Errorf("the job has no attribute %s; --attribute NAME=TYPE declares one", textfile.Quote(name))
			case at < 0:
				continue
			case value.kind == '{' || value.kind == '[':
				return fmt.Errorf("the attribute %s is not a single value", name)
			case value.kind == 'n':
				value = token{}
			}
			text, err := j.textOf(value)
			if err == nil {
				err = j.SetAttribute(r, j.Options.Attributes[at], j.Batch.Bytes(text))
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// isVertex tells a vertex update from an edge update. An object says which it
// is, so that a removal which lost its target does not take a whole vertex.
func (j *Lines) isVertex(u *fields) (bool, error) {
	source, target, vertex := u.held[input.Source].present(), u.held[input.Target].present(), u.held[input.Vertex].present()
	switch {
	case !u.isObject:
		return !target && !u.isPair, nil
	case vertex && target:
		return false, errors.New("an update has a vertex, or a source and a target, but not both")
	case vertex && source && j.As != input.AsVertices:
		return false, errors.New("an update has a vertex or a source, but not both")
	case vertex:
		return true, nil
	case j.As == input.AsVertices:
		return false, errors.New(`the object has no "vertex"; --field vertex=NAME names another field`)
	case !source && !target:
		return false, errors.New(`the object has no "source" and "target", and no "vertex"; --field source=NAME names other fields`)
	}
	// With both ends mapped, a record that has one must not borrow the other from a usual name.
	if ranks := u.rank; (ranks[input.Source] == rankMapped) != (ranks[input.Target] == rankMapped) {
		for _, r := range []input.Role{input.Source, input.Target} {
			if name := j.Options.Fields[input.RoleNames[r]]; name != "" && ranks[r] != rankMapped && name != input.RoleNames[r] &&
				j.Options.Fields[input.RoleNames[1-r]] != input.RoleNames[1-r] {
				return false, fmt.Errorf("the object has no %s, which holds the %s", textfile.Quote(name), input.RoleNames[r])
			}
		}
	}
	return false, nil
}
