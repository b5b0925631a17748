// Package histogram sorts numbers into bins that suit a small chart.
package histogram

import (
	"iter"
	"math"
	"slices"
)

// Bin counts the numbers from From up to, but not including, To. The last bin of fractions includes To.
type Bin struct {
	From  float64 `json:"from"`
	To    float64 `json:"to"`
	Count int     `json:"count"`
}

// Histogram has bins in order and without gaps, or none if there are no numbers.
type Histogram struct {
	Mean float64
	// Logarithmic says that the bins grow by a factor, since most numbers are far below the greatest.
	Logarithmic bool
	// Whole says that all the numbers are, so that a bin ends with To-1.
	Whole bool
	Bins  []Bin
}

const (
	// Whole numbers get a bin each if that makes at most maxUnitBins.
	maxUnitBins = 64
	usualBins   = 32
	// Numbers have a long tail if their mean lies in the lowest tailFactor-th of their range.
	tailFactor = 8
	// maxWhole is where a float64 stops telling whole numbers apart.
	maxWhole = 1 << 53
)

// extent is what a first pass learns.
type extent struct {
	count                            int
	least, most, leastPositive, mean float64
	whole                            bool
}

// Of reads finite numbers twice.
func Of(numbers iter.Seq[float64]) Histogram {
	e := measure(numbers)
	h := Histogram{Mean: e.mean, Whole: e.whole, Bins: []Bin{}}
	if e.count == 0 {
		return h
	}
	var starts []float64
	starts, h.Logarithmic = e.binStarts()
	for i, from := range starts {
		to := e.end()
		if i+1 < len(starts) {
			to = starts[i+1]
		}
		h.Bins = append(h.Bins, Bin{From: from, To: to})
	}
	for x := range numbers {
		i, isStart := slices.BinarySearch(starts, x)
		if !isStart {
			i--
		}
		h.Bins[i].Count++
	}
	return h
}

func measure(numbers iter.Seq[float64]) extent {
	e := extent{least: math.Inf(1), most: math.Inf(-1), leastPositive: math.Inf(1), whole: true}
	for x := range numbers {
		e.count++
		e.least, e.most = min(e.least, x), max(e.most, x)
		if x > 0 {
			e.leastPositive = min(e.leastPositive, x)
		}
		e.mean += x/float64(e.count) - e.mean/float64(e.count) // a sum could overflow
		e.whole = e.whole && x == math.Trunc(x) && math.Abs(x) < maxWhole
	}
	return e
}

func (e extent) end() float64 {
	if e.whole {
		return e.most + 1
	}
	return e.most
}

// binStarts returns rising numbers, of which the first is the least.
func (e extent) binStarts() (starts []float64, logarithmic bool) {
	width := e.end()/usualBins - e.least/usualBins
	switch {
	case e.whole && e.most-e.least < maxUnitBins:
		return e.starts(maxUnitBins, func(i float64) float64 { return e.least + i }), false
	case e.least >= 0 && e.mean-e.least < (e.most-e.least)/tailFactor && e.most > tailFactor*e.leastPositive:
		low, high := math.Log(e.leastPositive), math.Log(e.end())
		return e.starts(usualBins, func(i float64) float64 { return max(e.leastPositive, math.Exp(low+(high-low)*i/usualBins)) }), true
	case e.whole:
		width = math.Ceil(width)
	}
	return e.starts(usualBins, func(i float64) float64 { return e.least + i*width }), false
}

// starts leaves out bins that would be empty for any such numbers.
func (e extent) starts(bins int, start func(i float64) float64) []float64 {
	starts := []float64{e.least}
	for i := 1; i < bins; i++ {
		next := start(float64(i))
		if e.whole {
			next = math.Round(next)
		}
		if next > starts[len(starts)-1] && next < e.end() {
			starts = append(starts, next)
		}
	}
	return starts
}
