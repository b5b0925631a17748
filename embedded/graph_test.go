package embedded

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/bladyg/bladyg/apps/cliques"
	"github.com/bladyg/bladyg/apps/communities"
	"github.com/bladyg/bladyg/apps/components"
	"github.com/bladyg/bladyg/apps/cycles"
	"github.com/bladyg/bladyg/apps/degree"
	"github.com/bladyg/bladyg/apps/distance"
	"github.com/bladyg/bladyg/apps/edgepart"
	"github.com/bladyg/bladyg/apps/kcore"
	"github.com/bladyg/bladyg/apps/pagerank"
	"github.com/bladyg/bladyg/apps/strength"
	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/settings"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func expectError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want an error with %q", err, text)
	}
}

func edgesOf(t *testing.T, g *Graph) (all []Edge) {
	for e, err := range g.Edges(t.Context()) {
		all = append(all, must(e, err))
	}
	return all
}

func TestItLinksNoServerAndNoFileFormat(t *testing.T) {
	listed := must(exec.Command("go", "list", "-deps", ".", "../apps/...", "../partitioners").Output())
	for _, unwanted := range []string{"nats-io", "spf13", "parquet", "excelize", "aws", "minio", "franz-go", "net/http"} {
		if bytes.Contains(listed, []byte(unwanted)) {
			t.Errorf("it links %s", unwanted)
		}
	}
}

func TestEachWriterGetsItsOwnEpochAndReadersSeeWholeOnes(t *testing.T) {
	g := must(Open(t.Context(), Config{Apps: []App{{App: degree.App}, {App: components.App}}, Blocks: 2}))
	must(g.Apply(t.Context(), AddVertex("hub")))
	var all sync.WaitGroup
	for writer := range 4 {
		all.Go(func() {
			for i := range 200 {
				id := fmt.Sprint("leaf ", writer, " ", i)
				epoch := must(g.Apply(t.Context(), AddEdge("hub", id)))
				changes := must(Degrees.Changes(epoch))
				if len(changes) != 2 || *changes[0].New != int(epoch.Number())-1 || changes[1].IDs[0] != id || changes[1].Old != nil {
					t.Errorf("adding %s in epoch %d changed %v", id, epoch.Number(), changes)
				}
			}
		})
		all.Go(func() {
			for range 2000 {
				s := g.Snapshot()
				size := must(must(Components.In(s)).GroupSize("hub"))
				if vertices, _ := s.Size(); must(Degrees.Of(s, "hub")) != size-1 || size != int(s.Number()) || vertices != size {
					t.Errorf("epoch %d has a component of %d", s.Number(), size)
				}
			}
		})
	}
	all.Wait()
}

func TestAnEpochOutlastsItsContextAndHoldsNoReaderUp(t *testing.T) {
	type worker struct {
		block  *framework.Block
		values *framework.VertexOutput[int]
	}
	ctx, cancel := context.WithCancel(t.Context())
	var g *Graph
	compute := func(w *worker, _ *framework.Step[framework.None, framework.None]) (framework.None, error) {
		for v := range w.block.Touched() {
			w.values.Set(v, 7)
			cancel()
			if _, err := g.Query(t.Context(), "degree", []byte(`{"top": 1}`)); err != nil || g.Snapshot().Number() != 0 {
				t.Errorf("a read during the epoch gave %v", err)
			}
		}
		return framework.None{}, nil
	}
	cancelling := framework.Define("seven", "", func(framework.None) framework.Plan[*worker] {
		return framework.Plan[*worker]{
			NewWorker: func(b *framework.Block) *worker { return &worker{b, framework.NewVertexOutput[int](b)} },
			Program:   framework.Hooks(compute, &framework.UntilQuiet{}),
			Result:    framework.PerVertex("seven", func(w *worker) *framework.VertexOutput[int] { return w.values }, nil),
		}
	})
	g = must(Open(t.Context(), Config{Apps: []App{{App: cancelling}, {App: degree.App}}}))
	epoch := must(g.Apply(ctx, AddEdge("a", "b")))
	if must(Result[int]("seven").Of(epoch.Snapshot, "a")) != 7 || must(Degrees.Of(epoch.Snapshot, "a")) != 1 {
		t.Error("the epoch did not run to its end")
	}
	if _, err := g.Apply(ctx, AddVertex("c")); !errors.Is(err, context.Canceled) || must(g.Apply(t.Context())).Number() != 2 {
		t.Errorf("a context that had ended gave %v, or broke the graph", err)
	}
}

