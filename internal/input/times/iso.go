package times

import (
	"bytes"
	"regexp"
	"strconv"
	"time"

	"github.com/bladyg/bladyg/internal/input/textfile"
)

var isoTime = regexp.MustCompile(`^(\d{4})[-/](\d\d?)[-/](\d\d?)` +
	`(?:[Tt ](\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:[Zz]|UTC|GMT|([+-]\d\d)(?::?(\d\d))?(?: UTC)?)?)?$`)

// parseISO reads a date that starts with its year, with an optional time and zone (the given one if none).
func parseISO(text []byte, zone *time.Location) (t time.Time, ok bool) {
	if len(text) > 10 && text[10] == 'T' && t.UnmarshalText(text) == nil {
		return t, true
	}
	if len(text) == len(time.DateOnly) || len(text) == len(time.DateTime) {
		if t, err := time.Parse(time.DateTime[:len(text)], string(text)); err == nil {
			return InZone(t, zone), true
		}
	}
	parts := isoTime.FindSubmatch(text)
	if parts == nil {
		return t, false
	}
	var n [10]int
	parts[7] = append(bytes.Clone(parts[7]), "000000000"...)[:9]
	for i := 1; i < len(n); i++ {
		n[i], _ = strconv.Atoi(string(parts[i])) // zero if absent
	}
	t = time.Date(n[1], time.Month(n[2]), n[3], 0, 0, 0, 0, time.UTC)
	if int(t.Month()) != n[2] || n[4] > 23 || n[5] > 59 || n[6] > 60 || max(n[8], -n[8]) > 23 || n[9] > 59 {
		return t, false
	}
	if bytes.HasPrefix(parts[8], []byte("-")) {
		n[9] = -n[9]
	}
	seconds := (n[4]-n[8])*3600 + (n[5]-n[9])*60 + n[6]
	if last := text[len(text)-1]; len(parts[8]) > 0 || !textfile.IsDigit(last) && last != ' ' {
		zone = nil
	}
	return InZone(t.Add(time.Duration(seconds)*time.Second+time.Duration(n[7])), zone), true
}
