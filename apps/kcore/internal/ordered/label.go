package ordered

import "github.com/bladyg/bladyg/framework"

// label is a vertex's place in the peeling order: a level, and a position within it.
//
//	level: 18 bits | band: 6 bits | time: 40 bits
//
// A vertex that is peeled or dropped goes to the last band with a new time, which
// is the end of its level. The other bands are for vertices that were lifted.
//
// The level is the core number once an epoch is done. Reaching level k takes k
// vertices of degree k, so 18 bits serve up to 34 billion edges. Labels may tie, as
// new vertices' zeros do; each of the two then counts the other as later.
type label uint64

const (
	timeBits   = 40
	levelShift = timeBits + 6
	maxLevel   = 1<<(64-levelShift) - 1
	lastBand   = 1<<(levelShift-timeBits) - 1
	maxTime    = 1<<timeBits - 1
)

// floor is less than or equal to every label of a level.
func floor(level int32) label { return label(level) << levelShift }

// back is the label at the end of a level, given a new time.
func back(level int32, time uint64) label {
	return floor(level) | lastBand<<timeBits | label(time)
}

// front is the label at the start of a level, given a new time.
func front(level int32, time uint64) label {
	checkLevel(level)
	return floor(level) | label(maxTime-time)
}

func checkLevel(level int32) {
	if level > maxLevel {
		panic("core numbers beyond 262,143 are not supported")
	}
}

func (l label) level() int32 { return int32(l >> levelShift) }

func (l label) time() uint64 { return uint64(l & maxTime) }

// within is 1 if from <= l < to, and otherwise 0.
func (l label) within(from, to label) int32 { return oneIf(l-from < to-from) }

// lifted is l at a higher level and one band earlier, if there is one. It keeps
// its time, so vertices that different blocks lift together keep their order.
func (l label) lifted(level int32) label {
	checkLevel(level)
	position := l & (1<<levelShift - 1)
	if position > maxTime {
		position -= 1 << timeBits
	}
	return floor(level) | position
}

// towards returns a label after l in its level, most of the way to next if there is room.
// The later a vertex lands, the fewer of those that it has passed need to pass it again.
func (l label) towards(next label) label {
	switch {
	case next>>timeBits == l>>timeBits:
		return max(l+1, next-max(1, (next-l)/8))
	case next.time() >= leastTick:
		return next - leastTick/2
	}
	return l + leastTick/2
}

// leastTick leaves room between two times for vertices that move within their level.
const leastTick = 256

// clock is a block's Lamport clock. Each block's times have their own remainder, so they do not tie.
type clock struct{ now, offset, step uint64 }

func newClock(block, blocks int) clock {
	gap := (leastTick + blocks - 1) / blocks
	return clock{offset: uint64(block * gap), step: uint64(blocks * gap)}
}

func (c *clock) reset() { c.now = c.offset }

// observe makes every later tick later than l.
func (c *clock) observe(l label) {
	if t := l.time(); t > c.now {
		c.now = t - t%c.step + c.offset
	}
}

func (c *clock) tick() uint64 {
	c.now += c.step
	return c.now
}

// nearOverflow reports that the order must be built afresh, which resets the
// clock. That is after about two billion ticks.
func (c *clock) nearOverflow() bool { return c.now > maxTime/2 }

// place is a vertex with the label that it had when the sweep noted it, as its priority.
type place = framework.Queued[label]

type heap = framework.Heap[label]
