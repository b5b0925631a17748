// Package jsondata reads JSON: records that are each an update, and documents that are a whole graph.
package jsondata

import (
	"bytes"
	"errors"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/mapping"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

var errOpenArray = errors.New("the JSON array is not closed; it may be truncated")

// Lines reads JSON updates one at a time, whether each is on a line, spread
// over several, or an element of an array of any length.
type Lines struct {
	*record.Sink
	scanner
	Mapper *mapping.Mapper // the job's, or nil

	inArray    bool
	needsComma bool
	// array is where the open array began, so that a message can take it back.
	array struct{ line, at, records, rejected int }
	// oneLine makes an array end on its line. It is set once a message has
	// left one open, so that no text is read more than twice.
	oneLine                                     bool
	warnedOfTimes, warnedOfKey, warnedOfDecimal bool
}

// InArray reports whether an array of records is open.
func (j *Lines) InArray() bool { return j.inArray }

// Unclosed returns the error for a file that ends in an array.
func (j *Lines) Unclosed() error {
	j.Line = j.array.line
	return j.Fail("%w", errOpenArray)
}

// Next reads one update, or one piece of an array's punctuation, at data[at:].
func (j *Lines) Next(data []byte, at int, final bool) (int, error) {
	at = textfile.SkipBlanks(data, at)
	if at == len(data) {
		return at, nil
	}
	j.scanner = scanner{data: data, at: at}
	switch c := data[at]; {
	case textfile.IsLineEnd(c) && j.oneLine:
		return j.Abandon(data), nil
	case textfile.IsLineEnd(c):
		_, next, ok := textfile.LineEnd(data, at, final)
		if !ok {
			return 0, textfile.ErrMore
		}
		j.Line++
		return next, nil
	case j.inArray && c == ']':
		j.at++
		j.endOfLine(final)
		if j.err != nil {
			return j.recover(at, final)
		}
		j.inArray = false
		return at + 1, nil
	case j.inArray && c == ',' && j.needsComma:
		j.needsComma = false
		return at + 1, nil
	case j.inArray && j.needsComma:
		j.unexpected("a comma or a closing bracket")
		return j.recover(at, final)
	case !j.inArray && c == '[':
		j.at++
		if first := j.peek(); j.err != nil && !final {
			return 0, textfile.ErrMore
		} else if first == '{' || first == '[' || first == ']' {
			j.inArray, j.needsComma = true, false
			j.array.line, j.array.at = j.Line, at
			j.array.records, j.array.rejected = len(j.Batch.Records), j.Rejected.Count
			return at + 1, nil
		}
		j.scanner = scanner{data: data, at: at}
	}
	return j.element(at, final)
}

func (j *Lines) element(at int, final bool) (int, error) {
	var u fields
	j.update(&u)
	data, end := j.data, j.at
	if !j.inArray || end == len(data) {
		j.endOfLine(final)
	}
	if j.err != nil {
		return j.recover(at, final)
	}
	j.needsComma, j.HasJSON = true, true
	err := j.add(&u, at)
	if err != nil {
		err = j.Bad(data[at:end], err)
	}
	if j.breaks {
		j.Line += textfile.CountLines(data[at:end])
	}
	if !j.inArray && end < len(data) && data[end] == '\n' {
		j.Line, end = j.Line+1, end+1
	}
	return end, err
}

// endOfLine checks that a value is the last thing on its line, or that more JSON follows.
func (j *Lines) endOfLine(final bool) {
	j.at = textfile.SkipBlanks(j.data, j.at)
	switch {
	case j.at == len(j.data) && !final:
		j.stop(errJSONEnd)
	case j.at < len(j.data) && !textfile.IsLineEnd(j.data[j.at]) && j.data[j.at] != '{' && j.data[j.at] != '[':
		j.unexpected("the end of the line")
	}
}

// recover rejects the invalid JSON at data[at:], and returns the next line
// that does not look like more of the same record.
func (j *Lines) recover(at int, final bool) (int, error) {
	if errors.Is(j.err, errJSONEnd) && !final {
		return 0, textfile.ErrMore
	}
	if errors.Is(j.err, errJSONDepth) && j.IsMessage() && !j.IsReplay() {
		return j.rejectThrough(at), nil
	}
	if j.inArray && j.Line == j.array.line {
		if !j.IsMessage() {
			return 0, j.Fail("%w", j.err) // what came before it on the line may have been emitted
		}
		at = j.takeBack()
	}
	end, next, ok := textfile.LineEnd(j.data, at, final)
	lines := 1
	for ; ok && next < len(j.data); lines++ {
		var after, stop int
		stop, after, ok = textfile.LineEnd(j.data, next, final)
		line := j.data[textfile.SkipBlanks(j.data[:stop], next):stop]
		if !bytes.HasPrefix(line, []byte("}")) && (!bytes.HasPrefix(line, []byte(`"`)) || !bytes.Contains(line, []byte(`":`))) {
			break
		}
		next = after
	}
	if !ok || next == len(j.data) && !final && j.Options.SkipBad {
		return 0, textfile.ErrMore
	}
	j.needsComma = false
	err := j.Bad(j.data[at:end], j.err)
	j.Line += lines
	return next, err
}

// rejectThrough rejects each line of a message up to the scanner's place. To go on with the
// next line would scan each line of open brackets as many times as JSON may nest.
func (j *Lines) rejectThrough(at int) int {
	if j.inArray && j.Line == j.array.line {
		at = j.takeBack()
	}
	for j.needsComma = false; at <= j.at && at < len(j.data); j.Line++ {
		end, next, _ := textfile.LineEnd(j.data, at, true)
		if end > at {
			_ = j.Bad(j.data[at:end], j.err) // never fails for a message
		}
		at = next
	}
	return at
}

// takeBack undoes the open array of a message, and returns where it began.
func (j *Lines) takeBack() int {
	j.inArray, j.Line = false, j.array.line
	j.Batch.Records = j.Batch.Records[:j.array.records]
	j.Rejected = input.Rejections{Count: j.array.rejected, First: j.Rejected.First[:min(j.array.rejected, input.MaxShown)]}
	return j.array.at
}

// Abandon rejects the line on which an unclosed array began, and returns the next.
func (j *Lines) Abandon(data []byte) int {
	at := j.takeBack()
	end, next, _ := textfile.LineEnd(data, at, true)
	_ = j.Bad(data[at:end], errOpenArray) // never fails for a message
	j.Line, j.oneLine = j.Line+1, true
	return next
}
