package metamorphic

import (
	"cmp"
	"maps"
	"math"
	"math/big"
	"slices"
	"strconv"
)

const (
	noTime = math.MinInt64
	never  = math.MaxInt64
)

// change is one update, in seconds. It is about a vertex if it has no target.
type change struct {
	removes               bool
	source, target, value string
	attributes            map[string]string // "" clears one
	time, end             int64             // end counts only in a job with ends
}

type pair [2]string

type vertex struct {
	value      string
	attributes map[string]string
}

// model is the graph that docs/jobs.md and docs/events.md describe, by the simplest means.
type model struct {
	rules
	vertices map[string]*vertex
	events   map[pair][]change // the live ones, in order
	edges    map[pair]string
	clock    int64
	loading  bool
}

// rules are the flags that decide what the graph is.
type rules struct {
	directed, dropIsolated, bipartite, ends, attributes bool
	window                                              int64
	repeats                                             string
	minValue                                            *float64
}

func (r rules) combines() bool    { return r.repeats != "last" }
func (r rules) keepsEvents() bool { return r.combines() || r.ends }

// newModel loads a graph. Nothing expires or is dropped until all of it is read.
func newModel(r rules, graph []change) *model {
	m := &model{rules: r, vertices: map[string]*vertex{}, events: map[pair][]change{}, edges: map[pair]string{}, clock: noTime, loading: true}
	for _, c := range graph {
		m.apply(c)
	}
	m.loading = false
	if m.keepsEvents() {
		m.dropExpired(m.clock) // so that they never were edges
	}
	m.settle()
	m.advance(m.clock)
	return m
}

func (m *model) apply(c change) {
	if m.bipartite && c.target != "" {
		c.source, c.target = "L"+c.source, "R"+c.target
	}
	switch {
	case c.target != "" && c.removes:
		delete(m.events, m.pair(c.source, c.target))
	case c.target != "":
		m.insert(c)
	case c.removes:
		maps.DeleteFunc(m.events, func(p pair, _ []change) bool { return slices.Contains(p[:], c.source) })
		delete(m.vertices, c.source)
	default:
		m.describe(c)
	}
	if m.loading {
		m.clock = max(m.clock, c.time)
		return
	}
	m.settle()
	m.advance(c.time)
}

func (m *model) pair(u, v string) pair {
	if m.directed || u < v {
		return pair{u, v}
	}
	return pair{v, u}
}

func (m *model) add(id string) *vertex {
	if m.vertices[id] == nil {
		m.vertices[id] = &vertex{attributes: map[string]string{}}
	}
	return m.vertices[id]
}

func (m *model) describe(c change) {
	v := m.add(c.source)
	v.value = cmp.Or(c.value, v.value)
	maps.Copy(v.attributes, c.attributes)
	maps.DeleteFunc(v.attributes, func(_, value string) bool { return value == "" })
	if len(c.attributes) > 0 && c.value == "" && !m.loading {
		m.dropIfIsolated(c.source)
	}
}

func (m *model) insert(c change) {
	if !m.dropIsolated {
		m.add(c.source)
		m.add(c.target)
	}
	p := m.pair(c.source, c.target)
	switch n, err := strconv.ParseFloat(c.value, 64); {
	case m.minValue != nil && !m.combines() && (err != nil || n < *m.minValue):
		if !m.loading {
			delete(m.events, p)
		}
	case c.source == c.target:
	case !m.keepsEvents() && len(m.events[p]) > 0: // an edge has one value and one time
		old := m.events[p][0]
		c.value, c.time = cmp.Or(c.value, old.value), max(c.time, old.time)
		m.events[p][0] = c
	case !m.keepsEvents() || m.expiry(c) > max(m.clock, c.time):
		m.events[p] = append(m.events[p], c)
	}
}

func (m *model) expiry(c change) int64 {
	switch {
	case m.ends:
		return c.end
	case m.window == 0 || c.time == noTime:
		return never
	}
	return c.time + m.window
}

// advance moves the clock through each instant at which an event expires.
func (m *model) advance(to int64) {
	m.clock = max(m.clock, to)
	for {
		next := int64(never)
		for _, events := range m.events {
			for _, e := range events {
				next = min(next, m.expiry(e))
			}
		}
		if next > m.clock {
			return
		}
		m.dropExpired(next)
		m.settle()
	}
}

func (m *model) dropExpired(now int64) {
	for p, events := range m.events {
		if m.events[p] = slices.DeleteFunc(events, func(e change) bool { return m.expiry(e) <= now }); len(m.events[p]) == 0 {
			delete(m.events, p)
		}
	}
}

// settle works the edges out afresh from the events.
func (m *model) settle() {
	old := m.edges
	m.edges = map[pair]string{}
	for p, events := range m.events {
		if value, isEdge := m.combine(events); isEdge {
			m.edges[p] = value
			m.add(p[0])
			m.add(p[1])
		}
	}
	for p := range old {
		if _, stays := m.edges[p]; !stays {
			m.dropIfIsolated(p[0])
			m.dropIfIsolated(p[1])
		}
	}
}

func (m *model) dropIfIsolated(id string) {
	if v := m.vertices[id]; m.dropIsolated && v != nil && len(v.attributes) == 0 && m.degree(id) == 0 {
		delete(m.vertices, id)
	}
}

func (m *model) combine(events []change) (value string, isEdge bool) {
	var amounts []float64
	exact := new(big.Float).SetPrec(2200)
	for _, e := range events {
		value = cmp.Or(e.value, value)
		n, _ := strconv.ParseFloat(cmp.Or(e.value, "1"), 64)
		amounts = append(amounts, n)
		exact.Add(exact, big.NewFloat(n))
	}
	if !m.combines() {
		return value, true
	}
	sum, _ := exact.Float64()
	count := float64(len(events))
	value = rounded(map[string]float64{"count": count, "sum": sum, "mean": sum / count, "min": slices.Min(amounts), "max": slices.Max(amounts)}[m.repeats], 15)
	n, _ := strconv.ParseFloat(value, 64)
	return value, m.minValue == nil || n >= *m.minValue
}

func rounded(n float64, digits int) string { return strconv.FormatFloat(n, 'g', digits, 64) }

// pairs lists the edges without their directions.
func (m *model) pairs() map[pair]bool {
	all := map[pair]bool{}
	for p := range m.edges {
		all[pair{min(p[0], p[1]), max(p[0], p[1])}] = true
	}
	return all
}

func (m *model) degree(id string) (n int) {
	for p := range m.pairs() {
		if p[0] == id || p[1] == id {
			n++
		}
	}
	return n
}
