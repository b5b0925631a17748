package partition

import (
	"cmp"
	"math"
	"slices"
)

const (
	// driftShare is the part of a community's volume that must change before it is
	// revised. So revisions cost a constant for each change, however large the community.
	driftShare = 0.04
	// growthShare is how far the graph's volume may move before a community that has not changed is revised.
	// Modularity favours larger communities in a larger graph.
	growthShare = 0.1
	// lapShare is the part of the graph that changes while the cursor goes once round the communities to check that.
	lapShare = 0.125
)

func (p *Partition) addDrift(i index, weight float64) {
	c := &p.communities[i]
	if c.due {
		return
	}
	c.drift += weight
	if c.drift > driftShare*c.volume {
		p.makeDue(i)
	}
}

func (p *Partition) makeDue(i index) {
	if c := &p.communities[i]; !c.due {
		c.due, c.drift, p.due = true, float64(len(p.due)), append(p.due, i)
	}
}

// restoreDue lists the communities that were due at a checkpoint, in the order that they had. The list
// is not in State, because a stored job whose State has other fields would lose its communities' names.
func (p *Partition) restoreDue() {
	for i := range p.communities {
		if p.communities[i].due {
			p.due = append(p.due, index(i))
		}
	}
	slices.SortStableFunc(p.due, func(a, b index) int { return cmp.Compare(p.communities[a].drift, p.communities[b].drift) })
	for place, i := range p.due {
		p.communities[i].drift = float64(place)
	}
}

func (p *Partition) makeAllDue() {
	for _, i := range p.listed {
		p.makeDue(i)
	}
}

// mayBeOutdone reports whether enough has changed for a start from nothing to find much better communities
// than revisions have. The weaker the communities are, the sooner that is:
// after a twentieth of the edges at a modularity of 0.15, and half of them at 0.5.
func (p *Partition) mayBeOutdone() bool {
	return p.turnover > max(driftShare, 2*p.strength*p.strength)*p.volume
}

func (p *Partition) revisesAll(changed float64) bool {
	return changed > 0 && changed >= lapShare*p.volume
}

// advance moves the cursor as far as some changes pay for, and reports whether it finished a lap.
func (p *Partition) advance(changed float64) (lapped bool) {
	p.turnover += changed
	if p.revisesAll(changed) {
		p.makeAllDue()
		p.cursor, p.steps = 0, float64(len(p.listed))
	} else if changed > 0 {
		p.steps += float64(len(p.listed)) * changed / (lapShare * p.volume)
	}
	for ; p.steps >= 1 && len(p.listed) > 0; p.steps-- {
		p.inspect()
		if p.cursor >= len(p.listed) {
			p.cursor, lapped = 0, true
		}
	}
	return lapped
}

// inspect passes the community at the cursor, or takes it off the list if it has no edge.
func (p *Partition) inspect() {
	i := p.listed[p.cursor]
	c := &p.communities[i]
	if c.size <= 0 || p.isIsolated(c.root) {
		last := len(p.listed) - 1
		p.listed[p.cursor] = p.listed[last]
		p.listed = p.listed[:last]
		c.listed, c.volume, c.inside = false, 0, 0
		return
	}
	if math.Abs(p.volume-c.revisedAt) > growthShare*c.revisedAt {
		p.makeDue(i)
	}
	p.cursor++
}

func (p *Partition) isIsolated(v vertex) bool {
	neighbors, _ := p.graph.Edges(v)
	return len(neighbors) == 0
}

// sumVolume rids the graph's volume of the rounding errors that weights leave in it.
func (p *Partition) sumVolume() {
	p.volume = 0
	for _, i := range p.listed {
		p.volume += p.communities[i].volume
	}
}
