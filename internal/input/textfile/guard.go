package textfile

import "bytes"

// NeedsGuard reports whether a CSV cell needs a leading apostrophe, so that a
// spreadsheet does not run it as a formula. That is text which starts with =,
// +, - or @ and is not a number, or such text behind apostrophes of its own,
// which StripGuard would otherwise take for a guard.
func NeedsGuard(text []byte) bool {
	for len(text) > 0 && text[0] == '\'' {
		text = text[1:]
	}
	if len(text) == 0 {
		return false
	}
	switch text[0] {
	case '=', '@':
		return true
	case '+', '-':
		return !isUnsigned(text[1:])
	}
	return false
}

// StripGuard removes the apostrophe that a writer added because of NeedsGuard.
func StripGuard(text []byte) []byte {
	if len(text) > 0 && text[0] == '\'' && NeedsGuard(text[1:]) {
		return text[1:]
	}
	return text
}

// isUnsigned accepts decimal numbers only: to a spreadsheet, -Inf and -0x1 are formulas.
func isUnsigned(text []byte) bool {
	rest, digits := skipDigits(text)
	if fraction, ok := bytes.CutPrefix(rest, []byte(".")); ok {
		var more int
		rest, more = skipDigits(fraction)
		digits += more
	}
	if digits > 0 && len(rest) > 1 && rest[0]|0x20 == 'e' {
		rest = rest[1:]
		if rest[0] == '+' || rest[0] == '-' {
			rest = rest[1:]
		}
		rest, digits = skipDigits(rest)
	}
	return digits > 0 && len(rest) == 0
}

func skipDigits(text []byte) (rest []byte, count int) {
	for count < len(text) && text[count]-'0' <= 9 {
		count++
	}
	return text[count:], count
}
