package eventsort

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/update"
)

const (
	batchRecords = 1 << 13
	batchBytes   = 256 << 10
	// maxHead is the most bytes that an event takes before its text.
	maxHead = 1 + 5*binary.MaxVarintLen64
	// spareText is the capacity that a batch keeps after its text, so that ids can be loaded a word at a time.
	spareText = 8
)

// runReader stands at one event of a run, whose time it has read.
type runReader struct {
	source       io.Reader
	buffer, rest []byte
	atEnd        bool // of source
	key          uint64
}

// fill reads until rest has n bytes, or all that is left.
func (r *runReader) fill(n int) error {
	if len(r.rest) >= n || r.atEnd {
		return nil
	}
	if size := max(n, bufferSize); len(r.buffer) != size {
		r.buffer = make([]byte, size)
	}
	kept := copy(r.buffer, r.rest)
	read, err := io.ReadFull(r.source, r.buffer[kept:])
	r.rest, r.atEnd = r.buffer[:kept+read], errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
	if err != nil && !r.atEnd {
		return fmt.Errorf("reading the sorted events: %w", err)
	}
	return nil
}

func (r *runReader) number() uint64 {
	n, size := binary.Uvarint(r.rest)
	r.rest = r.rest[size:]
	return n
}

// advance reads the next event's time, if there is one.
func (r *runReader) advance() (more bool, _ error) {
	if err := r.fill(maxHead); err != nil || len(r.rest) == 0 {
		return false, err
	}
	r.key += r.number()
	return true, nil
}

// appendTo reads the rest of the event into a batch.
func (r *runReader) appendTo(b *update.Batch) error {
	record := update.Record{Op: update.Op(r.number()), Time: timeOf(r.key)}
	if record.Op&withEnd != 0 {
		record.Op, record.End = record.Op&^withEnd, update.End(r.number())
	}
	record.Source.Start = uint32(len(b.Text))
	record.Source.End = record.Source.Start + uint32(r.number())
	record.Target = update.Span{Start: record.Source.End, End: record.Source.End + uint32(r.number())}
	record.Value = update.Span{Start: record.Target.End, End: record.Target.End + uint32(r.number())}
	size := int(record.Value.End - record.Source.Start)
	if err := r.fill(size); err != nil {
		return err
	}
	if len(r.rest) < size {
		return errors.New("the file of sorted events is truncated")
	}
	b.Text, b.Records, r.rest = append(b.Text, r.rest[:size]...), append(b.Records, record), r.rest[size:]
	return nil
}

// head is a run's next event. Of two at one time, that of the earlier run comes first.
type head struct {
	key uint64
	run int
}

func (a head) before(b head) bool { return a.key < b.key || a.key == b.key && a.run < b.run }

// siftDown restores a min-heap in which one head may be too late for its place.
func siftDown(heap []head, at int) {
	moving := heap[at]
	for child := 2*at + 1; child < len(heap); child = 2*at + 1 {
		if child+1 < len(heap) && heap[child+1].before(heap[child]) {
			child++
		}
		if moving.before(heap[child]) {
			break
		}
		heap[at], at = heap[child], child
	}
	heap[at] = moving
}

func merge(sources []io.Reader, emit func(*update.Batch) error) error {
	runs := make([]runReader, len(sources))
	var heap []head
	for i, source := range sources {
		runs[i].source = source
		more, err := runs[i].advance()
		if err != nil {
			return err
		}
		if more {
			heap = append(heap, head{runs[i].key, i})
		}
	}
	for i := range slices.Backward(heap) {
		siftDown(heap, i)
	}
	for len(heap) > 0 {
		b := update.NewBatch()
		for len(heap) > 0 && len(b.Records) < batchRecords && len(b.Text) < batchBytes {
			run := &runs[heap[0].run]
			if err := run.appendTo(b); err != nil {
				return err
			}
			more, err := run.advance()
			if err != nil {
				return err
			}
			heap[0].key = run.key
			if !more {
				heap[0], heap = heap[len(heap)-1], heap[:len(heap)-1]
			}
			if len(heap) > 1 {
				siftDown(heap, 0)
			}
		}
		b.Text = slices.Grow(b.Text, spareText)
		if err := emit(b); err != nil {
			return err
		}
	}
	return nil
}
