package live

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/bladyg/bladyg/coordinator/internal/view"
	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/job/builtin"
	"github.com/bladyg/bladyg/internal/kernel/checkpoint"
	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/feedjson"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/storage/journal"
)

// simulation is one job's coordinators, one after another, on a world.
type simulation struct {
	*testing.T
	world    *world
	registry job.Registry
	initial  journal.Catalog
	rule     journal.Rule
	retry    bool
	timedOut map[string]string

	term   *Term // nil between two
	view   *view.View
	driver *engine.Driver
	lost   bool
	shown  uint64 // the latest epoch that a view has shown

	graph   map[string]map[string]bool
	degrees map[uint64]map[string]string // by sequence, the model's result after that message
}

// homeApp gives each vertex its block, so that a re-sharding changes its result. It fails at the vertex "boom".
func homeApp(version int) framework.App {
	type worker struct {
		block *framework.Block
		homes *framework.VertexOutput[int]
	}
	compute := func(w *worker, _ *framework.Step[framework.None, framework.None]) (framework.None, error) {
		for v := range w.block.Touched() {
			if w.block.ID(v) == "boom" {
				return framework.None{}, errors.New("met boom")
			}
			w.homes.Set(v, 100*version+w.block.Index())
		}
		return framework.None{}, nil
	}
	return framework.Define("home", "", func(framework.None) framework.Plan[*worker] {
		return framework.Plan[*worker]{
			NewWorker: func(b *framework.Block) *worker { return &worker{b, framework.NewVertexOutput[int](b)} },
			Program:   framework.Hooks(compute, &framework.UntilQuiet{}),
			Result:    framework.PerVertex("home", func(w *worker) *framework.VertexOutput[int] { return w.homes }, nil),
			Version:   version,
		}
	})
}

func newSimulation(t *testing.T, apps ...string) *simulation {
	s := &simulation{
		T: t, world: &world{now: time.Unix(1_700_000_000, 0), marks: map[string]uint64{}}, view: view.New(),
		graph: map[string]map[string]bool{}, degrees: map[uint64]map[string]string{0: {}},
		initial: journal.Catalog{Layout: layout(2), Limits: journal.Limits{LogBytes: 1 << 30}},
	}
	for _, name := range apps {
		choice := plugin.Choice{Name: name}
		if name, condition, isRule := strings.Cut(name, "="); isRule {
			choice = plugin.Choice{Name: name, App: "rule", Options: map[string]string{"when": condition, "evidence": "degree.vertex"}}
		}
		s.initial.Apps = append(s.initial.Apps, journal.App{Choice: choice})
	}
	s.build(0)
	s.world.observer = s.checkView
	return s
}

func layout(blocks int) journal.Layout {
	return journal.Layout{Blocks: blocks, Partitioner: plugin.Choice{Name: "hash"}}
}

// build stands for installing a binary with a version of the app "home".
func (s *simulation) build(version int) {
	var err error
	s.registry, err = job.NewRegistry(slices.Concat(builtin.Apps, builtin.Partitioners), []framework.Plugin{homeApp(version)})
	if err != nil {
		s.Fatal(err)
	}
}

func (s *simulation) Open(_ context.Context, c *journal.Catalog) (*engine.Driver, error) {
	setup := host.Setup{Blocks: c.Blocks, Placement: host.RoundRobin(c.Blocks, 1), Apps: c.Choices(), Feed: true, Events: c.Events(), Directed: c.Directed, DropIsolated: c.DropIsolated}
	host, err := host.New(host.Config{Setup: setup, Known: s.registry.KnownApps, Hosts: 1, Checkpoints: s.world})
	if err != nil {
		return nil, err
	}
	s.lost = false
	s.driver, err = engine.NewDriver(engine.Config{
		Setup: setup, Known: s.registry.KnownApps, Checkpoints: s.world,
		Links: []remote.Link{faultyLink{remote.Direct(host), s.world, &s.lost}},
		Partitioner: plugin.Partitioner{Place: func(a plugin.Arrival) (int, error) {
			return int(xxhash.Sum64(a.ID) % uint64(len(a.Sizes))), nil
		}},
	})
	return s.driver, err
}

func (s *simulation) Load(ctx context.Context) error {
	_, err := s.driver.Build(ctx)
	return err
}

func (s *simulation) Lost() bool { return s.lost }

// insist does an action in one term after another, as a leader would, until it succeeds.
func (s *simulation) insist(action func(*Term) error) {
	s.Helper()
	for range 10 {
		err := s.start()
		if err == nil {
			err = action(s.term)
		}
		if err == nil {
			return
		}
		if errors.Is(err, journal.ErrPermanent) || !s.world.hasFailed() && !errors.Is(err, checkpoint.ErrDamaged) {
			s.Fatalf("after %v: %v", s.world.steps[max(0, len(s.world.steps)-5):], err)
		}
		s.term = nil
		if s.world.fatal {
			s.view = view.New()
		}
	}
	s.Fatal("the job does not recover")
}

func (s *simulation) start() (err error) {
	if s.term != nil {
		return nil
	}
	catalog := s.world.fence()
	if catalog == nil {
		catalog = new(s.initial)
		catalog.Apps = slices.Clone(catalog.Apps)
	}
	s.term, err = Start(s.Context(), Config{
		Catalog: catalog, Journal: s.world, Hosts: s, View: s.view, Logger: slog.New(slog.DiscardHandler),
		Now: func() time.Time { return s.world.now }, Pause: func() {},
		CheckpointInterval: time.Minute, Rule: s.rule, RetryApps: s.retry, TimedOut: s.timedOut,
	})
	return err
}

