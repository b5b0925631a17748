package report

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/bladyg/bladyg/internal/output/results"
)

// timeAxis names the epochs: periods by their starts, and batches by their numbers.
type timeAxis struct {
	ends   []time.Time // by epoch; nil for batches
	layout string      // the shortest that shows every end in full
}

func newTimeAxis(times *results.Series, periods bool, zone *time.Location) (a timeAxis) {
	if !periods {
		return a
	}
	zone = cmp.Or(zone, time.UTC)
	for cell := range times.Cells() {
		end, _ := time.Parse(time.RFC3339, string(cell)) // every period has one
		a.ends = append(a.ends, end.In(zone))
	}
	for _, a.layout = range []string{"2006", "2006-01", time.DateOnly, "2006-01-02 15:04", time.DateTime + ".999999999"} {
		if !slices.ContainsFunc(a.ends, func(end time.Time) bool {
			shown, _ := time.ParseInLocation(a.layout, end.Format(a.layout), zone)
			return !shown.Equal(end)
		}) {
			break
		}
	}
	return a
}

// first is the first epoch to draw. Before the first period there is nothing to date.
func (a timeAxis) first() int { return min(len(a.ends), 1) }

func (a timeAxis) end(epoch int) string { return a.ends[epoch].Format(a.layout) }

func (a timeAxis) label(epoch int) string {
	if a.ends == nil {
		return whole(epoch)
	}
	if epoch == 0 {
		return "at the start"
	}
	return a.end(epoch - 1)
}

// numbersOf has NaN for an epoch without a value.
func numbersOf(series *results.Series) (numbers []float64) {
	for cell := range series.Cells() {
		x, err := strconv.ParseFloat(string(cell), 64)
		if err != nil {
			x = math.NaN()
		}
		numbers = append(numbers, x)
	}
	return numbers
}

// formatNumber gives whole numbers in full, and four digits of others.
func formatNumber(x float64) string {
	switch size := math.Abs(x); {
	case math.IsNaN(x):
		return "none"
	case size < 1e15 && (x == math.Trunc(x) || size >= 1000):
		return humanize.Comma(int64(math.Round(x)))
	}
	return strconv.FormatFloat(x, 'g', 4, 64)
}

// shortNumber suits an axis.
func shortNumber(x float64) string {
	if size := math.Abs(x); size >= 1e4 && size < 1e15 {
		return strings.ReplaceAll(humanize.SIWithDigits(x, 1, ""), " ", "")
	}
	return formatNumber(x)
}

// roundTicks returns a few round numbers at equal steps that span zero and the range from least to most.
func roundTicks(least, most float64, wholeSteps bool) (ticks []float64) {
	const steps = 4
	least, most = min(least, 0), max(most, 0)
	rough := max(most/steps-least/steps, 1e-300)
	if least == most {
		rough, most = 1, 1
	}
	unit := math.Pow(10, math.Floor(math.Log10(rough)))
	step := 10 * unit
	for _, factor := range []float64{5, 2, 1} {
		if factor*unit >= rough {
			step = factor * unit
		}
	}
	if wholeSteps {
		step = max(step, 1)
	}
	for i := math.Floor(least / step); i <= math.Ceil(most/step); i++ {
		ticks = append(ticks, max(-math.MaxFloat64, min(i*step, math.MaxFloat64)))
	}
	return ticks
}
