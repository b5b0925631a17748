package record

import (
	"bytes"
	"cmp"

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
	// dayFirst is the other reading of the record being read, if isCurrent.
	dayFirst  span
	isCurrent bool
}

// span is when an event starts and ends.
type span struct {
	time int64
	end  update.End
}

type ambiguousRecord struct {
	batch    *update.Batch
	index    int
	dayFirst span
}

// note remembers the record that is about to be appended to a batch.
func (a *ambiguousDates) note(b *update.Batch) {
	a.records = append(a.records, ambiguousRecord{b, len(b.Records), a.dayFirst})
}

// Time reads the time of the record that is added next. Without Options.Timed, or without text, it is update.NoTime.
func (s *Sink) Time(text []byte) (int64, error) {
	a := &s.ambiguous
	if !s.Options.Timed || len(text) == 0 {
		a.dayFirst, a.isCurrent = span{time: update.NoTime}, false
		return update.NoTime, nil
	}
	nanos, dayFirst, err := s.Times.Parse(text)
	a.dayFirst, a.isCurrent = span{time: dayFirst}, false
	if err == nil && nanos != dayFirst {
		s.noteAmbiguous(text)
	}
	return nanos, err
}

// End reads the end of that record, after its Time. One that is empty, or in the year 9999 as databases have it, never comes.
func (s *Sink) End(text []byte) (update.End, error) {
	if !s.Options.Timed {
		return 0, nil
	}
	if len(text) == 0 || IsMissing(text) || bytes.HasPrefix(text, []byte("9999-")) || bytes.EqualFold(text, []byte("infinity")) || string(text) == "NaT" {
		return update.Never, nil
	}
	nanos, dayFirst, err := s.Times.Parse(text)
	if err == nil && nanos != dayFirst {
		s.ambiguous.dayFirst.end = update.EndAt(dayFirst)
		s.noteAmbiguous(text)
	}
	return update.EndAt(nanos), err
}

func (s *Sink) noteAmbiguous(text []byte) {
	a := &s.ambiguous
	if a.isCurrent = true; a.text == "" {
		a.text, a.line = string(text), s.Line
	}
}

// settleDates corrects the ambiguous dates, and reports whether none is left.
func (s *Sink) settleDates() bool {
	a := &s.ambiguous
	if s.Times.Order == times.Unsettled {
		return len(a.records) == 0
	}
	for _, r := range a.records {
		if s.Times.Order == times.DayFirst {
			settled := &r.batch.Records[r.index]
			settled.Time, settled.End = r.dayFirst.time, cmp.Or(r.dayFirst.end, settled.End)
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
