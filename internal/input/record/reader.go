package record

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/input/times"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

const (
	// BatchSize is how much text is read at a time.
	BatchSize = 128 << 10
	// Spare is the capacity kept after Batch.Text, so that ids can be loaded a word at a time.
	Spare = 8
)

// Reader reads one file in batches. Line formats are read straight into a
// batch's Text, and their records point into it.
type Reader struct {
	Sink
	File File
	// Examine sees each batch as the file has it, before Rewrite. Emit then owns the batch.
	Examine func(*update.Batch)
	Emit    func(*update.Batch) error
	Series  *Series
	// AtEnd is set once the file has no more text to fill a batch with.
	AtEnd bool

	text      *textfile.Decoder
	held      []*update.Batch // waiting for their dates to be settled
	heldBytes int
}

// File is the content of one file, or of a member of an archive.
type File struct {
	*bufio.Reader
	Name string
	Base string // in lower case, without folder or compression suffix
	Live bool   // it is a pipe, whose reads return what has arrived so far
	// Workbook is set for an Excel file.
	Workbook bool
}

// Head returns the first bytes, as many as have arrived, without consuming them.
func (f File) Head() []byte {
	head, _ := f.Peek(f.Buffered())
	return head
}

// Series is what the files that are read together pass on to one another.
type Series struct {
	// Order is that of day and month in the last file that settled it.
	Order times.Order
	// Unbacked counts the vertices that headers declared beyond what their files' sizes explain.
	Unbacked int64
}

// Decode starts to read the file as text, and fills the first batch.
func (r *Reader) Decode() error {
	text, err := textfile.Decode(r.File, r.Options.Encoding)
	if err != nil {
		return r.Named(err)
	}
	r.text, r.Report.Encoding = text, text.Encoding
	return r.Fill()
}

// Named puts the file's name before an error that has no line.
func (r *Reader) Named(err error) error { return fmt.Errorf("%s: %w", r.File.Name, err) }

// Read reads the file's text.
func (r *Reader) Read(p []byte) (int, error) {
	n, err := r.text.Read(p)
	if r.text.Guessed && r.Report.Encoding != r.text.Encoding {
		r.Report.Encoding = r.text.Encoding
		r.Warn("the text is not UTF-8 and was read as Windows-1252; if it is something else, give --encoding")
	}
	return n, err
}

// Fill reads more text onto the end of the batch: a batch's worth, or from a
// pipe what has arrived. A long record doubles, so it is rescanned few times.
func (r *Reader) Fill() error {
	text := r.Batch.Text
	if len(text) > MaxLine {
		return r.Fail("the line is longer than %d MiB", MaxLine>>20)
	}
	size := min(max(BatchSize, 2*len(text)), MaxLine+2)
	text = slices.Grow(text, size+Spare-len(text))
	for first := true; len(text) < size && !r.AtEnd; first = false {
		if !first && r.File.Live && size == BatchSize {
			break
		}
		n, err := r.Read(text[len(text):size])
		text, r.AtEnd = text[:len(text)+n], errors.Is(err, io.EOF)
		if err != nil && !r.AtEnd {
			return r.Named(err)
		}
	}
	r.Batch.Text = text
	return nil
}

// Chunks passes the whole file to parse, which adds the records of the
// complete lines in data and returns how many bytes it used. It may append
// to the batch's Text, of which data is the start.
func (r *Reader) Chunks(parse func(data []byte, final bool) (int, error)) error {
	for {
		data := r.Batch.Text
		used, err := parse(data, r.AtEnd)
		if err != nil {
			return err
		}
		if err := r.Flush(data[used:]); err != nil || r.AtEnd {
			return err
		}
		if err := r.Fill(); err != nil {
			return err
		}
	}
}

// Lines calls each with every line's place in the batch's Text. Its error ends the file.
func (r *Reader) Lines(each func(line update.Span) error) error {
	return r.Chunks(func(data []byte, final bool) (at int, err error) {
		for ; at < len(data); r.Line++ {
			end, next, ok := textfile.LineEnd(data, at, final)
			if !ok {
				break
			}
			if err := each(Span(at, end)); err != nil {
				return at, err
			}
			at = next
		}
		return at, nil
	})
}

// Stream returns the whole file as a reader, for a format that stores its records' text itself.
func (r *Reader) Stream() io.Reader {
	head := bytes.NewReader(bytes.Clone(r.Batch.Text))
	r.Batch.Text = r.Batch.Text[:0]
	if r.AtEnd {
		return head
	}
	return io.MultiReader(head, r)
}

// Added ends a record of a format that stores its text itself. It takes the
// error of Add as a bad line, and emits the batch if that is full.
func (r *Reader) Added(err error) error {
	if err != nil {
		err = r.Bad(nil, err)
	}
	if err != nil || len(r.Batch.Text) < BatchSize/2 {
		return err
	}
	return r.Flush(nil)
}

// Flush emits the batch, unless it has no records, and starts the next with rest.
func (r *Reader) Flush(rest []byte) error {
	full := r.Batch
	if len(full.Records) == 0 {
		full.Text = append(full.Text[:0], rest...)
		return nil
	}
	r.Batch = update.NewBatch()
	r.Batch.Text = append(r.Batch.Text, rest...)
	r.Report.Records += int64(len(full.Records))
	r.held, r.heldBytes = append(r.held, full), r.heldBytes+len(full.Text)
	return r.emitHeld(r.heldBytes > maxHeld)
}

// emitHeld emits the held batches, unless their dates are ambiguous and they may wait.
func (r *Reader) emitHeld(now bool) error {
	if !r.settleDates() {
		if !now {
			return nil
		}
		if err := r.assumeOrder(r.Series.Order); err != nil {
			return err
		}
		r.settleDates()
	}
	for i, b := range r.held {
		r.held[i] = nil
		b.Origin, b.Text = r.File.Name, slices.Grow(b.Text, Spare)
		r.PlainNumbers(b, 0)
		r.Examine(b)
		if err := r.Rewrite(b, 0); err != nil {
			return err
		}
		if len(b.Records) == 0 {
			b.Release()
		} else if err := r.Emit(b); err != nil {
			return err
		}
	}
	r.held, r.heldBytes = r.held[:0], 0
	return nil
}

// Finish emits what is left.
func (r *Reader) Finish() error {
	if err := r.Flush(nil); err != nil {
		return err
	}
	return r.emitHeld(true)
}

// Summarise adds to the report what only all the records that were read can show.
func (r *Reader) Summarise() {
	r.Report.Dates = r.Times.Order.String()
	if doubt := r.Times.Doubt(); doubt != "" {
		r.Warn("%s", doubt)
	}
	r.doubtNumbers()
	if r.nonNumeric > 0 {
		r.Warn("--min-value dropped %d edges whose value is missing or not a number; --columns or --field value=NAME says where it is", r.nonNumeric)
	}
}
