package framework

import (
	"math/rand/v2"

	"github.com/bladyg/bladyg/internal/kernel/codec"
	"github.com/bladyg/bladyg/internal/kernel/memory"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
)

// packet is one block's items for another. Shared values have a key each, and mail has none.
type packet[T any] struct {
	contents[T]
	codec codec.Codec[contents[T]]
}

type contents[T any] struct {
	keys  []Key
	items []T
}

func (p *packet[T]) Size() int { return p.codec.Size(&p.contents) }

func (p *packet[T]) Encode() []byte { return codec.Encode(&p.contents) }

func (p *packet[T]) Shuffle(random *rand.Rand) {
	random.Shuffle(len(p.items), func(i, j int) {
		p.items[i], p.items[j] = p.items[j], p.items[i]
		if len(p.keys) > 0 {
			p.keys[i], p.keys[j] = p.keys[j], p.keys[i]
		}
	})
}

// outbox has two sets of packets, and fills one while other blocks read the other.
type outbox[T any] struct {
	codec    codec.Codec[contents[T]]
	sets     [2]packetSet[T]
	next     int
	outgoing []plugin.Outgoing
}

type packetSet[T any] struct {
	packets   []*packet[T] // by block
	used      []int
	sent      bool
	oversized bool
}

// open registers the channel that the outbox is part of.
func (o *outbox[T]) open(b *Block, channel plugin.Channel) {
	o.codec = codec.For[contents[T]]()
	for i := range o.sets {
		o.sets[i].packets = make([]*packet[T], b.Blocks())
	}
	b.scope.Channels = append(b.scope.Channels, channel)
	b.scope.Resets = append(b.scope.Resets, func() {
		clear(o.outgoing[:cap(o.outgoing)])
		o.sets[0].release()
		o.sets[1].release()
	})
}

// to returns the packet for a block. The caller must add an item to it.
func (o *outbox[T]) to(block int) *packet[T] {
	t := &o.sets[o.next]
	if t.sent {
		t.empty()
	}
	checkBlock(block, len(t.packets))
	p := t.packets[block]
	if p == nil {
		p = &packet[T]{codec: o.codec}
		t.packets[block] = p
	}
	if len(p.items) == 0 {
		t.used = append(t.used, block)
	}
	return p
}

func (t *packetSet[T]) empty() {
	for _, block := range t.used {
		p := t.packets[block]
		clear(p.items) // lets go of what they point to
		p.keys, p.items = p.keys[:0], p.items[:0]
		t.oversized = t.oversized || memory.Reuse(p.items) == nil
	}
	t.used, t.sent = t.used[:0], false
}

// release empties the set between epochs, and lets go of what a large one needed.
func (t *packetSet[T]) release() {
	t.empty()
	if t.oversized {
		clear(t.packets)
		t.oversized = false
	}
}

func (o *outbox[T]) flush() []plugin.Outgoing {
	t := &o.sets[o.next]
	if t.sent || len(t.used) == 0 {
		return nil
	}
	o.outgoing = o.outgoing[:0]
	for _, block := range t.used {
		o.outgoing = append(o.outgoing, plugin.Outgoing{To: block, Packet: t.packets[block]})
	}
	t.sent, o.next = true, 1-o.next
	return o.outgoing
}

func (o *outbox[T]) Layout() uint64 { return codec.Layout[T]() }

func (o *outbox[T]) Decode(data []byte) (plugin.Packet, error) {
	p := &packet[T]{codec: o.codec}
	return p, o.codec.Decode(data, &p.contents)
}
