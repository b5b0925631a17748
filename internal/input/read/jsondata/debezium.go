package jsondata

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// changeEvent is what Debezium sends for a change of a table's row.
type changeEvent struct{ before, after, op, time, schema token }

// IsTombstone reports whether a line is the null that follows a deletion in a Kafka topic.
func (j *Lines) IsTombstone(line []byte) bool {
	return !j.IsLegacy() && j.As != input.AsVertices && string(bytes.TrimSpace(line)) == "null"
}

// add adds the scanned value at j.data[at:]: an update, or a change event.
func (j *Lines) add(u *fields, at int) error {
	if !j.IsReplay() && (u.mayChange || !u.isObject && j.data[at] == 'n') {
		d := document{data: j.data}
		object := token{start: u.object, kind: '{'}
		if !u.isObject || d.member(object, "payload").kind == 'n' && d.member(object, "schema").kind != 0 { // a tombstone
			return j.Ignore()
		}
		if event, ok := j.changeEvent(u.object); ok && isChangeOp(d.text(event.op)) {
			return j.change(event)
		}
	}
	err := j.record(u)
	if err == nil || !u.isObject || j.IsLegacy() {
		return err
	}
	if event, ok := j.changeEvent(at); ok {
		return j.change(event)
	}
	return err
}

func isChangeOp(op string) bool { return len(op) == 1 && strings.ContainsAny(op, "crudtm") }

// changeEvent reads the valid object at j.data[at:] as a change event, with or without its schema.
func (j *Lines) changeEvent(at int) (event changeEvent, ok bool) {
	d := document{data: j.data}
	s := scanner{data: j.data, at: at}
	object := s.value(0)
	if payload := d.member(object, "payload"); payload.kind == '{' {
		event.schema, object = d.member(object, "schema"), payload
	}
	event.before, event.after = d.member(object, "before"), d.member(object, "after")
	event.op, event.time = d.member(object, "op"), d.member(object, "ts_ms")
	origin := d.member(object, "source")
	if changed := d.member(origin, "ts_ms"); changed.kind == '0' && string(d.raw(changed)) != "0" {
		event.time = changed // when the database changed, and not when the connector saw it
	}
	hasRows := event.before.kind != 0 || event.after.kind != 0
	return event, event.op.kind == '"' && (hasRows || origin.kind == '{' && isChangeOp(d.text(event.op)) && !j.IsReplay())
}

const wholeRows = "the table must log whole rows, as with REPLICA IDENTITY FULL"

// change adds the updates of an event, or none if any is bad.
func (j *Lines) change(event changeEvent) error {
	before, after := j.changedRow(event.before, event), j.changedRow(event.after, event)
	before.isRemoval, before.held[input.Value], before.held[input.Time], before.held[input.End] = true, token{}, token{}, token{}
	op, knowsBefore := string(j.data[event.op.start:event.op.end]), j.namesIDs(&before)
	rows := []*fields{&after}
	switch {
	case op == "d" && !knowsBefore:
		return errors.New("the deleted row has no source and target; --field names them, and " + wholeRows)
	case op == "d":
		rows = []*fields{&before}
	case op == "u" && knowsBefore && (j.Mapper != nil || !j.sameIDs(&before, &after)):
		rows = []*fields{&before, &after}
	case op == "u" && !knowsBefore && !j.IsReplay():
		if err := j.doubtUpdate(event.after); err != nil {
			return err
		}
	case op == "t" && !j.IsReplay():
		return errors.New("the table was truncated, and a change event does not say which edges went; load the graph afresh from a snapshot")
	case op == "m" && !j.IsReplay(): // a note that the database's user wrote into its log
		return j.Ignore()
	case op != "c" && op != "r" && op != "u":
		return fmt.Errorf("the change event's op %s is not c, r, u or d", textfile.Quote(op))
	}
	count := len(j.Batch.Records)
	for _, row := range rows {
		if err := j.record(row); err != nil {
			j.Batch.Records = j.Batch.Records[:count]
			return err
		}
	}
	if len(rows) == 2 && !j.IsReplay() {
		j.joinChange(j.Batch.Records[count:])
	}
	return nil
}

