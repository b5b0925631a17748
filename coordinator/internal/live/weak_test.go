package live

import (
	"slices"
	"testing"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/kernel/update"
	"github.com/bladyg/bladyg/internal/storage/journal"
)

// Under --drop-isolated, earlier releases kept the ends of a weak edge and of a self-loop, and their epochs must replay so.
func TestRecordedWeakEdgesAndLoopsStillAddTheirEnds(t *testing.T) {
	parser := NewParser(&journal.Catalog{
		Messages: journal.Messages{MinValue: new(3.0)},
		Rules:    journal.Rules{{Revision: 2}, {After: 1, Revision: input.Revision}},
	}, nil)
	for sequence, want := range map[uint64][]update.Op{
		1: {update.RemoveEdge, update.AddVertex, update.AddVertex, update.AddVertex},
		2: {update.WeakEdge, update.AddEdge},
	} {
		var got []update.Op
		for _, r := range parser.Parse(journal.Message{Sequence: sequence, Body: []byte("+ a b 1\n+ c c 9")}).Batch.Records {
			got = append(got, r.Op)
		}
		if !slices.Equal(got, want) {
			t.Errorf("message %d gives the ops %v, want %v", sequence, got, want)
		}
	}
}
