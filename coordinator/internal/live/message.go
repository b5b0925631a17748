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
}

// Size is about how much memory the message holds.
func (m Message) Size() int64 { return m.Bytes + 2*record.MaxExcerpt*int64(len(m.Rejected.First)) }

// Parser reads update messages. What it makes of one depends only on the message and on
// the catalog, so a replay reads it as it was first read, whatever the flags are by then.
type Parser struct {
	options  input.Options
	rules    journal.Rules
	windowed bool
}

// NewParser keeps nothing that the catalog's owner may change.
func NewParser(c *journal.Catalog) Parser {
	m := c.Messages
	return Parser{
		options: input.Options{
			Columns: m.Columns, Fields: m.Fields, TimeUnit: m.TimeUnit, TimeFormat: m.TimeFormat,
			Bipartite: m.Bipartite, MinValue: m.MinValue, IDs: m.IDs, Directed: c.Directed,
			TimeZone: m.TimeZone, Edges: m.Edges, Repeats: m.Repeats, Attributes: slices.Clone(c.Attributes),
		},
		rules: slices.Clone(c.Rules), windowed: c.Events().Expires(),
	}
}

// Parse never fails: a bad line is rejected, and the rest of its message applies.
func (p Parser) Parse(logged journal.Message) Message {
	rule, options := p.rules.For(logged.Sequence), p.options
	options.Timed, options.Separator, options.MessageHeader = p.windowed || rule.RequireTime, rule.Separator, rule.Header
	options.Attributes = options.Attributes[:rule.Attributes]
	m := Message{Sequence: logged.Sequence, Stored: logged.Time, Bytes: logged.Bytes, Batch: update.NewBatch()}
	if rule.Revision >= input.Revision {
		m.Rejected = message.Parse(logged.Body, options, m.Batch)
	} else {
		options.Revision = max(rule.Revision, input.FirstRevision)
		m.Rejected = message.ParseBy(guess.Released{}, logged.Body, options, m.Batch)
		loopsToVertices(m.Batch)
	}
	if options.Timed {
		m.checkTimes(rule, logged.Body)
	}
	return m
}

// loopsToVertices replays self-loops as earlier releases ran them: they added their vertex even under --drop-isolated.
func loopsToVertices(b *update.Batch) {
	for i, r := range b.Records {
		if r.Op == update.AddEdge && string(b.Bytes(r.Source)) == string(b.Bytes(r.Target)) {
			b.Records[i] = update.Record{Op: update.AddVertex, Source: r.Source, Time: r.Time, Line: r.Line}
		}
	}
}

// checkTimes rejects the updates whose times the rule forbids, and dates the undated ones by the log.
func (m *Message) checkTimes(rule journal.Rule, body []byte) {
	kept, shown := m.Batch.Records[:0], 0
	line, at := 1, 0 // where the last rejected line starts
	for _, r := range m.Batch.Records {
		cause := timeFault(rule, r.Time, m.Stored)
		switch {
		case cause == "":
			if r.Time == update.NoTime {
				r.Time = m.Stored.UnixNano()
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
			m.Rejected.First = append(m.Rejected.First, input.Rejected{Line: line, Text: textfile.Excerpt(bytes.TrimSpace(body[at:end]), record.MaxExcerpt), Cause: cause})
			shown++
		}
		m.Rejected.Count++
	}
	m.Batch.Records = kept
	slices.SortStableFunc(m.Rejected.First, func(a, b input.Rejected) int { return a.Line - b.Line })
	m.Rejected.First = m.Rejected.First[:min(len(m.Rejected.First), input.MaxShown)]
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
