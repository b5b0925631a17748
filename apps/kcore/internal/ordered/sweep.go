package ordered

import (
	"slices"

	"github.com/bladyg/bladyg/internal/algo/scratch"
)

// sweep is the lift of a job of one block. It is the insertion of Zhang et al.
// for any number of edges at once, on labels in place of a linked order.
//
// A cursor moves through a level in the order of the labels. A vertex at the cursor
// that has too many later neighbours floats: it leaves the order and travels with the
// cursor, so that it becomes later than each neighbour that it passes. Such a
// neighbour either floats too or stays, and then counts for it no more. A vertex
// afloat that fits again settles just behind the cursor. Those still afloat at
// the level's end go to the front of the next.
//
// The cursor stops only at the starts and at vertices that one afloat is watching,
// and neighbours are read only when a vertex floats or changes level.
type sweep struct {
	*Worker
	starts heap // vertices that had too many later neighbours before the cursor came

	// The rest is about one search, which lasts while anything is afloat.
	watched  heap
	nodes    []node  // while a vertex has one, its count later holds the complement of the index
	ahead    []place // for each vertex that floated, its later neighbours in the level
	floated  []int32 // nodes, in the order that they floated
	fitting  []int32 // nodes that are afloat and fit in the level again
	floating int     // how many are afloat
}

// node is a vertex that is watched or has floated.
type node struct {
	place
	later    int32   // neighbours that are afloat, ahead of the cursor or in a higher level
	watchers []int32 // neighbours that floated before the cursor reached it
	// Its part of ahead is from first to end. It has watched those before next.
	first, next, end int32
	afloat           bool
}

// run lifts the vertices of the queue, and all that they displace.
func (s *sweep) run() {
	s.block.Prefetch(s.queue)
	s.takeQueue()
	for len(s.starts) > 0 && s.budget >= 0 {
		s.search()
		s.takeQueue()
	}
	s.starts = scratch.Empty(s.starts)
	if cap(s.ahead)+cap(s.nodes) > largestSearchKept {
		*s = sweep{Worker: s.Worker}
	}
}

// largestSearchKept is the size of a search whose memory is not kept for the next epoch.
const largestSearchKept = 1 << 18

// takeQueue turns the queue into starts.
func (s *sweep) takeQueue() {
	labels, counts := s.labels.Slice(), s.counts.Slice()
	for len(s.queue) > 0 {
		v := scratch.Pop(&s.queue)
		if counts[v].later > 2*labels[v].level()+2 {
			s.skipLevels(v)
		}
		if counts[v].later > labels[v].level() {
			s.starts.Push(place{Priority: labels[v], Vertex: v})
		}
	}
}

// skipLevels takes a vertex that has gained many edges straight to the highest
// level that its neighbours support, where sweeps would take it up one at a time.
func (s *sweep) skipLevels(v vertex) {
	old, counts := s.labels.Slice()[v], s.counts.Slice()
	if level := s.hIndex(v, counts[v].later); level > old.level() {
		s.move(v, front(level, s.clock.tick()))
		counts[v] = s.rose(v, old)
	}
}

// search moves the cursor from the first start until nothing is afloat or the level ends.
// One search can cover most of a graph, so it also ends when the budget is spent, and leaves the order to be rebuilt.
func (s *sweep) search() {
	s.nodes, s.ahead, s.floated, s.fitting = s.nodes[:0], s.ahead[:0], s.floated[:0], s.fitting[:0]
	cursor := s.starts.Pop()
	level := cursor.Priority.level()
	for {
		s.reach(cursor)
		stops, limit := s.nextStops(), floor(level+1)
		if len(*stops) > 0 {
			limit = min(limit, (*stops)[0].Priority)
		}
		s.settle(cursor.Priority, limit)
		if s.floating == 0 || limit.level() > level || s.budget < 0 {
			break
		}
		cursor = stops.Pop()
	}
	for _, p := range s.watched {
		if c := &s.counts.Slice()[p.Vertex]; c.later < 0 {
			c.later = s.nodes[^c.later].later
		}
	}
	s.watched = s.watched[:0]
	if s.floating > 0 && s.budget >= 0 {
		s.raise(level + 1)
	}
	s.floating = 0
}

// nextStops returns the heap that has the cursor's next stop, if there is one.
func (s *sweep) nextStops() *heap {
	if len(s.starts) == 0 || len(s.watched) > 0 && s.watched[0].Before(s.starts[0]) {
		return &s.watched
	}
	return &s.starts
}

// nodeOf returns the index of a vertex's node, which it makes if need be.
func (s *sweep) nodeOf(p place) int32 {
	c := &s.counts.Slice()[p.Vertex]
	if c.later >= 0 {
		index := len(s.nodes)
		s.nodes = slices.Grow(s.nodes, 1)[:index+1]
		s.nodes[index] = node{place: p, later: c.later, watchers: s.nodes[index].watchers[:0]}
		c.later = ^int32(index)
	}
	return ^c.later
}

