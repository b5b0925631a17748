package distance_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bladyg/bladyg/apps/distance"
	"github.com/bladyg/bladyg/framework/frameworktest"
)

func from(source string) frameworktest.Config {
	return frameworktest.Config{Options: map[string]string{"source": source}}
}

func TestMatchesReference(t *testing.T) {
	for _, values := range [][]string{{""}, {"0", "0", "1"}, {"", "0", "0.1", "0.2", "7", "1e308", "-2", "n/a"}} {
		config := from("0")
		config.Values = values
		frameworktest.Check(t, distance.App, config, 50)
		config.Directed = true
		frameworktest.Check(t, distance.App, config, 50)
		config.Window = time.Minute
		frameworktest.Check(t, distance.App, config, 15)
	}
}

func expect(t *testing.T, got string, want string) {
	t.Helper()
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestAVertexWithoutAPathStaysInTheFeed(t *testing.T) {
	job := frameworktest.Start(t, distance.App, from("a"), "a b 2\nb c 0\nc d 0\nd b 0")
	expect(t, job.Query(`{"top": 2, "order": "ascending"}`), `{"epoch":0,"top":[{"vertex":"a","distance":0},{"vertex":"b","distance":2}]}`)
	job.Apply("- a b\n- d\n+ e") // b and c must not hold each other up
	want := []string{
		`{"vertex":"b","old":2,"new":null,"exists":true}`, `{"vertex":"c","old":2,"new":null,"exists":true}`,
		`{"vertex":"d","old":2,"new":null}`, `{"vertex":"e","old":null,"new":null,"exists":true}`,
	}
	if got := job.Changes(); !slices.Equal(got, want) {
		t.Errorf("the feed has %s", got)
	}
	expect(t, job.Query(`{"vertex": "b"}`), `{"epoch":1,"vertex":"b","distance":null}`)
	expect(t, job.Query(`{"top": 5}`), `{"epoch":1,"top":[{"vertex":"a","distance":0}]}`)
}

func TestSummaryCountsUnusableEdges(t *testing.T) {
	for _, directed := range []bool{false, true} {
		config := from("a")
		config.Directed = directed
		job := frameworktest.Start(t, distance.App, config, "a b 2\na c n/a\nb d -1")
		expect(t, job.Query(`{}`),
			`{"epoch":0,"reached":2,"farthest":2,"unusable_edges":2,"notice":"2 edges are left out, since their values are not usable weights"}`)
		job.Restart()
		job.Apply("a c 3.5\n- d")
		expect(t, job.Query(`{}`), `{"epoch":1,"reached":3,"farthest":3.5,"unusable_edges":0}`)
		job.Apply("- a")
		expect(t, job.Query(`{}`),
			`{"epoch":2,"reached":0,"farthest":null,"unusable_edges":0,"notice":"no source is in the graph, so no vertex has a value"}`)
	}
}

func TestAnEqualRouteSparesTheVerticesBehindIt(t *testing.T) {
	var graph strings.Builder
	graph.WriteString("s x\ns y\nx 0\ny 0\n")
	for i := range 200 {
		fmt.Fprintln(&graph, i, i+1)
	}
	job := frameworktest.Start(t, distance.App, from("s"), graph.String())
	before := job.Supersteps()
	job.Apply("- x 0")
	job.Apply("+ x 0\n- y 0")
	if took := job.Supersteps() - before; took > 6 {
		t.Errorf("two epochs that changed no distance took %d supersteps", took)
	}
}

func TestADistanceThatOverflowsIsStillReached(t *testing.T) {
	job := frameworktest.Start(t, distance.App, from("a"), "a b 1e308\nb c 1e308\nc d 1")
	if got := job.Query(`{}`); !strings.Contains(got, `"reached":4`) || !strings.Contains(got, "too large") {
		t.Error(got)
	}
}
