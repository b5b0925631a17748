package components_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/bladyg/bladyg/apps/components"
	"github.com/bladyg/bladyg/framework/frameworktest"
	"github.com/bladyg/bladyg/internal/bench/generate"
)

// checked also compares the sizes that the master keeps with a count of the members.
func checked(t *testing.T, seed uint64) frameworktest.Config {
	return frameworktest.Config{Seed: seed, AfterEpoch: func(job *frameworktest.Job) {
		type sized struct {
			Component string
			Size      int
		}
		for _, kept := range ask[struct{ Top []sized }](t, job, `{"top":8}`).Top {
			if counted := ask[sized](t, job, fmt.Sprintf(`{"component":%q,"limit":1}`, kept.Component)); counted != kept {
				t.Fatalf("kept %v, counted %v", kept, counted)
			}
		}
	}}
}

func ask[Answer any](t *testing.T, job *frameworktest.Job, question string) (answer Answer) {
	if err := json.Unmarshal([]byte(job.Query(question)), &answer); err != nil {
		t.Fatal(err)
	}
	return answer
}

func lines(n int, line func(i int) string) string {
	var text strings.Builder
	for i := range n {
		text.WriteString(line(i) + "\n")
	}
	return text.String()
}

func TestMatchesReference(t *testing.T) {
	for _, blocks := range []int{0, 1} { // any number, and one
		config := checked(t, uint64(1000*blocks))
		config.Blocks = blocks
		frameworktest.Check(t, components.App, config, 250)
	}
}

// Near one edge for two vertices, trees of every size split and merge, and scans take several rounds.
func TestSparseGraphsUnderChurn(t *testing.T) {
	for seed := range uint64(8) {
		random := rand.New(rand.NewPCG(seed, 0))
		const n = 1500
		var edges []string
		add := func(int) string {
			u := random.IntN(n)
			edges = append(edges, fmt.Sprint(u, (u+1+random.IntN([]int{6, n}[seed%2]))%n))
			return edges[len(edges)-1]
		}
		remove := func(int) string {
			i, last := random.IntN(len(edges)), len(edges)-1
			e := edges[i]
			edges[i], edges = edges[last], edges[:last]
			return "- " + e
		}
		config := checked(t, seed)
		config.Blocks = []int{1, 3}[seed/2%2]
		job := frameworktest.Start(t, components.App, config, lines([]int{2 * n, 3 * n / 4}[seed%2], add))
		for range 25 {
			changes := 1 + random.IntN(1<<random.IntN(9))
			job.Apply(lines(changes, remove) + lines(changes, add) + fmt.Sprintln("-", random.IntN(n)))
		}
	}
}

func TestAwkwardShapesTakeFewSupersteps(t *testing.T) {
	const n = 20_000
	path := lines(n, func(i int) string { return fmt.Sprint(i, i+1) })
	clique := func(first int) string {
		return lines(100, func(u int) string { return lines(u, func(v int) string { return fmt.Sprint(first+u, first+v) }) })
	}
	for name, script := range map[string][]string{
		"empty":      {"", "+ a", "- a"},
		"cycle":      {path + fmt.Sprint(0, n), "- 100 101", "- 9000 9001", "+ 100 101", "- 15000"},
		"path built": {"", path, lines(n/2, func(i int) string { return fmt.Sprint("- ", 2*i) })},
		"star":       {lines(n, func(i int) string { return fmt.Sprint("hub ", i) }), "- hub", path},
		"barbell":    {clique(0) + clique(100) + "70 170\n80 180", "- 70 170", "- 80 180", "+ 1 101"},
	} {
		for _, blocks := range []int{1, 3} {
			t.Run(fmt.Sprint(name, "/", blocks), func(t *testing.T) { runInFewSupersteps(t, blocks, script) })
		}
	}
}

func runInFewSupersteps(t *testing.T, blocks int, script []string) {
	config, before := checked(t, 1), int64(0)
	checkSizes := config.AfterEpoch
	config.Blocks = blocks
	config.AfterEpoch = func(job *frameworktest.Job) {
		if took := job.Supersteps() - before; took > 6 {
			t.Errorf("an epoch took %d supersteps", took)
		}
		before = job.Supersteps()
		checkSizes(job)
	}
	job := frameworktest.Start(t, components.App, config, script[0])
	for _, updates := range script[1:] {
		job.Apply(updates)
	}
}

func TestQueries(t *testing.T) {
	job := frameworktest.Start(t, components.App, frameworktest.Config{}, "a b\nb 10\n10 9\nx y\n+ z\n+ w")
	for question, want := range map[string]string{
		`{"vertex":"z"}`:              `{"epoch":0,"vertex":"z","component":"z","size":1}`,
		`{"vertex":"9"}`:              `{"epoch":0,"vertex":"9","component":"9","size":4}`,
		`{"top":3}`:                   `{"epoch":0,"top":[{"component":"9","size":4},{"component":"x","size":2},{"component":"w","size":1}]}`,
		`{"component":"9","limit":2}`: `{"epoch":0,"component":"9","size":4,"vertices":["9","10"],"next":"10"}`,
		`{"component":"9","limit":2,"cursor":"10"}`: `{"epoch":0,"component":"9","size":4,"vertices":["a","b"]}`,
		`{"component":"a"}`:                         `{"error":"no component is named \"a\"; the query \"vertex\" gives the name of that vertex's"}`,
		`{"component":"none"}`:                      `{"error":"no vertex \"none\""}`,
		`{}`:                                        `{"epoch":0,"components":4,"largest":4}`,
	} {
		if got := job.Query(question); got != want {
			t.Errorf("%s:\n got %s\nwant %s", question, got, want)
		}
	}
}

// BenchmarkEpoch times epochs that remove an edge and put it back, in turn.
func BenchmarkEpoch(b *testing.B) {
	for _, model := range generate.Models() {
		for _, blocks := range []int{1, 4} {
			b.Run(fmt.Sprint(model, "/blocks=", blocks), func(b *testing.B) {
				const vertices = 300_000
				edges, err := generate.Graph(model, vertices, vertices*3/2, 1)
				if err != nil {
					b.Fatal(err)
				}
				graph := lines(len(edges), func(i int) string { return fmt.Sprint(edges[i].U, edges[i].V) })
				job := frameworktest.Start(b, components.App, frameworktest.Config{Blocks: blocks, Unchecked: true}, graph)
				before := job.Supersteps()
				for i := 0; b.Loop(); i++ {
					e := edges[i/2*7919%len(edges)]
					job.Apply(fmt.Sprintln([]string{"-", "+"}[i%2], e.U, e.V))
				}
				b.ReportMetric(float64(job.Supersteps()-before)/float64(b.N), "supersteps/op")
			})
		}
	}
}
