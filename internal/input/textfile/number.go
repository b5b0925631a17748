package textfile

import (
	"bytes"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Decimal is a number as it was written, so that scaling it loses no digit.
type Decimal struct {
	negative        bool
	whole, fraction []byte
	exponent        int
}

// ParseDecimal reads a number with an optional sign, fraction and exponent.
func ParseDecimal(text []byte) (d Decimal, ok bool) {
	if len(text) > 0 && (text[0] == '-' || text[0] == '+') {
		d.negative, text = text[0] == '-', text[1:]
	}
	d.whole, text = CutDigits(text)
	if len(text) > 0 && text[0] == '.' {
		d.fraction, text = CutDigits(text[1:])
	}
	if len(text) > 1 && text[0]|0x20 == 'e' {
		exponent, err := strconv.ParseInt(string(text[1:]), 10, 10)
		if err != nil {
			return d, false
		}
		d.exponent, text = int(exponent), nil
	}
	return d, len(text) == 0 && len(d.whole)+len(d.fraction) > 0
}

// CutDigits splits text after its leading digits.
func CutDigits(text []byte) (digits, rest []byte) {
	n := 0
	for n < len(text) && IsDigit(text[n]) {
		n++
	}
	return text[:n], text[n:]
}

// Scaled returns d times ten to the power, rounded towards zero.
func (d Decimal) Scaled(power int) (n int64, fits bool) {
	const safeDigits = 18 // any number of that many fits
	for i := range len(d.whole) + d.exponent + power {
		var digit int64
		if i < len(d.whole) {
			digit = int64(d.whole[i] - '0')
		} else if i-len(d.whole) < len(d.fraction) {
			digit = int64(d.fraction[i-len(d.whole)] - '0')
		}
		if i >= safeDigits && n > (math.MaxInt64-digit)/10 {
			return 0, false
		}
		n = n*10 + digit
	}
	if d.negative {
		n = -n
	}
	return n, true
}

// IsNumber reports whether ParseDecimal accepts text.
func IsNumber[T string | []byte](text T) bool {
	_, ok := ParseDecimal([]byte(text))
	return ok
}

// IsDigits reports whether text is one or more digits.
func IsDigits[T string | []byte](text T) bool {
	for i := range len(text) {
		if !IsDigit(text[i]) {
			return false
		}
	}
	return len(text) > 0
}

// ParseCount reads a number that is digits alone.
func ParseCount[T string | []byte](text T) (count int64, ok bool) {
	for i := range len(text) {
		if !IsDigit(text[i]) || count > math.MaxInt64/100 {
			return 0, false
		}
		count = count*10 + int64(text[i]-'0')
	}
	return count, len(text) > 0
}

// Whole returns d if it has no fraction and fits.
func (d Decimal) Whole() (int64, bool) {
	digits := len(d.whole) + len(d.fraction)
	for i := max(0, len(d.whole)+d.exponent); i < digits; i++ {
		if i < len(d.whole) && d.whole[i] != '0' || i >= len(d.whole) && d.fraction[i-len(d.whole)] != '0' {
			return 0, false
		}
	}
	return d.Scaled(0)
}

// TwosComplement reads a big-endian integer, as databases store the digits of a decimal.
func TwosComplement(digits []byte) *big.Int {
	n := new(big.Int).SetBytes(digits)
	if len(digits) > 0 && digits[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(digits))))
	}
	return n
}

// AppendDecimal appends n over ten to the power of scale, with no zeros at the end of its fraction.
func AppendDecimal(dst []byte, n *big.Int, scale int) []byte {
	const most = 76 // digits of the widest decimal type
	if n.Sign() == 0 {
		return append(dst, '0')
	} else if scale <= 0 {
		return append(n.Append(dst, 10), strings.Repeat("0", min(-scale, most))...)
	}
	scale = min(scale, most)
	text := new(big.Rat).SetFrac(n, new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(scale)), nil)).FloatString(scale)
	return append(dst, strings.TrimSuffix(strings.TrimRight(text, "0"), ".")...)
}

// WithPoint returns the plain spelling of a number whose fraction follows mark, a point or a comma,
// and whose digits may be grouped by the other one, by blanks or by apostrophes. It is nil for other text.
func WithPoint(text []byte, mark byte) []byte {
	whole, fraction, hasFraction := bytes.Cut(text, []byte{mark})
	digits := bytes.TrimLeft(whole, "+-")
	plain := slices.Clone(whole[:len(whole)-len(digits)])
	first, rest := CutDigits(digits)
	plain = append(plain, first...)
	grouping, size := utf8.DecodeRune(rest)
	if len(rest) > 0 && (len(first) == 0 || len(first) > 3 || first[0] == '0' || !strings.ContainsRune(".,' \u00a0\u202f\u2009’", grouping)) {
		return nil
	}
	for separator := rest[:size]; len(rest) > 0; {
		after, ok := bytes.CutPrefix(rest, separator)
		var group []byte
		// In India, groups before the last have two digits.
		if group, rest = CutDigits(after); !ok || len(group) != 3 && (len(group) != 2 || len(rest) == 0 || grouping != ',') {
			return nil
		}
		plain = append(plain, group...)
	}
	if hasFraction {
		plain = append(append(plain, '.'), fraction...)
	}
	if !IsNumber(plain) {
		return nil
	}
	return plain
}
