package directory

import (
	"cmp"
	"encoding/binary"
	"iter"
	"maps"
	"slices"
	"sync"

	"github.com/bladyg/bladyg/internal/kernel/memory"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// Compare is the order of ids in every result: ids of digits alone come first,
// shorter before longer, so numbers sort as numbers; the rest go by their bytes.
func Compare[T string | []byte](a, b T) int {
	switch digitsA, digitsB := allDigits(a), allDigits(b); {
	case digitsA && !digitsB:
		return -1
	case digitsB && !digitsA:
		return 1
	case digitsA && len(a) != len(b):
		return cmp.Compare(len(a), len(b))
	case string(a) == string(b):
		return 0
	case string(a) < string(b):
		return -1
	}
	return 1
}

func allDigits[T string | []byte](id T) bool {
	for i := range len(id) {
		if id[i]-'0' > 9 {
			return false
		}
	}
	return true
}

// Comparer returns a function that orders keys by their ids. It is for one goroutine.
func Comparer(names Names) func(a, b store.Key) int { return comparer(names.AppendID) }

func comparer(appendID func([]byte, store.Key) []byte) func(a, b store.Key) int {
	var x, y []byte
	return func(a, b store.Key) int {
		if a == b {
			return 0
		}
		x, y = appendID(x[:0], a), appendID(y[:0], b)
		return Compare(x, y)
	}
}

// Order is the vertices of one epoch in the order of their ids.
type Order struct {
	Keys     []store.Key
	ranks    func() [][]int32 // by block and slot; made on first use
	keyspace store.Keyspace
}

// Rank returns the index of k in Keys.
func (o *Order) Rank(k store.Key) int32 { return o.ranks()[o.keyspace.Home(k)][o.keyspace.Slot(k)] }

// Ranks appends the Rank of each key. Its cache misses overlap, unlike those of single calls.
func (o *Order) Ranks(dst []int32, keys []store.Key) []int32 {
	start := len(dst)
	dst = slices.Grow(dst, len(keys))[:start+len(keys)]
	ranks, keyspace, added := o.ranks(), o.keyspace, dst[start:]
	for i, k := range keys {
		added[i] = ranks[keyspace.Home(k)][keyspace.Slot(k)]
	}
	return dst
}

type sortable struct {
	prefix uint64
	key    store.Key
}

// Order sorts the vertices.
func (d *Directory) Order() *Order {
	if d.table.used > d.table.dead {
		return newOrder(sortedKeys(d, d.Keys, d.Len()), d.keyspace, d.slots())
	}
	keys := memory.Make[store.Key](0, d.Len()) // every id is a number, and so in order already
	for _, k := range d.table.byNumber {
		if k != 0 && !d.isAbsent(k-1) {
			keys = append(keys, k-1)
		}
	}
	return newOrder(keys, d.keyspace, d.slots())
}

// Keys yields the vertices in no order that means anything.
func (d *Directory) Keys(yield func(store.Key) bool) {
	for block, ids := range d.ids {
		for slot, text := range ids {
			if k := d.keyspace.Key(block, slot); text != 0 && !d.isAbsent(k) && !yield(k) {
				return
			}
		}
	}
}

// slots counts, by block, the keys that have been given out.
func (d *Directory) slots() []int {
	slots := make([]int, len(d.ids))
	for block, ids := range d.ids {
		slots[block] = len(ids)
	}
	return slots
}

func newOrder(sorted []store.Key, keyspace store.Keyspace, slots []int) *Order {
	o := &Order{Keys: sorted, keyspace: keyspace}
	o.ranks = sync.OnceValue(func() [][]int32 { return o.rankKeys(slots) })
	return o
}

func (o *Order) rankKeys(slots []int) (ranks [][]int32) {
	for _, n := range slots {
		ranks = append(ranks, memory.Make[int32](n, n))
	}
	for rank, k := range o.Keys {
		ranks[o.keyspace.Home(k)][o.keyspace.Slot(k)] = int32(rank)
	}
	return ranks
}

func sortedKeys(names Names, all iter.Seq[store.Key], count int) []store.Key {
	keys := slices.AppendSeq(memory.Make[store.Key](0, count), all)
	SortByID(keys, names.AppendID)
	return keys
}

// RankSome is for keys that are too few to be worth an Order. It ranks those that are given, which may repeat.
func RankSome(names Names, keys []store.Key) (sorted []store.Key, ranks map[store.Key]int32) {
	ranks = map[store.Key]int32{}
	for _, k := range keys {
		ranks[k] = 0
	}
	sorted = sortedKeys(names, maps.Keys(ranks), len(ranks))
	for rank, k := range sorted {
		ranks[k] = int32(rank)
	}
	return sorted, ranks
}

// SortByID sorts keys by radix on a prefix of each id, and ties on the bytes that follow.
func SortByID(keys []store.Key, appendID func([]byte, store.Key) []byte) {
	items := memory.Make[sortable](len(keys), len(keys))
	var id []byte
	for i, k := range keys {
		id = appendID(id[:0], k)
		items[i] = sortable{prefix(id), k}
	}
	s := sorter{appendID: appendID, compare: comparer(appendID)}
	s.sort(items, memory.Make[sortable](len(keys), len(keys)), 0)
	for i, item := range items {
		keys[i] = item.key
	}
}

const (
	// prefixBytes is how much of an id that is not a number one prefix holds, below the bit isText.
	prefixBytes = 7
	isText      = 1 << 63
	// leastRadix is the number of items from which a radix sort beats comparing.
	leastRadix = 64
)

type sorter struct {
	appendID func([]byte, store.Key) []byte
	compare  func(a, b store.Key) int
	id       []byte
}

// sort takes items whose prefixes start at an offset in their ids, and as much spare room.
func (s *sorter) sort(items, spare []sortable, offset int) {
	if len(items) < leastRadix {
		slices.SortFunc(items, func(a, b sortable) int { return cmp.Compare(a.prefix, b.prefix) })
	} else {
		radixSort(items, spare)
	}
	for len(items) > 0 {
		n := 1
		for n < len(items) && items[n].prefix == items[0].prefix {
			n++
		}
		switch ties := items[:n]; {
		case n == 1:
		case ties[0].prefix&isText != 0 && s.movePrefixes(ties, offset+prefixBytes):
			s.sort(ties, spare[:n], offset+prefixBytes)
		default:
			slices.SortFunc(ties, func(a, b sortable) int { return s.compare(a.key, b.key) })
		}
		items = items[n:]
	}
}

// movePrefixes takes the items' prefixes from an offset, and reports whether any id reaches that far.
func (s *sorter) movePrefixes(items []sortable, offset int) (reached bool) {
	for i := range items {
		s.id = s.appendID(s.id[:0], items[i].key)
		items[i].prefix, reached = textPrefix(s.id[min(offset, len(s.id)):]), reached || len(s.id) > offset
	}
	return reached
}

func textPrefix(text []byte) uint64 {
	var padded [8]byte
	copy(padded[8-prefixBytes:], text)
	return isText | binary.BigEndian.Uint64(padded[:])
}

// prefix never contradicts Compare.
func prefix(id []byte) uint64 {
	if !allDigits(id) {
		return textPrefix(id)
	}
	if len(id) > 126 {
		return 127 << 56
	}
	var p uint64
	for _, digit := range id[:min(len(id), 16)] {
		p = 10*p + uint64(digit-'0')
	}
	return uint64(len(id))<<56 | p
}

func radixSort(items, spare []sortable) {
	result := items
	var varying uint64
	for _, item := range items {
		varying |= item.prefix ^ items[0].prefix
	}
	for shift := 0; shift < 64; shift += 8 {
		if byte(varying>>shift) == 0 {
			continue
		}
		var next [257]int
		for _, item := range items {
			next[int(byte(item.prefix>>shift))+1]++
		}
		for digit := range 256 {
			next[digit+1] += next[digit]
		}
		for _, item := range items {
			digit := byte(item.prefix >> shift)
			spare[next[digit]] = item
			next[digit]++
		}
		items, spare = spare, items
	}
	copy(result, items)
}
