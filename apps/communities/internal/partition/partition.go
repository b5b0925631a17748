// Package partition keeps a division of a changing graph into connected communities of high modularity.
//
// An epoch has three steps, each of which costs about what the epoch changed:
//
//  1. Vertices move to better communities, outwards from the changed edges (move.go).
//  2. Each community's spanning tree is mended, and what has come apart is split off (connect.go).
//  3. Communities in which enough has changed get Leiden's algorithm, which moves whole groups
//     of vertices and so splits and merges (revise.go).
package partition

import (
	"iter"
	"math"

	"github.com/bladyg/bladyg/apps/communities/internal/leiden"
	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/algo/scratch"
)

type vertex = framework.Vertex

// Graph is the whole graph, as the epoch left it.
type Graph interface {
	// Len is more than every vertex.
	Len() int
	Vertices() iter.Seq[vertex]
	// Edges returns a vertex's neighbours, and weights that are above zero.
	Edges(vertex) ([]vertex, leiden.Weights)
}

// Name is what users know a community by. Names count up from 1.
type Name int64

// index is a community's place in the table. It is reused.
type index = int32

const (
	// nowhere is the community of a vertex that has not been given one, or has been removed.
	nowhere  index  = 0
	noVertex vertex = -1
)

type member struct {
	community index
	parent    vertex  // in the community's tree; the root's is itself
	depth     int32   // more than the parent's; 0 while the vertex is loose, which is out of the tree
	patience  float32 // the weight of changes around the vertex that may pass before it looks for a better community
}

type community struct {
	name Name // 0 until the end of its first epoch
	root vertex
	size int32

	volume float64 // its members' summed degrees
	inside float64 // the part of that which is of edges between members

	drift     float64 // the weight of the changes since it was last revised; once it is due, its place in that list
	revisedAt float64 // the graph's volume then

	listed, due bool // it is in those lists
}

// State is what outlives an epoch.
type State struct {
	members     []member // by vertex
	communities []community
	free        []index
	lastName    Name
	iterations  uint64  // of Leiden's algorithm so far, which seeds the next
	volume      float64 // of the whole graph
	turnover    float64 // the weight of the changes since Leiden's algorithm last started from nothing
	strength    float64 // the modularity then, or at the end of the cursor's last lap

	// listed has every community with an edge. A cursor goes round it, by steps that changes pay for.
	listed []index
	cursor int
	steps  float64
}

// Partition is the algorithm. Its State is to be kept in checkpoints.
type Partition struct {
	State
	graph      Graph
	resolution float64

	tally    leiden.Tally       // by community
	restless framework.Worklist // vertices that may have a better community
	orphans  framework.Worklist // vertices that may have lost their parents
	moved    framework.Worklist // vertices that may have new names
	loose    []vertex
	due      []index // for a revision, which is the next epoch's if the last one split them; see restoreDue
	running  bool    // it has had a Start or an Update since it was made
	emptied  []index
	walk     []vertex
	revision revision
}

// New returns a partition to Start, or to restore the State of.
func New(graph Graph, resolution float64) *Partition {
	return &Partition{graph: graph, resolution: resolution, State: State{communities: []community{nowhere: {root: noVertex}}}}
}

// Start takes over the communities that the vertices have, if they have names. Otherwise it divides the graph from nothing.
func (p *Partition) Start(nameOf func(vertex) Name) {
	p.members, p.running = make([]member, p.graph.Len()), true
	for v := range p.graph.Vertices() {
		if nameOf(v) == 0 {
			p.divide()
			return
		}
	}
	indexes := map[Name]index{}
	for v := range p.graph.Vertices() {
		name := nameOf(v)
		if indexes[name] == nowhere {
			indexes[name] = p.newCommunity()
			p.communities[indexes[name]].name, p.lastName = name, max(p.lastName, name)
		}
		p.move(v, indexes[name])
	}
	p.reconnect()
	p.sumVolume()
	for _, i := range p.listed {
		p.communities[i].revisedAt = p.volume
	}
	p.strength = p.Modularity()
}

