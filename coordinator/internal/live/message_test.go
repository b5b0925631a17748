package live

import (
	"testing"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/storage/journal"
)

func TestAHeaderThatAnEarlierReleaseGuessedStaysOne(t *testing.T) {
	parser := NewParser(&journal.Catalog{Rules: journal.Rules{
		{After: 1, Revision: input.SecondRevision},
		{After: 2, Revision: input.Revision},
		{After: 3, Revision: input.Revision, Header: "yes"},
		{After: 4, Revision: input.Revision, Separator: "blank"},
	}}, nil)
	for i, want := range []int{2, 1, 2, 1, 0} {
		m := parser.Parse(journal.Message{Sequence: uint64(i + 1), Body: []byte("db_1,db_2\nweb,cache\n")})
		if len(m.Batch.Records) != want {
			t.Errorf("message %d gives %d updates, want %d", i+1, len(m.Batch.Records), want)
		}
	}
}
