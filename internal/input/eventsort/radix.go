package eventsort

import (
	"math"
	"math/bits"
	"slices"
)

// entry is an event's time, and its place among the run's bytes.
type entry struct {
	key        uint64
	start, end uint32
}

const (
	entrySize = 16
	digitBits = 11
)

// sortEntries is a stable radix sort on the bits in which the keys differ. It returns the sorted entries, and a spare array.
func sortEntries(entries, spare []entry) (_, _ []entry) {
	var least, most, varying uint64 = math.MaxUint64, 0, 0
	sorted := true
	for _, e := range entries {
		sorted = sorted && e.key >= most
		least, most, varying = min(least, e.key), max(most, e.key), varying|(e.key^entries[0].key)
	}
	if sorted {
		return entries, spare
	}
	spare = slices.Grow(spare[:0], len(entries))[:len(entries)]
	for shift := bits.TrailingZeros64(varying); shift < bits.Len64(most-least); shift += digitBits {
		digit := func(e entry) uint64 { return (e.key - least) >> shift & (1<<digitBits - 1) }
		var next [1<<digitBits + 1]uint32
		for _, e := range entries {
			next[digit(e)+1]++
		}
		for d := range 1 << digitBits {
			next[d+1] += next[d]
		}
		for _, e := range entries {
			d := digit(e)
			spare[next[d]] = e
			next[d]++
		}
		entries, spare = spare, entries
	}
	return entries, spare
}
