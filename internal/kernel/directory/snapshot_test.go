package directory

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/bladyg/bladyg/internal/kernel/store"
)

// Readers run beside the writer, so the race detector checks the sharing too.
func TestSnapshotsKeepTheirIDsWhileTheDirectoryChanges(t *testing.T) {
	random, d, model := rand.New(rand.NewPCG(1, 2)), New(3), map[string]store.Key{}
	var ids []string
	for i := range 1500 {
		ids = append(ids, fmt.Sprint(i), fmt.Sprint(1000*i), fmt.Sprint("v", i), fmt.Sprintf("%040d", i))
	}
	var readers sync.WaitGroup
	for epoch := range 400 {
		d.Sweep()
		for range random.IntN(300) {
			id := ids[random.IntN(1+random.IntN(len(ids)))]
			if k, present := model[id]; present {
				d.remove(k)
				delete(model, id)
			} else if k = d.lookUp([]byte(id)); k != store.NoKey {
				d.bringBack(k)
				model[id] = k
			} else {
				model[id], _ = d.Add([]byte(id), random.IntN(3))
			}
		}
		if epoch%100 > 60 { // long enough for the directory to stop following
			continue
		}
		if s, want := d.Snapshot(), maps.Clone(model); epoch%5 == 0 {
			check := func() {
				for _, id := range ids {
					k, present := want[id]
					if got, found := s.Find(id); found != present || found && (got != k || string(s.AppendID(nil, k)) != id) {
						t.Errorf("epoch %d finds %q as %d, %t; want %d, %t", epoch, id, got, found, k, present)
						return
					}
				}
				if len(s.Order().Keys) != len(want) {
					t.Errorf("epoch %d lists %d vertices, want %d", epoch, len(s.Order().Keys), len(want))
				}
			}
			readers.Go(check)
			defer check()
		}
	}
	readers.Wait()
}

func TestAStreamOfNewIDsDoesNotGrowASharedTable(t *testing.T) {
	const live = 500
	d := New(1)
	var keys []store.Key
	for i := range 200 * live {
		k, _ := d.Number(fmt.Appendf(nil, "%0100d", i))
		if keys = append(keys, k); len(keys) > live {
			d.remove(keys[0])
			keys = keys[1:]
		}
		d.Snapshot()
		d.Sweep()
	}
	if len(d.table.entries) > 8*live || len(d.ids[0]) > 2*live {
		t.Errorf("%d vertices have %d entries and %d keys", live, len(d.table.entries), len(d.ids[0]))
	}
}
