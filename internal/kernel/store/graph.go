// Package store holds one block's part of the graph: the vertices that it owns,
// all their edges, and a ghost for each neighbour that is owned elsewhere. It
// turns an epoch's updates into net changes.
package store

import (
	"sync"

	"github.com/bladyg/bladyg/internal/kernel/events"
	"github.com/bladyg/bladyg/internal/kernel/memory"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Config says which block a Graph is, and of what kind of graph.
type Config struct {
	Block, Blocks int
	Directed      bool // the two arcs of an edge come and go separately
	DropIsolated  bool // a vertex without attributes is removed when its last edge is
	Attributes    []update.Attribute
	Events        events.Rule
}

// Graph is one block's part of the graph. Its methods that only read may be called from several goroutines.
type Graph struct {
	Config
	Keyspace Keyspace
	Changes  Changes

	keys  []Key
	flags []flag
	lists []list
	free  []Vertex
	arcs  Arcs[Vertex]
	// What only an owner has is indexed by the slot of its key, so ghosts take no room there.
	mirrors []byte // a BlockSet each
	ids     textColumn
	texts   []textColumn // the value, then each attribute
	pool    Pool

	directions property[Direction]
	values     property[Text]
	times      property[uint64] // see stamp
	properties []anyProperty
	expiries   []expiry
	// events is nil unless the job needs a table of them. It then decides which edges exist, and there are no times.
	events *events.Table
	hides  bool // see HidesVertices

	arcCount, primary, ownArcs int64

	// keyIsVertex holds in a lone block, which then needs no index. The exception
	// is one that comes from a checkpoint of version 1.
	keyIsVertex   bool
	index         []homeIndex
	positions     map[Vertex]map[Vertex]int32
	indexing      sync.Mutex // guards positions while apps run
	vertexColumns []VertexColumn
	arcColumns    []ArcColumn
	watch         arcWatch
	snapshots     []*Snapshot
	listing       *events.Copy // while List is under way
	loading       loading
	pending       pending
}

type flag uint8

const (
	owned flag = 1 << iota
	ghost
	// The rest last for one epoch.
	added
	removed
	touched
	cut        // lost an edge to another block
	reoriented // an arc of it changed
)

// New returns an empty block.
func New(config Config) *Graph {
	g := &Graph{Config: config, Keyspace: NewKeyspace(config.Blocks), index: make([]homeIndex, config.Blocks), keyIsVertex: config.Blocks == 1}
	g.arcColumns, g.loading.seen = []ArcColumn{&g.arcs}, make([][]seenKeys, g.Blocks)
	g.texts, g.hides = make([]textColumn, 1+len(g.Attributes)), HidesVertices(g.DropIsolated, g.Events)
	g.declareProperties()
	if g.Directed {
		g.directions.ensure(g)
	}
	if g.Events.NeedsTable() {
		g.events = events.New(g.Events, g.Directed, linker{g})
	}
	if g.DropIsolated {
		g.Attach(&g.pending.lost)
	}
	return g
}

// Len is one more than the greatest Vertex.
func (g *Graph) Len() int { return len(g.keys) }

// Edges counts the edges for which this block is Primary.
func (g *Graph) Edges() int64 { return g.primary }

// Arcs is the summed length of all adjacency lists, ghosts' included.
func (g *Graph) Arcs() int64 { return g.arcCount }

// Owns reports whether v is this block's, counting one that this epoch removed.
func (g *Graph) Owns(v Vertex) bool { return g.flags[v]&owned != 0 }

// Alive reports whether v is this block's and in the graph.
func (g *Graph) Alive(v Vertex) bool { return g.flags[v]&(owned|removed) == owned }

// Added reports whether this epoch added v.
func (g *Graph) Added(v Vertex) bool { return g.flags[v]&added != 0 }

// Key returns the name of v on every block.
func (g *Graph) Key(v Vertex) Key { return g.keys[v] }

// Home returns the block that owns v.
func (g *Graph) Home(v Vertex) int { return g.Keyspace.Home(g.keys[v]) }

// Primary reports whether this block speaks for an edge. Of the two blocks that
// hold a cut edge it is one or the other about equally often.
func (g *Graph) Primary(u, v Vertex) bool {
	return g.Blocks == 1 || g.speaksFor(g.keys[u], g.keys[v]) == 1
}

// speaksFor is Primary as 1 or 0, without a branch that could not be predicted.
func (g *Graph) speaksFor(a, b Key) int64 {
	low, high := min(a, b), max(a, b)
	odd := Key(g.Keyspace.Slot(a^b) & 1)
	if g.Keyspace.Home(low+odd*(high-low)) == g.Block {
		return 1
	}
	return 0
}

// slot indexes what the block has only for the vertices that it owns.
func (g *Graph) slot(v Vertex) int {
	if g.keyIsVertex {
		return int(v)
	}
	return g.Keyspace.Slot(g.keys[v])
}

// EdgeValue returns the value of the edge to v's i-th neighbour. For a directed graph see JoinValues.
func (g *Graph) EdgeValue(v Vertex, i int) string {
	arc := g.FirstArc(v) + i
	value := g.pool.String(g.values.get(arc))
	if g.Directed {
		return JoinValues(value, g.pool.String(g.values.getReverse(arc)))
	}
	return value
}

// vertex returns the vertex or ghost that has a key, making it if need be.
func (g *Graph) vertex(k Key) Vertex {
	if v, ok := g.Find(k); ok {
		return v
	}
	v := g.create(k)
	g.flag(v, added|touched)
	return v
}

func (g *Graph) create(k Key) Vertex {
	v := Vertex(len(g.keys))
	if g.keyIsVertex {
		v = Vertex(k)
	} else if n := len(g.free); n > 0 {
		v, g.free = g.free[n-1], g.free[:n-1]
	}
	if int(v) >= len(g.keys) {
		g.growColumns(int(v) + 1)
	}
	if g.Keyspace.Home(k) == g.Block {
		g.growSlots(g.Keyspace.Slot(k) + 1)
	}
	g.name(v, k)
	return v
}

func (g *Graph) growColumns(n int) {
	old := len(g.keys)
	g.keys, g.flags, g.lists = memory.Extend(g.keys, n), memory.Extend(g.flags, n), memory.Extend(g.lists, n)
	for v := old; v < n; v++ {
		g.keys[v] = NoKey
	}
	for _, c := range g.vertexColumns {
		c.grow(n)
	}
}

func (g *Graph) growSlots(n int) {
	g.ids, g.mirrors = memory.Extend(g.ids, n), memory.Extend(g.mirrors, n*blockSetSize(g.Blocks))
}

func (g *Graph) name(v Vertex, k Key) {
	g.keys[v], g.flags[v] = k, ghost
	if g.Keyspace.Home(k) == g.Block {
		g.flags[v] = owned
	}
	g.enter(k, v)
}

// recycle frees a vertex or ghost that has no edge.
func (g *Graph) recycle(v Vertex) {
	if g.Owns(v) && !g.isHeld(g.keys[v]) {
		g.pool.Set(&g.ids[g.slot(v)], nil)
	}
	if !g.keyIsVertex { // otherwise the directory chooses what is reused
		k := g.keys[v]
		g.index[g.Keyspace.Home(k)].remove(g.Keyspace.Slot(k))
		g.free = append(g.free, v)
	}
	g.keys[v], g.flags[v] = NoKey, 0
	for _, c := range g.vertexColumns {
		c.clear(v)
	}
}
