package table

import (
	"bytes"
	"slices"
	"sync"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/read/jsondata"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

type messageParser struct {
	sink  record.Sink
	table table
}

var messageParsers = sync.Pool{New: func() any { return new(messageParser) }}

// ParseMessage appends the updates of one message to a batch, and returns the lines that it skipped.
func ParseMessage(body []byte, o input.Options, into *update.Batch) []input.Rejected {
	p := messageParsers.Get().(*messageParser)
	p.sink = record.NewSink(o, input.AsUpdates, into, nil)
	t := &p.table
	t.init(&p.sink)
	t.mayJSON, t.inJSON = true, jsondata.IsMostlyJSON(body)
	t.mayHeader = !t.IsLegacy() && len(body) > 0 && body[0] != '+' && body[0] != '-' && !textfile.IsDigit(body[0])

	start, first := len(into.Text), len(into.Records)
	into.Text = append(slices.Grow(into.Text, len(body)+record.Spare), body...)
	_, _ = t.parse(into.Text, start, true) // a message's faults are all rejected lines
	t.Rewrite(into, first)
	into.Text = slices.Grow(into.Text, record.Spare)

	rejected := p.sink.Rejected
	*p = messageParser{table: table{Splitter: textfile.Splitter{Fields: t.Fields[:0]}}}
	messageParsers.Put(p)
	if len(rejected) == 0 {
		return nil
	}
	return rejected
}

// takesMessageHeader uses the row that was split from data[at:next] as a header,
// if it is a message's first and its names could hardly be ids.
func (t *table) takesMessageHeader(data []byte, at, next int) bool {
	if !t.mayHeader || len(t.Fields) == 0 {
		return false
	}
	t.mayHeader = false
	alone := len(bytes.TrimSpace(data[next:])) == 0
	if len(t.Fields) < 2 || t.sign() != nil || slices.ContainsFunc(t.Fields, func(f textfile.Span) bool { return textfile.IsNumber(t.text(f)) }) ||
		alone && len(t.Options.Fields) == 0 && !t.mayNameSource() {
		return false
	}
	header := row{fields: t.Strings(t.Batch.Text), text: string(bytes.TrimRight(data[at:next], "\r\n"))}
	below := t.sample(data, next, t.Separator, true, 8)
	l, sure := layoutOfNames(header.fields, t.Options.Fields, t.As)
	if !t.namesIDs(l) {
		l, sure = t.layout, false
	}
	if !sure && !t.isLikelyHeader(header, l, below) {
		return false
	}
	if mapped := t.Options.Fields; !sure && (mapped["source"] != "" || mapped["target"] != "") {
		t.explicit = true // the header lacks the job's names, so the columns go by position
	}
	if len(header.fields) > maxStudied || !t.explicit && !t.namesIDs(l) {
		return false
	}
	if !sure && l == t.layout {
		t.explicit = true
	}
	if t.useHeader(header, below) != nil {
		return false
	}
	if t.width == 2 && t.layout.HasEdge() && t.layout[input.Value] == input.Absent {
		t.layout[input.Value] = 2 // as in a message without a header
	}
	return true
}

// isLikelyHeader judges a message's first row whose names are not the usual ones.
func (t *table) isLikelyHeader(header row, l input.Layout, below []row) bool {
	if len(below) == 0 || slices.ContainsFunc(below, isSigned) || recurs(header, l, below) || resembles(header, l, below) {
		return false
	}
	numbered := all(below, func(r row) bool { return textfile.IsNumber(r.field(l.IDs()[0])) })
	suffixed := !slices.ContainsFunc(l.IDs(), func(column int) bool { return !idSuffix.MatchString(header.field(column)) })
	_, _, kind := findPair(header.fields, nil)
	known, _ := layoutOfNames(header.fields, nil, t.As)
	namesMore := known[input.Value] != input.Absent || known[input.Time] != input.Absent
	if t.Separator == textfile.Blanks {
		return suffixed || numbered && (known.HasEdge() || namesMore)
	}
	return suffixed || kind == directedPair || (known.HasEdge() || t.namesColumns(header, below)) && (numbered || len(header.field(0)) > 1) ||
		namesMore && all(below, isNumeric)
}

// mayNameSource quickly rules out most one-line messages as headers.
func (t *table) mayNameSource() bool {
	return slices.ContainsFunc(t.Fields, func(f textfile.Span) bool {
		name := bytes.ToLower(t.text(f))
		return slices.ContainsFunc(endpointNames, func(pair [2]string) bool { return bytes.Contains(name, []byte(pair[0][:min(5, len(pair[0]))])) })
	})
}
