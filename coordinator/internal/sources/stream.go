package sources

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/storage/journal"
	"github.com/bladyg/bladyg/internal/transport/broker"
	"github.com/bladyg/bladyg/internal/transport/follow"
	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

// streamReader reads a JetStream stream, as partition 0. It reads all subjects and picks the wanted ones
// itself, because only then does a gap show. A position's stamp is a time that no earlier message is later than.
type streamReader struct {
	spec    job.Source
	storage journal.Storage
}

func (r streamReader) read(ctx context.Context, c *copier) error {
	js, err := r.storage.JetStream()
	if err != nil {
		return err
	}
	stream, err := jsapi.Stream(ctx, js, r.spec.Stream)
	switch denial := broker.LastDenial(js.Conn()); {
	case errors.Is(err, jetstream.ErrStreamNotFound):
		return c.noteAbsent(ctx, 1)
	case err != nil && denial != nil:
		return denial
	case err != nil:
		return err
	}
	if err := r.checkSettings(stream.CachedInfo().Config); err != nil {
		return err
	}
	s := &openStream{js, stream, c}
	if err := s.locate(ctx); err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	go s.pollEnd(ctx, r.spec.Stream)
	source := follow.Source{
		JS: js, Stream: stream, Window: 4 << 20, Continues: s.checkContinues,
		Skip: func(gap follow.Gap) { c.skip(0, gap.Last+1, "messages") },
		Idle: func() error {
			c.setFailure(nil)
			return c.idle(ctx)
		},
	}
	return source.Read(ctx, c.positions[0].Next, func(m follow.Message) (bool, error) {
		if len(r.spec.Subjects) > 0 && !slices.ContainsFunc(r.spec.Subjects, func(filter string) bool { return overlap(filter, m.Subject) }) {
			m.Data = nil
		}
		return true, c.add(ctx, journal.SourceMessage{Offset: m.Sequence, Time: m.Time, Body: m.Data}, m.Time.UnixNano())
	})
}

func (r streamReader) checkSettings(config jetstream.StreamConfig) error {
	if config.Retention != jetstream.LimitsPolicy {
		return fmt.Errorf("it has the retention policy %v, under which reading removes messages; give the job a stream with limits that sources it", config.Retention)
	}
	// Only a stream that stores what it is sent, as it is sent, says which subjects it has.
	if config.Mirror != nil || len(config.Sources) > 0 || config.SubjectTransform != nil {
		return nil
	}
	for _, filter := range r.spec.Subjects {
		if !slices.ContainsFunc(config.Subjects, func(subject string) bool { return overlap(filter, subject) }) {
			return fmt.Errorf("its subjects %v have nothing in common with %s", config.Subjects, filter)
		}
	}
	return nil
}

// overlap reports whether some subject matches two patterns, which may be plain subjects.
func overlap(a, b string) bool {
	for {
		tokenA, restA, moreA := strings.Cut(a, ".")
		tokenB, restB, moreB := strings.Cut(b, ".")
		switch {
		case tokenA == ">" || tokenB == ">":
			return true
		case tokenA != tokenB && tokenA != "*" && tokenB != "*":
			return false
		case !moreA || !moreB:
			return moreA == moreB
		}
		a, b = restA, restB
	}
}

type openStream struct {
	js     jetstream.JetStream
	stream jetstream.Stream
	*copier
}

// locate settles and stores where to go on.
func (s *openStream) locate(ctx context.Context) error {
	info, err := jsapi.Info(ctx, s.js, s.stream)
	if err != nil {
		return err
	}
	state := info.State
	switch p, known := s.positions[0]; {
	case s.startsAtEnd():
		s.move(0, journal.SourcePosition{Generation: 1, Next: state.LastSeq + 1, Stamp: max(0, state.LastTime.Unix()*1e9+int64(state.LastTime.Nanosecond()))})
	case !known:
		s.move(0, journal.SourcePosition{Generation: 1, Next: max(1, state.FirstSeq)})
	default:
		err = s.checkContinues(ctx)
		if errors.Is(err, follow.ErrReplaced) {
			err = s.startOver(ctx, state, p.Stamp)
		}
	}
	if err != nil {
		return err
	}
	if state.FirstSeq > s.positions[0].Next { // no later message may come to show the gap
		s.skip(0, state.FirstSeq, "messages")
	}
	s.setEnds(map[int32]uint64{0: state.LastSeq + 1})
	return s.flush(ctx)
}

// checkContinues notices a stream that was made again, or that has lost its end, by a later message under a sequence that was read.
// The stream's time of creation would not do, since some servers change it.
func (s *openStream) checkContinues(ctx context.Context) error {
	info, err := jsapi.Info(ctx, s.js, s.stream)
	if err != nil {
		return err
	}
	p, state := s.positions[0], info.State
	if state.LastSeq+1 < p.Next {
		return follow.ErrReplaced
	}
	if state.Msgs == 0 || state.FirstSeq >= p.Next {
		return nil
	}
	stored := state.FirstTime
	if last, err := jsapi.Message(ctx, s.js, s.stream, p.Next-1); err == nil {
		stored = last.Time
	} else if !errors.Is(err, jetstream.ErrMsgNotFound) {
		return err
	}
	if stored.UnixNano() > p.Stamp {
		return follow.ErrReplaced
	}
	return nil
}

// startOver goes on with the first message that is later than all that were read, which it finds by bisection.
func (s *openStream) startOver(ctx context.Context, state jetstream.StreamState, stamp int64) error {
	low, high := max(1, state.FirstSeq), state.LastSeq+1
	for low < high {
		middle := low + (high-low)/2
		m, err := jsapi.Transfer(ctx, s.js, s.stream.CachedInfo().Config.Name, func(ctx context.Context) (*jetstream.RawStreamMsg, error) {
			return s.stream.GetMsg(ctx, middle, jetstream.WithGetMsgSubject(">")) // the first from there on
		})
		switch {
		case errors.Is(err, jetstream.ErrMsgNotFound) || err == nil && m.Time.UnixNano() > stamp:
			high = middle
		case err != nil:
			return err
		default:
			low = m.Sequence + 1
		}
	}
	loss := fmt.Sprintf("the stream was made again or lost its end, so any messages after %d that it had were not read", s.positions[0].Next-1)
	return s.restart(ctx, 0, journal.SourcePosition{Next: low, Stamp: stamp}, loss)
}

// pollEnd keeps the backlog true while the reader waits for the log.
func (s *openStream) pollEnd(ctx context.Context, name string) {
	for jsapi.Sleep(ctx, pollInterval) == nil {
		if stream, err := s.js.Stream(ctx, name); err == nil {
			s.setEnds(map[int32]uint64{0: stream.CachedInfo().State.LastSeq + 1})
		}
	}
}
