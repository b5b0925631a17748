package pagerank_test

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/bladyg/bladyg/apps/pagerank"
	"github.com/bladyg/bladyg/framework/frameworktest"
)

func TestStaysWithinTolerance(t *testing.T) {
	for i, options := range []map[string]string{
		nil, {"tolerance": "0.000001"}, {"tolerance": "0.5"}, {"damping": "0"}, {"damping": "0.99", "tolerance": "0.05"},
	} {
		config := frameworktest.Config{Options: options, Seed: uint64(100 * i)}
		frameworktest.Check(t, pagerank.App, config, 10)
		config.Blocks = 1 // which over-relaxes
		frameworktest.Check(t, pagerank.App, config, 10)
		config.Blocks, config.Directed = 0, true
		frameworktest.Check(t, pagerank.App, config, 10)
		config.Window = time.Minute
		frameworktest.Check(t, pagerank.App, config, 5)
	}
}

func number(t *testing.T, job *frameworktest.Job, question, field string) float64 {
	t.Helper()
	var answer map[string]json.RawMessage
	var value float64
	if text := job.Query(question); json.Unmarshal([]byte(text), &answer) != nil || json.Unmarshal(answer[field], &value) != nil {
		t.Fatalf("%s has no number %s", text, field)
	}
	return value
}

func TestRanksWorkedOutByHand(t *testing.T) {
	job := frameworktest.Start(t, pagerank.App, frameworktest.Config{Directed: true}, "a b 7\na c\nb c\n+ alone")
	b := 0.15 + 0.85*0.15/2
	c := b + 0.85*b
	for _, each := range []struct {
		question, field string
		want            float64
	}{
		{`{"vertex": "alone"}`, "rank", 0.15}, {`{"vertex": "b"}`, "rank", b}, {`{"vertex": "c"}`, "rank", c},
		{`{}`, "max_rank", c}, {`{}`, "total_rank", 0.3 + b + c},
	} {
		if got := number(t, job, each.question, each.field); math.Abs(got/each.want-1) > 0.001 {
			t.Errorf("%s has %s %v, want %v", each.question, each.field, got, each.want)
		}
	}
}

func TestAChangeStaysLocal(t *testing.T) {
	var ring strings.Builder
	for i := range 2000 {
		fmt.Fprintln(&ring, i, (i+1)%2000)
	}
	for _, blocks := range []int{1, 3} {
		job := frameworktest.Start(t, pagerank.App, frameworktest.Config{Blocks: blocks}, ring.String())
		job.Apply("0 2")
		if changes := len(job.Changes()); changes < 3 || changes > 40 {
			t.Errorf("on %d blocks, one edge put %d of 2,000 ranks in the feed", blocks, changes)
		}
	}
}

func TestWeightsAndSeeds(t *testing.T) {
	for i := range 18 {
		config := frameworktest.Config{
			Options:    []map[string]string{{"weighted": "true"}, {"seeds": "bad"}, {"weighted": "true", "seeds": `bad || id == "0"`}}[i%3],
			Values:     [][]string{{"", "0", "0.25", "9", "-1", "n/a"}, {"1e-100", "1e-9", "1", "1", "1e20", "1e100", "1e101"}}[i/3%2],
			Attributes: map[string]string{"bad": "bool"}, Seed: uint64(10 * i), Blocks: 1 - min(1, i/6), Directed: i >= 12 || i == 3, DropIsolated: i%4 == 0,
		}
		frameworktest.Check(t, pagerank.App, config, 2)
	}
}

func TestRankComesOnlyFromSeeds(t *testing.T) {
	config := frameworktest.Config{Options: map[string]string{"weighted": "true", "seeds": "bad"}, Attributes: map[string]string{"bad": "bool"}, Directed: true}
	job := frameworktest.Start(t, pagerank.App, config, "a b 3\na c 1\nd a\nd b n/a")
	if got := job.Query(`{}`); !strings.Contains(got, `"total_rank":0,"notice":"no seed`) {
		t.Error(got)
	}
	job.Apply("+ a bad=true")
	for id, want := range map[string]float64{"a": 0.15, "b": 0.15 * 0.85 * 0.75, "c": 0.15 * 0.85 * 0.25, "d": 0} {
		if got := number(t, job, fmt.Sprintf(`{"vertex": %q}`, id), "rank"); math.Abs(got-want) > 1e-6 {
			t.Errorf("%s has %v, want %v", id, got, want)
		}
	}
	if got := job.Query(`{}`); !strings.Contains(got, "1 edge is left out") {
		t.Error(got)
	}
}
