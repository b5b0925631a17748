package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/output/histogram"
)

// The plot's edges within a chart, whose size the template gives as 400 by 190.
const plotLeft, plotRight, plotTop, plotBottom = 46.0, 392.0, 10.0, 166.0

const (
	// A line through more than maxPoints epochs is drawn through the extremes of that many runs of them.
	maxPoints = 360
	// Up to maxDots epochs are marked each.
	maxDots = 30
	// A count is drawn on a logarithmic scale if it is more than logRatio times the median.
	logRatio = 50
)

type chart struct {
	Title, Note    string
	Line           string // an SVG path
	Dots           []point
	Bars           []bar
	XTicks, YTicks []tick
	Tips           []tip
}

type point struct{ X, Y float64 }

type bar struct{ X, Y, Width, Height float64 }

type tick struct {
	At            float64
	Label, Anchor string
}

// tip is what pointing at a strip of the plot shows.
type tip struct {
	X, Width float64
	Text     string
}

func tenths(x float64) float64 { return math.Round(10*x) / 10 }

// scaleY adds ticks at equal steps, and returns the height in the chart of a number within them.
func (c *chart) scaleY(ticks []float64, label func(float64) string) func(float64) float64 {
	low, high := ticks[0]/2, ticks[len(ticks)-1]/2 // halves, so that their difference is finite
	y := func(x float64) float64 { return tenths(plotBottom - (plotBottom-plotTop)*((x/2-low)/(high-low))) }
	for _, t := range ticks {
		c.YTicks = append(c.YTicks, tick{At: y(t), Label: label(t)})
	}
	return y
}

// labelX labels as many of n places, at equal steps, as have room.
func (c *chart) labelX(n int, x func(i int) float64, label func(i int) string) {
	const letter = 6.5 // its width
	width := letter * float64(max(len(label(0)), len(label(n/2)), len(label(n-1)), 3))
	room := max(int((plotRight-plotLeft)/(1.5*width+letter)), 1)
	for i := 0; i < n; i += (n + room - 1) / room {
		t := tick{tenths(x(i)), label(i), "middle"}
		if t.At < width/2 {
			t.Anchor = "start"
		} else if t.At+width/2 > plotRight {
			t.Anchor = "end"
		}
		c.XTicks = append(c.XTicks, t)
	}
}

// lineChart draws a number for each epoch.
func lineChart(title string, numbers []float64, epochs timeAxis) chart {
	first := epochs.first()
	numbers = numbers[first:]
	c := chart{Title: title, Note: formatNumber(numbers[len(numbers)-1]) + " at the end"}
	least, most, wholeNumbers := 0.0, 0.0, true
	for _, v := range numbers {
		if !math.IsNaN(v) {
			least, most, wholeNumbers = min(least, v), max(most, v), wholeNumbers && v == math.Trunc(v)
		}
	}
	y := c.scaleY(roundTicks(least, most, wholeNumbers), shortNumber)
	spacing := (plotRight - plotLeft) / float64(len(numbers))
	x := func(i int) float64 { return plotLeft + spacing*(float64(i)+0.5) }
	c.labelX(len(numbers), x, func(i int) string { return epochs.label(first + i) })

	var line strings.Builder
	pen, run := "M", (len(numbers)+maxPoints-1)/maxPoints
	for start := 0; start < len(numbers); start += run {
		shown := extremes(numbers[start:min(start+run, len(numbers))])
		if shown == nil {
			pen = "M"
			continue
		}
		var texts []string
		for _, i := range shown {
			at := point{tenths(x(start + i)), y(numbers[start+i])}
			fmt.Fprintf(&line, "%s%g %g", pen, at.X, at.Y)
			if pen == "M" {
				line.WriteString("h0") // so that a point alone shows
			}
			pen, texts = "L", append(texts, epochs.label(first+start+i)+": "+formatNumber(numbers[start+i]))
			if len(numbers) <= maxDots {
				c.Dots = append(c.Dots, at)
			}
		}
		c.Tips = append(c.Tips, tip{tenths(x(start) - spacing/2), tenths(spacing * float64(run)), strings.Join(texts, "\n")})
	}
	c.Line = line.String()
	return c
}

// extremes returns the indexes of the least and the greatest number in order, or nil if all are NaN.
func extremes(numbers []float64) []int {
	low := slices.IndexFunc(numbers, func(v float64) bool { return !math.IsNaN(v) })
	if low < 0 {
		return nil
	}
	high := low
	for i, v := range numbers {
		if v < numbers[low] {
			low = i
		} else if v > numbers[high] {
			high = i
		}
	}
	return slices.Compact([]int{min(low, high), max(low, high)})
}

// barChart draws a histogram that has at least one bin.
func barChart(title string, h histogram.Histogram) chart {
	c := chart{Title: title, Note: "mean " + formatNumber(h.Mean)}
	y := c.scaleCounts(h.Bins)
	spacing := (plotRight - plotLeft) / float64(len(h.Bins))
	x := func(i int) float64 { return plotLeft + spacing*(float64(i)+0.5) }
	c.labelX(len(h.Bins), x, func(i int) string { return shortNumber(h.Bins[i].From) })
	width := min(0.84*spacing, 48)
	for i, bin := range h.Bins {
		if bin.Count > 0 {
			top := min(y(bin.Count), plotBottom-1)
			c.Bars = append(c.Bars, bar{tenths(x(i) - width/2), top, tenths(width), tenths(plotBottom - top)})
		}
		span := "from " + formatNumber(bin.From)
		if bin.To > bin.From {
			span += " up to " + formatNumber(bin.To)
		}
		c.Tips = append(c.Tips, tip{tenths(x(i) - spacing/2), tenths(spacing), span + ": " + whole(bin.Count)})
	}
	return c
}

// scaleCounts is scaleY for the bins' counts.
func (c *chart) scaleCounts(bins []histogram.Bin) func(count int) float64 {
	var counts []int
	for _, bin := range bins {
		if bin.Count > 0 {
			counts = append(counts, bin.Count)
		}
	}
	slices.Sort(counts)
	most := counts[len(counts)-1]
	if most <= logRatio*counts[(len(counts)-1)/2] {
		y := c.scaleY(roundTicks(0, float64(most), true), shortNumber)
		return func(count int) float64 { return y(float64(count)) }
	}
	const belowOne = -0.3 // the exponent at the axis, so that a count of 1 has a bar
	exponents := []float64{belowOne}
	for e := 0.0; e < math.Log10(float64(most))+1; e++ {
		exponents = append(exponents, e)
	}
	y := c.scaleY(exponents, func(e float64) string { return shortNumber(math.Pow(10, e)) })
	c.YTicks[0].Label, c.Note = "", c.Note+", log scale"
	return func(count int) float64 { return y(math.Log10(float64(count))) }
}
