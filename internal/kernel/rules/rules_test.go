package rules_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/bladyg/bladyg/apps/components"
	"github.com/bladyg/bladyg/apps/degree"
	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/kernel/checkpoint"
	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/feedjson"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/update"
	"github.com/bladyg/bladyg/internal/kernel/whole"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// The apps come first, so a job's first rule has this index.
const firstRule = 2

func newDriver(setup host.Setup, checkpoints checkpoint.Store, rules ...map[string]string) (*engine.Driver, error) {
	var known []*plugin.App
	for _, app := range []framework.App{degree.App, components.App} {
		known = append(known, plugin.Sealed[*plugin.Plan](app).Open())
		setup.Apps = append(setup.Apps, plugin.Choice{Name: known[len(known)-1].Name})
	}
	for i, options := range rules {
		setup.Apps = append(setup.Apps, plugin.Choice{Name: fmt.Sprint("rule", i), App: "rule", Options: options})
	}
	setup.Placement = host.RoundRobin(setup.Blocks, 1)
	setup.Attributes = []update.Attribute{{Name: "flagged", Type: update.Bool}, {Name: "note", Type: update.Text}, {Name: "risk", Type: update.Number}}
	h := must(host.New(host.Config{Setup: setup, Known: known, Hosts: 1, Checkpoints: checkpoints}))
	return engine.NewDriver(engine.Config{
		Setup: setup, Known: known, Links: []remote.Link{remote.Direct(h)}, Checkpoints: checkpoints,
		Partitioner: plugin.Partitioner{Place: func(a plugin.Arrival) (int, error) { return int(a.ID[len(a.ID)-1]) % len(a.Sizes), nil }},
	})
}

func started(t *testing.T, setup host.Setup, checkpoints checkpoint.Store, rules ...map[string]string) *engine.Driver {
	d := must(newDriver(setup, checkpoints, rules...))
	must(d.Build(t.Context()))
	check(t, d.StartAll(t.Context()))
	return d
}

// apply takes "a b", "- a b", "- a" and "a NAME=VALUE".
func apply(t *testing.T, d *engine.Driver, lines ...string) {
	batch := update.NewBatch()
	for _, line := range lines {
		words := strings.Fields(line)
		switch name, value, isAttribute := strings.Cut(words[1], "="); {
		case words[0] == "-" && len(words) == 2:
			batch.Add(update.RemoveVertex, words[1], "", "", update.NoTime, 0)
		case words[0] == "-":
			batch.Add(update.RemoveEdge, words[1], words[2], "", update.NoTime, 0)
		case isAttribute:
			batch.Add(update.AddVertex, words[0], "", "", update.NoTime, 0)
			batch.SetAttribute(&batch.Records[len(batch.Records)-1], name, value)
		default:
			batch.Add(update.AddEdge, words[0], words[1], "", update.NoTime, 0)
		}
	}
	check(t, d.Stage(batch, batch.Records))
	check(t, d.Commit(t.Context()))
}

// facts is what a model of a rule sees of a vertex.
type facts struct {
	id, flagged, risk string
	degree, size      int
}

func factsOf(g *whole.Graph) (all []facts) {
	for v, id := range g.IDs {
		reached := []store.Vertex{store.Vertex(v)}
		for i := 0; i < len(reached); i++ {
			for _, w := range g.Neighbors(reached[i]) {
				if !slices.Contains(reached, w) {
					reached = append(reached, w)
				}
			}
		}
		all = append(all, facts{id, g.Attribute(store.Vertex(v), 0), g.Attribute(store.Vertex(v), 2), len(g.Neighbors(store.Vertex(v))), len(reached)})
	}
	return all
}

var models = map[string]func(facts) bool{
	"0 < degree < 3 || degree == 4": func(f facts) bool { return f.degree == 1 || f.degree == 2 || f.degree == 4 },
	"degree > 0 && degree * 2 != 4": func(f facts) bool { return f.degree > 0 && f.degree != 2 },
	"degree >= 2":                   func(f facts) bool { return f.degree >= 2 },
	`kind == "a"`:                   func(f facts) bool { return f.id[0] == 'a' },
	"!flagged && risk != 1":         func(f facts) bool { return f.flagged != "true" && f.risk != "" && f.risk != "1" },
	"size(components) == 3 || flagged && 5 < size(components)": func(f facts) bool { return f.size == 3 || f.flagged == "true" && f.size > 5 },
	`kind == "b" && size(components) <= 4 && degree < 2`:       func(f facts) bool { return f.id[0] == 'b' && f.size <= 4 && f.degree < 2 },
}

