package leader

import (
	"context"
	"errors"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/bladyg/bladyg/coordinator/internal/live"
	"github.com/bladyg/bladyg/internal/storage/journal"
)

// What is read ahead of the epochs. The rest of a backlog waits in the log, on disk.
const (
	intakeMessages = 1 << 14
	intakeBytes    = 16 << 20
)

// intake reads and parses the log while epochs run.
type intake struct {
	messages chan live.Message // closed after a failure
	failure  error
	last     uint64 // the sequence of the last message that was taken
	room     *semaphore.Weighted
	held     chan live.Message // at most one: taken from messages, but too much for the last epoch
}

func startIntake(ctx context.Context, j *journal.Journal, after uint64, parser *live.Parser) *intake {
	in := &intake{
		messages: make(chan live.Message, intakeMessages), held: make(chan live.Message, 1), last: after, room: semaphore.NewWeighted(intakeBytes),
	}
	go func() {
		defer close(in.messages)
		in.failure = j.Follow(ctx, after, func(m journal.Message) error {
			parsed := parser.Parse(m)
			if err := in.room.Acquire(ctx, min(parsed.Size(), intakeBytes)); err != nil {
				return err
			}
			select {
			case in.messages <- parsed:
				return nil
			case <-ctx.Done():
				return context.Cause(ctx)
			}
		})
	}()
	return in
}

// TakeThrough implements live.Log.
func (in *intake) TakeThrough(ctx context.Context, sequence uint64) ([]live.Message, error) {
	var taken []live.Message
	for in.last < sequence {
		select {
		case m, open := <-in.messages:
			if !open {
				return nil, in.failure
			}
			taken = in.take(taken, m)
		case <-time.After(time.Minute):
			return nil, errors.New("the log does not have the messages of a committed epoch")
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
	return taken, nil
}

// next is where the first message of the next epoch comes from.
func (in *intake) next() <-chan live.Message {
	if len(in.held) > 0 {
		return in.held
	}
	return in.messages
}

// takeQueued returns first and whatever else has queued, up to a number of updates.
func (in *intake) takeQueued(first live.Message, most int) []live.Message {
	taken, updates, bytes := in.take(nil, first), len(first.Batch.Records), first.Bytes
	for len(in.messages) > 0 && bytes < intakeBytes && !first.WantsOutcome {
		m := <-in.messages
		updates, bytes = updates+len(m.Batch.Records), bytes+m.Bytes
		if updates > most || m.WantsOutcome {
			in.held <- m
			break
		}
		taken = in.take(taken, m)
	}
	return taken
}

func (in *intake) take(taken []live.Message, m live.Message) []live.Message {
	in.room.Release(min(m.Size(), intakeBytes))
	in.last = m.Sequence
	return append(taken, m)
}
