package events

import (
	"iter"
	"math"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/codec"
	"github.com/bladyg/bladyg/internal/kernel/memory"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Graph is told what Add and Expire do, as it happens. It must not call the table.
type Graph interface {
	// Link and Unlink say that a pair has become an edge, or has stopped being one.
	Link(from, to Key)
	Unlink(from, to Key)
	// Release says that the table no longer Holds a key.
	Release(k Key)
}

// Table holds a total for each pair of keys that has live events. It keeps the events too, if they can expire.
type Table struct {
	rule        Rule
	directed    bool
	sums, ranks bool // how the rule combines values; Count does neither
	graph       Graph

	pairs   []pair
	free    []pairIndex
	slots   []pairIndex // an open-addressing index of the pairs
	indexed int
	queue   queue
	stale   int // events in the queue whose pairs were removed

	remainders map[pairIndex][]float64 // of sums; see sum.go
	candidates [][]candidate           // by pair; see best.go
	texts      map[float64]string      // under Last, the values by their numbers
	arrivals   float64
	links      [][2]link // by pair
	firstWeak  map[Key]pairIndex

	changed  []pairIndex
	expiring []pairIndex
	buffers  [lookAhead][32]byte // for the values of Changed
}

// New returns an empty table. Unless it is directed, the order of a pair's keys does not matter.
func New(rule Rule, directed bool, graph Graph) *Table {
	t := &Table{
		rule: rule, directed: directed, graph: graph, sums: rule.Repeats == Sum || rule.Repeats == Mean,
		remainders: map[pairIndex][]float64{}, texts: map[float64]string{}, firstWeak: map[Key]pairIndex{},
	}
	t.ranks = !t.sums && rule.Repeats != Count
	t.growPairs()
	t.reindex()
	return t
}

// Add takes an event whose value has passed Repeats.Check, or is a total from Copy.
func (t *Table) Add(from, to Key, value []byte, time int64, end update.End) {
	at := t.findOrMake(t.ordered(from, to))
	if isTotal(value) {
		t.addTotal(at, value)
		t.judge(at)
		return
	}
	e := event{due: t.rule.Due(time, end), time: time, pair: at, hasEnd: end != 0}
	if t.rule.Repeats.Combines() {
		e.value = parse(value)
	} else if len(value) > 0 {
		t.arrivals++
		e.value, t.texts[t.arrivals] = t.arrivals, string(value)
	}
	t.pairs[at].count++
	switch {
	case t.sums:
		t.addAmount(at, e.amount())
	case t.rule.Repeats == Min:
		t.addRank(at, candidate{e.due, -e.amount()})
	case t.ranks:
		t.addRank(at, candidate{e.due, e.amount()})
	}
	if t.rule.Expires() {
		t.queue.push(e)
	}
	t.judge(at)
}

func (e *event) amount() float64 {
	if math.IsNaN(e.value) {
		return 1
	}
	return e.value
}

func (t *Table) isStrong(p *pair) bool {
	return p.count > 0 && (!t.rule.HasWeakPairs() || t.number(p) >= *t.rule.MinValue)
}

// judge follows a change to a pair's events.
func (t *Table) judge(at pairIndex) {
	p := &t.pairs[at]
	was, now := p.flags&(strong|weak), pairFlag(0)
	if t.isStrong(p) {
		now = strong
	} else if p.count > 0 {
		now = weak
	}
	p.flags ^= was ^ now
	if now == strong && p.flags&changed == 0 {
		p.flags, t.changed = p.flags|changed, append(t.changed, at)
	}
	if was == now {
		return
	}
	switch was {
	case strong:
		t.graph.Unlink(p.from, p.to)
	case weak:
		t.leaveLists(at)
	}
	switch now {
	case strong:
		t.graph.Link(p.from, p.to)
	case weak:
		t.enterLists(at)
	default:
		t.unindex(p)
		t.release(at)
	}
}

// NextExpiry is the least horizon at which Expire has something to do, or math.MaxInt64.
func (t *Table) NextExpiry() int64 { return t.queue.next() }

// lookAhead is how many expiring events' pairs are fetched into the cache together.
const lookAhead = 32

// Expire drops the events that are due at a horizon. It goes through the instants at which they are, and at each
// links before it unlinks. So a vertex loses its last edge at the same moments, however the calls are spaced.
func (t *Table) Expire(horizon int64) {
	for popped := 0; t.queue.next() <= horizon; {
		t.expiring = t.expiring[:0]
		for instant := t.queue.next(); t.queue.next() == instant; popped++ {
			if popped%lookAhead == 1 {
				t.prefetchExpiring()
			}
			t.drop(t.queue.pop())
		}
		for _, at := range t.expiring {
			if p := &t.pairs[at]; p.flags&weak != 0 && t.isStrong(p) {
				t.judge(at)
			}
		}
		for _, at := range t.expiring {
			t.judge(at)
		}
	}
	memory.Empty(&t.expiring)
}

func (t *Table) prefetchExpiring() {
	var sum Key
	for _, e := range t.queue.upcoming(lookAhead) {
		sum += t.pairs[e.pair].from
	}
	memory.Keep(sum)
}

// drop takes an event that has left the queue out of its pair.
func (t *Table) drop(e event) {
	p := &t.pairs[e.pair]
	p.count--
	if !t.rule.Repeats.Combines() {
		delete(t.texts, e.value)
	}
	switch {
	case p.flags&removed != 0:
		if t.stale--; p.count == 0 {
			t.release(e.pair)
		}
		return
	case t.sums:
		t.addAmount(e.pair, -e.amount())
	case t.ranks:
		t.expireRank(e.pair, e.due)
	}
	t.expiring = append(t.expiring, e.pair)
}

// Remove forgets a pair's events, and reports whether it had any. The caller removes the edge.
func (t *Table) Remove(from, to Key) bool {
	at := t.slots[t.slot(t.ordered(from, to))]
	if at == 0 {
		return false
	}
	p := &t.pairs[at]
	if p.flags&weak != 0 {
		t.leaveLists(at)
	}
	t.unindex(p)
	if !t.rule.Expires() {
		t.release(at)
		return true
	}
	p.flags, t.stale = p.flags&^(strong|weak)|removed, t.stale+int(p.count)
	if 2*t.stale > t.queue.len {
		t.dropStale()
	}
	return true
}

func (t *Table) dropStale() {
	old := t.queue
	t.queue = queue{}
	for e := range old.all() {
		if t.pairs[e.pair].flags&removed != 0 {
			t.drop(e)
		} else {
			t.queue.push(e)
		}
	}
}

// RemoveWeak forgets the events of a key's weak pairs.
func (t *Table) RemoveWeak(k Key) {
	for at := t.firstWeak[k]; at != 0; at = t.firstWeak[k] {
		t.Remove(t.pairs[at].from, t.pairs[at].to)
	}
}

// Edge is a strong pair with its combined value.
type Edge struct {
	From, To Key
	Value    []byte
}

// Changed yields, a few at a time, each edge whose value may have changed since the last call.
// Each slice is valid until the next.
func (t *Table) Changed() iter.Seq[[]Edge] {
	return func(yield func([]Edge) bool) {
		var edges [lookAhead]Edge
		for group := range slices.Chunk(t.changed, lookAhead) {
			for _, at := range group {
				t.pairs[at].flags &^= changed
			}
			n := 0
			for _, at := range group {
				if p := &t.pairs[at]; p.flags&strong != 0 {
					edges[n] = Edge{p.from, p.to, t.appendValue(t.buffers[n][:0], p)}
					n++
				}
			}
			if !yield(edges[:n]) {
				return
			}
		}
		memory.Empty(&t.changed)
	}
}

// Sections lists what a checkpoint holds of the table. Changed must come before writing them, and Restored after reading.
func (t *Table) Sections() []codec.Section {
	return []codec.Section{
		codec.Value("pairs", &t.pairs), codec.Value("free", &t.free),
		codec.Value("queue", &t.queue.ordered), codec.Value("heap", &t.queue.heap),
		codec.Value("remainders", &t.remainders), codec.Value("candidates", &t.candidates),
		codec.Value("texts", &t.texts), codec.Value("arrivals", &t.arrivals),
		codec.Value("links", &t.links), codec.Value("first weak", &t.firstWeak),
	}
}

// Restored works out what a checkpoint leaves out.
func (t *Table) Restored() {
	for _, p := range t.pairs {
		if p.flags&removed != 0 {
			t.stale += int(p.count)
		} else if p.count > 0 {
			t.indexed++
		}
		if t.rule.Expires() {
			t.queue.len += int(p.count)
		}
	}
	t.reindex()
}
