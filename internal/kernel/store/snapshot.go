package store

import (
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/events"
	"github.com/bladyg/bladyg/internal/kernel/parallel"
)

// Snapshot keeps a block readable as it is while later epochs are applied. Edges are not copied:
// the block remembers what each arc was before it first changed, until the snapshot is released.
type Snapshot struct {
	graph   *Graph
	pool    Pool // which is only ever appended to or replaced
	texts   []textColumn
	changed map[Key]map[Key]oldArc // by owned source and target
	events  *events.Copy           // nil unless it was asked for, and the block has a table of events
}

type oldArc struct {
	existed bool
	value   string
	stamp   uint64
}

// Snapshot copies the vertices' values and attributes, and the events if asked.
func (g *Graph) Snapshot(withEvents bool) *Snapshot {
	s := &Snapshot{graph: g, pool: g.pool, changed: map[Key]map[Key]oldArc{}}
	for _, column := range g.texts {
		s.texts = append(s.texts, slices.Clone(column))
	}
	if g.events != nil && withEvents {
		s.events = g.events.Copy(g.ownsKey, true)
	}
	g.snapshots = append(g.snapshots, s)
	return s
}

func (g *Graph) ownsKey(k events.Key) bool { return g.Keyspace.Home(Key(k)) == g.Block }

// Release ends the snapshot.
func (s *Snapshot) Release() {
	s.graph.snapshots = slices.DeleteFunc(s.graph.snapshots, func(other *Snapshot) bool { return other == s })
}

// remember must come before any change to the arcs between two vertices.
func (g *Graph) remember(e Edge) {
	for _, s := range g.snapshots {
		s.remember(e.U, e.V)
		s.remember(e.V, e.U)
	}
}

// remember goes by keys alone. One that passes to another vertex has lost its arcs before, so they are known by then.
func (s *Snapshot) remember(u, v Vertex) {
	g := s.graph
	from, to := g.Key(u), g.Key(v)
	if _, known := s.changed[from][to]; known || !g.Owns(u) {
		return
	}
	var old oldArc
	if i := g.ArcPosition(u, v); i >= 0 {
		arc := g.FirstArc(u) + i
		old = oldArc{true, g.pool.String(g.values.get(arc)), g.times.get(arc)}
	}
	if s.changed[from] == nil {
		s.changed[from] = map[Key]oldArc{}
	}
	s.changed[from][to] = old
}

// Vertices lists some vertices that the block owned.
func (s *Snapshot) Vertices(keys []Key) Listing {
	l := Listing{Keys: keys}
	if !slices.ContainsFunc(s.texts, func(c textColumn) bool { return len(c) > 0 }) {
		return l
	}
	for _, k := range keys {
		for _, column := range s.texts {
			l.endCell(s.pool.Append(l.Text, column.get(s.graph.Keyspace.Slot(k))))
		}
	}
	return l
}

// Arcs lists the arcs that left some vertices that the block owned, in the order of those. Under a window they have Times,
// which come from the events if the block has a table of those.
func (s *Snapshot) Arcs(sources []Key) Listing {
	g := s.graph
	var alive []Vertex
	for _, from := range sources {
		if v, found := g.Find(from); found && g.Alive(v) {
			alive = append(alive, v)
		}
	}
	now := g.NeighborKeys(alive)
	if len(s.changed) == 0 && !g.Directed && !g.values.exists() && g.Events.Window == 0 {
		return Listing{Keys: now}
	}
	l := Listing{Keys: make([]Key, 0, len(now))}
	add := func(from, to Key, text []byte, stamp uint64) {
		l.Keys = append(l.Keys, from, to)
		l.endCell(text)
		if g.Events.Window > 0 && s.events != nil {
			l.Times = append(l.Times, s.events.Latest(events.Key(from), events.Key(to)))
		} else if g.Events.Window > 0 {
			l.Times = append(l.Times, timeOf(stamp))
		}
	}
	for _, from := range sources {
		changed := s.changed[from]
		for to, old := range changed {
			if old.existed {
				add(from, to, append(l.Text, old.value...), old.stamp)
			}
		}
		if len(alive) == 0 || g.Key(alive[0]) != from {
			continue
		}
		v := alive[0]
		for i := range g.Degree(v) {
			if _, isChanged := changed[now[2*i+1]]; !isChanged && g.Leaves(v, i) {
				add(from, now[2*i+1], g.AppendArcValue(l.Text, v, i), g.times.get(g.FirstArc(v)+i))
			}
		}
		alive, now = alive[1:], now[2*g.Degree(v):]
	}
	return l
}

// Events is like Arcs for the live events, which the snapshot must have. The keys may be hidden.
func (s *Snapshot) Events(sources []Key) (l Listing) {
	for _, from := range sources {
		s.events.From(events.Key(from), func(e events.Event) {
			l.Keys = append(l.Keys, from, Key(e.To))
			l.endCell(append(l.Text, e.Value...))
			l.Times, l.Ends, l.Counts = append(l.Times, e.Time), append(l.Ends, e.End), append(l.Counts, e.Count)
		})
	}
	return l
}

// keysSpan is how many vertices' neighbours a thread lists at a time.
const keysSpan = 256

// NeighborKeys lists the key of each vertex with that of each of its neighbours, in pairs.
func (g *Graph) NeighborKeys(vertices []Vertex) []Key {
	var starts []int // of each span's keys
	size := 0
	for i, v := range vertices {
		if i%keysSpan == 0 {
			starts = append(starts, size)
		}
		size += 2 * g.Degree(v)
	}
	keys := make([]Key, size)
	parallel.Ranges(len(vertices), keysSpan, func(_, start, end int) {
		rest := keys[starts[start/keysSpan]:]
		for group := range slices.Chunk(vertices[start:end], 64) {
			g.Prefetch(group)
			for _, v := range group {
				rest = rest[g.CopyArcKeys(rest, v):]
			}
		}
	})
	return keys
}
