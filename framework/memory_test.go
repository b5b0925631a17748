package framework_test

import (
	"errors"
	"fmt"
	"runtime"
	"testing"

	"github.com/bladyg/bladyg/internal/kernel/events"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

func TestMemoryIsFlatOverAWindowedStreamOfNewIDs(t *testing.T) {
	for _, rule := range []events.Rule{
		{}, {Ends: true}, {Repeats: events.Mean}, {Repeats: events.Max}, {Repeats: events.Count, MinValue: new(2.0)},
	} {
		t.Run(fmt.Sprint(rule.Repeats), func(t *testing.T) { checkMemoryIsFlat(t, rule) })
	}
}

func checkMemoryIsFlat(t *testing.T, rule events.Rule) {
	const window, perEpoch = 5000, 500
	d := newWindowedDriver(t, host.Setup{Blocks: 3, DropIsolated: true, Feed: true, Events: rule}, window, nil, factory(define(idlePlan[int64, none]())))
	startApps(t, d)
	now := 0
	heapAfter := func(windows int) float64 {
		for range windows * window / perEpoch {
			batch := update.NewBatch()
			for range perEpoch {
				now++
				batch.Add(update.AddEdge, fmt.Sprint("a-long-id-", now*2/3), fmt.Sprint(now/7), fmt.Sprint(now, ".0625"), int64(now), 0)
			}
			must(t, errors.Join(d.Stage(batch, batch.Records), d.Commit(t.Context())))
		}
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	early, late := heapAfter(6), heapAfter(20)
	t.Logf("%.0f bytes early and %.0f late", early, late)
	if d.Stats().Vertices > 2*window || late > 1.25*early {
		t.Errorf("the heap grew from %.0f to %.0f bytes, with %d vertices", early, late, d.Stats().Vertices)
	}
}
