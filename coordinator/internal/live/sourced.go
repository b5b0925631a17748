package live

import (
	"fmt"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/storage/journal"
)

// readSourceBatch reads each of a batch's messages by itself, but for those that the log has had before.
func (p *Parser) readSourceBatch(m *Message, body []byte, rule journal.Rule) {
	batch, err := journal.ParseSourceBatch(body)
	if err != nil {
		m.Rejected = rejectWhole(body, err.Error())
		return
	}
	p.sources = p.sources.Take(batch)
	m.Sources = p.sources
	for _, one := range batch.Messages {
		var rejected input.Rejections
		if one.Size > len(one.Body) {
			rejected = rejectWhole(one.Body, fmt.Sprintf("its %d bytes do not fit in the NATS server's max_payload", one.Size))
		} else {
			rejected = p.read(m.Batch, one.Body, one.Time, rule)
		}
		m.Rejected.Count += rejected.Count
		for _, r := range rejected.First[:min(len(rejected.First), input.MaxShown-len(m.Rejected.First))] {
			r.Cause = fmt.Sprintf("%s: %s", nameMessage(batch.Source, one), r.Cause)
			m.Rejected.First = append(m.Rejected.First, r)
		}
	}
}

func nameMessage(source string, m journal.SourceMessage) string {
	if m.Partition == 0 {
		return fmt.Sprintf("message %d of %s", m.Offset, source)
	}
	return fmt.Sprintf("message %d of %s, partition %d", m.Offset, source, m.Partition)
}

func rejectWhole(body []byte, cause string) input.Rejections {
	return input.Rejections{Count: 1, First: []input.Rejected{{Line: 1, Text: textfile.Excerpt(body, record.MaxExcerpt), Cause: cause}}}
}
