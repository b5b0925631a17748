package plugin

import (
	"math/rand/v2"

	"github.com/bladyg/bladyg/internal/kernel/store"
)

// Scope is everything that one app has on one block.
type Scope struct {
	Graph *store.Graph
	Fresh bool // the app is being computed from nothing
	Track bool // the result's changes are wanted for the feed

	Channels      []Channel
	Kept          []Kept
	Resets        []func() // called before each epoch that reaches the block
	VertexColumns []store.VertexColumn
	ArcColumns    []store.ArcColumn
	// Watches ends each of the app's calls of WatchArcs or WatchWeights. An app that
	// has any is also woken by a change of only a direction.
	Watches []func()
}

// Channel carries one type of thing between the blocks of an app: a program's mail,
// or the values that ghosts copy.
type Channel interface {
	// Accept takes a packet just before WorkerCompute.
	Accept(from int, p Packet)
	// Flush returns, just after it, at most one packet for each block. A packet
	// must stay as it is until the next Flush but one.
	Flush() []Outgoing
	Decode(data []byte) (Packet, error)
	// Layout is the fingerprint of the type of its packets.
	Layout() uint64
}

// Outgoing is a packet with the block that it is for.
type Outgoing struct {
	To     int
	Packet Packet
}

// Mirrored is a channel that keeps ghosts' copies current.
type Mirrored interface {
	Channel
	// SendInitial returns values for the blocks that have just made ghosts for them.
	SendInitial(mirrors []store.Mirror) []Outgoing
	// AcceptInitial takes such a packet.
	AcceptInitial(p Packet)
}

// Packet is what one block sends another on one channel in one superstep. Between
// blocks of one host it is passed as it is.
type Packet interface {
	Size() int
	Encode() []byte
	Shuffle(*rand.Rand)
}
