package framework_test

import (
	"errors"
	"fmt"
	"runtime"
	"testing"

	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

func TestMemoryIsFlatOverAWindowedStreamOfNewIDs(t *testing.T) {
	const window, perEpoch = 5000, 500
	d := newWindowedDriver(t, host.Setup{Blocks: 3, DropIsolated: true, Feed: true}, window, nil, factory(define(idlePlan[int64, none]())))
	startApps(t, d)
	now := 0
	heapAfter := func(windows int) float64 {
		for range windows * window / perEpoch {
			batch := update.NewBatch()
			for range perEpoch {
				now++
				batch.Add(update.AddEdge, fmt.Sprint("a-long-id-", now), fmt.Sprint(now/7), "a long value", int64(now), 0)
			}
			must(t, errors.Join(d.Stage(batch, batch.Records), d.Commit(t.Context())))
		}
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	early, late := heapAfter(6), heapAfter(40)
	t.Logf("%.0f bytes early and %.0f late", early, late)
	if d.Stats().Vertices > 2*window || late > 1.25*early {
		t.Errorf("the heap grew from %.0f to %.0f bytes, with %d vertices", early, late, d.Stats().Vertices)
	}
}
