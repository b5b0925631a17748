package live

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/message"
	"github.com/bladyg/bladyg/internal/kernel/update"
	"github.com/bladyg/bladyg/internal/storage/journal"
)

// Message is an update message, parsed.
type Message struct {
	Sequence uint64
	Stored   time.Time
	Bytes    int64
	Batch    *update.Batch
	Rejected []input.Rejected
}

// readerRevision is that of today's readers, which take some messages otherwise than the first release's did.
const readerRevision = input.FirstRevision + 1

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
		},
		rules: slices.Clone(c.Rules), windowed: c.Window > 0,
	}
}

// Parse never fails: a bad line is rejected, and the rest of its message applies.
func (p Parser) Parse(logged journal.Message) Message {
	rule, options := p.rules.For(logged.Sequence), p.options
	if rule.Revision < readerRevision {
		options.Revision = input.FirstRevision
	}
	options.Timed = p.windowed || rule.RequireTime
	m := Message{Sequence: logged.Sequence, Stored: logged.Time, Bytes: logged.Bytes, Batch: update.NewBatch()}
	m.Rejected = message.Parse(logged.Body, options, m.Batch)
	if options.Timed {
		m.checkTimes(rule, logged.Body)
	}
	return m
}

// checkTimes rejects the updates whose times the rule forbids, and dates the undated ones by the log.
func (m *Message) checkTimes(rule journal.Rule, body []byte) {
	var lines [][]byte
	kept := m.Batch.Records[:0]
	for _, r := range m.Batch.Records {
		cause := timeFault(rule, r.Time, m.Stored)
		if cause == "" {
			if r.Time == update.NoTime {
				r.Time = m.Stored.UnixNano()
			}
			kept = append(kept, r)
			continue
		}
		if lines == nil {
			lines = bytes.Split(body, []byte("\n"))
		}
		text := lines[min(max(int(r.Line), 1), len(lines))-1]
		m.Rejected = append(m.Rejected, input.Rejected{Line: int(r.Line), Text: fmt.Sprintf("%.200s", bytes.TrimSpace(text)), Cause: cause})
	}
	m.Batch.Records = kept
	slices.SortStableFunc(m.Rejected, func(a, b input.Rejected) int { return a.Line - b.Line })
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
