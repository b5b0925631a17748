package results

import (
	"fmt"
	"strconv"
	"time"

	"github.com/bladyg/bladyg/internal/kernel/feedjson"
	"github.com/bladyg/bladyg/internal/kernel/render"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/output/staging"
)

// historyFormat returns the format of the changes and totals, which GraphML cannot hold.
func historyFormat(asked string) string {
	if asked == "graphml" {
		return "csv"
	}
	return asked
}

// appendTime appends nothing for the zero time.
func appendTime(dst []byte, t time.Time) []byte {
	if t.IsZero() {
		return dst
	}
	return t.UTC().AppendFormat(dst, time.RFC3339Nano)
}

// ChangeWriter writes an app's changes as they happen, to APP.changes.FORMAT.
type ChangeWriter struct {
	table  *tableWriter
	alerts *staging.File // in place of the table, for a rule
	speller
}

// AddChanges starts the file of an app's changes.
func (f *Folder) AddChanges(app string, schema *result.Schema, format string) (*ChangeWriter, error) {
	if schema.Shape == result.Matches { // values and evidence fit no table
		file, err := f.Create(app + ".changes.jsonl")
		return &ChangeWriter{alerts: file}, err
	}
	columns := []Column{{"epoch", Integer}, {"time", Time}}
	if schema.Shape == result.PerSet {
		columns = append(columns, Column{"op", Text}, Column{"vertices", Set})
	} else {
		own := ColumnsOf(schema)
		ids, value := own[:len(own)-1], own[len(own)-1].Type
		columns = append(append(columns, ids...), Column{"old", value}, Column{"new", value})
	}
	table, err := f.createTable(app+".changes", historyFormat(format), columns)
	return &ChangeWriter{table: table}, err
}

var opNames = [...][]byte{result.Added: []byte("add"), result.Removed: []byte("remove")}

// Write adds some sorted changes of an epoch. The time is zero if there is none.
func (w *ChangeWriter) Write(epoch uint64, at time.Time, d *result.Delta) error {
	if w.alerts != nil {
		return w.writeAlerts(epoch, at, d)
	}
	w.renderer, w.cells = render.New(d.Names), append(w.cells[:0], strconv.AppendUint(nil, epoch, 10), appendTime(nil, at))
	for row, op := range d.Ops {
		if d.Values == nil {
			w.cells = w.subject(append(w.cells[:2], opNames[op]), &d.Table, row)
		} else {
			w.cells = append(w.subject(w.cells[:2], &d.Table, row), w.value(0, d.Before(row)), w.value(1, d.After(row)))
		}
		if err := w.table.write(w.cells); err != nil {
			return w.table.file.Named(err)
		}
	}
	return nil
}

// writeAlerts writes a rule's changes as its feed has them, each after its epoch and time.
func (w *ChangeWriter) writeAlerts(epoch uint64, at time.Time, d *result.Delta) error {
	start := fmt.Appendf(nil, `{"epoch":%d,"time":null,`, epoch)
	if !at.IsZero() {
		start = fmt.Appendf(nil, `{"epoch":%d,"time":"%s",`, epoch, appendTime(nil, at))
	}
	for _, change := range feedjson.Encode(d) {
		if _, err := w.alerts.Write(append(append(append(w.alerts.AvailableBuffer(), start...), change[1:]...), '\n')); err != nil {
			return w.alerts.Named(err)
		}
	}
	return nil
}

// Close ends the file.
func (w *ChangeWriter) Close() error {
	if w.alerts != nil {
		return w.alerts.Close()
	}
	return w.table.close()
}
