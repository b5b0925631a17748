package directory

import (
	"encoding/binary"
	"hash/maphash"
	"iter"
	"math/bits"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"github.com/bladyg/bladyg/internal/kernel/memory"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// table is an open-addressing hash table from words to keys. A short id or a number is its
// own word, so finding it touches one cache line and compares no text. The
// seeds are random so that no choice of ids can make it slow; nothing depends
// on the order of its entries.
//
// Snapshots read a shared table while it is written to. So its writes are atomic, and
// no entry moves or goes: a deleted one is only marked, until the table is built anew.
type table struct {
	entries []entry
	used    int // of entries
	// byNumber holds instead the keys, plus one, of ids that are numbers below its
	// length, as most published graphs' are. It grows with the count and not with the ids.
	byNumber []store.Key
	count    int
	seed     maphash.Seed
	salt     uint64

	shared bool // a snapshot has the arrays
	dead   int  // entries that are marked as deleted
	passed int  // how often insertions have stepped over those
}

// entry keeps its word in halves so that it takes 12 bytes. A zero word is a gap.
type entry struct {
	low, high uint32
	key       store.Key
}

func (e entry) word() uint64 { return uint64(e.high)<<32 | uint64(e.low) }

// An id of up to shortID bytes is packed with its length into a word. A longer one that
// is a number of up to mostDigits has its value, and any other its hash. Each of
// those has a bit set that no length has.
const (
	shortID    = 7
	mostDigits = 18
	deleted    = 1 << 61 // which no id's word has, so that only snapshots find the entry
	longNumber = 1 << 62
	hashed     = 1 << 63
)

func newTable() table {
	return table{entries: make([]entry, 1024), byNumber: make([]store.Key, 1024), seed: maphash.MakeSeed(), salt: rand.Uint64()}
}

func (t *table) word(id []byte) uint64 {
	n := uint(len(id))
	if n > shortID {
		return t.longWord(id)
	}
	if cap(id) < 8 {
		id = append(make([]byte, 0, 8), id...)
	}
	return binary.LittleEndian.Uint64(id[:8])&(1<<(8*n)-1) | uint64(n)<<56
}

func (t *table) longWord(id []byte) uint64 {
	if len(id) > mostDigits || id[0] == '0' || !allDigits(id) {
		return maphash.Bytes(t.seed, id)&^(longNumber|deleted) | hashed
	}
	var value uint64
	for _, digit := range id {
		value = 10*value + uint64(digit-'0')
	}
	return value | longNumber
}

// number returns the value of a word that spells a number without leading
// zeros, or else something too large to be an index.
func number(word uint64) uint64 {
	if word&longNumber != 0 {
		return word &^ longNumber
	}
	const zeros = 0x3030303030303030
	n := word >> 56
	digits := (word ^ zeros) << ((8 - n) * 8 & 63) // the first digit lowest, after 8-n zeros
	flaws := (digits|(digits+0x7676767676767676))&0x8080808080808080 | word&hashed
	flaws |= (((word&0xff^'0')-1)&(1-n) | (n - 1)) & hashed // a leading zero, or no text
	digits = (digits*10 + digits>>8) & 0x00ff00ff00ff00ff
	digits = (digits*100 + digits>>16) & 0x0000ffff0000ffff
	return (digits*10000+digits>>32)&0xffffffff | (flaws|-flaws)&hashed
}

func (t *table) start(word uint64) int {
	high, low := bits.Mul64(word^t.salt, 0x9e3779b97f4a7c15)
	return int(high^low) & (len(t.entries) - 1)
}

func (t *table) next(i int) int { return (i + 1) & (len(t.entries) - 1) }

func (t *table) insert(word uint64, k store.Key) {
	t.count++
	if 3*t.count > len(t.byNumber) {
		t.rebuild(2 * len(t.byNumber))
	}
	t.makeRoom()
	t.place(word, k)
}

func (t *table) makeRoom() {
	if 2*t.used >= len(t.entries) || t.passed > len(t.entries) {
		t.rebuild(len(t.byNumber))
	}
}

// rebuild leaves the old arrays to the snapshots, and drops the deleted entries.
func (t *table) rebuild(numbers int) {
	if t.shared || numbers > len(t.byNumber) {
		t.byNumber = append(memory.Make[store.Key](0, numbers), t.byNumber...)[:numbers]
	}
	old, size := t.entries, len(t.entries)
	if live := t.used - t.dead; 5*live > 2*size {
		size *= 2
	}
	for t.dead > 0 && size < t.count/8 { // so that the deletions until the next rebuilding pay for copying byNumber
		size *= 2
	}
	t.entries, t.used, t.dead, t.passed, t.shared = memory.Make[entry](size, size), 0, 0, 0, false
	for _, e := range old {
		if e.word() != 0 && e.word()&deleted == 0 {
			t.place(e.word(), e.key)
		}
	}
}

func (t *table) place(word uint64, k store.Key) {
	if n := number(word); n < uint64(len(t.byNumber)) {
		t.write((*uint32)(&t.byNumber[n]), uint32(k+1))
	} else {
		t.addEntry(t.start(word), word, k)
	}
}

// addEntry fills the first gap from a position on. The word's high half is never zero, and comes last.
func (t *table) addEntry(i int, word uint64, k store.Key) {
	for ; t.entries[i].high != 0; i = t.next(i) {
		if t.entries[i].word()&deleted != 0 {
			t.passed++
		}
	}
	t.entries[i].low, t.entries[i].key = uint32(word), k
	t.write(&t.entries[i].high, uint32(word>>32))
	t.used++
}

func (t *table) write(to *uint32, value uint32) {
	if t.shared {
		atomic.StoreUint32(to, value)
	} else {
		*to = value
	}
}

// candidates is for snapshots. It yields every key that a word has had since the table was shared.
func (t *table) candidates(word uint64) iter.Seq[store.Key] {
	return func(yield func(store.Key) bool) {
		if n := number(word); n < uint64(len(t.byNumber)) && !yield(store.Key(atomic.LoadUint32((*uint32)(&t.byNumber[n]))-1)) {
			return
		}
		for i := t.start(word); ; i = t.next(i) {
			e := &t.entries[i]
			high := atomic.LoadUint32(&e.high)
			if high == 0 || (uint64(high)<<32|uint64(e.low))&^deleted == word && !yield(e.key) {
				return
			}
		}
	}
}

// delete marks the entry of a shared table. Otherwise it closes the gap by moving later entries back (Knuth, TAOCP 6.4, Algorithm R).
func (t *table) delete(word uint64, k store.Key) {
	t.count--
	t.makeRoom()
	if n := number(word); n < uint64(len(t.byNumber)) {
		if t.shared {
			t.addEntry(t.start(word), word|deleted, k)
			t.dead++
		}
		t.write((*uint32)(&t.byNumber[n]), 0)
		return
	}
	gap, mask := t.start(word), len(t.entries)-1
	for t.entries[gap].word() != word || t.entries[gap].key != k {
		gap = t.next(gap)
	}
	if t.shared {
		t.write(&t.entries[gap].high, uint32((word|deleted)>>32))
		t.dead++
		return
	}
	for i := t.next(gap); t.entries[i].word() != 0; i = t.next(i) {
		if (i-t.start(t.entries[i].word()))&mask >= (i-gap)&mask {
			t.entries[gap], gap = t.entries[i], i
		}
	}
	t.entries[gap] = entry{}
	t.used--
}

// lookUp returns the key of an id, even one that is leaving, or store.NoKey.
func (d *Directory) lookUp(id []byte) store.Key { return d.lookUpWord(d.table.word(id), id) }

func (d *Directory) lookUpWord(word uint64, id []byte) store.Key {
	t := &d.table
	if n := number(word); n < uint64(len(t.byNumber)) {
		return t.byNumber[n] - 1
	}
	for i := t.start(word); ; i = t.next(i) {
		switch e := t.entries[i]; e.word() {
		case 0:
			return store.NoKey
		case word:
			if word&hashed == 0 || d.pool.Equal(*d.text(e.key), id) {
				return e.key
			}
		}
	}
}

// lookAhead is how many records' table entries are fetched into the cache together.
const lookAhead = 64

// lookUpAll is lookUp for each record's source and target, in short loops whose cache misses overlap.
func (d *Directory) lookUpAll(batch *update.Batch, records []update.Record, keys []store.Key) {
	t := &d.table
	var words [2 * lookAhead]uint64
	var others [2 * lookAhead]uint8
	for group := range slices.Chunk(records, lookAhead) {
		for i := range group {
			words[2*i], words[2*i+1] = t.word(batch.Bytes(group[i].Source)), t.word(batch.Bytes(group[i].Target))
		}
		rest, byNumber := others[:0], t.byNumber
		for i, word := range words[:2*len(group)] {
			if n := number(word); n < uint64(len(byNumber)) {
				keys[i] = store.Key(n)
			} else {
				keys[i], rest = 0, append(rest, uint8(i))
			}
		}
		for i, n := range keys[:2*len(group)] {
			keys[i] = byNumber[n] - 1
		}
		if len(rest) > 0 {
			d.prefetchEntries(words[:], rest)
		}
		for _, i := range rest {
			id := group[i/2].Source
			if i%2 == 1 {
				id = group[i/2].Target
			}
			keys[i] = d.lookUpWord(words[i], batch.Bytes(id))
		}
		keys = keys[2*len(group):]
	}
}

// prefetchEntries loads what lookUpWord will read for some of the words: their
// entries, and the ids that hashed ones must be compared with.
func (d *Directory) prefetchEntries(words []uint64, chosen []uint8) {
	t := &d.table
	var sum uint32
	for _, i := range chosen {
		sum += t.entries[t.start(words[i])].low
	}
	memory.Keep(sum)
	var room [2 * lookAhead]store.Key
	keys := room[:0]
	for _, i := range chosen {
		if words[i]&hashed == 0 {
			continue
		}
		at := t.start(words[i])
		for t.entries[at].word() != words[i] && t.entries[at].word() != 0 {
			at = t.next(at)
		}
		if t.entries[at].word() != 0 {
			keys = append(keys, t.entries[at].key)
		}
	}
	d.Prefetch(keys)
}
