package feed

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/internal/transport/jsapi"
	"github.com/bladyg/bladyg/internal/transport/subjects"
)

// TooOld means that the feed has dropped changes that were asked for.
type TooOld struct {
	Oldest uint64 // the first epoch that is whole
}

func (e *TooOld) Error() string {
	return fmt.Sprintf("the feed no longer holds all the changes that are needed; it is whole only after epoch %d", e.Oldest-1)
}

var errEmptied = errors.New("the feed no longer holds any changes: its stream was purged")

// Oldest returns the first epoch of which the feed holds every change. It is 1 until the feed reaches its limit.
func (f *Feed) Oldest(ctx context.Context) (uint64, error) {
	for {
		info, err := jsapi.Info(ctx, f.js, f.stream)
		switch {
		case err != nil:
			return 0, err
		case info.State.FirstSeq <= 1:
			return 1, nil
		case info.State.Msgs == 0:
			return 0, errEmptied
		}
		first, err := jsapi.Message(ctx, f.js, f.stream, info.State.FirstSeq)
		if err == nil {
			return epochOf(first) + 1, nil // the first message's own epoch may have lost its start
		} else if !errors.Is(err, jetstream.ErrMsgNotFound) || ctx.Err() != nil {
			return 0, err
		}
	}
}

// EpochAt returns the epoch before that of the first message after a time. A message's time is its
// epoch's event time or, if it has none, when it was stored. found is false if no message is that late.
func (f *Feed) EpochAt(ctx context.Context, t time.Time) (epoch uint64, found bool, err error) {
	info, err := jsapi.Info(ctx, f.js, f.stream)
	if err != nil {
		return 0, false, err
	}
	_, err = f.search(ctx, info.State, func(msg *jetstream.RawStreamMsg) bool {
		var p Position
		if json.Unmarshal(msg.Data, &p) != nil || p.Time.IsZero() {
			p.Time = jsapi.FirstStored(msg.Header, msg.Time)
		}
		if !p.Time.After(t) {
			return false
		}
		epoch, found = max(1, epochOf(msg))-1, true
		return true
	})
	return epoch, found, err
}

func epochOf(msg *jetstream.RawStreamMsg) uint64 {
	epoch, _ := strconv.ParseUint(msg.Header.Get(subjects.EpochHeader), 10, 64) // 0 for a message that is not the job's
	return epoch
}

// locate finds the first message of an epoch or a later one.
func (f *Feed) locate(ctx context.Context, state jetstream.StreamState, from uint64) (uint64, error) {
	if from == 1 && state.FirstSeq <= 1 {
		return 1, nil
	}
	return f.search(ctx, state, func(msg *jetstream.RawStreamMsg) bool { return epochOf(msg) >= from })
}

// search finds by bisection the first message that is late enough, or the sequence after the last.
// If that is the first of a feed that has dropped some, one of those may be the answer, so it fails.
func (f *Feed) search(ctx context.Context, state jetstream.StreamState, lateEnough func(*jetstream.RawStreamMsg) bool) (uint64, error) {
	first := max(1, state.FirstSeq)
	low, high := first, state.LastSeq+1
	// The last message is tried first, since most readers start at the end.
	for middle := state.LastSeq; low < high; middle = low + (high-low)/2 {
		msg, err := jsapi.Message(ctx, f.js, f.stream, middle)
		switch {
		case errors.Is(err, jetstream.ErrMsgNotFound): // dropped meanwhile; if it was needed, that shows below or as a gap
			high = middle
		case err != nil:
			return 0, err
		case lateEnough(msg):
			high = middle
		default:
			low = middle + 1
		}
	}
	if low > first || first == 1 {
		return low, nil
	}
	oldest, err := f.Oldest(ctx)
	if err != nil {
		return 0, err
	}
	return 0, &TooOld{oldest}
}