// reach decides whether the vertex at the cursor floats or stays.
func (s *sweep) reach(p place) {
	level, c := p.Priority.level(), &s.counts.Slice()[p.Vertex]
	if s.labels.Slice()[p.Vertex] != p.Priority || c.later >= 0 && c.later <= level {
		return // a start that is listed twice, or has moved
	}
	index := s.nodeOf(p)
	n := &s.nodes[index]
	if n.afloat {
		return
	}
	watchers := n.watchers[:0]
	for _, watcher := range n.watchers {
		if w := &s.nodes[watcher]; w.afloat {
			n.later += oneIf(w.Priority < p.Priority) // one with the same label counts already
			watchers = append(watchers, watcher)
		}
	}
	n.watchers = watchers
	if n.later > level {
		s.float(index)
	} else {
		c.later = n.later
		for _, watcher := range watchers {
			s.loseLater(watcher)
		}
	}
	for _, watcher := range watchers {
		if w := &s.nodes[watcher]; w.next < w.end {
			s.watchNext(watcher)
		}
	}
}

func (s *sweep) float(index int32) {
	n, labels := &s.nodes[index], s.labels.Slice()
	own, level := n.Priority, n.Priority.level()
	neighbors, _ := s.neighborsIn(n.Vertex, level, level)
	first := int32(len(s.ahead))
	s.ahead = slices.Grow(s.ahead, len(neighbors))
	ahead, end, top := s.ahead[:cap(s.ahead)], first, floor(level+1)
	for _, u := range neighbors {
		l := labels[u]
		if l == own && s.afloatNode(u) >= 0 {
			continue // it is among the watchers
		}
		ahead[end] = place{Priority: l, Vertex: u}
		end += l.within(own, top)
	}
	n.first, n.next, n.end, n.afloat = first, first, end, true
	s.ahead, s.floated = ahead[:end], append(s.floated, index)
	s.floating++
	if end > first {
		s.watchNext(index)
	}
}

// afloatNode returns the node of a vertex that is afloat, or -1.
func (s *sweep) afloatNode(v vertex) int32 {
	if index := ^s.counts.Slice()[v].later; index >= 0 && s.nodes[index].afloat {
		return index
	}
	return -1
}

// watchedSingly is how many neighbours a vertex afloat watches one by one before
// it watches all the rest. Most settle after passing one or two of hundreds.
const watchedSingly = 4

// stopCost is what a stop of the cursor costs, in visits to a neighbour: a node, and a turn through the heap.
const stopCost = 96

// watchNext makes the cursor stop at a vertex's next neighbour.
func (s *sweep) watchNext(index int32) {
	n := &s.nodes[index]
	targets := s.ahead[n.next:n.end]
	if n.next-n.first < watchedSingly {
		nearest := 0
		for i, p := range targets {
			if p.Before(targets[nearest]) {
				nearest = i
			}
		}
		targets[0], targets[nearest] = targets[nearest], targets[0]
		targets = targets[:1]
	}
	n.next += int32(len(targets))
	for _, p := range targets {
		i := s.nodeOf(p)
		target := &s.nodes[i]
		if len(target.watchers) == 0 {
			s.watched.Push(p)
			s.budget -= stopCost
		}
		target.watchers = append(target.watchers, index)
	}
}

// loseLater takes one from the count of a vertex afloat.
func (s *sweep) loseLater(index int32) {
	n := &s.nodes[index]
	n.later--
	if n.later == n.Priority.level() {
		s.fitting = append(s.fitting, index)
	}
}

// settle gives the vertices that fit labels between the cursor and a limit.
// Where there is no room they stay afloat, until there is or the level ends.
func (s *sweep) settle(cursor, limit label) {
	level, settled := cursor.level(), 0
	for ; settled < len(s.fitting); settled++ {
		if limit.level() > level {
			cursor = back(level, s.clock.tick())
		} else if step := (limit - cursor) / label(s.floating+1); step > 0 {
			cursor += step
		} else {
			break
		}
		s.settleAt(s.fitting[settled], cursor)
	}
	s.fitting = s.fitting[:copy(s.fitting, s.fitting[settled:])]
}

func (s *sweep) settleAt(index int32, to label) {
	n := &s.nodes[index]
	n.afloat = false
	s.floating--
	s.labels.Set(n.Vertex, to)
	s.counts.Slice()[n.Vertex].later = n.later
	for _, watcher := range n.watchers {
		if s.nodes[watcher].afloat {
			s.loseLater(watcher)
		}
	}
	for _, p := range s.ahead[n.first:n.next] {
		if neighbor := s.afloatNode(p.Vertex); neighbor >= 0 {
			s.loseLater(neighbor)
		}
	}
}

// raise puts what is still afloat at the front of a level, last first, so that the order is kept.
func (s *sweep) raise(level int32) {
	counts := s.counts.Slice()
	for _, index := range slices.Backward(s.floated) {
		if !s.nodes[index].afloat {
			continue
		}
		v := s.nodes[index].Vertex
		s.move(v, front(level, s.clock.tick()))
		counts[v] = s.rose(v, floor(level)-1) // the cursor has taken it past all of the old level
		if counts[v].support < level {
			s.suspects = append(s.suspects, v)
		}
		if counts[v].later > level {
			s.queue = append(s.queue, v)
		}
	}
}
