package textfile

import (
	"bytes"
	"errors"
)

// Blanks is the separator that stands for any run of spaces and tabs.
const Blanks = ' '

// MaxFields bounds the memory that one row takes.
const MaxFields = 1 << 16

// maxQuoted bounds a quoted field with line breaks in it, so that a stray quote is found soon.
const maxQuoted = 1 << 20

var (
	// ErrMore says that the text ends inside a record, and more of it is to come.
	ErrMore = errors.New("incomplete record")
	// ErrOpenQuote says that a quoted field has no end.
	ErrOpenQuote = errors.New("a quoted field is not closed")

	errAfterQuote = errors.New("there is text after a field's closing quote; inside quotes, write a quote as two")
	errTooWide    = errors.New("the row has more than 65536 fields")
)

// Span is the place of a field in a text.
type Span struct{ Start, End uint32 }

func span(start, end int) Span { return Span{uint32(start), uint32(end)} }

// Splitter cuts rows into fields as RFC 4180 does, and drops the blanks around them.
type Splitter struct {
	Separator byte
	Fields    []Span // of the last row, without its trailing empty ones
	Breaks    int    // line breaks inside the last row
}

// Split reads the row at data[at:], where data is the start of *text. A field
// that needs unquoting is appended to *text. It returns where the next row
// starts, even after an error other than ErrMore.
func (s *Splitter) Split(text *[]byte, data []byte, at int, final bool) (next int, err error) {
	s.Fields, s.Breaks = s.Fields[:0], 0
	for filled := 0; ; at++ {
		var field Span
		at = s.skipPadding(data, at)
		if at < len(data) && data[at] == '"' {
			field, at, err = s.quoted(text, data, at, final)
		} else {
			field, at = s.bare(data, at)
		}
		s.Fields = append(s.Fields, field)
		if field.End > field.Start {
			filled = len(s.Fields)
		}
		if err == nil && len(s.Fields) > MaxFields {
			err = errTooWide
		}
		if err != nil || at == len(data) || IsLineEnd(data[at]) {
			s.Fields = s.Fields[:filled]
			if _, next, ok := LineEnd(data, at, final); ok {
				return next, err
			}
			return 0, ErrMore
		}
	}
}

func (s *Splitter) skipPadding(data []byte, at int) int {
	for at < len(data) && (data[at] == ' ' || data[at] == '\t' && s.Separator != '\t') {
		at++
	}
	return at
}

func (s *Splitter) ends(c byte) bool {
	return c == s.Separator || c <= '\r' && (IsLineEnd(c) || c == '\t' && s.Separator == Blanks)
}

// bare reads an unquoted field, and returns it with the position of what ends it.
func (s *Splitter) bare(data []byte, start int) (Span, int) {
	at := start
	for at < len(data) && !s.ends(data[at]) {
		at++
	}
	end := at
	for end > start && IsBlank(data[end-1]) {
		end--
	}
	return span(start, end), at
}

// quoted is like bare. On an error it returns the position of the opening
// quote, so that a stray quote costs one line and not those it swallowed.
func (s *Splitter) quoted(text *[]byte, data []byte, open int, final bool) (Span, int, error) {
	end, doubled, broken := open+1, false, false
	for ; ; end++ {
		if end == len(data) && !final {
			return Span{}, end, ErrMore
		}
		if end == len(data) || broken && (s.Separator == Blanks || end-open > maxQuoted) {
			return Span{}, open, ErrOpenQuote
		}
		if data[end] != '"' {
			broken = broken || IsLineEnd(data[end])
			continue
		}
		if end+1 == len(data) || data[end+1] != '"' {
			break
		}
		end, doubled = end+1, true
	}
	at := end + 1
	if s.Separator != Blanks {
		at = s.skipPadding(data, at)
	}
	switch {
	case at == len(data) && !final:
		return Span{}, at, ErrMore
	case at < len(data) && !s.ends(data[at]) && broken:
		return Span{}, open, ErrOpenQuote
	case at < len(data) && !s.ends(data[at]):
		return Span{}, open, errAfterQuote
	}
	inside := data[open+1 : end]
	if broken {
		s.Breaks += CountLines(inside)
	}
	if !doubled {
		return span(open+1, end), at, nil
	}
	start := len(*text)
	for i := bytes.IndexByte(inside, '"'); i >= 0; i = bytes.IndexByte(inside, '"') {
		*text, inside = append(*text, inside[:i+1]...), inside[i+2:]
	}
	*text = append(*text, inside...)
	return span(start, len(*text)), at, nil
}

// Fields returns the fields of one row. After an error, it returns those before the fault.
func Fields(row string, separator byte) ([]string, error) {
	s, text := Splitter{Separator: separator}, []byte(row)
	_, err := s.Split(&text, text, 0, true)
	return s.Strings(text), err
}

// Strings returns the fields of the last row, given the text that Split appended to.
func (s *Splitter) Strings(text []byte) []string {
	fields := make([]string, len(s.Fields))
	for i, field := range s.Fields {
		fields[i] = string(text[field.Start:field.End])
	}
	return fields
}
