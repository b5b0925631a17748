package times

import (
	"slices"
	"strings"
	"time"

	"github.com/bladyg/bladyg/internal/input/textfile"
)

// writtenDate is a date as people write it, such as 2 Oct 2021 or 10/02/21 3:04 PM.
type writtenDate struct {
	year, month, day   int
	eitherOrder        bool // month and day are numbers in the order written, which may be the reverse
	shortYear, hasZone bool
	clock              time.Duration // since midnight, less the zone's offset
}

// time returns the date with a month and a day, if there is such a one.
func (d writtenDate) time(month, day int, zone *time.Location) (time.Time, bool) {
	t := time.Date(d.year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if d.hasZone {
		zone = nil
	}
	return InZone(t.Add(d.clock), zone), int(t.Month()) == month && t.Day() == day
}

var (
	months   = strings.Fields("january february march april may june july august september october november december")
	weekdays = strings.Fields("monday tuesday wednesday thursday friday saturday sunday")
	fillers  = strings.Fields("t at of st nd rd th")

	punctuation = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "年", "-", "月", "-", "日", " ", "a.m.", "am", "p.m.", "pm")
)

func isUTC(zone string) bool {
	return slices.Contains([]string{"z", "utc", "gmt"}, strings.ToLower(zone))
}

// abbreviates returns which of the names starts with a word of three letters or more, or -1.
func abbreviates(word string, names []string) int {
	return slices.IndexFunc(names, func(name string) bool { return len(word) >= 3 && strings.HasPrefix(name, word) })
}

// dateScanner collects the parts of a written date in whatever order they come.
type dateScanner struct {
	rest              string
	numbers           []string // other than the clock's
	month             int      // if it was named
	hasClock, hasZone bool
	hour              int
	sinceHour         time.Duration // less the zone's offset
}

func parseWritten(text []byte) (writtenDate, bool) {
	if len(text) > 64 {
		return writtenDate{}, false
	}
	s := dateScanner{rest: punctuation.Replace(strings.ToLower(string(text))), numbers: make([]string, 0, 4)}
	for s.rest != "" {
		if !s.next() {
			return writtenDate{}, false
		}
	}
	return s.date()
}

func (s *dateScanner) take(within func(byte) bool) string {
	n := 0
	for n < len(s.rest) && within(s.rest[n]) {
		n++
	}
	taken := s.rest[:n]
	s.rest = s.rest[n:]
	return taken
}

// skip passes a mark that a digit follows.
func (s *dateScanner) skip(mark byte) bool {
	found := len(s.rest) > 1 && s.rest[0] == mark && textfile.IsDigit(s.rest[1])
	if found {
		s.rest = s.rest[1:]
	}
	return found
}

func isLetter(c byte) bool { return c-'a' < 26 }

func (s *dateScanner) next() bool {
	switch c := s.rest[0]; {
	case textfile.IsDigit(c):
		digits := s.take(textfile.IsDigit)
		if len(digits) <= 2 && !s.hasClock && s.skip(':') {
			return s.readClock(digits)
		}
		s.numbers = append(s.numbers, digits)
		return len(digits) <= 4
	case isLetter(c):
		return s.word(s.take(isLetter))
	case s.hasClock && len(s.numbers) > 0 && (s.skip('+') || s.skip('-')):
		return s.readOffset(c == '-')
	}
	mark := s.rest[0]
	s.rest = s.rest[1:]
	return strings.IndexByte(" ,./-:[]", mark) >= 0
}

func number(digits string) int {
	n, _ := textfile.ParseCount(digits)
	return int(n)
}

func (s *dateScanner) readClock(hour string) bool {
	minute, second, fraction := s.take(textfile.IsDigit), "00", ""
	if s.skip(':') {
		second = s.take(textfile.IsDigit)
		if s.skip('.') || s.skip(',') {
			fraction = s.take(textfile.IsDigit)
		}
	}
	s.hasClock, s.hour = true, number(hour)
	s.sinceHour = time.Duration(60*number(minute)+number(second))*time.Second + time.Duration(number((fraction + "000000000")[:9]))
	return s.hour < 24 && len(minute) == 2 && minute < "60" && len(second) == 2 && second <= "60"
}

func (s *dateScanner) readOffset(negative bool) bool {
	hours, minutes := s.take(textfile.IsDigit), ""
	if len(hours) == 4 {
		hours, minutes = hours[:2], hours[2:]
	} else if s.skip(':') {
		minutes = s.take(textfile.IsDigit)
	}
	offset := time.Duration(60*number(hours)+number(minutes)) * time.Minute
	if negative {
		offset = -offset
	}
	s.sinceHour, s.hasZone = s.sinceHour-offset, true
	if strings.HasPrefix(s.rest, " (") && strings.HasSuffix(s.rest, ")") { // the zone's name, from JavaScript
		s.rest = ""
	}
	return len(hours) <= 2 && number(hours) < 24 && len(minutes) <= 2 && number(minutes) < 60
}

func (s *dateScanner) word(word string) bool {
	switch month := abbreviates(word, months); {
	case month >= 0 && s.month == 0:
		s.month = month + 1
	case (word == "am" || word == "pm") && s.hasClock && s.hour <= 12:
		s.hour %= 12
		if word == "pm" {
			s.hour += 12
		}
	case isUTC(word):
		s.hasZone = true
	default:
		return abbreviates(word, weekdays) >= 0 || slices.Contains(fillers, word)
	}
	return true
}

func (s *dateScanner) date() (writtenDate, bool) {
	var year, month, day string
	d := writtenDate{hasZone: s.hasZone, clock: time.Duration(s.hour)*time.Hour + s.sinceHour}
	switch n := s.numbers; {
	case s.month > 0 && len(n) == 1 && len(n[0]) == 4:
		year, day = n[0], "1"
	case s.month > 0 && len(n) == 2 && len(n[0]) == 4:
		year, day = n[0], n[1]
	case s.month > 0 && len(n) == 2:
		day, year = n[0], n[1]
	case s.month > 0:
		return d, false
	case len(n) == 2 && len(n[0]) == 4 && len(n[1]) == 2:
		year, month, day = n[0], n[1], "1"
	case len(n) == 3 && len(n[0]) == 4:
		year, month, day = n[0], n[1], n[2]
	case len(n) == 3:
		month, day, year, d.eitherOrder = n[0], n[1], n[2], true
	}
	d.year, d.month, d.day, d.shortYear = number(year), max(s.month, number(month)), number(day), len(year) == 2
	if d.shortYear {
		d.year = 1969 + (d.year+31)%100
	}
	return d, (len(year) == 4 || d.shortYear) && len(month) <= 2 && len(day) <= 2
}
