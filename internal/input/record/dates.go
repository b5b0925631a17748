package record

import (
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/input/times"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// maxHeld bounds the text that waits for a date to show whether days or months come first.
const maxHeld = 256 << 20

// ambiguousDates tracks the records whose dates, such as 01/02/2026, were read
// month first for the time being. Their batches are held back until a later date settles it.
type ambiguousDates struct {
	records []ambiguousRecord
	// The first such date, for the error if none settles it.
	text string
	line int
	// The time of the record being read, if isCurrent.
	dayFirst  int64
	isCurrent bool
}

type ambiguousRecord struct {
	batch    *update.Batch
	index    int
	dayFirst int64
}

// note remembers the record that is about to be appended to a batch.
func (a *ambiguousDates) note(b *update.Batch) {
	a.records = append(a.records, ambiguousRecord{b, len(b.Records), a.dayFirst})
}

// Time reads the time of the record that is added next. Without Options.Timed, or without text, it is update.NoTime.
func (s *Sink) Time(text []byte) (int64, error) {
	if !s.Options.Timed || len(text) == 0 {
		return update.NoTime, nil
	}
	nanos, dayFirst, err := s.Times.Parse(text)
	a := &s.ambiguous
	a.dayFirst, a.isCurrent = dayFirst, err == nil && nanos != dayFirst
	if a.isCurrent && a.text == "" {
		a.text, a.line = string(text), s.Line
	}
	return nanos, err
}

// settleDates corrects the ambiguous dates, and reports whether none is left.
func (s *Sink) settleDates() bool {
	a := &s.ambiguous
	if s.Times.Order == times.Unsettled {
		return len(a.records) == 0
	}
	for _, r := range a.records {
		if s.Times.Order == times.DayFirst {
			r.batch.Records[r.index].Time = r.dayFirst
		}
	}
	a.records = nil
	return true
}

// assumeOrder settles dates that the file has not: by an earlier file, or by the custom that dotted dates start with the day.
func (s *Sink) assumeOrder(earlier times.Order) error {
	a := &s.ambiguous
	switch {
	case earlier != times.Unsettled:
		s.Times.Order = earlier
		s.Warn("dates such as %s were read %s, as in an earlier file; --time-format settles it", textfile.Quote(a.text), earlier)
	case times.IsDotted(a.text):
		s.Times.Order = times.DayFirst
		s.Warn("dates such as %s were read day first, though none has a day above 12; --time-format settles it", textfile.Quote(a.text))
	default:
		s.Line = a.line
		return s.Fail("%w", times.Ambiguous(a.text))
	}
	return nil
}
