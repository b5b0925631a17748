package store

// Direction says which arcs an entry of u's list, for its neighbour v, stands for.
type Direction uint8

// The arcs from u to v and from v to u. An undirected edge is Both.
const (
	Out Direction = 1 << iota
	In
	Both = Out | In
)

// JoinValues is the value of an edge whose two arcs have these: the lesser that
// is not empty. Both its blocks can tell that, whatever the order of the updates.
func JoinValues(a, b string) string {
	if a == "" || b == "" {
		return a + b
	}
	return min(a, b)
}

// OwnArcs counts the arcs of a directed graph that leave the block's own vertices.
func (g *Graph) OwnArcs() int64 { return g.ownArcs }

// Directions is aligned with Neighbors(v). It is nil in an undirected graph.
func (g *Graph) Directions(v Vertex) []Direction {
	if !g.Directed {
		return nil
	}
	return g.directions.out.of(g.lists[v])
}

// ArcPosition returns the index of v among u's neighbours if there is an arc from u to v, or -1.
func (g *Graph) ArcPosition(u, v Vertex) int {
	i := g.Position(u, v)
	if i >= 0 && !g.Leaves(u, i) {
		return -1
	}
	return i
}

// Leaves reports whether there is an arc from v to its i-th neighbour.
func (g *Graph) Leaves(v Vertex, i int) bool { return !g.Directed || g.Directions(v)[i]&Out != 0 }

// AppendArcValue appends the value of the arc from v to its i-th neighbour.
func (g *Graph) AppendArcValue(dst []byte, v Vertex, i int) []byte {
	return g.pool.Append(dst, g.values.get(g.FirstArc(v)+i))
}

// orient adds or removes the arc from U to V, which are in the lists, and reports whether that changed anything.
func (g *Graph) orient(arc Edge, at place, present bool) bool {
	directions := g.directions.out.Data
	there := &directions[at.there]
	if (*there&Out != 0) == present {
		return false
	}
	if g.watch.watchers > 0 {
		g.editOf(arc)
	}
	*there ^= Out
	directions[at.back] ^= In
	if g.Owns(arc.U) {
		g.ownArcs += gain[int64](present)
	}
	return true
}

func gain[T int32 | int64](present bool) T {
	if present {
		return 1
	}
	return -1
}
