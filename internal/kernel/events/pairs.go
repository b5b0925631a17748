package events

import (
	"math"
	"math/bits"

	"github.com/bladyg/bladyg/internal/kernel/memory"
)

// Key names a vertex.
type Key = uint32

// pairIndex is a place in Table.pairs. Zero is none.
type pairIndex uint32

// pair is the total of the live events from one key to another. Changing it changes the stored format.
type pair struct {
	from, to  Key
	count     uint64
	high, low float64 // the sum, or in high the best rank
	flags     pairFlag
	_         [7]byte
}

type pairFlag uint8

const (
	strong  pairFlag = 1 << iota // it is an edge
	weak                         // its value is too low for that, and it is in its ends' lists
	removed                      // it is out of the index, and waits for its events to leave the queue
	wide                         // its sum has a remainder
	changed                      // it is in Table.changed
)

func (t *Table) start(from, to Key) int {
	high, low := bits.Mul64(uint64(from)<<32|uint64(to), 0x9e3779b97f4a7c15)
	return int(high^low) & (len(t.slots) - 1)
}

func (t *Table) following(slot int) int { return (slot + 1) & (len(t.slots) - 1) }

// slot returns where the index has a pair, or would have it.
func (t *Table) slot(from, to Key) int {
	for i := t.start(from, to); ; i = t.following(i) {
		if at := t.slots[i]; at == 0 || t.pairs[at].from == from && t.pairs[at].to == to {
			return i
		}
	}
}

// ordered spells an undirected pair in one way.
func (t *Table) ordered(from, to Key) (Key, Key) {
	if !t.directed && to < from {
		return to, from
	}
	return from, to
}

// Prefetch loads what Add will read for some pairs of keys, so that the waits for memory overlap.
func (t *Table) Prefetch(ends []Key) {
	var room [64]pairIndex
	found := room[:0]
	for i := 0; i < len(ends); i += 2 {
		found = append(found, t.slots[t.start(t.ordered(ends[i], ends[i+1]))])
	}
	var sum Key
	for _, at := range found {
		sum += t.pairs[at].from
	}
	memory.Keep(sum)
}

func (t *Table) findOrMake(from, to Key) pairIndex {
	slot := t.slot(from, to)
	if at := t.slots[slot]; at != 0 {
		return at
	}
	at := pairIndex(len(t.pairs))
	if n := len(t.free); n > 0 {
		at, t.free = t.free[n-1], t.free[:n-1]
	} else {
		t.growPairs()
	}
	t.pairs[at].from, t.pairs[at].to, t.slots[slot] = from, to, at
	if t.indexed++; 2*t.indexed > len(t.slots) {
		t.pairs[at].count = 1 // so that reindex takes it
		t.reindex()
		t.pairs[at].count = 0
	}
	return at
}

func (t *Table) growPairs() {
	n := len(t.pairs) + 1
	if n > math.MaxUint32 {
		panic("a block can hold the events of about 4 billion pairs: use more --blocks")
	}
	old := t.pairs
	if t.pairs = memory.Extend(old, n); n > cap(old) {
		memory.Release(old)
	}
	if t.rule.HasWeakPairs() {
		t.links = memory.Extend(t.links, n)
	}
	if t.ranks && t.rule.Expires() {
		t.candidates = append(t.candidates, nil)
	}
}

// reindex makes an index that is between a quarter and half full.
func (t *Table) reindex() {
	memory.Release(t.slots)
	size := max(16, 1<<bits.Len(uint(2*t.indexed)))
	t.slots = memory.Make[pairIndex](size, size)
	for at := range t.pairs {
		if p := &t.pairs[at]; p.count > 0 && p.flags&removed == 0 {
			i := t.start(p.from, p.to)
			for t.slots[i] != 0 {
				i = t.following(i)
			}
			t.slots[i] = pairIndex(at)
		}
	}
}

// unindex closes the gap that a pair leaves, as linear probing needs.
func (t *Table) unindex(p *pair) {
	gap, mask := t.slot(p.from, p.to), len(t.slots)-1
	for i := t.following(gap); t.slots[i] != 0; i = t.following(i) {
		if other := &t.pairs[t.slots[i]]; (i-t.start(other.from, other.to))&mask >= (i-gap)&mask {
			t.slots[gap], gap = t.slots[i], i
		}
	}
	t.slots[gap] = 0
	t.indexed--
}

// release frees a pair that is out of the index and has no event.
func (t *Table) release(at pairIndex) {
	if t.pairs[at].flags&wide != 0 {
		delete(t.remainders, at)
	}
	if t.candidates != nil {
		t.candidates[at] = nil
	}
	t.pairs[at], t.free = pair{flags: t.pairs[at].flags & changed}, append(t.free, at)
}

// The graph does not know weak pairs, so each key has a list of its own, for when its vertex is removed.

// link is a weak pair's place in the list of one of its ends.
type link struct{ previous, next pairIndex }

func (t *Table) linkOf(at pairIndex, end Key) *link {
	if t.pairs[at].from == end {
		return &t.links[at][0]
	}
	return &t.links[at][1]
}

func (t *Table) enterLists(at pairIndex) {
	for _, end := range [...]Key{t.pairs[at].from, t.pairs[at].to} {
		first := t.firstWeak[end]
		if first != 0 {
			t.linkOf(first, end).previous = at
		}
		*t.linkOf(at, end), t.firstWeak[end] = link{next: first}, at
	}
}

func (t *Table) leaveLists(at pairIndex) {
	for _, end := range [...]Key{t.pairs[at].from, t.pairs[at].to} {
		l := *t.linkOf(at, end)
		if l.next != 0 {
			t.linkOf(l.next, end).previous = l.previous
		}
		switch {
		case l.previous != 0:
			t.linkOf(l.previous, end).next = l.next
		case l.next != 0:
			t.firstWeak[end] = l.next
		default:
			delete(t.firstWeak, end)
			t.graph.Release(end)
		}
	}
}

// Holds reports whether a key is an end of a weak pair, and so must keep naming its vertex.
func (t *Table) Holds(k Key) bool { return t.firstWeak[k] != 0 }
