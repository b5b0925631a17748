package textfile

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"
)

// Excerpt returns about the first limit bytes of text, as valid UTF-8.
func Excerpt(text []byte, limit int) string {
	text = bytes.TrimRight(text, "\r\n")
	if len(text) <= limit {
		return strings.ToValidUTF8(string(text), "\uFFFD")
	}
	for back := 0; back < utf8.UTFMax-1 && !utf8.RuneStart(text[limit]); back++ {
		limit--
	}
	return strings.ToValidUTF8(string(text[:limit]), "\uFFFD") + "…"
}

// Quote shows a piece of the input in a message.
func Quote[T string | []byte](text T) string { return fmt.Sprintf("%q", Excerpt([]byte(text), 60)) }

// AppendJSONString appends text as a JSON string for a message. Invalid UTF-8
// stays as it is, to be rejected rather than turned into some other id.
func AppendJSONString(dst, text []byte) []byte {
	const digits = "0123456789abcdef"
	dst = append(dst, '"')
	for _, c := range text {
		switch {
		case c == '"' || c == '\\':
			dst = append(dst, '\\', c)
		case c < ' ':
			dst = append(dst, '\\', 'u', '0', '0', digits[c>>4], digits[c&15])
		default:
			dst = append(dst, c)
		}
	}
	return append(dst, '"')
}
