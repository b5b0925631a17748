package cycles_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bladyg/bladyg/apps/cycles"
	"github.com/bladyg/bladyg/framework/frameworktest"
)

func with(options ...string) frameworktest.Config {
	config := frameworktest.Config{Directed: true, Options: map[string]string{}}
	for pair := range slices.Chunk(options, 2) {
		config.Options[pair[0]] = pair[1]
	}
	return config
}

func TestMatchesReference(t *testing.T) {
	for i, lengths := range [][2]string{{"3", "4"}, {"2", "2"}, {"2", "3"}, {"5", "5"}, {"3", "6"}} {
		config := with("min_length", lengths[0], "max_length", lengths[1])
		config.Seed = uint64(100 * i)
		frameworktest.Check(t, cycles.App, config, 8-i)
		config.Window, config.DropIsolated = time.Minute, true
		frameworktest.Check(t, cycles.App, config, 2)
	}
}

func expect(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestQueriesAndFeed(t *testing.T) {
	for _, blocks := range []int{1, 3} {
		config := with()
		config.Blocks = blocks
		job := frameworktest.Start(t, cycles.App, config, "c b\nb a\na c\nc d\nd b\nb c")
		expect(t, job.Query(`{}`), `{"epoch":0,"cycles":3,"lengths":[{"length":3,"cycles":2},{"length":4,"cycles":1}]}`)
		var first struct{ Next string }
		if err := json.Unmarshal([]byte(job.Query(`{"vertex": "d", "limit": 1}`)), &first); err != nil {
			t.Fatal(err)
		}
		job.Restart()
		expect(t, job.Query(`{"vertex": "d", "cursor": "`+first.Next+`"}`), `{"epoch":0,"vertex":"d","count":2,"cycles":[["a","c","d","b"]]}`)
		job.Apply("- d\n+ a b\n+ c a") // the same three vertices, the other way round
		expect(t, fmt.Sprint(job.Changes()),
			`[{"op":"add","cycle":["a","b","c"]} {"op":"remove","cycle":["a","c","d","b"]} {"op":"remove","cycle":["b","c","d"]}]`)
		expect(t, job.Query(`{}`), `{"epoch":1,"cycles":2,"lengths":[{"length":3,"cycles":2},{"length":4,"cycles":0}]}`)
	}
}

func fails(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want an error about %s", err, want)
	}
}

func TestLimits(t *testing.T) {
	_, err := frameworktest.TryStart(t, cycles.App, frameworktest.Config{}, "a b")
	fails(t, err, "--directed")
	job := frameworktest.Start(t, cycles.App, with("max_cycles", "1"), "a b\nb c\nc a")
	job.Apply("+ b d\n+ d a\n- b c")
	fails(t, job.TryApply("+ b c"), "max_cycles")

	var complete strings.Builder // it has some 10^11 cycles
	for pair := range 100 * 100 {
		fmt.Fprintln(&complete, pair/100, pair%100)
	}
	config := with("max_length", "6", "max_cycles", "10000")
	_, err = frameworktest.TryStart(t, cycles.App, config, complete.String())
	fails(t, err, "max_cycles")
	fails(t, frameworktest.Start(t, cycles.App, config, "").TryApply(complete.String()), "max_cycles")
}

// The layers have 50^5 paths and no cycle, and the hub 20,000² paths of two arcs. Neither may be walked one by one.
func TestPathsThatCloseNothingAreNotWalked(t *testing.T) {
	var graph strings.Builder
	for i := range 6 * 50 * 50 {
		fmt.Fprintf(&graph, "%d-%d %d-%d\n", i/2500, i/50%50, i/2500+1, i%50)
	}
	for i := range 20_000 {
		fmt.Fprintf(&graph, "in%d hub\nhub out%d\n", i, i)
	}
	config := with("max_length", "6")
	config.Unchecked = true
	job := frameworktest.Start(t, cycles.App, config, graph.String())
	job.Apply("+ hub 0-0\n+ out1 in1")
	if got := job.Query(`{}`); !strings.HasPrefix(got, `{"epoch":1,"cycles":1,`) {
		t.Error(got)
	}
}
