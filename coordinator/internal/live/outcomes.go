package live

import (
	"fmt"
	"slices"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/reads"
)

// keptOutcomes is far more than the senders that can be waiting at once.
const keptOutcomes = 1024

// noteOutcome keeps what a message did, if its sender asked and it had the epoch to itself. before is from before that epoch.
func (t *Term) noteOutcome(messages []Message, before plugin.Stats) {
	if len(messages) != 1 || !messages[0].WantsOutcome {
		return
	}
	m, after := messages[0], t.driver.Stats()
	o := client.Outcome{
		Sequence: m.Sequence, Epoch: t.progress.Epoch,
		Applied: after.Applied - before.Applied, Ignored: after.Ignored - before.Ignored, Rejected: int64(m.Rejected.Count),
	}
	for _, r := range m.Rejected.First {
		o.Rejections = append(o.Rejections, client.Rejection{Sequence: m.Sequence, Line: r.Line, Text: r.Text, Cause: r.Cause})
	}
	t.outcomes = append(t.outcomes[max(0, len(t.outcomes)+1-keptOutcomes):], o)
}

// Outcome returns that of a message which has been applied. Its error is a reads.Refusal.
func (t *Term) Outcome(sequence uint64) (client.Outcome, error) {
	i := slices.IndexFunc(t.outcomes, func(o client.Outcome) bool { return o.Sequence == sequence })
	if i < 0 {
		cause := fmt.Sprintf("message %d has been applied, but what it did is no longer known", sequence)
		return client.Outcome{}, reads.Refuse(client.Refusal{Cause: cause, Code: client.NotFound})
	}
	return t.outcomes[i], nil
}
