// Package times reads the times of events: numbers since the epoch, and dates
// as people and programs write them.
package times

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"time"

	"github.com/bladyg/bladyg/internal/input/textfile"
)

// Order is the order of day and month in dates such as 01/02/2026.
type Order uint8

// The orders.
const (
	Unsettled Order = iota
	DayFirst
	MonthFirst
)

func (o Order) String() string { return [...]string{"", "day first", "month first"}[o] }

var (
	earliest, latest = time.Unix(0, math.MinInt64+1), time.Unix(0, math.MaxInt64)

	localDate  = regexp.MustCompile(`^\d\d?[-/.]\d\d?[-/.]\d{2,4}\b`)
	dottedDate = regexp.MustCompile(`^\d\d?\. ?\d\d?\.`)
)

// IsUnit reports whether Parser.Unit may be unit.
func IsUnit(unit string) bool { return unitDigits(unit) >= 0 }

// unitDigits returns the power of ten that turns a unit into nanoseconds, or -1.
func unitDigits(unit string) int {
	switch unit {
	case "", "s":
		return 9
	case "ms":
		return 6
	case "us", "µs":
		return 3
	case "ns":
		return 0
	}
	return -1
}

// Parser reads the times of one file or message.
type Parser struct {
	Unit   string // of numbers
	Format string // as strftime says it, or "" for any
	// Zone is that of dates that have no offset; nil is UTC.
	Zone *time.Location
	// OnlyISO refuses every date that does not start with its year.
	OnlyISO bool
	// Alone says that no other date will come to settle the Order, so dates that depend on it are refused.
	Alone bool
	// Order is set by the first date that has a day above 12.
	Order Order

	settledBy string // that date
	shortYear string // the first date whose year has two digits
	numbers   numbers
}

// Parse returns Unix nanoseconds. While the Order is unsettled a date may have
// two readings: nanos is then month first, and differs from dayFirst.
func (p *Parser) Parse(text []byte) (nanos, dayFirst int64, err error) {
	if p.Format != "" {
		nanos, err = p.formatted(text)
		return nanos, nanos, err
	}
	if number, ok := textfile.ParseDecimal(text); ok {
		nanos, fits := number.Scaled(unitDigits(p.Unit))
		if !fits {
			return 0, 0, fmt.Errorf("the time %s is not between the years 1678 and 2261; check --time-unit, or give --time-format", textfile.Quote(text))
		}
		if !p.Alone {
			p.numbers.note(text, nanos)
		}
		return nanos, nanos, nil
	}
	if t, ok := parseISO(text, p.Zone); ok {
		nanos, err = inRange(t, text)
		return nanos, nanos, err
	}
	if d, ok := parseWritten(text); ok && !p.OnlyISO {
		return p.written(d, text)
	}
	if localDate.Match(text) && p.OnlyISO {
		return 0, 0, Ambiguous(string(text))
	}
	return 0, 0, errUnknown(text)
}

func errUnknown(text []byte) error {
	return fmt.Errorf("the time %s is neither a number since the epoch nor a date like 2026-01-05 or 2026-01-05T10:00:00Z; --time-format reads others", textfile.Quote(text))
}

// written reads a date in the order that it or the dates before it show.
func (p *Parser) written(d writtenDate, text []byte) (nanos, dayFirst int64, err error) {
	if d.shortYear && p.shortYear == "" {
		p.shortYear = string(text)
	}
	asWritten, monthFits := d.time(d.month, d.day, p.Zone)
	swapped, dayFits := d.time(d.day, d.month, p.Zone)
	dayFits = dayFits && d.eitherOrder
	switch {
	case !monthFits && !dayFits:
		return 0, 0, errUnknown(text)
	case !d.eitherOrder:
		swapped = asWritten
	case p.Alone:
		return 0, 0, Ambiguous(string(text))
	case p.Order == Unsettled && !monthFits:
		p.Order, p.settledBy = DayFirst, string(text)
	case p.Order == Unsettled && !dayFits:
		p.Order, p.settledBy = MonthFirst, string(text)
	case p.Order == DayFirst && !dayFits, p.Order == MonthFirst && !monthFits:
		return 0, 0, fmt.Errorf("the date %s cannot be %s, as %s is; give --time-format", textfile.Quote(text), p.Order, textfile.Quote(p.settledBy))
	}
	switch {
	case d.eitherOrder && p.Order == DayFirst:
		asWritten = swapped
	case p.Order == MonthFirst:
		swapped = asWritten
	}
	nanos, err = inRange(asWritten, text)
	return nanos, swapped.UnixNano(), err
}

