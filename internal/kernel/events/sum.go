package events

import (
	"math"
	"slices"
	"strconv"

	"github.com/bladyg/bladyg/internal/kernel/update"
)

// A sum is kept exactly, as floats that add up to it, so taking an event away leaves no trace and
// order does not matter. See Shewchuk, "Adaptive Precision Floating-Point Arithmetic and Fast
// Robust Geometric Predicates", 1997. Two floats nearly always suffice; Table.remainders has any others.

// twoSum returns a + b rounded, and what the rounding lost.
func twoSum(a, b float64) (sum, lost float64) {
	sum = a + b
	fromB := sum - a
	return sum, (a - (sum - fromB)) + (b - fromB)
}

// addAmount leaves the sum, correctly rounded, in the pair's high.
func (t *Table) addAmount(at pairIndex, x float64) {
	p := &t.pairs[at]
	if p.flags&wide == 0 {
		high, lost := twoSum(p.high, x)
		if low, rest := twoSum(p.low, lost); rest == 0 {
			p.high, p.low = twoSum(high, low)
			return
		}
	}
	parts := grow(grow(grow(t.remainders[at], p.low), p.high), x)
	p.high = round(parts)
	parts = grow(parts, -p.high)
	p.low = round(parts)
	if parts = grow(parts, -p.low); len(parts) > 0 {
		t.remainders[at], p.flags = parts, p.flags|wide
	} else {
		delete(t.remainders, at)
		p.flags &^= wide
	}
}

// grow adds x to an expansion: floats in ascending size, none zero, whose bits do not overlap.
func grow(parts []float64, x float64) []float64 {
	kept := parts[:0]
	for _, part := range parts {
		var lost float64
		if x, lost = twoSum(x, part); lost != 0 {
			kept = append(kept, lost)
		}
	}
	if x != 0 {
		kept = append(kept, x)
	}
	return kept
}

// round returns the float nearest to an expansion.
func round(parts []float64) (sum float64) {
	for i, part := range slices.Backward(parts) {
		var lost float64
		if sum, lost = twoSum(sum, part); lost == 0 {
			continue
		}
		// If that was a tie, the smaller parts break it.
		if further := sum + 2*lost; i > 0 && (lost < 0) == (parts[i-1] < 0) && further-sum == 2*lost {
			return further
		}
		break
	}
	return sum
}

// shorten rounds to the 15 digits that a float keeps of a decimal number, so that 0.1 and 0.2 make 0.3.
// Larger numbers stay as they are, because whole ones are exact.
func shorten(x float64) float64 {
	size := math.Abs(x)
	if size >= 1e15 || x == math.Trunc(x) {
		return x
	}
	if size < 1 {
		var buffer [32]byte
		x, _ = strconv.ParseFloat(string(strconv.AppendFloat(buffer[:0], x, 'e', 14, 64)), 64)
		return x
	}
	digits := 1
	for size >= powersOfTen[digits] {
		digits++
	}
	scale := powersOfTen[15-digits]
	return math.Round(x*scale) / scale
}

// number returns the combined value of a pair that has events.
func (t *Table) number(p *pair) float64 {
	switch t.rule.Repeats {
	case Count:
		return float64(p.count)
	case Sum:
		return shorten(p.high)
	case Mean:
		return shorten(p.high / float64(p.count))
	case Min:
		return -p.high
	}
	return p.high
}

func (t *Table) appendValue(dst []byte, p *pair) []byte {
	if !t.rule.Repeats.Combines() {
		return append(dst, t.texts[p.high]...)
	}
	return update.AppendNumber(dst, t.number(p))
}
