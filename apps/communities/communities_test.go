package communities_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bladyg/bladyg/apps/communities"
	"github.com/bladyg/bladyg/framework/frameworktest"
	"github.com/bladyg/bladyg/internal/bench/generate"
)

func TestStaysConnectedAndModular(t *testing.T) {
	for i, config := range []frameworktest.Config{
		{},
		{Options: map[string]string{"resolution": "3"}},
		{Options: map[string]string{"resolution": "0.2"}},
		{Options: map[string]string{"weighted": "true"}, Values: []string{"", "0", "0.1", "0.7", "3", "-1", "n/a"}},
		{Options: map[string]string{"weighted": "true"}, Values: []string{"1e-20", "1e-9", "0.3", "0.3", "1", "1", "1e20", "1e21"}},
	} {
		config.Seed = uint64(1000 * i)
		config.AfterEpoch = func(job *frameworktest.Job) { checkSizes(t, job) }
		frameworktest.Check(t, communities.App, config, 12)
		config.Blocks = 1
		frameworktest.Check(t, communities.App, config, 12)
		config.Blocks, config.Directed = 0, true
		frameworktest.Check(t, communities.App, config, 6)
		config.Window = time.Minute
		frameworktest.Check(t, communities.App, config, 3)
	}
}

func ask[Answer any](t testing.TB, job *frameworktest.Job, question string) (answer Answer) {
	t.Helper()
	if text := job.Query(question); json.Unmarshal([]byte(text), &answer) != nil || strings.Contains(text, `"error"`) {
		t.Fatalf("%s has the answer %s", question, text)
	}
	return answer
}

type group struct {
	Community, Size int
	Vertices        []string
}

type summary struct{ Modularity float64 }

// groups lists the communities, largest first, with their members.
func groups(t testing.TB, job *frameworktest.Job) []group {
	list := ask[struct{ Top []group }](t, job, `{"top": 10000}`).Top
	for i, g := range list {
		list[i].Vertices = ask[group](t, job, fmt.Sprintf(`{"community": %d, "limit": 100000}`, g.Community)).Vertices
	}
	return list
}

// checkSizes compares the counts that the algorithm keeps with the result.
func checkSizes(t *testing.T, job *frameworktest.Job) {
	list := ask[struct{ Top []group }](t, job, `{"top": 2}`).Top
	for _, g := range list {
		if members := ask[group](t, job, fmt.Sprintf(`{"community": %d}`, g.Community)); members.Size != g.Size {
			t.Fatalf("community %d counts %d members and has %v", g.Community, g.Size, members.Vertices)
		}
	}
}

// clique returns updates that join, or part, each pair of the vertices PREFIX0, PREFIX1 and so on.
func clique(op, prefix string, size int) string {
	var text strings.Builder
	for u := range size {
		for v := range u {
			fmt.Fprintf(&text, "%s %s%d %s%d\n", op, prefix, u, prefix, v)
		}
	}
	return text.String()
}

