package message

import (
	"time"

	"github.com/bladyg/bladyg/internal/input/read/jsondata"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Append appends a line that Parse reads as exactly the record r of batch b, whatever the options say of columns,
// fields, edges and times. It has the form [OP, SOURCE, TARGET, VALUE, TIME, END or ATTRIBUTES], without what is empty at its end.
// Bipartite, MinValue and IDs still apply to it.
func Append(dst []byte, b *update.Batch, r update.Record) []byte {
	op := "+"
	switch r.Op {
	case update.RemoveEdge, update.RemoveVertex:
		op = "-"
	case update.Tick:
		op = jsondata.Tick
	}
	dst = append(append(append(dst, `["`...), op...), '"')
	dst = appendElement(dst, b.Bytes(r.Source))
	attributes := b.Attributes(&r)
	hasLast := r.End != 0 || len(attributes) > 0
	timed := hasLast || r.Time != update.NoTime
	valued := timed || !r.Value.Empty()
	if record.IsEdge(r.Op) {
		dst = appendElement(dst, b.Bytes(r.Target))
	} else if valued {
		dst = append(dst, ",null"...)
	}
	if valued {
		dst = appendElement(dst, b.Bytes(r.Value))
	}
	if timed {
		dst = appendTime(dst, r.Time, r.Time == update.NoTime)
	}
	if r.End != 0 {
		dst = appendTime(dst, r.End.Time(), r.End == update.Never)
	}
	if len(attributes) > 0 {
		before := ",{"
		for name, value := range attributes.All() {
			dst = textfile.AppendJSONString(append(dst, before...), name)
			dst, before = textfile.AppendJSONString(append(dst, ':'), value), ","
		}
		dst = append(dst, '}')
	}
	return append(dst, "]\n"...)
}

func appendElement(dst, text []byte) []byte { return textfile.AppendJSONString(append(dst, ','), text) }

func appendTime(dst []byte, nanos int64, isNone bool) []byte {
	if isNone {
		return append(dst, ",null"...)
	}
	return append(time.Unix(0, nanos).UTC().AppendFormat(append(dst, `,"`...), time.RFC3339Nano), '"')
}
