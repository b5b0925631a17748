package frameworktest

import (
	"cmp"
	"fmt"
	"maps"

	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/update"
	"github.com/bladyg/bladyg/internal/kernel/whole"
)

// model is the graph by the simplest means. An undirected edge is an arc each way.
type model struct {
	out            map[string]map[string]arc
	values         map[string]string    // of vertices
	attributes     map[[2]string]string // by vertex and name
	directed       bool
	dropIsolated   bool
	window, latest int64
	loaded         bool // nothing expires while the first graph is read
}

type arc struct {
	value string
	time  int64
}

func newModel(c Config) *model {
	return &model{
		out: map[string]map[string]arc{}, values: map[string]string{}, attributes: map[[2]string]string{},
		directed: c.Directed, dropIsolated: c.DropIsolated, window: int64(c.Window), latest: update.NoTime,
	}
}

func (m *model) apply(e edit) {
	switch e.op {
	case update.AddVertex:
		m.addVertex(e.u)
		m.values[e.u] = cmp.Or(e.value, m.values[e.u])
		for _, a := range e.attributes {
			m.attributes[[2]string{e.u, a[0]}] = a[1]
		}
	case update.AddEdge:
		m.addVertex(e.u)
		m.addVertex(e.v)
		if e.u != e.v {
			m.addEdge(e)
		}
	case update.RemoveEdge:
		delete(m.out[e.u], e.v)
		if !m.directed {
			delete(m.out[e.v], e.u)
		}
	case update.RemoveVertex:
		for _, arcs := range m.out {
			delete(arcs, e.u)
		}
		delete(m.out, e.u)
		delete(m.values, e.u)
		maps.DeleteFunc(m.attributes, func(of [2]string, _ string) bool { return of[0] == e.u })
	}
	m.latest = max(m.latest, e.time)
}

func (m *model) addVertex(id string) {
	if m.out[id] == nil {
		m.out[id] = map[string]arc{}
	}
}

func (m *model) addEdge(e edit) {
	a := arc{e.value, e.time}
	if old, exists := m.out[e.u][e.v]; exists && (!m.loaded || !m.expired(old)) {
		a = arc{cmp.Or(e.value, old.value), max(e.time, old.time)}
	}
	m.out[e.u][e.v] = a
	if !m.directed {
		m.out[e.v][e.u] = a
	}
}

func (m *model) expired(a arc) bool {
	return m.window > 0 && a.time != update.NoTime && m.latest-a.time >= m.window
}

func (m *model) endEpoch() {
	m.loaded = true
	if m.window == 0 {
		return
	}
	for _, arcs := range m.out {
		maps.DeleteFunc(arcs, func(_ string, a arc) bool { return m.expired(a) })
	}
}

func (m *model) compare(g *whole.Graph) error {
	if m.dropIsolated {
		m.followDrops(g)
	}
	if len(g.IDs) != len(m.out) {
		return fmt.Errorf("the blocks have %d vertices, want %d", len(g.IDs), len(m.out))
	}
	for u := range store.Vertex(len(g.IDs)) {
		want, ok := m.out[g.IDs[u]]
		if !ok || len(want) != len(g.Out(u)) {
			return fmt.Errorf("vertex %q has %d neighbours, want %v", g.IDs[u], len(g.Out(u)), want)
		}
		if got, want := g.Values[u], m.values[g.IDs[u]]; got != want && !m.dropIsolated {
			return fmt.Errorf("vertex %q has the value %q, want %q", g.IDs[u], got, want)
		}
		for i, a := range g.Attributes {
			if got, want := g.Attribute(u, i), m.attributes[[2]string{g.IDs[u], a.Name}]; got != want {
				return fmt.Errorf("vertex %q has %s=%q, want %q", g.IDs[u], a.Name, got, want)
			}
		}
		for _, v := range g.Out(u) {
			got := g.ArcValue(u, v)
			if a, ok := want[g.IDs[v]]; !ok || a.value != got {
				return fmt.Errorf("vertex %q has an edge to %q with value %q, want %v", g.IDs[u], g.IDs[v], got, want)
			}
		}
	}
	return nil
}

// followDrops forgets the vertices that the blocks have dropped, unless they have arcs.
// Which isolated vertices stay, and with what values, is left to the store's own tests.
func (m *model) followDrops(g *whole.Graph) {
	stays := map[string]bool{}
	for _, id := range g.IDs {
		stays[id] = true
	}
	for of, value := range m.attributes {
		stays[of[0]] = stays[of[0]] || value != ""
	}
	maps.DeleteFunc(m.out, func(id string, arcs map[string]arc) bool { return !stays[id] && len(arcs) == 0 })
}
