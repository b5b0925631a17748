// Package directory is the coordinator's view of the graph: which vertices
// exist, their keys, and so their blocks. It routes updates and holds no edge.
package directory

import (
	"fmt"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/codec"
	"github.com/bladyg/bladyg/internal/kernel/memory"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// Directory maps ids to keys and back.
type Directory struct {
	stored
	hidden   hiddenKeys
	keyspace store.Keyspace
	table    table
	// leaving holds the vertices that this epoch removed. They keep their keys
	// until Sweep, so that they can come back and the feed can name them.
	leaving map[store.Key]bool
	left    []store.Key // the same in order, for a replay to recycle alike

	versions *versions // nil until a snapshot is wanted
}

// stored is the ids. Checkpoints of versions 1 and 2 hold its encoding, so it must not change.
type stored struct {
	pool  store.Pool
	ids   [][]store.Text // by block and slot; zero for a free slot
	free  [][]store.Key
	sizes []int
}

// New returns an empty directory.
func New(blocks int) *Directory {
	return &Directory{
		stored:   stored{ids: make([][]store.Text, blocks), free: make([][]store.Key, blocks), sizes: make([]int, blocks)},
		keyspace: store.NewKeyspace(blocks),
		table:    newTable(),
	}
}

// Len counts the vertices.
func (d *Directory) Len() int {
	n := 0
	for _, size := range d.sizes {
		n += size
	}
	return n
}

// Sizes counts the vertices of each block.
func (d *Directory) Sizes() []int { return d.sizes }

// Keyspace splits the keys into slot and block.
func (d *Directory) Keyspace() store.Keyspace { return d.keyspace }

// Home returns the block that owns a vertex.
func (d *Directory) Home(k store.Key) int { return d.keyspace.Home(k) }

// Find returns the key of a vertex that is in the graph.
func (d *Directory) Find(id []byte) (store.Key, bool) {
	k := d.lookUp(id)
	return k, k != store.NoKey && !d.isAbsent(k)
}

// Has reports whether a key that has been given out names a vertex in the graph.
func (d *Directory) Has(k store.Key) bool { return *d.text(k) != 0 && !d.isAbsent(k) }

// AppendID appends the id of a vertex, or nothing for a key that names none.
func (d *Directory) AppendID(dst []byte, k store.Key) []byte {
	if home := d.keyspace.Home(k); home >= len(d.ids) || d.keyspace.Slot(k) >= len(d.ids[home]) {
		return dst
	}
	return d.pool.Append(dst, *d.text(k))
}

// Prefetch loads the ids of some keys into the cache together.
func (d *Directory) Prefetch(keys []store.Key) {
	var texts [256]store.Text
	for group := range slices.Chunk(keys, len(texts)) {
		for i, k := range group {
			texts[i] = *d.text(k)
		}
		d.pool.Prefetch(texts[:len(group)])
	}
}

func (d *Directory) text(k store.Key) *store.Text {
	return &d.ids[d.keyspace.Home(k)][d.keyspace.Slot(k)]
}

func (d *Directory) isLeaving(k store.Key) bool { return len(d.leaving) > 0 && d.leaving[k] }

// Add gives a key on block to an id that has none.
func (d *Directory) Add(id []byte, block int) (store.Key, error) {
	var k store.Key
	if n := len(d.free[block]); n > 0 {
		k, d.free[block] = d.free[block][n-1], d.free[block][:n-1]
	} else if slot := len(d.ids[block]); slot < d.keyspace.Slots() {
		k, d.ids[block] = d.keyspace.Key(block, slot), memory.Extend(d.ids[block], slot+1)
	} else {
		return 0, fmt.Errorf("block %d is full: with %d blocks, each can own %d vertices", block, len(d.ids), slot)
	}
	d.pool.Set(d.text(k), id)
	d.table.insert(d.table.word(id), k)
	d.sizes[block]++
	d.touch(k)
	return k, nil
}

// Number is for a directory of one block, whose keys are then 0, 1, 2 and so on.
// It returns the key of an id, adding it if it is new.
func (d *Directory) Number(id []byte) (k store.Key, isNew bool) {
	k = d.lookUp(id)
	if k != store.NoKey {
		return k, false
	}
	k, err := d.Add(id, 0)
	if err != nil {
		panic("more than 2,147,483,647 vertices cannot be held in one place")
	}
	return k, true
}

func (d *Directory) remove(k store.Key) {
	d.show(k)
	if d.leaving == nil {
		d.leaving = map[store.Key]bool{}
	}
	d.leaving[k], d.left = true, append(d.left, k)
	d.sizes[d.Home(k)]--
	d.touch(k)
}

// Removed lists the vertices that this epoch has removed, even if they came back. Some may repeat.
func (d *Directory) Removed() []store.Key { return d.left }

func (d *Directory) bringBack(k store.Key) {
	delete(d.leaving, k)
	d.sizes[d.Home(k)]++
	d.touch(k)
}

// Sweep frees the keys of the vertices that the last epoch removed.
func (d *Directory) Sweep() {
	if len(d.left) == 0 {
		return
	}
	var id []byte
	for _, k := range d.left {
		if d.leaving[k] {
			delete(d.leaving, k)
			id = d.AppendID(id[:0], k)
			d.table.delete(d.table.word(id), k)
			d.pool.Set(d.text(k), nil)
			d.touch(k)
			d.free[d.Home(k)] = append(d.free[d.Home(k)], k)
		}
	}
	d.left = memory.Reuse(d.left)
	if cap(d.left) > 64 {
		d.leaving, d.left = nil, nil // a map that was large stays slow
	}
	if d.pool.Tidy(d.ids...) {
		d.versions = nil // its texts refer to the old pool
	}
}

// each visits every id that has a key. The id is valid during the call.
func (d *Directory) each(visit func(k store.Key, id []byte)) {
	var id []byte
	for block, ids := range d.ids {
		for slot, text := range ids {
			if text != 0 {
				id = d.pool.Append(id[:0], text)
				visit(d.keyspace.Key(block, slot), id)
			}
		}
	}
}

func (d *Directory) sections() []codec.Section {
	return []codec.Section{
		d.pool.Section(), codec.Value("ids", &d.ids), codec.Value("free", &d.free), codec.Value("sizes", &d.sizes), codec.Value("hidden", &d.hidden),
	}
}

// Save writes the directory. It must follow a Sweep.
func (d *Directory) Save(w *codec.Writer) { w.Sections(d.sections()...) }

// Restore replaces an empty directory with one from a checkpoint of a version.
func (d *Directory) Restore(r *codec.Reader, version int) {
	var saved Directory
	if version < 3 {
		codec.Read(r, &saved.stored)
	} else {
		r.Sections(saved.sections()...)
	}
	if r.Err() == nil {
		d.stored, d.hidden, d.table, d.versions = saved.stored, saved.hidden, newTable(), nil
		d.each(func(k store.Key, id []byte) { d.table.insert(d.table.word(id), k) })
	}
}
