// Package events keeps the live events of a block's edges, and combines their values.
// It knows no graph: a Table says when a pair of keys becomes an edge or stops being one.
package events

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Repeats says how an edge's value follows from its events. Empty text means Last.
type Repeats string

// The ways to combine events.
const (
	Last  Repeats = "last"
	Count Repeats = "count"
	Sum   Repeats = "sum"
	Min   Repeats = "min"
	Max   Repeats = "max"
	Mean  Repeats = "mean"
)

// Combines reports whether an edge's value is a number computed from all its events.
func (r Repeats) Combines() bool { return r != "" && r != Last }

// maxAmount keeps the sum of any number of events finite.
const maxAmount = 1e280

// Check returns why an event cannot have a value, or nil.
func (r Repeats) Check(value []byte) error {
	if !r.Combines() || r == Count || len(value) == 0 {
		return nil
	}
	switch n := parse(value); {
	case math.IsNaN(n):
		return fmt.Errorf("the value %.60q is not a number, which --repeats %s needs", value, r)
	case math.Abs(n) > maxAmount:
		return fmt.Errorf("the value %.60q is beyond ±1e280, the most that --repeats %s takes", value, r)
	}
	return nil
}

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// parse returns NaN for anything but a decimal number.
func parse(text []byte) float64 {
	// A short plain decimal is a quotient of two exact floats, and so is rounded correctly.
	whole, decimals, plain := int64(0), -1, len(text) <= 15
	for i, c := range text {
		switch {
		case c-'0' <= 9:
			whole = 10*whole + int64(c-'0')
		case c == '.' && decimals < 0 && len(text) > 1:
			decimals = len(text) - 1 - i
		case c == '-' || c == '+' || c == 'e' || c == 'E':
			plain = false
		default:
			return math.NaN()
		}
	}
	if plain && len(text) > 0 {
		return float64(whole) / powersOfTen[max(0, decimals)]
	}
	n, err := strconv.ParseFloat(string(text), 64)
	if err != nil && !math.IsInf(n, 0) {
		return math.NaN()
	}
	return n
}

// Rule says how a job's events make its edges.
type Rule struct {
	Repeats Repeats
	// MinValue, unless nil, is the least combined value of an edge. Under Last the readers test each event instead.
	MinValue *float64
	// Window, unless zero, is how long an event without an end lives.
	Window time.Duration
	// Ends says that events may have an end.
	Ends bool
}

// NewRule returns the rule of a job with these keys. Its events have ends if a column or a field has that role.
func NewRule(window time.Duration, repeats Repeats, minValue *float64, columns []string, fields map[string]string) Rule {
	return Rule{repeats, minValue, window, fields["end"] != "" || slices.Contains(columns, "end")}
}

// NeedsTable reports whether the blocks must keep events. Otherwise an edge's last value and latest time are enough.
func (r Rule) NeedsTable() bool { return r.Repeats.Combines() || r.Ends }

// Expires reports whether the job has a clock.
func (r Rule) Expires() bool { return r.Window > 0 || r.Ends }

// HasWeakPairs reports whether a pair can have live events and be no edge.
func (r Rule) HasWeakPairs() bool { return r.Repeats.Combines() && r.MinValue != nil }

// Horizon is what has expired when the greatest time seen is latest: every
// event whose Due is at most that. It is update.NoTime while nothing can have.
func (r Rule) Horizon(latest int64) int64 {
	if !r.Expires() || latest < math.MinInt64+int64(r.Window) {
		return update.NoTime
	}
	return min(latest-int64(r.Window), never-1)
}

// never is the Due of an event that does not expire.
const never = math.MaxInt64

// End returns when an event ends, by its own end or the window, or update.NoTime if it never does.
func (r Rule) End(time int64, end update.End) int64 {
	if due := r.Due(time, end); due < never-int64(r.Window) {
		return due + int64(r.Window)
	}
	return update.NoTime
}

// Due returns the Horizon at which an event expires.
func (r Rule) Due(time int64, end update.End) int64 {
	switch {
	case end == update.Never, end == 0 && (r.Window == 0 || time == update.NoTime):
		return never
	case end == 0:
		return time
	}
	return max(end.Time(), math.MinInt64+int64(r.Window)) - int64(r.Window)
}
