package events

import (
	"cmp"
	"encoding/binary"
	"maps"
	"math"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Copy is a table's live events at one moment, by pair.
type Copy struct {
	rule   Rule
	pairs  []copiedPair // sorted by from
	events []event
	texts  map[float64]string
}

type copiedPair struct {
	from, to Key
	count    uint64
	first    int    // of its events, if they expire
	total    []byte // if they do not; see appendTotal
	number   float64
}

// Copy copies the pairs that start at a key for which keep is true. With bothWays, an undirected pair starts at each end.
func (t *Table) Copy(keep func(Key) bool, bothWays bool) *Copy {
	c := &Copy{rule: t.rule, texts: maps.Clone(t.texts)}
	next, size := make([]int, len(t.pairs)), 0
	for at := range t.pairs {
		p := &t.pairs[at]
		forth, back := keep(p.from), bothWays && !t.directed && keep(p.to)
		if next[at] = -1; p.flags&(strong|weak) == 0 || !forth && !back {
			continue
		}
		copied := copiedPair{from: p.from, to: p.to, count: p.count, first: size}
		if t.rule.Expires() {
			next[at], size = size, size+int(p.count)
		} else {
			copied.total, copied.number = t.appendTotal(nil, pairIndex(at)), t.number(p)
		}
		if forth {
			c.pairs = append(c.pairs, copied)
		}
		if copied.from, copied.to = p.to, p.from; back {
			c.pairs = append(c.pairs, copied)
		}
	}
	c.events = make([]event, size)
	for e := range t.queue.all() {
		if next[e.pair] >= 0 {
			c.events[next[e.pair]] = e
			next[e.pair]++
		}
	}
	slices.SortFunc(c.pairs, func(a, b copiedPair) int {
		return cmp.Compare(uint64(a.from)<<32|uint64(a.to), uint64(b.from)<<32|uint64(b.to))
	})
	return c
}

// Event is one or more equal events of a Copy.
type Event struct {
	From, To Key
	Value    []byte // valid during the visit
	Time     int64
	End      update.End
	Count    uint64
}

// Pairs counts the pairs.
func (c *Copy) Pairs() int { return len(c.pairs) }

// Find returns the index of the first pair that is not before the given one.
func (c *Copy) Find(from, to Key) int {
	i, _ := slices.BinarySearchFunc(c.pairs, from, func(p copiedPair, _ Key) int { return cmp.Or(cmp.Compare(p.from, from), cmp.Compare(p.to, to)) })
	return i
}

func (c *Copy) eventsOf(p *copiedPair) []event { return c.events[p.first:][:p.count] }

// Latest returns the greatest time of a pair's events, which must expire.
func (c *Copy) Latest(from, to Key) int64 {
	return slices.MaxFunc(c.eventsOf(&c.pairs[c.Find(from, to)]), func(a, b event) int { return cmp.Compare(a.time, b.time) }).time
}

// From visits the events that start at a key. Where only a total is kept, it visits events that add up to it.
func (c *Copy) From(from Key, visit func(Event)) {
	for i := c.Find(from, 0); i < len(c.pairs) && c.pairs[i].from == from; i++ {
		p := &c.pairs[i]
		if c.rule.Expires() {
			c.Transfer(i, visit)
			continue
		}
		e := Event{From: p.from, To: p.to, Time: update.NoTime, Count: 1}
		if c.rule.Repeats != Count {
			e.Value = update.AppendNumber(nil, p.number)
		}
		if c.rule.Repeats == Count || c.rule.Repeats == Mean {
			e.Count = p.count
		}
		visit(e)
	}
}

// Transfer visits what Add must be given to make the i-th pair again exactly, in another table.
func (c *Copy) Transfer(i int, visit func(Event)) {
	p := &c.pairs[i]
	if !c.rule.Expires() {
		visit(Event{From: p.from, To: p.to, Value: p.total, Time: update.NoTime, Count: 1})
		return
	}
	events, combines := c.eventsOf(p), c.rule.Repeats.Combines()
	slices.SortFunc(events, func(a, b event) int {
		if !combines && a.value != b.value {
			return cmp.Compare(a.value, b.value) // the order of arrival decides the value
		}
		return cmp.Or(cmp.Compare(a.time, b.time), cmp.Compare(a.due, b.due), cmp.Compare(a.value, b.value))
	})
	var buffer [32]byte
	for _, e := range events {
		out := Event{From: p.from, To: p.to, Time: e.time, Count: 1}
		if !combines {
			out.Value = append(buffer[:0], c.texts[e.value]...)
		} else if !math.IsNaN(e.value) && !math.IsInf(e.value, 0) {
			out.Value = update.AppendNumber(buffer[:0], e.value)
		}
		if e.hasEnd && e.due == never {
			out.End = update.Never
		} else if e.hasEnd {
			out.End = update.EndAt(e.due + int64(c.rule.Window))
		}
		visit(out)
	}
}

// A total stands for all the events of a pair where they do not expire: totalMark, their count,
// and floats that add up to their sum, or the best rank. No user's value is one, as it is not UTF-8.
const totalMark = 0xff

func isTotal(value []byte) bool { return len(value) > 0 && value[0] == totalMark }

func (t *Table) appendTotal(dst []byte, at pairIndex) []byte {
	p := &t.pairs[at]
	dst = binary.LittleEndian.AppendUint64(append(dst, totalMark), p.count)
	for _, part := range append([]float64{p.high, p.low}, t.remainders[at]...) {
		dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(part))
	}
	return dst
}

func (t *Table) addTotal(at pairIndex, total []byte) {
	t.pairs[at].count = binary.LittleEndian.Uint64(total[1:])
	for part := range slices.Chunk(total[9:], 8) {
		t.addAmount(at, math.Float64frombits(binary.LittleEndian.Uint64(part)))
	}
}
