package remote

import (
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// Cluster is the driver's connection to all blocks. It is for one goroutine.
type Cluster struct {
	placement host.Placement
	keyspace  store.Keyspace
	links     []Link     // by host
	local     *host.Host // the only host, if it is in this process
	expect    [][]uint64 // messages sent so far, by receiving and sending host
	round     uint64
	meter     meter
}

// NewCluster takes a link for each host.
func NewCluster(placement host.Placement, links []Link) *Cluster {
	c := &Cluster{placement: placement, keyspace: store.NewKeyspace(len(placement)), links: links, meter: newMeter(len(placement))}
	for range links {
		c.expect = append(c.expect, make([]uint64, len(links)))
	}
	if link, ok := links[0].(*direct); ok && len(links) == 1 {
		c.local = link.host
	}
	return c
}

// Blocks counts the blocks.
func (c *Cluster) Blocks() int { return len(c.placement) }

// NextRound makes each block forget the last epoch's changes when it next has a task.
func (c *Cluster) NextRound() { c.round++ }

// Round changes with each NextRound.
func (c *Cluster) Round() uint64 { return c.round }

// Traffic is all that calls have counted.
func (c *Cluster) Traffic() Traffic { return *c.meter.Traffic }

// Sent is what a block has sent to other blocks.
func (c *Cluster) Sent(block int) host.Flow { return c.meter.sent[block] }

// IsLocal reports whether all blocks are on one host in this process.
func (c *Cluster) IsLocal() bool { return c.local != nil }

// Fork returns a second connection to a local cluster, for another goroutine until Join.
// Calls that run at once must not write to the same state of a block.
func (c *Cluster) Fork() *Cluster {
	for block := range c.placement {
		c.local.Block(block).Begin(c.round)
	}
	fork := *c
	fork.links, fork.meter = []Link{Direct(c.local)}, newMeter(c.Blocks())
	return &fork
}

// Join adds a fork's traffic.
func (c *Cluster) Join(fork *Cluster) { c.meter.add(fork.meter) }

// ByHome divides keys among their blocks, in order. The lists are for reading.
func (c *Cluster) ByHome(keys []store.Key) [][]store.Key {
	if c.Blocks() == 1 {
		return [][]store.Key{keys}
	}
	lists := make([][]store.Key, c.Blocks())
	for _, k := range keys {
		lists[c.keyspace.Home(k)] = append(lists[c.keyspace.Home(k)], k)
	}
	return lists
}