func TestTheFeedOfEachRuleLeadsToWhatItsModelHolds(t *testing.T) {
	conditions := slices.Sorted(maps.Keys(models))
	var rules []map[string]string
	for _, condition := range conditions {
		rules = append(rules, map[string]string{"when": condition})
	}
	for seed := range uint64(12) {
		random, checkpoints := rand.New(rand.NewPCG(seed, 0)), new(checkpoint.Memory)
		id := func() string { return fmt.Sprintf("%c:%d", 'a'+random.IntN(2), random.IntN(9)) }
		setup := host.Setup{Blocks: 1 + random.IntN(4), DropIsolated: seed%2 == 0}
		d, held := started(t, setup, checkpoints, rules...), map[string]bool{}
		for range 60 {
			var lines []string
			for range random.IntN(6) {
				lines = append(lines, []string{
					id() + " " + id(), id() + " " + id(), id() + " " + id(), "- " + id() + " " + id(), "- " + id(), "- " + id(),
					id() + " flagged=true", id() + " flagged=", id() + " risk=1", id() + " risk=2",
				}[random.IntN(10)])
			}
			apply(t, d, lines...)
			order, want := d.Names().Order(), map[string]bool{}
			g := must(d.Read().Gather(t.Context(), order))
			for i, condition := range conditions {
				for _, text := range must(d.Read().Changes(t.Context(), firstRule+i)) {
					var c feedjson.Change
					check(t, c.Parse(text))
					if row := fmt.Sprintf("%s: %s", condition, c.IDs[0]); held[row] == (c.New != nil) {
						t.Fatalf("seed %d: %s repeats %s", seed, condition, text)
					} else if held[row] = true; c.New == nil {
						delete(held, row)
					}
				}
				for _, f := range factsOf(g) {
					if models[condition](f) {
						want[condition+": "+f.id] = true
					}
				}
			}
			if !maps.Equal(held, want) {
				t.Fatalf("seed %d, after %q: the feeds lead to %v, want %v", seed, lines, held, want)
			}
			check(t, d.Read().Verify(t.Context(), order, g))
			if random.IntN(10) == 0 {
				check(t, errors.Join(d.Save(t.Context(), "c"), d.AwaitSaved(t.Context(), runtime.Gosched)))
				d = must(newDriver(setup, checkpoints, rules...))
				check(t, d.Restore(t.Context(), "c"))
			}
		}
	}
}

func TestAnAlertHasItsValuesAndBoundedEvidence(t *testing.T) {
	d := started(t, host.Setup{Blocks: 1}, nil, map[string]string{
		"when": `degree == 1 && size(components) > 2 && !flagged && (note ?? "") != "ok"`, "evidence": "degree.vertex, components.component", "max_evidence": "1",
	})
	apply(t, d, "a b", "b c", "c note=new")
	changes := must(d.Read().Changes(t.Context(), firstRule))
	for i, want := range []string{
		`{"op":"add","vertex":"a","values":{"degree":1,"components":"?","size(components)":3,"flagged":false,"note":null},` +
			`"evidence":{"degree.vertex":{"epoch":1,"vertex":"a","degree":1},"components.component":{`,
		`{"op":"add","vertex":"c","values":{"degree":1,"components":"?","size(components)":3,"flagged":false,"note":"new"},"evidence_omitted":true}`,
	} {
		before, after, _ := strings.Cut(want, "?")
		if got := string(changes[i]); !strings.HasPrefix(got, before) || !strings.HasPrefix(got[len(before)+1:], after) || !json.Valid(changes[i]) {
			t.Errorf("got %s\nwant %s", got, want)
		}
	}
}

func TestARuleStopsWithItsAppAndNotWithItsEvidence(t *testing.T) {
	d := started(t, host.Setup{Blocks: 2}, nil, map[string]string{"when": "degree > 0"}, map[string]string{"when": "flagged", "evidence": "degree.vertex"})
	check(t, d.Stop(t.Context(), 0, errors.New("too big")))
	apply(t, d, "a flagged=true")
	if got := fmt.Sprint(d.App(firstRule).Failure()); got != "rule rule0: it reads degree, which has stopped: too big" {
		t.Errorf("the first rule's failure is %s", got)
	}
	if got := must(d.Read().Changes(t.Context(), firstRule+1)); len(got) != 1 || !bytes.Contains(got[0], []byte(`{"error":"too big"}`)) {
		t.Errorf("the second rule's changes are %s", got)
	}
}

func TestAConditionThatFailsOnAVertexDoesNotHoldThere(t *testing.T) {
	d := started(t, host.Setup{Blocks: 1}, nil, map[string]string{"when": "int(id) > 1"})
	apply(t, d, "1 2", "2 x")
	if got := string(must(d.Read().Query(t.Context(), firstRule, nil))); !strings.Contains(got, `"matches":1,"notice":"the condition fails`) {
		t.Errorf("the summary is %s", got)
	}
	apply(t, d, "- x")
	if got := string(must(d.Read().Query(t.Context(), firstRule, nil))); got != `{"epoch":2,"matches":1}` {
		t.Errorf("the summary is %s", got)
	}
}

func TestAFaultyRuleIsRefused(t *testing.T) {
	for want, rule := range map[string]map[string]string{
		`did you mean "degree"`:            {"when": "degre > 1"},
		"degree has no size":               {"when": "size(degree) > 1"},
		"must be true or false":            {"when": "degree + 1"},
		`did you mean "components.vertex"`: {"when": "flagged", "evidence": "components.vertx"},
		`"degree.top"`:                     {"when": "flagged", "evidence": "degree.top"},
	} {
		if _, err := newDriver(host.Setup{Blocks: 1}, nil, rule); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%v gave %v, want %s", rule, err, want)
		}
	}
}
