package leader

import (
	"context"
	"errors"

	"github.com/bladyg/bladyg/coordinator/internal/live"
	"github.com/bladyg/bladyg/internal/storage/journal"
)

// natsJournal is a journal with the goroutines that live.Journal leaves to its shell.
type natsJournal struct {
	*journal.Journal
	intake *intake
}

func (j *natsJournal) BeginCommit(ctx context.Context, record journal.Record) func() (uint64, error) {
	var position uint64
	done := make(chan error, 1)
	go func() {
		var err error
		position, err = j.Commit(ctx, record)
		done <- err
	}()
	return func() (uint64, error) {
		err := <-done
		return position, err
	}
}

func (j *natsJournal) OpenLog(ctx context.Context, after uint64, parser *live.Parser) live.Log {
	j.intake = startIntake(ctx, j.Journal, after, parser)
	return j.intake
}

func (j *natsJournal) MarkCheckpoints(ctx context.Context) (uint64, error) {
	return j.Checkpoints.Mark(ctx)
}

func (j *natsJournal) DiscardCheckpoint(ctx context.Context, name string) error {
	// The store grows by what it holds, so that comes before the pieces go.
	return errors.Join(j.GrowCheckpointStore(ctx), j.Checkpoints.Discard(ctx, name))
}