func expect(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestQueries(t *testing.T) {
	job := frameworktest.Start(t, communities.App, frameworktest.Config{Blocks: 1}, clique("+", "a", 4)+clique("+", "b", 2)+"a0 b0\n+ alone")
	expect(t, job.Query(`{"vertex": "b1"}`), `{"epoch":0,"vertex":"b1","community":2,"size":2}`)
	expect(t, job.Query(`{"top": 2}`), `{"epoch":0,"top":[{"community":1,"size":4},{"community":2,"size":2}]}`)
	expect(t, job.Query(`{"community": 1, "limit": 3}`), `{"epoch":0,"community":1,"size":4,"vertices":["a0","a1","a2"],"next":"a2"}`)
	expect(t, job.Query(`{}`), `{"epoch":0,"communities":3,"largest":4,"modularity":0.1796875}`) // 7/8 - (13/16)² - (3/16)²
	if got := job.Query(`{"community": 9}`); !strings.Contains(got, "no community is named 9") {
		t.Error(got)
	}
}

func TestTheFeedHasOnlyRealMoves(t *testing.T) {
	for _, blocks := range []int{1, 3} {
		graph := clique("+", "a", 9) + clique("+", "b", 6) + clique("+", "c", 12) + "a0 b0\nb1 c0\n"
		job := frameworktest.Start(t, communities.App, frameworktest.Config{Blocks: blocks}, graph)
		name := func(id string) int { return ask[group](t, job, fmt.Sprintf(`{"vertex": %q}`, id)).Community }
		a, b := name("a0"), name("b0")
		apply := func(updates string, moves int) {
			t.Helper()
			job.Apply(updates)
			if got := job.Changes(); len(got) != moves {
				t.Errorf("on %d blocks the feed has %s, want %d changes", blocks, got, moves)
			}
		}
		apply("- a1 a2\n+ a3 c3", 0)
		apply("+ new b2", 1)
		var join, part strings.Builder
		for pair := range 9 * 6 {
			fmt.Fprintf(&join, "+ a%d b%d\n", pair/6, pair%6)
			fmt.Fprintf(&part, "- a%d b%d\n", pair/6, pair%6)
		}
		apply(join.String(), 7)
		if name("b0") != a {
			t.Errorf("a merger is named %d, and its larger side was %d", name("b0"), a)
		}
		apply(part.String(), 7)
		if name("a0") != a || name("b0") <= max(a, b) {
			t.Errorf("%d and %d merged and split, into %d and %d", a, b, name("a0"), name("b0"))
		}
		for i := range 7 { // whichever was its root
			apply(fmt.Sprint("- c", i), 1)
		}
	}
}

func TestWeightsDecide(t *testing.T) {
	config := frameworktest.Config{Options: map[string]string{"weighted": "true"}}
	job := frameworktest.Start(t, communities.App, config, "a b 9\nb c 1\nc d 9\nd a 1\na c n/a\nb d -2")
	pairs := func() string {
		list := groups(t, job)
		slices.SortFunc(list, func(x, y group) int { return slices.Compare(x.Vertices, y.Vertices) })
		return fmt.Sprint(list[0].Vertices, len(list))
	}
	expect(t, pairs(), "[a b] 2")
	if got := job.Query(`{}`); !strings.Contains(got, `"modularity":0.4,`) || !strings.Contains(got, "2 of them") {
		t.Error(got)
	}
	job.Restart()
	job.Apply("b c 90\nd a 90\na c 0\n- b d")
	expect(t, pairs(), "[a d] 2")
	if got := job.Query(`{}`); strings.Contains(got, "notice") {
		t.Error(got)
	}
}

// modularity works out that of a job's result.
func modularity(t *testing.T, job *frameworktest.Job, edges []generate.Edge) (sum float64) {
	community, volumes, share := map[string]int{}, map[int]float64{}, 1/float64(len(edges))
	for _, g := range groups(t, job) {
		for _, id := range g.Vertices {
			community[id] = g.Community
		}
	}
	for _, e := range edges {
		u, v := community[fmt.Sprint(e.U)], community[fmt.Sprint(e.V)]
		volumes[u] += share / 2
		volumes[v] += share / 2
		if u == v {
			sum += share
		}
	}
	for _, volume := range volumes {
		sum -= volume * volume
	}
	return sum
}

func generated(t testing.TB, model string, vertices, edges int, seed uint64) []generate.Edge {
	list, err := generate.Graph(model, vertices, edges, seed)
	if err != nil {
		t.Fatal(err)
	}
	rand.New(rand.NewPCG(seed, 0)).Shuffle(len(list), func(i, j int) { list[i], list[j] = list[j], list[i] })
	return list
}

func lines(op string, edges []generate.Edge) string {
	var text strings.Builder
	for _, e := range edges {
		fmt.Fprintln(&text, op, e.U, e.V)
	}
	return text.String()
}

// One graph grows from nothing and another then takes its place, in epochs that are too small to revise everything.
func TestSmallEpochsLoseLittleToAFreshStart(t *testing.T) {
	for i, model := range generate.Models() {
		config := frameworktest.Config{Blocks: 1 + i%2, Unchecked: true}
		first, second := generated(t, model, 2000, 0, 1), generated(t, model, 2000, 0, 2)
		for i, e := range second {
			second[i].V = e.V + 2000 // so that the two share vertices but no edge
		}
		job := frameworktest.Start(t, communities.App, config, "")
		compare := func(edges []generate.Edge) {
			got, fresh := modularity(t, job, edges), frameworktest.Start(t, communities.App, config, lines("+", edges))
			if want := ask[summary](t, fresh, `{}`).Modularity; got < 0.97*want {
				t.Errorf("%s has a modularity of %.4f, and %.4f from nothing", model, got, want)
			}
			if claimed := ask[summary](t, job, `{}`).Modularity; math.Abs(claimed-got) > 1e-9 {
				t.Errorf("%s has a modularity of %v, and its summary says %v", model, got, claimed)
			}
		}
		for batch := range slices.Chunk(first, 20) {
			job.Apply(lines("+", batch))
		}
		compare(first)
		for at := 0; at < len(first); at += 20 {
			end := min(at+20, len(first))
			job.Apply(lines("-", first[at:end]) + lines("+", second[at:end]))
		}
		compare(second)
	}
}

// Recovery replays epochs from a checkpoint, and must publish what the first run did.
func TestARestartChangesNothing(t *testing.T) {
	edges := generated(t, "nearest-neighbor", 300, 1500, 3)
	var epochs []string
	for at := 0; at < len(edges); at += 25 {
		epochs = append(epochs, lines("+", edges[at:at+25])+lines("-", edges[at/3:][:5])+fmt.Sprint("- ", at%299))
	}
	for _, blocks := range []int{1, 3} {
		frameworktest.CheckReplay(t, communities.App, frameworktest.Config{Blocks: blocks}, "", epochs)
	}
}

// A revision that splits a community leaves its parts due, beyond the end of the epoch.
func TestARestartKeepsWhatIsDue(t *testing.T) {
	config := frameworktest.Config{Options: map[string]string{"weighted": "true"}, Values: []string{"1e-9", "0.3", "1", "1e20"}}
	for seed := range uint64(30) {
		random, epochs := rand.New(rand.NewPCG(seed, 0)), make([]string, 15)
		for i := range epochs {
			for range 1 + random.IntN(10) {
				epochs[i] += fmt.Sprintln([]string{"+", "+", "-"}[random.IntN(3)], random.IntN(14), random.IntN(14), config.Values[random.IntN(4)])
			}
		}
		config.Seed, config.Blocks = seed, 1
		frameworktest.CheckReplay(t, communities.App, config, "", epochs)
	}
}

func BenchmarkEpoch(b *testing.B) {
	for _, model := range generate.Models() {
		for _, blocks := range []int{1, 4} {
			b.Run(fmt.Sprint(model, "/blocks=", blocks), func(b *testing.B) {
				edges := generated(b, model, 100_000, 0, 1)
				job := frameworktest.Start(b, communities.App, frameworktest.Config{Blocks: blocks, Unchecked: true}, lines("+", edges))
				for i := 0; b.Loop(); i++ {
					job.Apply(lines([]string{"-", "+"}[i%2], edges[i/2%len(edges):][:1]))
				}
			})
		}
	}
}
