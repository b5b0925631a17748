// Package table reads rows of fields by a Plan: edge lists, CSV files, adjacency
// matrices, the text form of updates, and the rows of other tabular formats.
package table

import (
	"bytes"
	"errors"
	"slices"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/mapping"
	"github.com/bladyg/bladyg/internal/input/read/jsondata"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

// Reader reads one file or message. Lines of JSON among its rows go to package jsondata.
type Reader struct {
	*record.Sink
	Plan
	textfile.Splitter
	json jsondata.Lines
	// Mapper is the job's, or nil. lastMapper outlasts Follow, so that it is not compiled for every message.
	Mapper, lastMapper *mapping.Mapper

	grammar    Grammar // set for a message
	begun      bool    // the first row or JSON has been read
	matrixRows int
	gaps       int // empty lines after which a second table was looked for
	warned     struct{ comment, header, sign, wide bool }
}

// Grammar completes the plan of a message, which is not known before its first row.
type Grammar interface {
	// Separator returns that of the rows with which text starts.
	Separator(r *Reader, text []byte) byte
	// Header judges a body's first line, which is in r.Fields. If it is a
	// header, it puts the columns in r.Plan. An error rejects the line.
	Header(r *Reader, body, line, rest []byte) (bool, error)
}

// Follow makes the reader follow a plan. It keeps only its buffers.
func (t *Reader) Follow(s *record.Sink, p Plan) {
	*t = Reader{Sink: s, Plan: p, Splitter: textfile.Splitter{Fields: t.Fields[:0]}, lastMapper: t.lastMapper}
	if len(s.Options.Edges) > 0 && s.As != input.AsVertices {
		t.lastMapper = mapping.Reuse(t.lastMapper, s.Options.Edges)
		t.Mapper = t.lastMapper
	}
	t.json = jsondata.Lines{Sink: s, Mapper: t.Mapper}
	p.describe(s)
}

// Read reads a file of delimited text, or of JSON records.
func Read(r *record.Reader, p Plan) error {
	var t Reader
	t.Follow(&r.Sink, p)
	if !p.InJSON {
		r.Report.Separator = input.SeparatorName(p.Separator)
	}
	r.Line = 1 + textfile.CountLines(r.Batch.Text[:p.Start])
	err := r.Chunks(func(data []byte, final bool) (int, error) {
		start := p.Start
		p.Start = 0
		return t.parse(data, start, final)
	})
	if err != nil {
		return err
	}
	return t.Finish()
}

// ReadMessage reads the batch's text from start on. Its faults are all rejected lines.
func (t *Reader) ReadMessage(g Grammar, start int) {
	t.grammar, t.Start = g, start
	_, _ = t.parse(t.Batch.Text, start, true)
}

// Finish makes the checks that need the whole file.
func (t *Reader) Finish() error {
	if t.Matrix != nil {
		return t.finishMatrix()
	}
	t.doubtCounts()
	return nil
}

// parse reads the complete records of data[at:], and returns where it stopped.
func (t *Reader) parse(data []byte, at int, final bool) (int, error) {
	for at < len(data) {
		if t.isPlain() && (t.begun || t.grammar == nil) {
			at = t.plainRows(data, at)
		} else if t.Options.Timed {
			at = t.datedRows(data, at)
		}
		if at == len(data) {
			break
		}
		next, err := t.next(data, at, final)
		if errors.Is(err, textfile.ErrMore) {
			break
		} else if err != nil {
			return at, err
		}
		at = next
	}
	switch {
	case !final || !t.json.InArray():
		return at, nil
	case t.IsMessage():
		return t.parse(data, t.json.Abandon(data), final)
	}
	return at, t.json.Unclosed()
}

// next reads one row, comment or piece of JSON.
func (t *Reader) next(data []byte, at int, final bool) (int, error) {
	if !t.Own && bytes.HasPrefix(data[at:], []byte(textfile.ByteOrderMark)) {
		return at + len(textfile.ByteOrderMark), nil // files were concatenated
	}
	text := data[textfile.SkipBlanks(data, at):]
	if t.json.InArray() || t.MayJSON && len(text) > 0 && (text[0] == '{' || text[0] == '[') {
		t.begun = true
		return t.json.Next(data, at, final)
	}
	empty := len(text) == 0 || textfile.IsLineEnd(text[0]) || text[0] == 0x1a && len(text) == 1 // DOS's end of file
	comment := !t.AllData && textfile.IsComment(text)
	if empty || comment || t.InJSON && (t.As != input.AsUpdates || SignSeparator(text) == 0) {
		end, next, ok := textfile.LineEnd(data, at, final)
		var err error
		switch {
		case !ok:
			return 0, textfile.ErrMore
		case comment:
			err = t.skipComment(data[len(data)-len(text) : end])
		case empty:
			t.doubtSecondTable(data, next, final)
		case !t.json.IsTombstone(data[at:end]):
			err = t.Bad(data[at:end], errNotJSON)
		default:
			err = t.Ignore()
		}
		t.Line++
		return next, err
	}
	if t.Plan.Separator == 0 {
		t.Plan.Separator, t.Guessed = t.separatorOf(data[at:]), true
	}
	next, err := t.split(data, at, final)
	if errors.Is(err, textfile.ErrMore) {
		return 0, err
	}
	isHeader := false
	if err == nil && t.grammar != nil && !t.begun && len(t.Fields) > 0 {
		t.begun = true
		isHeader, err = t.grammar.Header(t, data[t.Start:], data[at:next], data[next:])
	}
	if err == nil && !isHeader {
		err = t.textRow(data, at, next)
	}
	if err != nil {
		err = t.Bad(data[at:next], err)
	}
	t.Line += 1 + t.Breaks
	return next, err
}

var errNotJSON = errors.New("the line is not a JSON object, as the others are")

func (t *Reader) separatorOf(text []byte) byte {
	if t.grammar != nil {
		return t.grammar.Separator(t, text)
	}
	return SeparatorOf(text)
}

// split cuts the row at data[at:] into t.Fields. A message may have signed
// lines with another separator than its other rows, such as "+ a b" in a job of CSV.
func (t *Reader) split(data []byte, at int, final bool) (int, error) {
	usual, sign := t.Plan.Separator, textfile.SkipBlanks(data, at)
	t.Splitter.Separator = usual
	own := SignSeparator(data[sign:])
	if own == 0 || own == usual || own == '\t' && usual == textfile.Blanks || !t.IsMessage() || t.IsReplay() {
		return t.Split(&t.Batch.Text, data, at, final)
	}
	if end, _, _ := textfile.LineEnd(data, at, true); t.Guessed || bytes.IndexByte(data[at:end], usual) < 0 {
		t.Splitter.Separator = own
	} else if own == textfile.Blanks { // the job's separator applies to what follows the sign
		next, err := t.Split(&t.Batch.Text, data, sign+1, final)
		t.Fields = slices.Insert(t.Fields, 0, textfile.Span(record.Span(sign, sign+1)))
		return next, err
	}
	return t.Split(&t.Batch.Text, data, at, final)
}
