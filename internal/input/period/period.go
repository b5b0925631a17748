// Package period divides time into numbered periods: calendar units, or multiples
// of a duration since 1970, by the clocks of UTC or of a zone. Times are Unix nanoseconds.
package period

import (
	"math"
	"time"

	"github.com/bladyg/bladyg/internal/input/times"
)

const day = 24 * time.Hour

// Period is a way to divide time. The zero value is none.
type Period struct {
	name   string
	length time.Duration // zero for the calendar's units
	months int64
	weeks  bool
	zone   *time.Location // nil for UTC
}

// Names lists what Named knows.
var Names = []string{"hour", "day", "week", "month", "quarter", "year"}

// Named returns the period of a name. A week starts on Monday.
func Named(name string) (p Period, ok bool) {
	p, ok = map[string]Period{
		"hour": {length: time.Hour}, "day": {length: day}, "week": {weeks: true},
		"month": {months: 1}, "quarter": {months: 3}, "year": {months: 12},
	}[name]
	if ok {
		p.name = name
	}
	return p, ok
}

// Every returns periods of a positive length, which messages call by name.
func Every(length time.Duration, name string) Period { return Period{name: name, length: length} }

// In returns the periods of a zone, which may be nil.
func (p Period) In(zone *time.Location) Period {
	if !p.IsZero() {
		p.zone = zone
	}
	return p
}

// IsZero reports whether there is no period.
func (p Period) IsZero() bool { return p == Period{} }

func (p Period) String() string { return p.name }

// mondayOffset is the number of days from a Monday to 1 January 1970.
const mondayOffset = 3

// Of returns the number of the period that holds a time. Numbers rise by one from each period to the next.
func (p Period) Of(nanos int64) int64 {
	if p.zone == nil {
		return p.ofUTC(nanos)
	}
	t := time.Unix(0, nanos)
	_, offset := t.In(p.zone).Zone()
	if p.isShort() {
		return p.ofUTC(nanos + int64(p.shift()))
	}
	number := p.ofUTC(nanos + int64(offset)*int64(time.Second))
	for t.Before(p.Start(number)) { // near a change of the clocks
		number--
	}
	for !t.Before(p.Start(number + 1)) {
		number++
	}
	return number
}

// isShort reports whether periods are no longer than the hour that clocks repeat, so that they must all be equally long.
func (p Period) isShort() bool { return p.length > 0 && p.length <= time.Hour }

// shift is the part of the zone's offset that is no whole hour, as in India.
func (p Period) shift() time.Duration {
	_, offset := time.Date(2025, time.January, 1, 0, 0, 0, 0, p.zone).Zone()
	return time.Duration(offset) * time.Second % time.Hour
}

func (p Period) ofUTC(nanos int64) int64 {
	switch {
	case p.months > 0:
		year, month, _ := time.Unix(0, nanos).UTC().Date()
		return (12*int64(year) + int64(month) - 1) / p.months
	case p.weeks:
		return floorDivide(floorDivide(nanos, int64(day))+mondayOffset, 7)
	}
	return floorDivide(nanos, int64(p.length))
}

// Start returns the first instant of a period that Of has returned.
func (p Period) Start(number int64) time.Time {
	if p.zone != nil && p.isShort() {
		return p.startUTC(number).Add(-p.shift()).In(p.zone)
	}
	return times.InZone(p.startUTC(number), p.zone)
}

func (p Period) startUTC(number int64) time.Time {
	switch {
	case p.months > 0:
		return time.Date(0, time.Month(number*p.months+1), 1, 0, 0, 0, 0, time.UTC)
	case p.weeks:
		return time.Date(1970, time.January, int(7*number-mondayOffset+1), 0, 0, 0, 0, time.UTC)
	case number < 0: // its start may lie before the least time in nanoseconds
		return time.Unix(0, (number+1)*int64(p.length)).UTC().Add(-p.length)
	}
	return time.Unix(0, number*int64(p.length)).UTC()
}

// End returns the first instant after such a period.
func (p Period) End(number int64) time.Time {
	if p.length > 0 && p.zone == nil {
		return p.Start(number).Add(p.length)
	}
	return p.Start(number + 1)
}

// Last returns the last time in such a period.
func (p Period) Last(number int64) int64 {
	end := p.End(number)
	if end.After(time.Unix(0, math.MaxInt64)) {
		return math.MaxInt64
	}
	return end.UnixNano() - 1
}

func floorDivide(a, b int64) int64 {
	if a%b < 0 {
		return a/b - 1
	}
	return a / b
}