func TestARestoredGraphGoesOnAsTheSavedOneDoes(t *testing.T) {
	config := Config{
		Apps: []App{{App: communities.App}, {App: strength.App}}, Rules: []Rule{{Name: "big", When: "size(communities) > 3 && !flagged"}},
		Directed: true, DropIsolated: true, Window: time.Minute, Repeats: Sum, Attributes: map[string]AttributeType{"flagged": Bool}, Blocks: 3,
	}
	random, now := rand.New(rand.NewPCG(1, 1)), time.Unix(1_700_000_000, 0)
	some := func() (updates []Update) {
		for range 20 {
			now = now.Add(time.Second)
			updates = append(updates, AddEdge(fmt.Sprint(random.IntN(30)), fmt.Sprint(random.IntN(30))).WithValue("1.5").At(now))
		}
		return append(updates, AddVertex(fmt.Sprint(random.IntN(30))).WithAttribute("flagged", "true"))
	}
	g, path := must(Load(t.Context(), config, slices.Values(some()))), filepath.Join(t.TempDir(), "graph")
	must(g.Apply(t.Context(), some()...))
	if err := g.Save(t.Context(), path); err != nil {
		t.Fatal(err)
	}
	config.Apps, config.Blocks = append(config.Apps, App{App: kcore.App}), 0
	restored := must(Restore(t.Context(), config, path))
	for range 10 {
		updates := some()
		a, b := must(g.Apply(t.Context(), updates...)), must(restored.Apply(t.Context(), updates...))
		if a.Number() != b.Number() || !reflect.DeepEqual(must(Communities.Changes(a)), must(Communities.Changes(b))) ||
			!reflect.DeepEqual(must(a.Alerts("big")), must(b.Alerts("big"))) || !slices.Equal(edgesOf(t, g), edgesOf(t, restored)) {
			t.Fatalf("epochs %d and %d differ", a.Number(), b.Number())
		}
	}
	if len(must(Cores.Rows(t.Context(), restored))) == 0 || len(must(Result[bool]("big").Rows(t.Context(), restored))) == 0 {
		t.Error("the added app or the rule has no rows")
	}

	other := config
	other.Window = time.Hour
	_, err := Restore(t.Context(), other, path)
	expectError(t, err, "saved with Window 1m0s, not 1h0m0s")
	saved := must(os.ReadFile(path))
	saved[200] ^= 1
	for want, contents := range map[string][]byte{"checksum": saved, "cut short": saved[:len(saved)/2]} {
		must(0, os.WriteFile(path, contents, 0o600))
		_, err = Restore(t.Context(), config, path)
		expectError(t, err, want)
	}
}

func TestEdgesAreOfOneEpochWhileTheLoopRemovesThem(t *testing.T) {
	const count = 3000
	g := must(Load(t.Context(), Config{}, func(yield func(Update) bool) {
		for i := range count {
			if !yield(AddEdge(fmt.Sprint(i), fmt.Sprint(i+1)).WithValue("w")) {
				return
			}
		}
	}))
	seen := 0
	for e, err := range g.Edges(t.Context()) {
		if must(e, err) != (Edge{Source: fmt.Sprint(seen), Target: fmt.Sprint(seen + 1), Value: "w"}) {
			t.Fatalf("edge %d is %v", seen, e)
		}
		must(g.Apply(t.Context(), RemoveVertex(fmt.Sprint(count-seen))))
		seen++
	}
	if seen != count || len(edgesOf(t, g)) != 0 {
		t.Errorf("it listed %d edges", seen)
	}
}

func TestEachBuiltInAppHasAllItsOptionsHere(t *testing.T) {
	for _, app := range []App{
		{App: kcore.App, Options: KCoreOptions{}}, {App: degree.App, Options: DegreeOptions{}}, {App: strength.App, Options: DegreeOptions{}},
		{App: distance.App, Options: DistanceOptions{}}, {App: pagerank.App, Options: PageRankOptions{}}, {App: cycles.App, Options: CyclesOptions{}},
		{App: communities.App, Options: CommunitiesOptions{}}, {App: cliques.App, Options: CliquesOptions{}}, {App: edgepart.App, Options: EdgePartOptions{}},
	} {
		var names []string
		for field := range reflect.TypeOf(app.Options).Fields() {
			names = append(names, field.Tag.Get("json"))
		}
		if want := settings.Names(plugin.Sealed[*plugin.Plan](app.App).Open().Options); !slices.Equal(names, want) {
			t.Errorf("%T has %v, want %v", app.Options, names, want)
		}
	}
}

func TestAFaultyConfigIsRefused(t *testing.T) {
	for want, config := range map[string]Config{
		"zero value":           {Apps: []App{{}}},
		"given twice":          {Apps: []App{{App: kcore.App}, {App: degree.App, Name: "kcore"}}},
		`option "source"`:      {Apps: []App{{App: kcore.App, Options: DistanceOptions{Source: "a"}}}},
		"not a struct":         {Apps: []App{{App: kcore.App, Options: "fast"}}},
		`did you mean "kcore"`: {Apps: []App{{App: kcore.App}}, Rules: []Rule{{Name: "dense", When: "kcor > 2"}}},
		"needs Repeats":        {MinValue: new(1.0)},
		"no attribute":         {Attributes: map[string]AttributeType{"risk": "float"}},
	} {
		_, err := Open(t.Context(), config)
		expectError(t, err, want)
	}
	_, err := Load(t.Context(), Config{}, slices.Values([]Update{AddVertex("a"), RemoveVertex("a")}))
	expectError(t, err, "update 1: a graph is loaded from additions")
}
