package workers

import (
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/transport/wire"
)

func TestProbationGrowsWithEachFailureAndSparesTheRest(t *testing.T) {
	const timeout = 5 * time.Second
	p, now := NewProbation(timeout), time.Unix(0, 0)
	steady, elsewhere := wire.Hello{ID: "steady", Host: "a"}, wire.Hello{ID: "elsewhere", Host: "b"}
	// Each time that the third worker dies, it comes back under a new id and waits until it is admitted.
	var waits []time.Duration
	for i := range 8 {
		third, wait := wire.Hello{ID: strings.Repeat("x", i+1), Host: "a"}, time.Duration(0)
		for ; ; wait += time.Second {
			admitted, problem := p.Admit([]wire.Hello{steady, elsewhere, third}, now.Add(wait))
			if len(admitted) == 3 {
				break
			}
			if len(admitted) != 2 || !strings.Contains(problem, "worker "+third.ID+" is on probation") {
				t.Fatalf("admitted %v, with the problem %q", admitted, problem)
			}
			if alone, _ := p.Admit([]wire.Hello{third}, now.Add(wait)); len(alone) != 1 {
				t.Fatal("a job with no other worker got none")
			}
		}
		waits, now = append(waits, wait), now.Add(wait)
		p.Hosting([]wire.Hello{steady, third})
		now = now.Add(10 * timeout) // of a recovery that it does not live through
		p.Lost(third, now)
	}
	if want := []time.Duration{0, 0, 3 * timeout, 6 * timeout, 12 * timeout, 24 * timeout, 48 * timeout, 60 * timeout}; !slices.Equal(waits, want) {
		t.Errorf("it waited %v, want %v", waits, want)
	}
}

func TestARollingRestartPutsNobodyOnProbation(t *testing.T) {
	p, now := NewProbation(time.Second), time.Unix(0, 0)
	old := []wire.Hello{{ID: "1", Host: "a"}, {ID: "2", Host: "a"}, {ID: "3", Host: "a"}, {ID: "4", Host: "a"}}
	p.Hosting(old)
	p.Ready(now)
	now = now.Add(time.Hour)
	for _, w := range old[1:] {
		p.Lost(w, now)
		if admitted, problem := p.Admit([]wire.Hello{old[0], {ID: "new", Host: "a"}}, now); len(admitted) != 2 {
			t.Fatal(problem)
		}
	}
}

func TestDefaultBlocksGiveEveryCoreWork(t *testing.T) {
	whole, plain := &plugin.Plan{OneBlockPerProcess: true}, &plugin.Plan{}
	three := []wire.Hello{{Cores: 8}, {Cores: 4}, {Cores: 64}}
	for name, c := range map[string]struct{ got, want int }{
		"one process":                  {DefaultBlocks(nil, []*plugin.Plan{whole, whole}), 1},
		"workers":                      {DefaultBlocks(three, []*plugin.Plan{whole}), 3},
		"one process with a plain app": {DefaultBlocks(nil, []*plugin.Plan{whole, plain}), min(runtime.GOMAXPROCS(0), 64)},
		"workers with a plain app":     {DefaultBlocks(three, []*plugin.Plan{plain}), 12},
	} {
		if c.got != c.want {
			t.Errorf("%s: %d blocks, want %d", name, c.got, c.want)
		}
	}
}