// restart is an orderly one, of a new process.
func (s *simulation) restart() {
	s.Helper()
	s.term, s.view = nil, view.New()
	s.insist(func(*Term) error { return nil })
}

// epoch stores messages, and sees to it that they are one epoch.
func (s *simulation) epoch(messages ...string) {
	s.Helper()
	s.insist(func(*Term) error { return nil })
	for _, body := range messages {
		sequence := uint64(len(s.world.log) + 1)
		s.world.log = append(s.world.log, journal.Message{Sequence: sequence, Time: s.world.now, Body: []byte(body), Bytes: int64(len(body))})
		s.degrees[sequence] = s.applyToModel(body)
	}
	through := uint64(len(s.world.log))
	s.insist(func(t *Term) error {
		if t.Progress().Sequence == through {
			return nil
		}
		taken, err := s.world.reader.TakeThrough(s.Context(), through)
		if err != nil {
			return err
		}
		return t.Epoch(s.Context(), taken)
	})
}

func (s *simulation) checkpoint() {
	s.Helper()
	s.insist(func(t *Term) error {
		for t.Catalog.Newest().Epoch < t.Progress().Epoch || t.checkpoints.wanted || t.checkpoints.saving != nil {
			s.world.now = s.world.now.Add(2 * time.Minute)
			if err := t.TendCheckpoints(s.Context()); err != nil {
				return err
			}
		}
		return nil
	})
}

func (s *simulation) reshard(to journal.Layout) {
	s.Helper()
	s.insist(func(t *Term) error {
		if t.Catalog.Equal(to) {
			return nil
		}
		return t.Reshard(s.Context(), to)
	})
}

func randomMessage(random *rand.Rand, updates int) string {
	var text strings.Builder
	for range updates {
		switch u, v := random.IntN(10), random.IntN(10); {
		case u == v:
			fmt.Fprintf(&text, "- v%d\n", u)
		case random.IntN(4) == 0:
			fmt.Fprintf(&text, "- v%d v%d\n", u, v)
		default:
			fmt.Fprintf(&text, "+ v%d v%d\n", u, v)
		}
	}
	return text.String()
}

// applyToModel returns the degrees after a message. It knows only the lines that randomMessage writes.
func (s *simulation) applyToModel(message string) map[string]string {
	for line := range strings.Lines(message) {
		switch words := strings.Fields(line); {
		case words[0] == "+":
			for i, id := range words[1:3] {
				if s.graph[id] == nil {
					s.graph[id] = map[string]bool{}
				}
				s.graph[id][words[2-i]] = true
			}
		case len(words) == 3:
			delete(s.graph[words[1]], words[2])
			delete(s.graph[words[2]], words[1])
		default:
			for neighbor := range s.graph[words[1]] {
				delete(s.graph[neighbor], words[1])
			}
			delete(s.graph, words[1])
		}
	}
	degrees := map[string]string{}
	for id, neighbors := range s.graph {
		degrees[id] = strconv.Itoa(len(neighbors))
	}
	return degrees
}

// checkView runs before every step: whatever the view shows is exact, is in the feed, and is no earlier than before.
func (s *simulation) checkView() {
	at, hasView := s.view.Position()
	if !hasView || !slices.Contains(s.view.Apps(), "degree") {
		return
	}
	if at.Epoch < s.shown {
		s.Errorf("the view went back from epoch %d to %d", s.shown, at.Epoch)
	}
	if at.Epoch > s.shown {
		want := s.degrees[at.Sequence]
		s.same(fmt.Sprint("the view at epoch ", at.Epoch), s.viewed("degree"), want)
		s.same(fmt.Sprint("the feed when the view shows epoch ", at.Epoch), s.fold("degree", at.Epoch), want)
	}
	s.shown = at.Epoch
}

func (s *simulation) viewed(app string) map[string]string {
	var answer struct{ Top []map[string]json.RawMessage }
	text, err := s.view.Answer(app, map[string]string{"top": "100"})
	if err := errors.Join(err, json.Unmarshal(text, &answer)); err != nil {
		s.Errorf("the view's top of %s: %v", app, err)
	}
	values := map[string]string{}
	for _, row := range answer.Top {
		values[strings.Trim(string(row["vertex"]), `"`)] = string(row[app])
	}
	return values
}

// fold follows an app's feed through an epoch, and fails at a gap or a repeat.
func (s *simulation) fold(app string, through uint64) map[string]string {
	result := map[string]string{}
	for _, m := range s.world.feed {
		for i := 0; m.app == app && m.epoch <= through && i < len(m.changes); i++ {
			var c feedjson.Change
			if err := c.Parse([]byte(m.changes[i])); err != nil {
				s.Error(err)
			}
			row := fmt.Sprintf("%s", c.IDs)
			row = row[1 : len(row)-1]
			if result[row] != string(c.Old) {
				s.Errorf("epoch %d of %s has %s, but the feed had led to %q", m.epoch, app, m.changes[i], result[row])
			}
			result[row] = string(c.New)
		}
	}
	maps.DeleteFunc(result, func(_, value string) bool { return value == "" })
	return result
}

func (s *simulation) same(what string, got, want map[string]string) {
	if !maps.Equal(got, want) {
		s.Errorf("%s is %v, want %v", what, got, want)
	}
}
