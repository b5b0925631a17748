package nested

import (
	"bufio"
	"errors"
	"io"

	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

// Kinds of DOT token other than punctuation, which stands for itself.
const (
	dotEnd = iota
	dotWord
	dotString
	dotEdge // -- or ->
)

// dotScanner holds the current token. After the first fault, which stays in err, every token is dotEnd.
type dotScanner struct {
	in   *bufio.Reader
	kind byte
	text []byte
	line int
	err  error
}

func (s *dotScanner) stop(err error) {
	if s.err == nil {
		s.err = err
	}
	s.kind = dotEnd
}

// peek returns the next byte, or 0 at the end.
func (s *dotScanner) peek() byte {
	next, err := s.in.Peek(1)
	if err != nil {
		if !errors.Is(err, io.EOF) {
			s.stop(err)
		}
		return 0
	}
	if next[0] == 0 {
		s.stop(errors.New("the line holds a NUL byte; it is not text"))
	}
	return next[0]
}

func (s *dotScanner) take() byte {
	c := s.peek()
	if c == 0 {
		return 0
	}
	_, _ = s.in.Discard(1) // it is buffered
	if c == '\n' || c == '\r' && s.peek() != '\n' {
		s.line++
	}
	return c
}

func (s *dotScanner) keep(c byte) {
	s.text = append(s.text, c)
	if len(s.text) > record.MaxLine {
		s.stop(record.ErrLongToken)
	}
}

func (s *dotScanner) startsWith(prefix string) bool {
	next, _ := s.in.Peek(len(prefix))
	return string(next) == prefix
}

// skipSpace passes white space and comments.
func (s *dotScanner) skipSpace() {
	for c := s.peek(); c != 0; c = s.peek() {
		switch {
		case c <= ' ':
			s.take()
		case c == '#', c == '/' && s.startsWith("//"):
			for s.peek() != 0 && !textfile.IsLineEnd(s.peek()) {
				s.take()
			}
		case c == '/' && s.startsWith("/*"):
			s.take()
			s.take()
			for !s.startsWith("*/") && s.take() != 0 {
				continue
			}
			s.take()
			s.take()
		default:
			return
		}
	}
}

func isDOTWordByte(c byte) bool {
	return c|0x20-'a' < 26 || textfile.IsDigit(c) || c == '_' || c == '.' || c >= 0x80
}

// next moves to the next token.
func (s *dotScanner) next() {
	s.skipSpace()
	s.text = s.text[:0]
	c := s.take()
	s.kind = c
	switch {
	case c == '-' && (s.peek() == '-' || s.peek() == '>'):
		s.kind, s.text = dotEdge, append(s.text, c, s.take())
	case c == '"':
		s.kind = dotString
		s.quoted()
	case c == '<':
		s.kind = dotString
		s.html()
	case c == '-' || isDOTWordByte(c):
		s.kind = dotWord
		s.keep(c)
		for s.err == nil && isDOTWordByte(s.peek()) {
			s.keep(s.take())
		}
	default:
		s.keep(c)
	}
	if s.err != nil {
		s.kind = dotEnd
	}
}

var errOpenString = errors.New("a string is not closed; the file may be truncated")

// quoted reads to the end of a string, and of any that a + joins to it.
func (s *dotScanner) quoted() {
	for s.err == nil {
		switch c := s.take(); {
		case c == 0:
			s.stop(errOpenString)
		case c == '\\' && s.peek() == '"':
			s.keep(s.take())
		case c == '\\' && s.peek() == '\\':
			s.keep(c)
			s.keep(s.take())
		case c == '\\' && textfile.IsLineEnd(s.peek()):
			if s.take() == '\r' && s.peek() == '\n' {
				s.take()
			}
		case c != '"':
			s.keep(c)
		case !s.continues():
			return
		}
	}
}

// continues passes a + and the opening quote of the string that it joins on, if there is one.
func (s *dotScanner) continues() bool {
	s.skipSpace()
	if s.peek() != '+' {
		return false
	}
	s.take()
	s.skipSpace()
	if s.take() != '"' {
		s.stop(errors.New("a + joins only quoted strings"))
	}
	return true
}

func (s *dotScanner) html() {
	for depth := 1; s.err == nil; {
		c := s.take()
		switch c {
		case 0:
			s.stop(errOpenString)
		case '<':
			depth++
		case '>':
			depth--
		}
		if depth == 0 {
			return
		}
		s.keep(c)
	}
}
