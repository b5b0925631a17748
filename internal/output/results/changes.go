package results

import (
	"reflect"
	"strconv"
	"time"

	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/feedjson"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/reads"
	"github.com/bladyg/bladyg/internal/kernel/render"
	"github.com/bladyg/bladyg/internal/kernel/store"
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
	table    *tableWriter
	renderer *render.Renderer
	isSet    bool
	buffers  [][]byte
	cells    [][]byte
	err      error
}

// AddChanges starts the file of an app's changes.
func (f *Folder) AddChanges(d *engine.Driver, app int, format string) (*ChangeWriter, error) {
	result := d.Read().Result(app)
	columns := []Column{{"epoch", Integer}, {"time", Time}}
	if result.Shape == plugin.PerSet {
		columns = append(columns, Column{"op", Text}, Column{"vertices", Set})
	} else {
		own := ColumnsOf(result)
		ids, value := own[:len(own)-1], own[len(own)-1].Type
		columns = append(append(columns, ids...), Column{"old", value}, Column{"new", value})
	}
	table, err := f.createTable(d.App(app).Name()+".changes", historyFormat(format), columns)
	if err != nil {
		return nil, err
	}
	return &ChangeWriter{
		table: table, renderer: render.New(d.Names()), isSet: result.Shape == plugin.PerSet,
		buffers: make([][]byte, len(columns)), cells: make([][]byte, len(columns)),
	}, nil
}

// NeedsDirectory reports whether a result's values may name vertices, and so can be written only until the next epoch.
func NeedsDirectory(result plugin.Result) bool {
	return result.Shape != plugin.PerSet && (result.Type == reflect.TypeFor[store.Key]() || TypeOf(result.Type) == JSON)
}

// StartEpoch says what the next changes belong to. The time is zero if there is none.
func (w *ChangeWriter) StartEpoch(epoch uint64, t time.Time) {
	w.cells[0], w.cells[1] = strconv.AppendUint(w.cells[0][:0], epoch, 10), appendTime(w.cells[1][:0], t)
}

// Write adds a row. Err tells of a failure.
func (w *ChangeWriter) Write(c reads.Change) {
	const first = 2 // after the epoch and its time
	if w.isSet {
		op := "remove"
		if c.Exists {
			op = "add"
		}
		w.cells[first], w.cells[first+1] = append(w.cells[first][:0], op...), feedjson.AppendIDs(w.cells[first+1][:0], c.IDs)
	} else {
		column := first + copy(w.cells[first:], c.IDs)
		w.setValue(column, c.Old)
		w.setValue(column+1, c.New)
	}
	if w.err == nil {
		w.err = w.table.write(w.cells)
	}
}

func (w *ChangeWriter) setValue(column int, value reflect.Value) {
	w.cells[column] = nil
	if !value.IsValid() {
		return
	}
	w.buffers[column], _ = w.renderer.Cell(w.buffers[column][:0], value)
	if len(w.buffers[column]) > 0 {
		w.cells[column] = w.buffers[column]
	} else if value.Kind() == reflect.String {
		w.cells[column] = []byte{}
	}
}

// Err returns the first failure to write.
func (w *ChangeWriter) Err() error { return w.table.file.Named(w.err) }

// Close ends the file.
func (w *ChangeWriter) Close() error { return w.table.close() }
