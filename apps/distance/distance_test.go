package distance_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bladyg/bladyg/apps/distance"
	"github.com/bladyg/bladyg/framework/frameworktest"
	"github.com/bladyg/bladyg/internal/bench/generate"
)

func from(source string) frameworktest.Config {
	return frameworktest.Config{Options: map[string]string{"source": source}}
}

func TestMatchesReference(t *testing.T) {
	for _, values := range [][]string{{""}, {"0", "0", "1"}, {"", "0", "0.1", "0.2", "7", "1e308", "-2", "n/a"}} {
		config := from("0")
		config.Values = values
		frameworktest.Check(t, distance.App, config, 25)
		config.Directed = true
		frameworktest.Check(t, distance.App, config, 25)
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

// checkPaths adds up the path to some vertices, by asking the same job for the distance of each vertex on it.
func checkPaths(t *testing.T, job *frameworktest.Job) {
	type answer struct {
		Path     []string
		Distance *float64
	}
	ask := func(question, id string) (a answer) {
		if err := json.Unmarshal([]byte(job.Query(fmt.Sprintf(`{%q: %q}`, question, id))), &a); err != nil {
			t.Fatal(err)
		}
		return a
	}
	for _, id := range []string{"v1", "long-name-5"} {
		path, last := ask("path", id).Path, 0.0
		if reached := ask("vertex", id).Distance != nil; reached != (path != nil) || reached && path[len(path)-1] != id {
			t.Fatalf("%s has the path %q", id, path)
		}
		for i, step := range path {
			distance := ask("vertex", step).Distance
			if distance == nil || *distance < last || i == 0 && *distance != 0 || slices.Contains(path[:i], step) {
				t.Fatalf("%s is out of place in %q", step, path)
			}
			last = *distance
		}
	}
}

func TestOptionsInCombination(t *testing.T) {
	for i := range 24 {
		config := frameworktest.Config{
			Options: map[string]string{
				"direction": []string{"out", "in", "any"}[i%3], "weighted": fmt.Sprint(i/3%2 == 0), "max": []string{"-1", "2"}[i/6%2],
				"sources": []string{`flagged`, `risk > 1 || id == "0"`}[i/12],
			},
			Attributes: map[string]string{"flagged": "bool", "risk": "number"}, Values: []string{"", "0", "0.5", "2", "n/a"},
			Seed: uint64(10 * i), Directed: i%4 > 0, DropIsolated: i%5 == 0, AfterEpoch: func(job *frameworktest.Job) { checkPaths(t, job) },
		}
		frameworktest.Check(t, distance.App, config, 2)
	}
}

func TestAWatchList(t *testing.T) {
	config := frameworktest.Config{
		Options:    map[string]string{"sources": `flagged && kind == "account"`, "direction": "any", "weighted": "false", "max": "2"},
		Attributes: map[string]string{"flagged": "bool"}, Directed: true,
	}
	job := frameworktest.Start(t, distance.App, config, "account:1 phone 9\naccount:2 phone n/a\naccount:2 shop\n+ account:1 flagged=true\n+ shop flagged=true")
	expect(t, job.Query(`{"path": "account:2"}`), `{"epoch":0,"path":["account:1","phone","account:2"]}`)
	expect(t, job.Query(`{"path": "shop"}`), `{"epoch":0,"path":null}`)
	job.Apply("+ account:1 flagged=\n+ account:2 flagged=true")
	expect(t, job.Query(`{"path": "account:1"}`), `{"epoch":1,"path":["account:2","phone","account:1"]}`)
	expect(t, job.Query(`{"path": "account:2"}`), `{"epoch":1,"path":["account:2"]}`)
}

func TestAConditionThatFailsGivesANotice(t *testing.T) {
	job := frameworktest.Start(t, distance.App, frameworktest.Config{Options: map[string]string{"sources": "int(id) < 2"}}, "1 2\n2 x")
	job.Restart()
	if got := job.Query(`{}`); !strings.Contains(got, `"reached":3`) || !strings.Contains(got, `vertex \"x\" is not selected`) {
		t.Error(got)
	}
	job.Apply("- x")
	expect(t, job.Query(`{}`), `{"epoch":1,"reached":2,"farthest":1,"unusable_edges":0}`)
}

// Without a common bound, blocks run far ahead on distances that later fall, and mail each of them again and again.
func TestBlocksDoNotRedoTheirWork(t *testing.T) {
	const side = 100
	var grid strings.Builder
	random := rand.New(rand.NewPCG(1, 1))
	for v := range side * side {
		fmt.Fprintf(&grid, "%d %d %d\n%d %d %d\n", v, v+1, 1+random.IntN(100), v, v+side, 1+random.IntN(100))
	}
	config := from("0")
	config.Blocks = 2
	job := frameworktest.Start(t, distance.App, config, grid.String())
	if each := job.MailBytes() / (side * side); each > 100 {
		t.Errorf("a vertex took %d bytes of mail, in %d supersteps", each, job.Supersteps())
	}
	t.Log(job.MailBytes()/(side*side), job.Supersteps())
}

func TestTheFirstSearchOfALargeBlock(t *testing.T) {
	edges, err := generate.Graph("nearest-neighbor", 20_000, 60_000, 1)
	if err != nil {
		t.Fatal(err)
	}
	for i, direction := range []string{"out", "in", "any", "out"} {
		var graph strings.Builder
		for j, e := range edges {
			fmt.Fprintln(&graph, e.U, e.V, []string{"", "0", "0.3", "7", "2", "1e6"}[i/2*j%6])
		}
		config := frameworktest.Config{Options: map[string]string{"sources": `id endsWith "777"`, "direction": direction}, Blocks: 1, Directed: i < 3}
		frameworktest.Start(t, distance.App, config, graph.String()).Apply("- 777\n- 1\n- 2") // which needs the parents
	}
}

// No width of bucket suits these weights, so the first search has to hand over to the queue.
func TestWeightsOfEverySize(t *testing.T) {
	var graph strings.Builder
	random := rand.New(rand.NewPCG(1, 1))
	for v := range 3000 {
		fmt.Fprintf(&graph, "%d %d %d\n%d %d %d\n%d leaf%d 1e30\n", v, v+1, 1+random.IntN(9), v, v+2, 1+random.IntN(99), v, v)
	}
	for v := range 300 {
		fmt.Fprintf(&graph, "0 %d %d\n", 10*v, 1000*v)
	}
	config := from("0")
	config.Blocks = 1
	frameworktest.Start(t, distance.App, config, graph.String()).Apply("- 5 6\n- 5 7")
}
