package metamorphic

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/coordinator"
)

// scenario is a job and its updates, drawn from a seed.
type scenario struct {
	*rand.Rand
	rules
	apps                     []app
	graph, vertices, updates []change

	ids    int
	values []string
	now    int64
}

// app is a built-in app with options.
type app struct {
	name    string
	options []string // each name, then its value
	weighs  bool     // it needs weights that are positive numbers
	exact   bool     // its result follows from the graph alone
	of      string   // the app behind the name, if that is not its own
	sets    bool     // its result is sets of vertices

	directed, attributes bool // it needs these of the job
}

var apps = []app{
	{name: "kcore", exact: true},
	{name: "degree", exact: true},
	{name: "components"},
	{name: "cliques", exact: true, sets: true},
	{name: "edgepart", options: []string{"parts", "3"}},
	{name: "distance", options: []string{"source", "v1"}, weighs: true},
	{name: "pagerank"},
	{name: "strength", weighs: true},
	{name: "triangles", exact: true},
	{name: "clustering", exact: true},
	{name: "communities", weighs: true},
	{name: "strength", exact: true},
	{name: "triangles", exact: true},
	{name: "clustering", exact: true},
	{name: "cycles", options: []string{"min_length", "2"}, exact: true, sets: true, directed: true},
	{name: "payers", of: "degree", options: []string{"direction", "in"}, exact: true},
	{name: "near", of: "distance", options: []string{"sources", `id endsWith "1"`, "direction", "any", "weighted", "false", "max", "2"}, exact: true},
	{name: "watched", of: "distance", options: []string{"sources", "flagged || risk > 0", "direction", "in"}, attributes: true},
	{name: "trust", of: "pagerank", options: []string{"seeds", "flagged", "weighted", "true"}, attributes: true},
}

// firstTime is in 2023, and so never too far ahead for a live job.
const firstTime = 1_700_000_000

func pick[T any](s *scenario, choices ...T) T { return choices[s.IntN(len(choices))] }

func (s *scenario) oneIn(n int) bool { return s.IntN(n) == 0 }

func newScenario(seed uint64) *scenario {
	s := &scenario{Rand: rand.New(rand.NewPCG(seed, 0)), now: firstTime}
	s.rules = rules{
		directed: s.oneIn(2), dropIsolated: s.oneIn(2), bipartite: s.oneIn(6), ends: s.oneIn(5), attributes: s.oneIn(2),
		window: pick[int64](s, 0, 20, 100), repeats: pick(s, "last", "last", "last", "count", "sum", "sum", "min", "max", "mean"),
		minValue: pick(s, nil, nil, nil, new(0.8), new(2.0), new(3.0)),
	}
	possible := slices.DeleteFunc(slices.Clone(apps), func(a app) bool { return a.directed && !s.directed || a.attributes && !s.attributes })
	for _, i := range s.Perm(len(possible))[:1+s.IntN(4)] {
		s.apps = append(s.apps, possible[i])
	}
	s.ids, s.values = pick(s, 3, 6, 12, 40), []string{"", "1", "2", "0.1", "0.7", "2.5", "1234.5678"}
	if !slices.ContainsFunc(s.apps, func(a app) bool { return a.weighs }) {
		s.values = append(s.values, "-3", "1e20", "-1e20", "1e-20")
		if s.repeats == "last" || s.repeats == "count" {
			s.values = append(s.values, "a longer word")
		}
	}
	for range s.IntN(3) * s.ids {
		s.graph = append(s.graph, s.insertion())
		if s.oneIn(10) && !s.ends {
			s.graph[len(s.graph)-1].time = noTime
		}
	}
	for range s.IntN(4) {
		s.vertices = append(s.vertices, s.description())
		s.vertices[len(s.vertices)-1].time = noTime
	}
	for range 20 + s.IntN(150) {
		s.updates = append(s.updates, s.update())
	}
	return s
}

// id mixes numbers with short and long text, which are stored, sorted and written differently. The first ids are hubs.
func (s *scenario) id() string {
	n := s.IntN(pick(s, 2, s.ids, s.ids))
	return fmt.Sprint([]string{"", "v", "long-name-", "=a,"}[n%4], n)
}

