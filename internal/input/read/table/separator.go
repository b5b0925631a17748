package table

import (
	"bytes"
	"strings"

	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Separators are those that need no flag, apart from blanks.
const Separators = "\t,;|\x01"

// SignSeparator returns the separator that follows a line's leading + or -, or 0.
func SignSeparator(line []byte) byte {
	if len(line) < 3 || line[0] != '+' && line[0] != '-' {
		return 0
	}
	at := 1
	for at < len(line)-1 && line[at] == ' ' {
		at++
	}
	switch {
	case strings.IndexByte(Separators, line[at]) >= 0:
		return line[at]
	case at > 1:
		return textfile.Blanks
	}
	return 0
}

// SeparatorOf returns the separator of the first line of text: the one after its sign, else a tab, else the first
// of Separators outside quotes, preferring one with no blank after it. It is Blanks if there is none, or if an edge stands before it.
func SeparatorOf(text []byte) byte {
	text = text[textfile.SkipBlanks(text, 0):]
	if separator := SignSeparator(text); separator != 0 {
		return separator
	}
	place, best, quoted := 0, 0, false
	for i := 0; i < len(text) && (quoted || !textfile.IsLineEnd(text[i])) && i < 4*update.MaxID; i++ {
		rank := 0
		switch c := text[i]; {
		case c == '"':
			quoted = !quoted && (i == 0 || text[i-1] == '"' || text[i-1] == ' ' || strings.IndexByte(Separators, text[i-1]) >= 0)
		case quoted:
		case c == '\t':
			rank = 3
		case (c == ',' || c == ';' || c == '|' || c == 1) && bytes.HasPrefix(text[i+1:], []byte(" ")):
			rank = 1 // as in "Smith, John;Doe, Jane"
		case c == ',' || c == ';' || c == '|' || c == 1:
			rank = 2
		}
		if rank > best {
			place, best = i, rank
		}
	}
	if best == 0 || startsWithEdge(text[:place]) {
		return textfile.Blanks
	}
	return text[place]
}

// startsWithEdge recognises the start of "1 2\t3", "a b 0,5" and "a b {'w': 1, 'x': 2}".
func startsWithEdge(text []byte) bool {
	if bytes.IndexByte(text, ' ') < 0 || text[0] == '"' {
		return false
	}
	words := bytes.Fields(text)
	return len(words) >= 2 && textfile.IsNumber(words[0]) && textfile.IsNumber(words[1]) ||
		len(words) >= 3 && words[2][0] == '{' || len(words) == 3 && textfile.IsNumber(words[2])
}

// IsRule reports whether a line is drawn across a table, as database shells and Markdown do.
func IsRule(line []byte) bool {
	return len(bytes.Trim(line, "-=+|: \t,\r\n")) == 0 && (bytes.Contains(line, []byte("---")) || bytes.Contains(line, []byte("===")))
}
