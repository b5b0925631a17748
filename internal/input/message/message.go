// Package message reads and writes the update messages of a live job.
package message

import (
	"time"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/read/table"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Parse appends the updates of one message to a batch, and returns the
// lines that it skipped. The message is UTF-8: updates as text or JSON, CSV with
// or without a header, or what Fluent Bit, Fluentd and Debezium publish. The same
// body and options, which must be valid, always give the same result.
func Parse(body []byte, o input.Options, into *update.Batch) []input.Rejected {
	return table.ParseMessage(body, o, into)
}

// Append appends a line that Parse reads as exactly the record
// r of batch b, whatever the options say of columns, fields and times. It has the
// form [OP, SOURCE, TARGET, VALUE, TIME]. Bipartite, MinValue and IDs still apply to it.
func Append(dst []byte, b *update.Batch, r update.Record) []byte {
	if r.Op == update.RemoveEdge || r.Op == update.RemoveVertex {
		dst = append(dst, `["-"`...)
	} else {
		dst = append(dst, `["+"`...)
	}
	dst = appendElement(dst, b.Bytes(r.Source))
	timed := r.Time != update.NoTime
	valued := timed || !r.Value.Empty()
	if r.Op == update.AddEdge || r.Op == update.RemoveEdge {
		dst = appendElement(dst, b.Bytes(r.Target))
	} else if valued {
		dst = append(dst, ",null"...)
	}
	if valued {
		dst = appendElement(dst, b.Bytes(r.Value))
	}
	if timed {
		dst = append(time.Unix(0, r.Time).UTC().AppendFormat(append(dst, `,"`...), time.RFC3339Nano), '"')
	}
	return append(dst, "]\n"...)
}

func appendElement(dst, text []byte) []byte { return textfile.AppendJSONString(append(dst, ','), text) }
