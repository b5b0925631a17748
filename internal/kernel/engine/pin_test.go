package engine

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/bladyg/bladyg/internal/kernel/checkpoint"
	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/reads"
)

// pinReader reads a pin a vertex at a time.
type pinReader struct {
	pin       *reads.Pin
	names     *directory.Snapshot
	next      int
	got, want []string
}

func newPinReader(t *rapid.T, d *Driver, model *graphModel) *pinReader {
	pin, err := d.Read().Pin(t.Context(), false)
	must(t, err)
	r := &pinReader{pin: pin, names: d.Names().Snapshot()}
	for _, ends := range slices.SortedFunc(maps.Keys(model.edges), func(a, b [2]string) int { return slices.Compare(a[:], b[:]) }) {
		r.want = append(r.want, fmt.Sprintln(ends[0], ends[1], model.edges[ends].value, model.edges[ends].time))
	}
	return r
}

func (r *pinReader) step(t *rapid.T, d *Driver) (done bool) {
	keys := r.names.Order().Keys
	if r.next == len(keys) {
		r.pin.Release()
		if !slices.Equal(r.got, r.want) {
			t.Fatalf("the pin gave %q, not %q", r.got, r.want)
		}
		return true
	}
	rows, err := d.Read().FetchPinned(t.Context(), r.pin, reads.Edges, keys[r.next:r.next+1])
	must(t, err)
	r.next++
	must(t, rows.Visit(r.names, r.names.Order(), func(row *reads.GraphRow) error {
		source, target := r.names.AppendID(nil, row.Keys[0]), r.names.AppendID(nil, row.Keys[1])
		r.got = append(r.got, fmt.Sprintln(string(source), string(target), string(row.Texts[0]), row.Time))
		return nil
	}))
	return false
}

func TestPinsKeepTheirEpochsWhileLaterOnesAreApplied(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		setup := host.Setup{
			Blocks: rapid.IntRange(1, 4).Draw(t, "blocks"), Directed: rapid.Bool().Draw(t, "directed"), DropIsolated: rapid.Bool().Draw(t, "drop"),
		}
		d, model, now := newTestDriver(t, setup, nil, new(checkpoint.Memory)), newGraphModel(setup), int64(0)
		_, err := d.Build(t.Context())
		must(t, err)
		var readers []*pinReader
		for epoch := 0; epoch < 20 || len(readers) > 0; epoch++ {
			model.randomEpoch(t, d, &now)
			if epoch < 20 && rapid.IntRange(0, 4).Draw(t, "pin") == 0 {
				readers = append(readers, newPinReader(t, d, model))
			}
			readers = slices.DeleteFunc(readers, func(r *pinReader) bool { return r.step(t, d) })
		}
		model.randomEpoch(t, d, &now)
		if pins := d.Read().Pins(); pins > 0 {
			t.Fatalf("%d pins outlast their release", pins)
		}
		model.check(t, d)
		if _, err := restarted(t, d).Read().FetchPinned(t.Context(), newPinReader(t, d, model).pin, reads.Edges, nil); !errors.Is(err, reads.ErrPinLost) {
			t.Fatalf("another driver's pin gave %v", err)
		}
	})
}
