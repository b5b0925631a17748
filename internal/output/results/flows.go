package results

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/render"
	"github.com/bladyg/bladyg/internal/kernel/result"
)

// Flow is the vertices that one epoch moved from one group to another. An empty name is no group.
type Flow struct {
	From, To string
	Vertices int
}

// FlowsOf counts the changes to a result of groups, in the order of the groups' names.
func FlowsOf(d *result.Delta) (flows []Flow) {
	s, indexes := speller{renderer: render.New(d.Names)}, map[string]int{}
	var pair []byte
	for row := range d.Ops {
		from, to := s.value(0, d.Before(row)), s.value(1, d.After(row))
		pair = append(append(append(pair[:0], from...), idEnd), to...)
		index, seen := indexes[string(pair)]
		if !seen {
			index, indexes[string(pair)] = len(flows), len(flows)
			flows = append(flows, Flow{From: string(from), To: string(to)})
		}
		flows[index].Vertices++
	}
	flows = slices.DeleteFunc(flows, func(f Flow) bool { return f.From == f.To }) // a vertex that came or went without a group
	slices.SortFunc(flows, func(a, b Flow) int { return cmp.Or(directory.Compare(a.From, b.From), directory.Compare(a.To, b.To)) })
	return flows
}

// FlowWriter writes the flows between an app's groups as they happen, to APP.flows.FORMAT.
type FlowWriter struct{ table *tableWriter }

// AddFlows starts that file.
func (f *Folder) AddFlows(app string, schema *result.Schema, format string) (*FlowWriter, error) {
	name := TypeOf(schema.Type)
	columns := []Column{{"epoch", Integer}, {"time", Time}, {"from", name}, {"to", name}, {"vertices", Integer}}
	table, err := f.createTable(app+".flows", historyFormat(format), columns)
	return &FlowWriter{table}, err
}

// Write adds an epoch. The time is zero if there is none.
func (w *FlowWriter) Write(epoch uint64, at time.Time, flows []Flow) error {
	cells := [][]byte{strconv.AppendUint(nil, epoch, 10), appendTime(nil, at), nil, nil, nil}
	for _, f := range flows {
		cells[2], cells[3], cells[4] = append([]byte(nil), f.From...), append([]byte(nil), f.To...), strconv.AppendInt(cells[4][:0], int64(f.Vertices), 10)
		if err := w.table.write(cells); err != nil {
			return w.table.file.Named(err)
		}
	}
	return nil
}

// Close ends the file.
func (w *FlowWriter) Close() error { return w.table.close() }
