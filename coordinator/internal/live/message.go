package live

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/guess"
	"github.com/bladyg/bladyg/internal/input/message"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/update"
	"github.com/bladyg/bladyg/internal/storage/journal"
)

// Message is an update message, parsed.
type Message struct {
	Sequence uint64
	Stored   time.Time
	Bytes    int64
	Batch    *update.Batch
	Rejected input.Rejections
	// Sources, unless nil, is where the job's sources stand after it.
	Sources journal.Sources
	// WantsOutcome asks for an epoch to itself.
	WantsOutcome bool
}

// Size is about how much memory the message holds.
func (m Message) Size() int64 {
	size := m.Bytes + 2*record.MaxExcerpt*int64(len(m.Rejected.First))
	for _, positions := range m.Sources {
		size += positionBytes * int64(len(positions))
	}
	return size
}

// positionBytes is about what a source's position takes in a map.
const positionBytes = 200

// Parser reads update messages, in order. What it makes of one depends only on the log and on
// the catalog, so a replay reads it as it was first read, whatever the flags are by then.
type Parser struct {
	options  input.Options
	rules    journal.Rules
	windowed bool
	sources  journal.Sources
}

// NewParser keeps nothing that the catalog's owner may change. The sources stand as they did before the first message.
func NewParser(c *journal.Catalog, sources journal.Sources) *Parser {
	m := c.Messages
	return &Parser{
		options: input.Options{
			Columns: m.Columns, Fields: m.Fields, TimeUnit: m.TimeUnit, TimeFormat: m.TimeFormat,
			Bipartite: m.Bipartite, MinValue: m.MinValue, IDs: m.IDs, Directed: c.Directed,
			TimeZone: m.TimeZone, Edges: m.Edges, Repeats: m.Repeats, Attributes: slices.Clone(c.Attributes),
		},
		rules: slices.Clone(c.Rules), windowed: c.Events().Expires(), sources: sources,
	}
}

// Parse never fails: a bad line is rejected, and the rest of its message applies.
func (p *Parser) Parse(logged journal.Message) Message {
	m := Message{Sequence: logged.Sequence, Stored: logged.Time, Bytes: logged.Bytes, Batch: update.NewBatch(), WantsOutcome: logged.WantsOutcome}
	if rule := p.rules.For(logged.Sequence); logged.FromSource && rule.Revision >= input.Revision {
		p.readSourceBatch(&m, logged.Body, rule)
	} else {
		m.Rejected = p.read(m.Batch, logged.Body, logged.Time, rule)
	}
	return m
}

// read appends the updates of one body, which was stored at some time.
func (p *Parser) read(into *update.Batch, body []byte, stored time.Time, rule journal.Rule) (rejected input.Rejections) {
	options, first := p.options, len(into.Records)
	options.Timed, options.Separator, options.MessageHeader = p.windowed || rule.RequireTime, rule.Separator, rule.Header
	options.Attributes, options.Decimal = options.Attributes[:rule.Attributes], rule.Decimal
	if rule.Revision >= input.Revision {
		rejected = message.Parse(body, options, into)
	} else {
		options.Revision = max(rule.Revision, input.FirstRevision)
		rejected = message.ParseBy(guess.LegacyGrammar{}, body, options, into)
		loopsToVertices(into)
	}
	if options.Timed {
		checkTimes(into, first, &rejected, body, stored, rule)
	}
	return rejected
}

// loopsToVertices replays self-loops as earlier releases ran them: they added their vertex even under --drop-isolated.
func loopsToVertices(b *update.Batch) {
	for i, r := range b.Records {
		if r.Op == update.AddEdge && string(b.Bytes(r.Source)) == string(b.Bytes(r.Target)) {
			b.Records[i] = update.Record{Op: update.AddVertex, Source: r.Source, Time: r.Time, Line: r.Line}
		}
	}
}

// checkTimes rejects those updates from first on whose times the rule forbids, and dates the undated ones by when they were stored.
func checkTimes(b *update.Batch, first int, rejected *input.Rejections, body []byte, stored time.Time, rule journal.Rule) {
	kept, shown := b.Records[:first], 0
	line, at := 1, 0 // where the last rejected line starts
	for _, r := range b.Records[first:] {
		cause := timeFault(rule, r.Time, stored)
		switch {
		case cause == "":
			if r.Time == update.NoTime {
				r.Time = stored.UnixNano()
			}
			kept = append(kept, r)
			continue
		case r.Joined: // its record is rejected once
			continue
		case shown < input.MaxShown:
			for ; line < int(r.Line); line++ {
				_, at, _ = textfile.LineEnd(body, at, true)
			}
			end, _, _ := textfile.LineEnd(body, at, true)
			rejected.First = append(rejected.First, input.Rejected{Line: line, Text: textfile.Excerpt(bytes.TrimSpace(body[at:end]), record.MaxExcerpt), Cause: cause})
			shown++
		}
		rejected.Count++
	}
	b.Records = kept
	slices.SortStableFunc(rejected.First, func(x, y input.Rejected) int { return x.Line - y.Line })
	rejected.First = rejected.First[:min(len(rejected.First), input.MaxShown)]
}

func timeFault(rule journal.Rule, dated int64, stored time.Time) string {
	switch at := time.Unix(0, dated); {
	case dated == update.NoTime && rule.RequireTime:
		return "it has no time, and the job has --require-time"
	case dated != update.NoTime && rule.MaxAhead > 0 && at.Sub(stored) > rule.MaxAhead:
		return fmt.Sprintf("its time %s is more than --max-ahead %v after it was stored", at.UTC().Format(time.RFC3339), rule.MaxAhead)
	}
	return ""
}
