package directory

import (
	"bytes"
	"errors"
	"maps"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/bladyg/bladyg/internal/kernel/codec"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// ids are near misses of one another in each way that they are packed.
var ids = rapid.OneOf(
	rapid.StringMatching(`[0-9]{1,4}`), rapid.StringMatching(`[01]{6,20}`), rapid.StringMatching(`[0-9]{17,19}`),
	rapid.StringMatching(`9{120,130}[0-9]`),
	rapid.StringMatching(`[0/:1a\x00é]{1,9}`), rapid.StringMatching(`common-prefix-[a-c]{1,3}`),
)

func TestNumberReadsOnlyPlainNumbers(t *testing.T) {
	table := newTable()
	rapid.Check(t, func(t *rapid.T) {
		id := ids.Draw(t, "id")
		want, err := strconv.ParseUint(id, 10, 64)
		plain := err == nil && len(id) <= mostDigits && strconv.FormatUint(want, 10) == id
		if got := number(table.word([]byte(id))); plain && got != want || !plain && got < hashed {
			t.Fatalf("number(%q) = %d", id, got)
		}
	})
}

func TestDirectoryMatchesAMap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const blocks = 3
		r := &Router{Directory: New(blocks), Place: func(id []byte, _ int) (int, error) { return len(id) % blocks, nil }}
		pool, model := rapid.SliceOfN(ids, 1, 40).Draw(t, "ids"), map[string]bool{}
		for i := range rapid.SampledFrom([]int{0, 1500}).Draw(t, "enough to grow the table") {
			pool = append(pool, strconv.Itoa(3*i))
		}
		for range 4 {
			batch := update.NewBatch()
			for i, id := range pool {
				if i < 40 && rapid.Bool().Draw(t, "remove") || i >= 40 && model[id] && i%3 == 0 {
					batch.Add(update.RemoveVertex, id, "", "", update.NoTime, 0)
					delete(model, id)
				} else {
					batch.Add(update.AddVertex, id, "", "", update.NoTime, 0)
					model[id] = true
				}
			}
			r.Sweep()
			r.Ops = make(Shares, blocks)
			if err := r.Route(batch, batch.Records); err != nil {
				t.Fatal(err)
			}
			checkAgainst(t, r.Directory, pool, model)
		}
		r.Sweep()
		restored := New(blocks)
		var saved bytes.Buffer
		w := codec.NewWriter(&saved)
		r.Save(w)
		unflushed, in := w.Flush(), codec.NewReader(&saved)
		restored.Restore(in, 3)
		if err := errors.Join(unflushed, in.Err()); err != nil {
			t.Fatal(err)
		}
		checkAgainst(t, restored, pool, model)
	})
}

func checkAgainst(t *rapid.T, d *Directory, pool []string, model map[string]bool) {
	for _, id := range pool {
		if k, found := d.Find([]byte(id)); found != model[id] || found && string(d.AppendID(nil, k)) != id {
			t.Fatalf("Find(%q) = %v, %v", id, k, found)
		}
	}
	var got []string
	order := d.Order()
	for rank, k := range order.Keys {
		got = append(got, string(d.AppendID(nil, k)))
		if order.Rank(k) != int32(rank) {
			t.Fatalf("rank %d is given as %d", rank, order.Rank(k))
		}
	}
	if want := slices.SortedFunc(maps.Keys(model), Compare); !slices.Equal(got, want) || d.Len() != len(want) {
		t.Fatalf("order %q of %d, want %q", got, d.Len(), want)
	}
	if id := d.AppendID(nil, store.NoKey); len(id) > 0 {
		t.Fatalf("NoKey has the id %q", id)
	}
}

func TestSortByIDOrdersIDsWithLongCommonPrefixes(t *testing.T) {
	alike := rapid.OneOf(ids, rapid.StringMatching(`https://example\.org/(wiki/)?[ab1\x00]{0,9}`))
	rapid.Check(t, func(t *rapid.T) {
		all := rapid.SliceOfN(alike, 3*leastRadix, -1).Draw(t, "ids")
		keys := make([]store.Key, len(all))
		for i := range keys {
			keys[i] = store.Key(i)
		}
		SortByID(keys, func(dst []byte, k store.Key) []byte { return append(dst, all[k]...) })
		sorted := slices.IsSortedFunc(keys, func(a, b store.Key) int { return Compare(all[a], all[b]) })
		if !sorted || len(slices.Compact(slices.Sorted(slices.Values(keys)))) != len(all) {
			t.Fatalf("the order is %v", keys)
		}
	})
}