// Update follows an epoch's changes.
func (p *Partition) Update(changes framework.GatheredChanges) {
	if !p.running {
		p.restoreDue()
	}
	p.members, p.running = scratch.Extend(p.members, p.graph.Len()), true
	for _, v := range changes.Added {
		c := p.newCommunity()
		p.members[v] = member{community: c, parent: v, depth: 1}
		p.communities[c].root, p.communities[c].size = v, 1
		p.moved.Add(v)
		p.restless.Add(v) // first, so that a newcomer joins its neighbour and not the reverse
	}
	changed := 0.0
	for _, e := range changes.Edges {
		p.changeEnd(e.U, e.V, e)
		p.changeEnd(e.V, e.U, e)
		changed += 2 * math.Abs(float64(e.New)-float64(e.Old))
	}
	for _, v := range changes.Removed {
		p.leave(v)
		p.members[v] = member{}
	}
	p.moveVertices(changed)
	p.reconnect()
	p.revise(changed)
}

// changeEnd accounts for a changed edge at v.
func (p *Partition) changeEnd(v, other vertex, e framework.EdgeChange) {
	m, delta := p.members[v], float64(e.New)-float64(e.Old)
	p.volume += delta
	if p.members[other].community == m.community {
		p.adjust(m.community, delta, delta)
	} else {
		p.adjust(m.community, delta, 0)
	}
	p.addDrift(m.community, math.Abs(delta))
	p.disturb(v, math.Abs(delta))
	if e.New == 0 && m.parent == other {
		p.orphans.Add(v)
	}
}

func (p *Partition) adjust(i index, volume, inside float64) {
	c := &p.communities[i]
	c.volume += volume
	c.inside += inside
	if !c.listed && i != nowhere && volume != 0 {
		c.listed, p.listed = true, append(p.listed, i)
	}
}

func (p *Partition) newCommunity() index {
	if len(p.free) == 0 {
		p.free, p.communities = append(p.free, index(len(p.communities))), append(p.communities, community{})
	}
	i := scratch.Pop(&p.free)
	p.communities[i] = community{root: noVertex, revisedAt: p.volume, listed: p.communities[i].listed}
	return i
}

// leave takes v out of its community's size and root.
func (p *Partition) leave(v vertex) {
	i := p.members[v].community
	if i == nowhere {
		return
	}
	c := &p.communities[i]
	c.size--
	if c.root == v {
		c.root = noVertex
	}
	if c.size == 0 {
		p.emptied = append(p.emptied, i)
	}
}

// Finish ends a Start or an Update. It reports each vertex that may have a new name.
func (p *Partition) Finish(report func(vertex, Name)) {
	for v := range p.moved.Drain() {
		c := &p.communities[p.members[v].community]
		if c.name == 0 {
			p.lastName++
			c.name = p.lastName
		}
		report(v, c.name)
	}
	const freed = -1 // a community can be emptied twice in an epoch
	for _, i := range p.emptied {
		if c := &p.communities[i]; c.size == 0 {
			*c = community{root: noVertex, size: freed, listed: c.listed}
			p.free = append(p.free, i)
		}
	}
	p.emptied = scratch.Empty(p.emptied)
}

// Community describes one.
type Community struct {
	Name Name
	Size int
}

// Communities yields them all, in no order.
func (p *Partition) Communities() iter.Seq[Community] {
	return func(yield func(Community) bool) {
		for i := range p.communities {
			if c := &p.communities[i]; c.size > 0 && !yield(Community{c.name, int(c.size)}) {
				return
			}
		}
	}
}

// Modularity is that of the partition at its resolution, or 0 for a graph with no edge.
func (p *Partition) Modularity() float64 {
	var volume, inside, squares float64
	for _, i := range p.listed {
		c := &p.communities[i]
		volume, inside, squares = volume+c.volume, inside+c.inside, squares+c.volume*c.volume
	}
	if volume <= 0 {
		return 0
	}
	return (inside - p.resolution*squares/volume) / volume
}
