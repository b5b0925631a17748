package leader

import (
	"encoding/json"
	"fmt"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/coordinator/internal/live"
)

// maxAnnounced is how many rejected lines one epoch announces.
const maxAnnounced = 1000

// publishRejected announces an epoch's first rejected lines, and the total of each message that has more.
// It comes before the commit, so that a crash can repeat a notice but not lose it.
func (t *term) publishRejected(messages []live.Message) {
	publish := func(r client.Rejection) {
		notice, _ := json.Marshal(r)                                   // plain data
		_ = t.storage.Conn.Publish(t.storage.Names.Rejected(), notice) // the commit fails too
	}
	room := maxAnnounced
	for _, m := range messages {
		if m.Rejected.Count == 0 {
			continue
		}
		first := m.Rejected.First[0]
		t.log.Debug("rejected lines", "sequence", m.Sequence, "lines", m.Rejected.Count, "cause", first.Cause)
		// Every message gets its first cause, so that its sender can always learn one.
		shown := m.Rejected.First[:max(1, min(len(m.Rejected.First), room))]
		room -= len(shown)
		for _, r := range shown {
			publish(client.Rejection{Sequence: m.Sequence, Line: r.Line, Text: r.Text, Cause: r.Cause})
		}
		if total := m.Rejected.Count; total > len(shown) {
			publish(client.Rejection{Sequence: m.Sequence, Total: total, Cause: fmt.Sprintf("%d lines of this message were rejected, of which %d are not shown", total, total-len(shown))})
		}
	}
}
