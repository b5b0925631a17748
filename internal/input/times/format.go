package times

import (
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/itchyny/timefmt-go"

	"github.com/bladyg/bladyg/internal/input/textfile"
)

// paddingFlag is the flag of %-d or %_m, which matters only for writing.
var paddingFlag = regexp.MustCompile(`%[-_0^]`)

// zonedFormat is one that has an offset, a zone or the seconds since 1970.
var zonedFormat = regexp.MustCompile(`%:*[zZs+]`)

func withoutFlags(format string) string {
	if !paddingFlag.MatchString(format) {
		return format
	}
	return paddingFlag.ReplaceAllString(format, "%")
}

// CheckFormat reports whether Parser.Format may be format: it must read what it writes, with the year.
func CheckFormat(format string) error {
	if format == "" {
		return nil
	}
	format = withoutFlags(format)
	example := time.Date(2026, time.October, 21, 10, 30, 0, 0, time.UTC)
	read, err := timefmt.ParseInLocation(timefmt.Format(example, format), format, time.UTC)
	if err != nil || read.Year() != example.Year() {
		return fmt.Errorf("--time-format: %q is not a strftime format with a year, such as %%d/%%m/%%Y or %%Y-%%m-%%d %%H:%%M", format)
	}
	return nil
}

// formatted reads a time in the parser's Format, or else in RFC 3339, which programs such as bladyg feed send.
func (p *Parser) formatted(text []byte) (int64, error) {
	var exact time.Time
	if len(text) > 10 && text[10] == 'T' && exact.UnmarshalText(text) == nil {
		return inRange(exact, text)
	}
	format := withoutFlags(p.Format)
	t, err := timefmt.ParseInLocation(string(text), format, time.UTC)
	if err != nil || overflowed(t, format, text) {
		return 0, fmt.Errorf("the time %s is not a date of the --time-format %s", textfile.Quote(text), p.Format)
	}
	if name, offset := t.Zone(); offset == 0 && strings.Contains(format, "%Z") && !isUTC(name) {
		return 0, fmt.Errorf("the zone of %s is not known; write an offset such as +0100", textfile.Quote(text))
	}
	if !zonedFormat.MatchString(format) {
		t = InZone(t, p.Zone)
	}
	return inRange(t, text)
}

// overflowed detects a day such as 31 February, which the library carries into
// the next month. The result then lacks a number above 28 that the text has.
func overflowed(t time.Time, format string, text []byte) bool {
	if t.Day() > 3 {
		return false
	}
	written := timefmt.Format(t, format)
	for _, day := range []string{"29", "30", "31"} {
		if strings.Count(string(text), day) > strings.Count(written, day) {
			return true
		}
	}
	return false
}
