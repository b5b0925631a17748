// Package exactsum keeps sums of floats that come and go, without drift. A sum is the float nearest
// to the true one, so it does not depend on the order of the terms or on those that have gone.
package exactsum

import (
	"iter"
	"math"
	"math/big"
)

// Sum holds the true sum in two floats, which is enough unless the terms differ in size by
// some 15 digits. Then it is Lost, until it is worked out again by [Of]. The zero value is 0.
type Sum struct{ high, low float64 }

// twoSum returns the float nearest to a+b, and exactly what that misses (Knuth, TAOCP volume 2, section 4.2.2).
func twoSum(a, b float64) (sum, rest float64) {
	sum = a + b
	fromB := sum - a
	return sum, (a - (sum - fromB)) + (b - fromB)
}

// Add adds a finite term. To remove one, add its negative.
func (s *Sum) Add(term float64) {
	high, rest := twoSum(s.high, term)
	low, missed := twoSum(s.low, rest)
	s.high, s.low = twoSum(high, low)
	if missed != 0 { // as NaN is, after an overflow
		s.low = math.NaN()
	}
}

// Lost reports whether Add has had to round.
func (s Sum) Lost() bool { return math.IsNaN(s.low) }

// Value is right if the sum is not Lost, or has just come from [Of]. One that overflows stands at the largest float.
func (s Sum) Value() float64 { return s.high }

// allBits can hold any sum of floats.
const allBits = 2200

// Of adds up finite terms, which it may read twice.
func Of(terms iter.Seq[float64]) (s Sum) {
	for term := range terms {
		s.Add(term)
	}
	if !s.Lost() {
		return s
	}
	sum, term := new(big.Float).SetPrec(allBits), new(big.Float)
	for each := range terms {
		sum.Add(sum, term.SetFloat64(each))
	}
	nearest, _ := sum.Float64()
	return Sum{max(-math.MaxFloat64, min(nearest, math.MaxFloat64)), math.NaN()}
}
