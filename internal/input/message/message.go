// Package message reads and writes the update messages of a live job.
package message

import (
	"bytes"
	"fmt"
	"slices"
	"sync"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/read/jsondata"
	"github.com/bladyg/bladyg/internal/input/read/table"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

type parser struct {
	sink   record.Sink
	reader table.Reader
}

var parsers = sync.Pool{New: func() any { return new(parser) }}

// Parse appends the updates of one message to a batch, and returns the
// lines that it skipped. The message is UTF-8: updates as text or JSON, CSV with
// or without a header, or what Fluent Bit, Fluentd and Debezium publish. The same
// body and options, which must be valid, always give the same result.
func Parse(body []byte, o input.Options, into *update.Batch) input.Rejections {
	return ParseBy(grammar{}, body, o, into)
}

// ParseBy is Parse with another grammar, for what an earlier release logged.
// If it panics the whole message is rejected, since a log is read again at every start.
func ParseBy(g table.Grammar, body []byte, o input.Options, into *update.Batch) (rejected input.Rejections) {
	before := *into
	defer func() {
		if cause := recover(); cause != nil {
			*into = before
			rejected = input.Rejections{Count: max(1, textfile.CountLines(bytes.TrimSpace(body))+1), First: []input.Rejected{{
				Line: 1, Text: textfile.Excerpt(body, record.MaxExcerpt), Cause: fmt.Sprint("the whole message was skipped, since a fault in bladyg stopped its reading: ", cause),
			}}}
		}
		into.Text = slices.Grow(into.Text, record.Spare)
	}()
	p := parsers.Get().(*parser)
	p.sink = record.NewSink(o, input.AsUpdates, into, nil)
	plan := table.DefaultPlan(&p.sink)
	plan.MayJSON, plan.InJSON = true, jsondata.IsMostlyJSON(body)
	p.reader.Follow(&p.sink, plan)

	into.Text = append(slices.Grow(into.Text, len(body)+record.Spare), body...)
	p.reader.ReadMessage(g, len(before.Text))
	p.sink.PlainNumbers(into, len(before.Records))
	_ = p.sink.Rewrite(into, len(before.Records)) // a message's faults are all rejected lines

	rejected, p.sink = p.sink.Rejected, record.Sink{}
	p.reader.Follow(&p.sink, table.Plan{}) // the pool must not hold on to the text
	parsers.Put(p)
	return rejected
}
