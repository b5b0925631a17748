// Package textfile reads text as people save it: in any usual encoding, with
// any line ends, and in rows of fields. It knows nothing of graphs.
package textfile

import "bytes"

// LineEnd returns where the line at data[at:] ends and the next begins. It
// fails if that is not known yet. Lines end with LF, CRLF or CR.
func LineEnd(data []byte, at int, final bool) (end, next int, ok bool) {
	for end = at; end < len(data); end++ {
		switch c := data[end]; {
		case c > '\r':
		case c == '\n':
			return end, end + 1, true
		case c == '\r' && end+1 == len(data):
			return end, end + 1, final
		case c == '\r' && data[end+1] == '\n':
			return end, end + 2, true
		case c == '\r':
			return end, end + 1, true
		}
	}
	return end, end, final
}

// CountLines returns the number of line ends in text.
func CountLines(text []byte) (n int) {
	for i, c := range text {
		if c == '\n' || c == '\r' && (i+1 == len(text) || text[i+1] != '\n') {
			n++
		}
	}
	return n
}

// IsBlank reports whether c is a space or a tab.
func IsBlank(c byte) bool { return c == ' ' || c == '\t' }

// IsLineEnd reports whether c is CR or LF.
func IsLineEnd(c byte) bool { return c == '\n' || c == '\r' }

// IsDigit reports whether c is an ASCII digit.
func IsDigit(c byte) bool { return c-'0' <= 9 }

// SkipBlanks returns the position of the first byte from at on that is not blank.
func SkipBlanks(data []byte, at int) int {
	for at < len(data) && IsBlank(data[at]) {
		at++
	}
	return at
}

// FirstLines returns up to limit whole lines of head that are neither empty nor
// comments, without the blanks around them. Final says that head is the whole file.
func FirstLines(head []byte, final bool, limit int) (lines []string, all bool) {
	for at := 0; at < len(head); {
		end, next, ok := LineEnd(head, at, final)
		if !ok || len(lines) == limit {
			return lines, false
		}
		if line := bytes.Trim(head[at:end], " \t\x1a"); len(line) > 0 && !IsComment(line) {
			lines = append(lines, string(line))
		}
		at = next
	}
	return lines, final
}

// IsComment reports whether a line starts with a comment mark.
func IsComment(line []byte) bool {
	return len(line) > 0 && (line[0] == '#' || line[0] == '%' || bytes.HasPrefix(line, []byte("// ")))
}
