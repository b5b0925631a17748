package frameworktest

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Check runs an app on that many random graphs, from empty to dense, each with
// some twenty epochs of mixed updates and a few restarts. The jobs have the
// seeds that follow config.Seed, so Check with one job repeats a failure when
// given the seed before the one reported.
//
// Every fourth job also runs twice more, without a stop and with a restart before every
// epoch, and the two must have the same feed. That finds state which checkpoints omit.
// Under "go test -short" it runs an eighth of the jobs, but at least 8.
func Check(t testing.TB, app framework.App, config Config, jobs int) {
	t.Helper()
	if testing.Short() {
		jobs = max(jobs/8, min(jobs, 8))
	}
	for range jobs {
		config.Seed++
		s := newScenario(config)
		each := config
		if blocks := 1 + s.IntN(8); each.Blocks == 0 {
			each.Blocks = blocks
		}
		graph, epochs := s.graph(), make([]string, 20)
		j := Start(t, app, each, graph)
		for i := range epochs {
			if s.IntN(10) == 0 {
				j.Restart()
			}
			epochs[i] = s.batch()
			j.Apply(epochs[i])
		}
		if config.Seed%4 == 1 {
			CheckReplay(t, app, each, graph, epochs)
		}
	}
}

// scenario makes up a graph and its updates.
type scenario struct {
	*rand.Rand
	vertices int
	edges    [][2]int // all that were ever added
	text     strings.Builder
	config   Config
	loaded   bool
	now      time.Duration
}

func newScenario(config Config) *scenario {
	if len(config.Values) == 0 {
		config.Values = []string{"", "", "", "", "2", "a-longer-value"}
	}
	if len(config.VertexValues) == 0 {
		config.VertexValues = []string{"0", "7", "a-longer-value"}
	}
	s := &scenario{Rand: rand.New(rand.NewPCG(config.Seed, 2)), config: config}
	s.vertices = 2 + s.IntN([]int{6, 20, 60}[s.IntN(3)])
	return s
}

func (s *scenario) graph() string {
	for range s.IntN(1 + s.vertices*s.IntN(5)) {
		s.addEdge(s.IntN(s.vertices), s.IntN(s.vertices))
	}
	for range s.IntN(s.vertices) / 2 {
		s.describe(s.IntN(s.vertices))
	}
	s.loaded = true
	return s.take()
}

func (s *scenario) batch() string {
	s.now += s.partOfWindow() / 3
	removals := s.Float64() // so that graphs thicken and thin out
	for range 1 + s.IntN([]int{1, 4, 3 * s.vertices / 2}[s.IntN(3)]) {
		if len(s.edges) > 0 && s.Float64() < removals {
			s.remove()
		} else {
			s.add()
		}
	}
	return s.take()
}

func (s *scenario) add() {
	u := s.IntN(s.vertices)
	switch dice := s.IntN(40); {
	case dice == 0:
		members := s.Perm(s.vertices)[:min(s.vertices, 3+s.IntN(5))]
		for i, v := range members {
			for _, w := range members[:i] {
				s.addEdge(v, w)
			}
		}
	case dice == 1:
		for i := range s.IntN(s.vertices) {
			s.addEdge((u+i)%s.vertices, (u+i+1)%s.vertices)
		}
	case dice < 4:
		fmt.Fprintln(&s.text, "+", name(u))
	case dice < 8:
		s.describe(u)
	default:
		s.addEdge(u, s.IntN(s.vertices))
	}
}

// describe gives a vertex a value, or sets or clears an attribute of it.
func (s *scenario) describe(v int) {
	if declared := s.config.attributes(); len(declared) > 0 && s.IntN(4) > 0 {
		a := declared[s.IntN(len(declared))]
		texts := s.config.VertexValues
		switch a.Type {
		case update.Bool:
			texts = []string{"true", "true", "false"}
		case update.Number:
			texts = []string{"0", "1", "2.5", "7", "9"}
		}
		fmt.Fprintf(&s.text, "+ %s %s=%s\n", name(v), a.Name, s.pick(append([]string{""}, texts...)))
		return
	}
	fmt.Fprintln(&s.text, "=", name(v), s.pick(s.config.VertexValues))
}

func (s *scenario) pick(texts []string) string { return texts[s.IntN(len(texts))] }

func (s *scenario) remove() {
	e := s.edges[s.IntN(len(s.edges))]
	dice := s.IntN(20)
	switch {
	case dice < 2:
		fmt.Fprintln(&s.text, "-", name(e[0]))
	case dice > 5 && s.config.Directed:
		fmt.Fprintln(&s.text, "-", name(e[0]), name(e[1]))
	default:
		fmt.Fprintln(&s.text, "-", name(e[1]), name(e[0]))
	}
	if dice%10 == 0 {
		s.addEdge(e[0], e[1])
	}
}

func (s *scenario) addEdge(u, v int) {
	s.edges = append(s.edges, [2]int{u, v})
	fmt.Fprintln(&s.text, "+", name(u), name(v), s.pick(s.config.Values), s.date())
}

// date is mostly now, but some updates are late, and some edges of the first graph have none.
func (s *scenario) date() string {
	if s.config.Window == 0 {
		return ""
	}
	switch dice := s.IntN(10); {
	case dice == 0 && !s.loaded:
		return ""
	case dice == 1:
		return fmt.Sprint("@", s.now-s.partOfWindow()-s.partOfWindow())
	}
	return fmt.Sprint("@", s.now)
}

func (s *scenario) partOfWindow() time.Duration {
	if s.config.Window == 0 {
		return 0
	}
	return time.Duration(s.Int64N(int64(s.config.Window)))
}

func (s *scenario) take() string {
	defer s.text.Reset()
	return s.text.String()
}

// name mixes numbers with short and long text, which are stored and sorted differently.
func name(v int) string { return fmt.Sprint([]string{"", "v", "long-name-"}[v%3], v) }
