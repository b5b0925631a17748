// Package recordtest writes records as short text, for tests to compare.
package recordtest

import (
	"fmt"

	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Show writes a record as "+a~b=value@time..end" or "+a[attribute=value]". One that only moves the clock is a dot.
func Show(b *update.Batch, r update.Record) string {
	if r.Op == update.WeakEdge && r.Source == r.Target { // all that is left of an edge with a missing end
		r = update.Record{Op: update.AddVertex, Source: r.Source, Time: r.Time}
	} else if r.Op == update.WeakEdge {
		r.Op = update.AddEdge
		return "weak" + Show(b, r)
	}
	text := map[update.Op]string{update.AddEdge: "+", update.AddVertex: "+", update.RemoveEdge: "-", update.RemoveVertex: "-", update.Tick: "."}[r.Op]
	text += string(b.Bytes(r.Source))
	if record.IsEdge(r.Op) {
		text += "~" + string(b.Bytes(r.Target))
	}
	if !r.Value.Empty() {
		text += "=" + string(b.Bytes(r.Value))
	}
	if r.Time != update.NoTime {
		text += fmt.Sprint("@", r.Time)
	}
	if r.End == update.Never {
		text += ".."
	} else if r.End != 0 {
		text += fmt.Sprint("..", r.End.Time())
	}
	for name, value := range b.Attributes(&r).All() {
		text += fmt.Sprintf("[%s=%s]", name, value)
	}
	return text
}
