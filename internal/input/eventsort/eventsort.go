// Package eventsort puts updates in the order of their times with bounded
// memory. It is an external merge sort: sorted runs go to a temporary file, and
// are merged as they are read. Updates of equal time keep their order.
package eventsort

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"os"

	"github.com/bladyg/bladyg/internal/kernel/update"
)

const (
	// defaultRunBytes keeps a run small enough to be sorted mostly in the processor's cache.
	defaultRunBytes = 16 << 20
	// bufferSize is the memory that each run takes while all are merged.
	bufferSize = 32 << 10
	// withEnd is set in the op of an event that has an end.
	withEnd = 1 << 6
)

// Sorter takes updates and then gives them back in order. Its zero value is empty, and it must be closed.
//
// In a run, an event is the time since the one before it, its op, its end if it has one,
// the lengths of its source, target and value, and then their text. Numbers are varints.
type Sorter struct {
	runBytes int // zero for the default

	// The run that is being gathered.
	events         []byte // without their times
	entries, spare []entry

	file    *os.File // nil until a run is full
	runEnds []int64
}

// Add copies a batch's records.
func (s *Sorter) Add(b *update.Batch) error {
	limit := s.runBytes
	if limit == 0 {
		limit = defaultRunBytes
	}
	for i := range b.Records {
		r, start := &b.Records[i], len(s.events)
		source, target, value := b.Bytes(r.Source), b.Bytes(r.Target), b.Bytes(r.Value)
		events := s.events
		if r.End == 0 {
			events = append(events, byte(r.Op))
		} else {
			events = binary.AppendUvarint(append(events, byte(r.Op)|withEnd), uint64(r.End))
		}
		events = binary.AppendUvarint(events, uint64(len(source)))
		events = binary.AppendUvarint(events, uint64(len(target)))
		events = binary.AppendUvarint(events, uint64(len(value)))
		s.events = append(append(append(events, source...), target...), value...)
		s.entries = append(s.entries, entry{sortKey(r.Time), uint32(start), uint32(len(s.events))})
		if len(s.events)+entrySize*len(s.entries) < limit {
			continue
		}
		if err := s.spill(); err != nil {
			return fmt.Errorf("sorting the events in %s, which TMPDIR can change: %w", os.TempDir(), err)
		}
	}
	return nil
}

// sortKey maps a time to an unsigned number of the same order.
func sortKey(time int64) uint64 { return uint64(time) ^ 1<<63 }

func timeOf(key uint64) int64 { return int64(key ^ 1<<63) }

func (s *Sorter) spill() (err error) {
	if s.file == nil {
		s.file, err = os.CreateTemp("", "bladyg-events-")
		if err != nil {
			return err
		}
		_ = os.Remove(s.file.Name()) // where the system allows this, not even a kill leaves the file behind
	}
	if err := s.writeRun(s.file); err != nil {
		return err
	}
	end, err := s.file.Seek(0, io.SeekCurrent)
	s.runEnds = append(s.runEnds, end)
	return err
}

// writeRun sorts and writes the gathered events, and forgets them.
func (s *Sorter) writeRun(to io.Writer) error {
	s.entries, s.spare = sortEntries(s.entries, s.spare)
	out := bufio.NewWriterSize(to, 256<<10)
	var previous uint64
	for _, e := range s.entries {
		text := binary.AppendUvarint(out.AvailableBuffer(), e.key-previous)
		_, _ = out.Write(append(text, s.events[e.start:e.end]...)) // Flush reports the error
		previous = e.key
	}
	s.events, s.entries = s.events[:0], s.entries[:0]
	return out.Flush()
}

// Sorted passes all the updates to emit, which owns each batch. It may be called once.
func (s *Sorter) Sorted(emit func(*update.Batch) error) error {
	var last bytes.Buffer
	if err := s.writeRun(&last); err != nil {
		return err
	}
	s.events, s.entries, s.spare = nil, nil, nil
	var runs []io.Reader
	var start int64
	for _, end := range s.runEnds {
		runs, start = append(runs, io.NewSectionReader(s.file, start, end-start)), end
	}
	return merge(append(runs, &last), emit)
}

// Close frees the temporary file.
func (s *Sorter) Close() {
	if s.file != nil {
		_ = s.file.Close()           // nothing in it is needed
		_ = os.Remove(s.file.Name()) // it may be gone already
	}
}
