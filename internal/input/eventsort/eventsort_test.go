package eventsort

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/bladyg/bladyg/internal/kernel/update"
)

type event struct {
	op                    update.Op
	source, target, value string
	time                  int64
}

func TestOrderIsThatOfAStableSort(t *testing.T) {
	folder := t.TempDir()
	t.Setenv("TMPDIR", folder)
	rapid.Check(t, func(t *rapid.T) {
		times := rapid.SampledFrom([]*rapid.Generator[int64]{
			rapid.Int64(), rapid.Int64Range(-2, 2), rapid.Map(rapid.Int64Range(0, 5000), func(s int64) int64 { return 1.7e18 + s*1e9 }),
		}).Draw(t, "kind of time")
		s := Sorter{runBytes: rapid.SampledFrom([]int{0, 1, 200, 3 * bufferSize}).Draw(t, "run")}
		defer s.Close()
		var want, got []event
		for i, time := range rapid.SliceOfN(times, 0, 100).Draw(t, "times") {
			length := rapid.SampledFrom([]int{0, 0, 1, 200, bufferSize - 30, bufferSize + 1}).Draw(t, "value")
			e := event{update.Op(i % 4), fmt.Sprint(i), strings.Repeat("t", i%3), strings.Repeat("v", length), time}
			var b update.Batch
			b.Add(e.op, e.source, e.target, e.value, e.time, 0)
			if err := s.Add(&b); err != nil {
				t.Fatal(err)
			}
			want = append(want, e)
		}
		slices.SortStableFunc(want, func(a, b event) int { return cmp.Compare(a.time, b.time) })
		err := s.Sorted(func(b *update.Batch) error {
			for _, r := range b.Records {
				got = append(got, event{r.Op, string(b.Bytes(r.Source)), string(b.Bytes(r.Target)), string(b.Bytes(r.Value)), r.Time})
			}
			return nil
		})
		if err != nil || !slices.Equal(got, want) {
			t.Fatalf("%v: got %.20v, want %.20v", err, got, want)
		}
	})
	if left, _ := os.ReadDir(folder); len(left) > 0 {
		t.Errorf("%d files were left behind", len(left))
	}
}

func TestABadTemporaryFolderIsNamed(t *testing.T) {
	t.Setenv("TMPDIR", filepath.Join(t.TempDir(), "absent"))
	s := Sorter{runBytes: 1}
	defer s.Close()
	var b update.Batch
	b.Add(update.AddEdge, "a", "b", "", 1, 1)
	if err := s.Add(&b); err == nil || !strings.Contains(err.Error(), "absent, which TMPDIR can change") {
		t.Errorf("got %v", err)
	}
}
