package report

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/bladyg/bladyg/internal/output/histogram"
)

// The plot's edges within a chart, whose size the template gives as 400 by 190, or 220 with slanted labels.
const plotLeft, plotRight, plotTop, plotBottom = 46.0, 392.0, 10.0, 166.0

const (
	// A line through more than maxPoints epochs is drawn through the extremes of that many runs of them.
	maxPoints = 360
	// Up to maxDots epochs are marked each.
	maxDots = 30
	// Up to maxLabels values are written in the plot.
	maxLabels = 14
	// A count is drawn on a logarithmic scale if it is more than logRatio times the median.
	logRatio = 50
)

type chart struct {
	Title, Note    string
	Lines          []line
	Labels         []label // of values, where they have room
	Slanted        bool    // the XTicks
	Table          list    // of the values, unless they are too many
	Bars           []bar
	XTicks, YTicks []tick
	Tips           []tip
}

type line struct {
	Name, Class string
	Path        string
	Dots        []point
}

type label struct {
	point
	Text string
}

// series is a number for each epoch, or NaN for none.
type series struct {
	name    string
	numbers []float64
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

// labelX labels as many of n places, at equal steps, as have room. It slants the labels if that makes room for more.
func (c *chart) labelX(n int, x func(i int) float64, label func(i int) string) {
	const letter, slanted = 6.5, 14 // the widths of a letter, and of a slanted label
	longest := max(len(label(0)), len(label(n/2)), len(label(n-1)), 2)
	width := letter * float64(longest)
	room := max(int((plotRight-plotLeft)/(width+letter)), 1)
	if c.Slanted = n > room && longest > 4 && longest <= len(time.DateOnly); c.Slanted {
		room = int(plotRight-plotLeft) / slanted
	}
	for i := 0; i < n; i += (n + room - 1) / room {
		t := tick{tenths(x(i)), label(i), "middle"}
		if c.Slanted || t.At+width/2 > plotRight+8 {
			t.Anchor = "end"
		} else if t.At < width/2 {
			t.Anchor = "start"
		}
		c.XTicks = append(c.XTicks, t)
	}
}

// lineChart draws a number for each epoch.
func lineChart(title string, numbers []float64, epochs timeAxis) chart {
	c := linesChart(title, []series{{title, numbers}}, epochs)
	c.Note = formatNumber(numbers[len(numbers)-1]) + " at the end"
	return c
}

// linesChart draws series of one length.
func linesChart(title string, all []series, epochs timeAxis) chart {
	c, first := chart{Title: title, Table: list{Columns: []string{"epoch"}}}, epochs.first()
	count, least, most, wholeNumbers := len(all[0].numbers)-first, 0.0, 0.0, true
	for _, s := range all {
		c.Table.Columns = append(c.Table.Columns, s.name)
		for _, v := range s.numbers[first:] {
			if !math.IsNaN(v) {
				least, most, wholeNumbers = min(least, v), max(most, v), wholeNumbers && v == math.Trunc(v)
			}
		}
	}
	y := c.scaleY(roundTicks(least, most, wholeNumbers), shortNumber)
	spacing := (plotRight - plotLeft) / float64(count)
	x := func(i int) float64 { return plotLeft + spacing*(float64(i)+0.5) }
	c.labelX(count, x, func(i int) string { return epochs.label(first + i) })

	run := (count + maxPoints - 1) / maxPoints
	tips := make([][]string, (count+run-1)/run)
	for index, s := range all {
		numbers, drawn, pen, name := s.numbers[first:], line{Class: colour(index)}, "M", ""
		if len(all) > 1 {
			drawn.Name, name = s.name, s.name+", "
		}
		for start := 0; start < count; start += run {
			shown := extremes(numbers[start:min(start+run, count)])
			if shown == nil {
				pen = "M"
			}
			for _, i := range shown {
				at, text := point{tenths(x(start + i)), y(numbers[start+i])}, formatNumber(numbers[start+i])
				if drawn.Path += fmt.Sprintf("%s%g %g", pen, at.X, at.Y); pen == "M" {
					drawn.Path += "h0" // so that a point alone shows
				}
				pen, tips[start/run] = "L", append(tips[start/run], name+epochs.label(first+start+i)+": "+text)
				if count <= maxDots {
					drawn.Dots = append(drawn.Dots, at)
				}
				if len(all) == 1 {
					c.addLabel(at, text, spacing, count)
				}
			}
		}
		c.Lines = append(c.Lines, drawn)
	}
	for i, texts := range tips {
		c.Tips = append(c.Tips, tip{tenths(x(i*run) - spacing/2), tenths(spacing * float64(run)), strings.Join(texts, "\n")})
	}
	for i := 0; i < count && count <= maxPoints; i++ {
		row := []string{epochs.label(first + i)}
		for _, s := range all {
			row = append(row, formatNumber(s.numbers[first+i]))
		}
		c.Table.Rows = append(c.Table.Rows, row)
	}
	return c
}

// addLabel writes a value above its place, if there are few and it has room.
func (c *chart) addLabel(at point, text string, spacing float64, count int) {
	const digit = 5 // its width
	if count <= maxLabels && digit*float64(len(text)) <= spacing {
		c.Labels = append(c.Labels, label{point{at.X, at.Y - 6}, text})
	}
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
	c := chart{Title: title, Note: "mean " + formatNumber(h.Mean), Table: list{Columns: []string{"value", "count"}}}
	y := c.scaleCounts(h.Bins)
	spacing := (plotRight - plotLeft) / float64(len(h.Bins))
	x := func(i int) float64 { return plotLeft + spacing*(float64(i)+0.5) }
	c.labelX(len(h.Bins), x, func(i int) string { return shortNumber(h.Bins[i].From) })
	width := min(0.84*spacing, 48)
	for i, bin := range h.Bins {
		if bin.Count > 0 {
			top := min(y(bin.Count), plotBottom-1)
			c.Bars = append(c.Bars, bar{tenths(x(i) - width/2), top, tenths(width), tenths(plotBottom - top)})
			c.addLabel(point{tenths(x(i)), top + 3}, whole(bin.Count), spacing, len(h.Bins))
		}
		span := "from " + formatNumber(bin.From)
		switch {
		case h.Whole && bin.To-bin.From <= 1, bin.To <= bin.From:
			span = formatNumber(bin.From)
		case h.Whole:
			span = formatNumber(bin.From) + " to " + formatNumber(bin.To-1)
		default:
			span += " up to " + formatNumber(bin.To)
		}
		c.Tips = append(c.Tips, tip{tenths(x(i) - spacing/2), tenths(spacing), span + ": " + whole(bin.Count)})
		c.Table.Rows = append(c.Table.Rows, []string{span, whole(bin.Count)})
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