func inRange(t time.Time, text []byte) (int64, error) {
	if t.Before(earliest) || t.After(latest) {
		return 0, fmt.Errorf("the time %s is not between the years 1678 and 2261", textfile.Quote(text))
	}
	return t.UnixNano(), nil
}

// Ambiguous is the error for a date whose order nothing settles.
func Ambiguous(text string) error {
	return fmt.Errorf("the date %s is ambiguous, since day and month come in either order; give --time-format, such as %%d/%%m/%%Y or %%m/%%d/%%Y, or write YYYY-MM-DD", textfile.Quote(text))
}

// IsDotted reports whether a date is written as 05.01.2026.
func IsDotted(text string) bool { return dottedDate.MatchString(text) }

// IsDate reports whether text is a date in any spelling, and not a number.
func IsDate(text string) bool {
	if len(text) < 6 || textfile.IsNumber(text) || !bytes.ContainsAny([]byte(text), "0123456789") {
		return false
	}
	var p Parser
	_, _, err := p.Parse([]byte(text))
	return err == nil
}

// IsRecent reports whether a number could be the seconds or milliseconds of a time from 1995 to 2040.
func IsRecent(n float64) bool {
	const from, to = 7.9e8, 2.2e9
	return n > from && n < to || n > from*1e3 && n < to*1e3
}

// Doubt returns a notice about the times read so far, or "".
func (p *Parser) Doubt() string {
	if p.shortYear != "" {
		return fmt.Sprintf("in dates such as %s the last two digits were read as a year from 1969 to 2068; --time-format settles it", textfile.Quote(p.shortYear))
	}
	if unitDigits(p.Unit) != 9 {
		return ""
	}
	return p.numbers.doubt()
}

// numbers is the range of the times that were numbers.
type numbers struct {
	first       string
	least, most int64
	fractions   bool
}

func (n *numbers) note(text []byte, nanos int64) {
	if n.first == "" {
		n.first, n.least, n.most = string(text), nanos, nanos
	}
	n.least, n.most, n.fractions = min(n.least, nanos), max(n.most, nanos), n.fractions || nanos%1e9 != 0
}

// doubt asks whether the numbers, taken as seconds, are all dates in disguise.
func (n *numbers) doubt() string {
	within := func(least, most int64) bool { return n.least >= least*1e9 && n.most <= most*1e9 }
	isDate := func(layout string) bool {
		_, err := time.Parse(layout, n.first)
		return err == nil
	}
	advice := ""
	switch {
	case within(1000, 2200) && !n.fractions:
		advice = "if it is a year, give --time-format %Y"
	case within(1900_01, 2100_00) && isDate("200601"):
		advice = "if it is a month, give --time-format %Y%m"
	case within(1900_01_01, 2100_00_00) && isDate("20060102"):
		advice = "if it is a date, give --time-format %Y%m%d"
	case within(30_000, 60_000):
		advice = "if it is a spreadsheet's day number, give the workbook itself, or save dates as YYYY-MM-DD"
	default:
		return ""
	}
	return fmt.Sprintf("the time %s was read as seconds since 1970; %s", n.first, advice)
}

var timeOfDay = regexp.MustCompile(`^\d\d?:\d\d(:[\d.]+)?( ?[AaPp][Mm])?$`)

// IsTimeOfDay reports whether text is a time without a date.
func IsTimeOfDay(text string) bool { return timeOfDay.MatchString(text) }
