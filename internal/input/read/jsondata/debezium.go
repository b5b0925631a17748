package jsondata

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

// changeEvent is what Debezium sends for a change of a table's row.
type changeEvent struct{ before, after, op, time token }

// IsTombstone reports whether a line is the null that follows a deletion in a Kafka topic.
func (j *Lines) IsTombstone(line []byte) bool {
	return !j.IsLegacy() && j.As == input.AsUpdates && string(bytes.TrimSpace(line)) == "null"
}

// changeEvent reads the valid object at j.data[at:] as a change event, with or without its schema.
func (j *Lines) changeEvent(at int) (event changeEvent, ok bool) {
	d := document{data: j.data}
	s := scanner{data: j.data, at: at}
	object := s.value(0)
	if payload := d.member(object, "payload"); payload.kind == '{' {
		object = payload
	}
	event = changeEvent{d.member(object, "before"), d.member(object, "after"), d.member(object, "op"), d.member(object, "ts_ms")}
	if changed := d.member(d.member(object, "source"), "ts_ms"); changed.kind == '0' && string(d.raw(changed)) != "0" {
		event.time = changed // when the database changed, and not when the connector saw it
	}
	return event, event.op.kind == '"' && (event.before.kind != 0 || event.after.kind != 0)
}

// change adds the updates of an event, or none if any is bad.
func (j *Lines) change(event changeEvent) error {
	var rows []fields
	before, after := j.changedRow(event.before, event.time), j.changedRow(event.after, event.time)
	before.isRemoval, before.held[input.Value], before.held[input.Time] = true, token{}, token{}
	namesIDs := before.held[input.Vertex].present() || before.held[input.Source].present() && before.held[input.Target].present()
	switch op := string(j.data[event.op.start:event.op.end]); {
	case op == "d" && !namesIDs:
		return errors.New("the deleted row has no source and target; --field names them, and the table must log whole rows, as with REPLICA IDENTITY FULL")
	case op == "d":
		rows = append(rows, before)
	case op == "u" && namesIDs && !j.sameIDs(&before, &after):
		rows = append(rows, before, after)
	case op == "c" || op == "r" || op == "u":
		rows = append(rows, after)
	default:
		return fmt.Errorf("the change event's op %s is not c, r, u or d", textfile.Quote(op))
	}
	count := len(j.Batch.Records)
	for i := range rows {
		if err := j.record(&rows[i]); err != nil {
			j.Batch.Records = j.Batch.Records[:count]
			return err
		}
	}
	return nil
}

// changedRow scans one of an event's rows. A mapped field's name may start with the row's own, as after.user_id does.
func (j *Lines) changedRow(row, time token) fields {
	u := fields{isObject: true, sent: time, sentUnit: "ms"}
	if row.kind != '{' {
		return u
	}
	sink := record.Sink{As: j.As}
	for role, name := range j.Options.Fields {
		if sink.Options.Fields == nil {
			sink.Options.Fields = map[string]string{}
		}
		for _, prefix := range []string{"payload.", "after.", "before."} {
			name = strings.TrimPrefix(name, prefix)
		}
		sink.Options.Fields[role] = name
	}
	inner := Lines{Sink: &sink, scanner: scanner{data: j.data, at: row.start}}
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
