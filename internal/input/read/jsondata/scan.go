package jsondata

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

var (
	errJSONEnd   = errors.New("invalid JSON: it ends too soon")
	errJSONDepth = fmt.Errorf("the JSON is nested more than %d deep", record.MaxDepth)
	errSurrogate = errors.New("a JSON string holds half of a surrogate pair")
)

// syntaxError is worded only if it is shown, since a message may have half a million.
type syntaxError struct {
	wanted string
	found  rune
}

func (e *syntaxError) Error() string {
	return fmt.Sprintf("invalid JSON: expected %s, found %q", e.wanted, e.found)
}

// token is a JSON value as it stands in the text, a string without its quotes.
type token struct {
	start, end int
	kind       byte // '"', '0', '{', '[', 't' (a boolean) or 'n'; 0 if there is none
	escaped    bool
}

func (t token) present() bool { return t.kind != 0 && t.kind != 'n' }

func isScalar(t token) bool { return t.kind == '"' || t.kind == '0' }

// scanner walks JSON (RFC 8259) in place. Unlike encoding/json it allocates
// nothing, and keeps numbers and invalid UTF-8 as they are. After the first
// fault, which stays in err, its methods do nothing.
type scanner struct {
	data    []byte
	at      int
	err     error
	breaks  bool // it passed a line break
	lenient bool // NaN and Infinity, which Python writes, count as null
}

// peek skips white space and returns the next byte.
func (s *scanner) peek() byte {
	if s.at < len(s.data) && s.data[s.at] > ' ' && s.err == nil {
		return s.data[s.at]
	}
	return s.skipSpace()
}

func (s *scanner) skipSpace() byte {
	if at := s.at + 1; at < len(s.data) && s.data[s.at] == ' ' && s.data[at] > ' ' && s.err == nil { // as after a colon or a comma
		s.at = at
		return s.data[at]
	}
	for ; s.err == nil && s.at < len(s.data); s.at++ {
		c := s.data[s.at]
		if c > ' ' || !textfile.IsBlank(c) && !textfile.IsLineEnd(c) {
			return c
		}
		s.breaks = s.breaks || textfile.IsLineEnd(c)
	}
	s.stop(errJSONEnd)
	return 0
}

func (s *scanner) stop(err error) {
	if s.err == nil {
		s.err = err
	}
}

func (s *scanner) unexpected(wanted string) {
	if s.at >= len(s.data) {
		s.stop(errJSONEnd)
	} else if s.err == nil {
		found, _ := utf8.DecodeRune(s.data[s.at:])
		s.err = &syntaxError{wanted, found}
	}
}

func (s *scanner) expect(c byte, wanted string) {
	if s.peek() == c {
		s.at++
	} else {
		s.unexpected(wanted)
	}
}

// more moves to the next member of an object or array, or past its closing
// bracket. Before the first, the scanner is at the opening bracket.
func (s *scanner) more(first bool, closing byte) bool {
	if first {
		s.at++
	}
	if s.peek() == closing {
		s.at++
		return false
	}
	if !first {
		s.expect(',', "a comma or a closing bracket")
	}
	return s.err == nil
}

// key reads a member's name and colon.
func (s *scanner) key() token {
	if s.peek() != '"' {
		s.unexpected("a field name in quotes")
		return token{}
	}
	name := s.text()
	s.expect(':', "a colon")
	return name
}

func (s *scanner) value(depth int) token {
	c := s.peek()
	t := token{start: s.at, kind: c}
	switch {
	case c == '"':
		return s.text()
	case (c == '{' || c == '[') && depth >= record.MaxDepth:
		s.stop(errJSONDepth)
	case c == '{':
		for first := true; s.more(first, '}'); first = false {
			s.key()
			s.value(depth + 1)
		}
	case c == '[':
		for first := true; s.more(first, ']'); first = false {
			s.value(depth + 1)
		}
	case s.lenient && (s.skipWord("NaN") || s.skipWord("Infinity") || s.skipWord("-Infinity")):
		t.kind = 'n'
	case c == '-' || textfile.IsDigit(c):
		t.kind = '0'
		s.number()
	case c == 't':
		s.word("true")
	case c == 'f':
		t.kind = 't'
		s.word("false")
	case c == 'n':
		s.word("null")
	default:
		s.unexpected("a value")
	}
	t.end = s.at
	return t
}

func (s *scanner) word(word string) {
	for i := 0; i < len(word) && s.err == nil; i++ {
		if !s.skip(word[i], word[i]) {
			s.unexpected(word)
		}
	}
}

func (s *scanner) skipWord(word string) bool {
	found := s.err == nil && bytes.HasPrefix(s.data[s.at:], []byte(word))
	if found {
		s.at += len(word)
	}
	return found
}

// skip passes the next byte if it is a or b.
func (s *scanner) skip(a, b byte) bool {
	found := s.at < len(s.data) && (s.data[s.at] == a || s.data[s.at] == b)
	if found {
		s.at++
	}
	return found
}

func (s *scanner) number() {
	s.skip('-', '-')
	if !s.skip('0', '0') {
		s.digits()
	}
	if s.skip('.', '.') {
		s.digits()
	}
	if s.skip('e', 'E') {
		s.skip('+', '-')
		s.digits()
	}
}

func (s *scanner) digits() {
	digits, _ := textfile.CutDigits(s.data[s.at:])
	s.at += len(digits)
	if len(digits) == 0 {
		s.unexpected("a digit")
	}
}

func (s *scanner) text() token {
	t := token{start: s.at + 1, kind: '"'}
	data, at := s.data, t.start
	for ; at < len(data) && data[at] >= ' '; at++ {
		if data[at] == '"' {
			t.end, s.at = at, at+1
			return t
		}
		if data[at] == '\\' && at+1 < len(data) && data[at+1] >= ' ' {
			t.escaped = true
			at++
		}
	}
	s.at = at
	s.unexpected("a closing quote")
	return token{}
}

// appendUnescaped appends the text of a JSON string that the scanner accepted.
func appendUnescaped(dst, text []byte) ([]byte, error) {
	for {
		plain, rest, found := bytes.Cut(text, []byte(`\`))
		dst = append(dst, plain...)
		if !found {
			return dst, nil
		}
		if i := bytes.IndexByte([]byte(`"\/bfnrt`), rest[0]); i >= 0 {
			dst, text = append(dst, "\"\\/\b\f\n\r\t"[i]), rest[1:]
			continue
		}
		escape := text[len(plain):]
		r, ok := codeUnit(escape)
		if !ok {
			return dst, fmt.Errorf("invalid JSON: unknown escape %s", textfile.Quote(escape[:2]))
		}
		text = escape[6:]
		if utf16.IsSurrogate(r) {
			low, _ := codeUnit(text)
			r = utf16.DecodeRune(r, low)
			if r == utf8.RuneError {
				return dst, errSurrogate
			}
			text = text[6:]
		}
		dst = utf8.AppendRune(dst, r)
	}
}

// codeUnit reads the escape \uXXXX at the start of text.
func codeUnit(text []byte) (rune, bool) {
	var unit [2]byte
	if len(text) < 6 || text[0] != '\\' || text[1] != 'u' {
		return 0, false
	}
	if _, err := hex.Decode(unit[:], text[2:6]); err != nil {
		return 0, false
	}
	return rune(unit[0])<<8 | rune(unit[1]), true
}