// joinChange keeps the records of an update in one epoch. An edge that the row gives both before and after is not removed.
func (j *Lines) joinChange(records []update.Record) {
	ends := func(r update.Record) [2]string {
		return [2]string{string(j.Batch.Bytes(r.Source)), string(j.Batch.Bytes(r.Target))}
	}
	stays := map[[2]string]bool{}
	for _, r := range records {
		stays[ends(r)] = stays[ends(r)] || r.Op == update.AddEdge
	}
	for i, r := range records {
		if r.Op == update.RemoveEdge && stays[ends(r)] {
			records[i] = update.Record{Op: update.Tick, Time: r.Time, Line: r.Line}
		}
		records[i].Joined = i > 0
	}
}

// namesIDs reports whether the row before a change has its ids. A table that logs only its key gives null, 0 or "" for the other columns.
func (j *Lines) namesIDs(row *fields) bool {
	if j.Mapper != nil && !row.held[input.Vertex].present() {
		return row.object > 0 && j.fillCells(row) == nil && j.Mapper.HasEnds(j.Batch)
	}
	if row.held[input.Vertex].present() {
		return true
	}
	fillers := 0
	for _, end := range row.held[:input.Value] {
		if !end.present() {
			return false
		} else if text := string(j.data[end.start:end.end]); !j.IsReplay() && (text == "" || text == "0") {
			fillers++
		}
	}
	if fillers == 1 && !j.warnedOfKey {
		j.warnedOfKey = true
		j.Warn("in line %d an end of the row before the change is 0 or empty; unless that is its id, the edge was left in place, and %s", j.Line, wholeRows)
	}
	return fillers < 2
}

// doubtUpdate questions an update that does not say what the row was. If the row has an id of its own, its ends may have changed.
func (j *Lines) doubtUpdate(after token) error {
	d := document{data: j.data}
	if d.member(after, "id").present() && !slices.Contains(j.FieldNames[:], "id") && (j.Mapper == nil || !slices.Contains(j.Mapper.Fields, "id")) {
		return errors.New("the update does not say what the row's ends were, so its old edge cannot be removed; " + wholeRows)
	}
	if !j.warnedOfKey {
		j.warnedOfKey = true
		j.Warn("the update in line %d does not say what the row's ends were; unless they are its key, old edges were left in place, and %s", j.Line, wholeRows)
	}
	return nil
}

// withinRow returns a field's name without the row's own, with which it may start, as after.user_id does.
func withinRow(name string) string {
	for _, prefix := range []string{"payload.", "after.", "before."} {
		name = strings.TrimPrefix(name, prefix)
	}
	return name
}

// changedRow scans one of an event's rows.
func (j *Lines) changedRow(row token, event changeEvent) fields {
	u := fields{isObject: true, isRow: true, sent: event.time, sentUnit: "ms"}
	if row.kind != '{' {
		return u
	}
	if !j.IsReplay() {
		row = j.decodeRow(row, event.schema)
	}
	u.object = row.start
	sink := record.Sink{As: j.As, Options: input.Options{Fields: j.Options.Fields}}
	for r, name := range j.FieldNames {
		sink.FieldNames[r] = withinRow(name)
	}
	inner := Lines{Sink: &sink, Mapper: j.Mapper, scanner: scanner{data: j.data, at: row.start}}
	inner.object(&u, "", 1)
	u.held[input.Op] = token{}
	return u
}

func (j *Lines) sameIDs(a, b *fields) bool {
	d := document{data: j.data}
	for _, r := range []input.Role{input.Source, input.Target, input.Vertex} {
		if !bytes.Equal(d.raw(a.held[r]), d.raw(b.held[r])) {
			return false
		}
	}
	return true
}
