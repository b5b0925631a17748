package guess

import (
	"strconv"

	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/input/times"
)

// profile sums up one column of a sample. Each flag holds for all its cells, and none for an empty sample.
type profile struct {
	values                   map[string]bool
	filled, unique           bool
	numeric, integers, dates bool
	words                    bool // no cell is a number or a date
	ordered, increasing      bool
	counts                   bool // it runs 0, 1, 2… or 1, 2, 3…
	clocks                   bool // it holds times of day
	fractions                bool // most cells are numbers that are not whole
	least, most              float64
}

func profileOf(rows []row, column int) profile {
	some := len(rows) > 0
	p := profile{
		values: map[string]bool{}, filled: some, numeric: some, integers: some, dates: some, words: some,
		ordered: some, increasing: some, counts: some, clocks: some,
	}
	var previous float64
	fractions := 0
	for i, r := range rows {
		text := r.field(column)
		p.values[text] = true
		isNumber, isDate := textfile.IsNumber(text), (p.dates || p.words) && times.IsDate(text)
		p.filled, p.numeric, p.dates = p.filled && text != "", p.numeric && isNumber, p.dates && isDate
		p.integers, p.words = p.integers && textfile.IsDigits(text), p.words && !isNumber && !isDate
		p.clocks = p.clocks && times.IsTimeOfDay(text)
		if p.numeric && isFraction(text) {
			fractions++
		}
		n, _ := strconv.ParseFloat(text, 64)
		if i == 0 {
			p.least, p.most, p.counts = n, n, n == 0 || n == 1
		} else {
			p.least, p.most = min(p.least, n), max(p.most, n)
			p.ordered, p.increasing, p.counts = p.ordered && n >= previous, p.increasing && n > previous, p.counts && n == previous+1
		}
		previous = n
	}
	p.fractions = p.numeric && 2*fractions > len(rows)
	p.unique = p.filled && len(p.values) == len(rows)
	p.ordered, p.increasing, p.counts = p.ordered && p.numeric, p.increasing && p.integers, p.counts && p.integers
	return p
}

// isUnixTime reports whether the column could be recent times, in one unit.
func (p profile) isUnixTime() bool {
	return p.numeric && times.IsRecent(p.least) && times.IsRecent(p.most) && p.most < 10*p.least
}

// isYear reports whether the column could be years.
func (p profile) isYear() bool { return p.integers && p.least >= 1500 && p.most <= 2100 }

// isMeasure reports whether the column holds what is hardly ever an id.
func (p profile) isMeasure() bool { return p.fractions || p.dates || p.clocks }

// shared counts the values that two columns both have.
func shared(a, b profile) (n int) {
	for value := range a.values {
		if value != "" && b.values[value] {
			n++
		}
	}
	return n
}

// areEnds reports whether two columns share a good part of their values, as a graph's sources and targets do.
func areEnds(a, b profile) bool {
	n := shared(a, b)
	return n >= 2 && 6*n >= max(len(a.values), len(b.values))
}

// isTriple reports whether three columns are subject, predicate and object:
// the middle has fewer values, which are words and never ids, and the outer ones have ids in common.
func isTriple(subject, predicate, object profile) bool {
	kinds := len(predicate.values)
	return predicate.words && predicate.filled && object.filled && !predicate.unique && shared(subject, predicate)+shared(predicate, object) == 0 &&
		kinds < len(object.values) && subject.numeric == object.numeric &&
		(shared(subject, object) > 0 && !object.numeric || object.numeric && 3*len(object.values) >= 2*len(subject.values) && (areEnds(subject, object) || object.most > 1000))
}
