package load

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/bladyg/bladyg/internal/input/period"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

const (
	// maxPeriods bounds the epochs of a run, and maxGap the empty ones in a row.
	maxPeriods = 1_000_000
	maxGap     = 100_000
	// A gap gets a notice if it has doubtfulGap periods, is most of the run, and
	// sets apart just one event or at most one in strayShare.
	doubtfulGap = 24
	strayShare  = 100
)

// census counts the events of each period, so that a stray date is found before the first epoch.
type census struct {
	every   period.Period
	periods map[int64]*tally
}

// tally counts a period's events, and has the place of the first.
type tally struct {
	events int64
	origin string
	line   uint32
	time   int64
}

func (t *tally) place() string { return fmt.Sprintf("%s:%d", t.origin, t.line) }

func (t *tally) date() string { return time.Unix(0, t.time).UTC().Format(time.RFC3339Nano) }

func (c *census) add(b *update.Batch) error {
	for _, r := range b.Records {
		number := c.every.Of(r.Time)
		t := c.periods[number]
		if t == nil {
			t = &tally{origin: b.Origin, line: r.Line, time: r.Time}
			c.periods[number] = t
		}
		t.events++
		if len(c.periods) > maxPeriods {
			return fmt.Errorf("%s: --every %s makes more than %s epochs; give a longer period", t.place(), c.every, humanize.Comma(maxPeriods))
		}
	}
	return nil
}

// gap is a run of empty periods.
type gap struct {
	length uint64
	// stray is the nearest period on the side that has fewer events, and other that on the other side.
	stray, other *tally
	apart, all   int64 // events on the stray's side, and on both
}

// longestGap takes the numbers of the periods that have events, in order.
func (c *census) longestGap(numbers []int64) (g gap) {
	for i, number := range numbers {
		if i > 0 && uint64(number-numbers[i-1])-1 > g.length {
			g.length, g.stray, g.other, g.apart = uint64(number-numbers[i-1])-1, c.periods[numbers[i-1]], c.periods[number], g.all
		}
		g.all += c.periods[number].events
	}
	if 2*g.apart >= g.all {
		g.stray, g.other, g.apart = g.other, g.stray, g.all-g.apart
	}
	return g
}

func (g gap) describe(every period.Period) string {
	return fmt.Sprintf("%s: the time %s leaves %s empty periods of --every %s between it and %s, in %s",
		g.stray.place(), g.stray.date(), humanize.Commaf(float64(g.length)), every, g.other.date(), g.other.place())
}

// span returns the numbers of the first and last period, of which there must be one, and perhaps a notice.
func (c *census) span() (first, last int64, notice string, _ error) {
	numbers := slices.Sorted(maps.Keys(c.periods))
	first, last = numbers[0], numbers[len(numbers)-1]
	g, later := c.longestGap(numbers), uint64(last-first)
	switch {
	case g.length > maxGap:
		return 0, 0, "", fmt.Errorf("%s; correct the time, or give a longer period", g.describe(c.every))
	case later >= maxPeriods:
		from, to := c.periods[first], c.periods[last]
		return 0, 0, "", fmt.Errorf("%s: from %s to %s, in %s, --every %s makes more than %s epochs; give a longer period",
			from.place(), from.date(), to.date(), to.place(), c.every, humanize.Comma(maxPeriods))
	case g.length >= doubtfulGap && g.length > later/2 && g.all > 2 && g.apart <= max(1, g.all/strayShare):
		notice = g.describe(c.every) + "; check that time"
	}
	return first, last, notice, nil
}