func (s *scenario) vertexID() string {
	if s.bipartite {
		return pick(s, "L", "R") + s.id()
	}
	return s.id()
}

// time mostly moves on, but some updates are late.
func (s *scenario) time() int64 {
	s.now += pick[int64](s, 0, 0, 1, 1, 2, 9)
	if s.oneIn(8) {
		return s.now - s.Int64N(40)
	}
	return s.now
}

func (s *scenario) insertion() change {
	c := change{source: s.id(), target: s.id(), value: pick(s, s.values...), time: s.time(), end: never}
	if !s.oneIn(5) {
		c.end = c.time + s.Int64N(60)
	}
	return c
}

func (s *scenario) description() change {
	c := change{source: s.vertexID(), value: pick(s, "", "", "x", "a longer label"), time: s.time()}
	if s.attributes && !s.oneIn(4) {
		c.attributes = map[string]string{"flagged": pick(s, "true", "false", "", "")}
		if s.oneIn(2) {
			c.attributes["note"], c.attributes["risk"] = pick(s, "", "a longer note"), pick(s, "", "0.5")
		}
	}
	return c
}

func (s *scenario) update() change {
	switch dice := s.IntN(20); {
	case dice < 1:
		return change{removes: true, source: s.vertexID(), time: s.time()}
	case dice < 4:
		return change{removes: true, source: s.id(), target: s.id(), time: s.time()}
	case dice < 7:
		return s.description()
	}
	return s.insertion()
}

// lines spells changes as JSON lines.
func (s *scenario) lines(changes []change) string {
	var text strings.Builder
	for _, c := range changes {
		record := map[string]any{"vertex": c.source}
		if c.target != "" {
			record = map[string]any{"source": c.source, "target": c.target}
		}
		if c.removes {
			record["op"] = "remove"
		}
		if c.value != "" {
			record["value"] = c.value
		}
		if c.time != noTime {
			record["time"] = c.time
		}
		if s.ends && c.target != "" && !c.removes {
			record["until"] = c.end
			if c.end == never {
				record["until"] = nil
			}
		}
		if c.attributes != nil {
			attributes := map[string]any{}
			for name, value := range c.attributes {
				if attributes[name] = value; value == "" {
					attributes[name] = nil
				}
			}
			record["attributes"] = attributes
		}
		_ = json.NewEncoder(&text).Encode(record) // neither it nor the builder can fail
	}
	return text.String()
}

// keys lists each key of a job, then its values.
type keys [][]string

func (k keys) options() (options []coordinator.Option) {
	for _, key := range k {
		options = append(options, coordinator.With(key[0], key[1:]...))
	}
	return options
}

// keys returns those that decide the graph and the results.
func (s *scenario) keys() keys {
	k := keys{
		{"directed", fmt.Sprint(s.directed)}, {"drop_isolated", fmt.Sprint(s.dropIsolated)}, {"bipartite", fmt.Sprint(s.bipartite)}, {"repeats", s.repeats},
	}
	if s.window > 0 {
		k = append(k, []string{"window", fmt.Sprint(s.window, "s")})
	}
	if s.minValue != nil {
		k = append(k, []string{"min_value", fmt.Sprint(*s.minValue)})
	}
	if s.ends {
		k = append(k, []string{"fields", "end=until"})
	}
	if s.attributes {
		k = append(k, []string{"attributes", "flagged=bool", "note=text", "risk=number"})
	}
	for _, a := range s.apps {
		k = append(k, []string{"apps", a.name + "=" + cmp.Or(a.of, a.name)})
		for option := range slices.Chunk(a.options, 2) {
			k = append(k, []string{"apps." + a.name + "." + option[0], option[1]})
		}
	}
	return k
}

// layout draws keys that must not change the graph.
func (s *scenario) layout() keys {
	return keys{
		{"blocks", fmt.Sprint(pick(s, 1, 1, 2, 3, 5, 8))},
		{"partitioner", pick(s, "hash", "hash", "random", "edge-cut", "peeling", "shells")},
		{"batch", fmt.Sprint(pick(s, 1, 3, 10, 1000))},
	}
}
