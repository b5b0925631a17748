package table

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

const (
	highBits = 0x8080808080808080
	lowBits  = 0x0101010101010101
)

// isPlain reports whether the table's ordinary rows are source, target and
// perhaps value, and so can be read by plainRows.
func (t *Reader) isPlain() bool {
	l := t.Layout
	l[input.Value] = 2
	return l == input.EdgeColumns && t.Plan.Separator != 0 && !t.InJSON && !t.json.InArray() && !t.NeedsTime() &&
		!t.BothArcs() && t.Direction == input.Absent && t.Matrix == nil && !t.SignedOnly && t.Constants == nil
}

// plainRows reads rows for as long as they need no care: ASCII without
// quotes, padding or comment marks. It returns where the first other row
// starts, and must agree with Reader.row on every row that it takes.
func (t *Reader) plainRows(data []byte, at int) int {
	var (
		separator = t.Plan.Separator
		other     = separator // blanks are two bytes
		marks     = lowBits * uint64(separator)
		signs     = t.As == input.AsUpdates && t.HeaderLine == nil
		valued    = t.Layout[input.Value] == 2 && !t.ExpectsPairs
		repeated  = len(t.HeaderLine) // the length of a line that may be the header again
		records   = t.Batch.Records
		line      = uint32(t.Line)
	)
	if separator == textfile.Blanks {
		other = '\t'
	}
	for at+2 < len(data) {
		start, op := at, update.AddEdge
		if c := data[at]; !textfile.IsDigit(c) {
			if sign := (c == '+' || c == '-') && (data[at+1] == separator || data[at+1] == other); sign && signs {
				start += 2
				if c == '-' {
					op = update.RemoveEdge
				}
			} else if sign || c == '{' || c == '[' || c == '/' || (c == '-' || c == '=' || c == '|') && !textfile.IsDigit(data[at+1]) {
				break
			}
		}
		middle := wordEnd(data, start, marks)
		if middle <= start || data[middle] != separator && data[middle] != other {
			break
		}
		end := wordEnd(data, middle+1, marks)
		if end <= middle+1 {
			break
		}
		var value update.Span
		last := end
		if data[end] == separator && valued {
			last = wordEnd(data, end+1, marks)
			if last < 0 || data[end+1] == '{' {
				break
			}
			value = record.Span(end+1, last)
		}
		next := last + 1
		if data[last] != '\n' {
			if data[last] != '\r' || next == len(data) || data[next] != '\n' {
				break
			}
			next++
		}
		if length := last - at; length > update.MaxID || length == repeated && data[at] == t.HeaderLine[0] {
			break
		}
		records = append(records, update.Record{})
		r := &records[len(records)-1]
		r.Source, r.Target, r.Value = record.Span(start, middle), record.Span(middle+1, end), value
		r.Time, r.Line, r.Op = update.NoTime, line, op
		at, line = next, line+1
	}
	t.Line += len(records) - len(t.Batch.Records)
	t.Batch.Records = records
	return at
}

// maxDatedFields is the widest row that datedRows reads.
const maxDatedFields = 8

// datedWidth returns the fields in each row of a file of dated edges, if datedRows can read it, or else 0.
func (t *Reader) datedWidth() int {
	l := t.Layout
	width := slices.Max(l[:]) + 1
	if t.HeaderLine != nil {
		width = max(width, t.Width)
	}
	if !l.HasEdge() || l[input.Time] == input.Absent || l[input.Op] != input.Absent || width > maxDatedFields ||
		t.Clock != input.Absent || t.Direction != input.Absent || t.Matrix != nil || t.Plan.Separator == 0 || t.InJSON || t.json.InArray() ||
		t.SignedOnly || t.Constants != nil || l[input.End] != input.Absent || t.Own || t.ExpectsPairs || t.IsMessage() {
		return 0
	}
	return width
}

// datedRows is plainRows for edges with times, in any columns. It takes only rows that have every field.
func (t *Reader) datedRows(data []byte, at int) int {
	l, marks, width := t.Layout, lowBits*uint64(t.Plan.Separator), t.datedWidth()
	if width == 0 {
		return at
	}
	var fields [maxDatedFields]update.Span
	for at < len(data) && (textfile.IsDigit(data[at]) || data[at]|0x20-'a' < 26) && (t.HeaderLine == nil || !bytes.HasPrefix(data[at:], t.HeaderLine)) {
		end := at - 1
		for column := range width {
			start := end + 1
			end = wordEnd(data, start, marks)
			if end <= start || data[start] == '{' || column < width-1 && data[end] != t.Plan.Separator && (t.Plan.Separator != textfile.Blanks || data[end] != '\t') {
				return at
			}
			fields[column] = record.Span(start, end)
		}
		if data[end] == '\r' && end+1 < len(data) {
			end++
		}
		if data[end] != '\n' {
			return at
		}
		r := update.Record{Op: update.AddEdge, Source: fields[l[input.Source]], Target: fields[l[input.Target]]}
		if l[input.Value] != input.Absent {
			r.Value = fields[l[input.Value]]
		}
		var err error
		r.Time, err = t.Time(t.Batch.Bytes(fields[l[input.Time]]))
		if err != nil || t.Add(r) != nil {
			return at // the slow path gives the cause
		}
		at = end + 1
		t.Line++
	}
	return at
}

// wordEnd returns the position of the first byte from at on that is below '-',
// beyond ASCII, or the separator that fills marks; or -1 near the end of data.
// It tests eight bytes at once (Warren, Hacker's Delight, section 6-1).
func wordEnd(data []byte, at int, marks uint64) int {
	for ; at+8 <= len(data); at += 8 {
		word := binary.LittleEndian.Uint64(data[at:])
		if found := (word | (word - lowBits*'-') | ((word ^ marks) - lowBits)) & highBits; found != 0 {
			return at + bits.TrailingZeros64(found)>>3
		}
	}
	return -1
}
