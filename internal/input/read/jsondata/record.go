package jsondata

import (
	"errors"
	"fmt"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/input/times"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// record checks a scanned update and adds it.
func (j *Lines) record(u *fields) error {
	if u.fault != nil {
		return u.fault
	}
	var text [input.Roles]update.Span
	for r, t := range u.held {
		if !t.present() {
			continue
		}
		if t.kind != '"' && t.kind != '0' && input.Role(r) != input.Value && (input.Role(r) != input.Time || j.Options.Timed) {
			return fmt.Errorf("the %s is %s, not a string or a number", input.RoleNames[r], textfile.Quote(j.data[t.start:t.end]))
		}
		text[r] = record.Span(t.start, t.end)
		if t.escaped {
			start := len(j.Batch.Text)
			var err error
			j.Batch.Text, err = appendUnescaped(j.Batch.Text, j.data[t.start:t.end])
			if err != nil {
				return err
			}
			text[r] = record.Span(start, len(j.Batch.Text))
		}
	}
	isVertex, err := j.isVertex(u)
	if err != nil {
		return err
	}
	removes, ok := j.OpNamed(j.Batch.Bytes(text[input.Op]))
	if !ok && u.held[input.Op].present() {
		return record.BadOp(j.Batch.Bytes(text[input.Op]))
	}
	removes = removes || u.isRemoval || string(j.data[u.deleted.start:u.deleted.end]) == "true"
	r := update.Record{
		Op: record.OpOf(removes, isVertex), Time: update.NoTime,
		Source: text[input.Source], Target: text[input.Target], Value: text[input.Value],
	}
	if isVertex && u.isObject {
		r.Source = text[input.Vertex]
	}
	if u.isPair {
		r.Value = j.Weight(r.Value)
	}
	switch {
	case !j.Options.Timed:
	case !text[input.Time].Empty():
		if u.twoTimes && !j.warnedOfTimes {
			j.warnedOfTimes = true
			j.Warn(`the field "time" was read as the time, though "timestamp" could be too; --field time=NAME settles it`)
		}
		r.Time, err = j.Time(j.Batch.Bytes(text[input.Time]))
	case u.sent.present():
		sender := times.Parser{Unit: u.sentUnit, OnlyISO: true, Alone: true}
		r.Time, _, err = sender.Parse(j.data[u.sent.start:u.sent.end])
	}
	if err != nil {
		return err
	}
	return j.Add(r)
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
