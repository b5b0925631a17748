package framework

import (
	"iter"

	"github.com/bladyg/bladyg/internal/kernel/codec"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
)

// Step is what WorkerCompute sees of one superstep.
type Step[Mail, Order any] struct {
	// Order is the master's order for this block.
	Order Order

	scope   *plugin.Scope
	call    *plugin.Call
	mailbox mailbox[Mail]
}

func newStep[Mail, Order any](b *Block) *Step[Mail, Order] {
	s := &Step[Mail, Order]{scope: b.scope}
	s.mailbox.open(b, &s.mailbox)
	return s
}

func (s *Step[Mail, Order]) open(call *plugin.Call, orders codec.Codec[Order]) error {
	var none Order
	s.call, s.Order = call, none
	if len(call.Order) == 0 {
		return nil
	}
	return orders.Decode(call.Order, &s.Order)
}

// Superstep is the number of this superstep, from 0 in each epoch.
func (s *Step[Mail, Order]) Superstep() int { return s.call.Superstep }

// First reports whether this is the block's first superstep in the epoch. For a
// block that the epoch did not change, that may be any.
func (s *Step[Mail, Order]) First() bool { return s.call.First }

// Fresh reports whether the app is being computed from nothing.
func (s *Step[Mail, Order]) Fresh() bool { return s.scope.Fresh }

// Mail yields what was sent to this block in the last superstep, with the block
// that sent it. Its order is repeatable, but is not the order of sending.
func (s *Step[Mail, Order]) Mail() iter.Seq2[int, Mail] {
	return func(yield func(int, Mail) bool) {
		for _, delivery := range s.mailbox.inbox {
			for _, mail := range delivery.mail {
				if !yield(delivery.from, mail) {
					return
				}
			}
		}
	}
}

// Send mails a block, this one included, and wakes it in the next superstep.
// Blocks in one process share the slices inside mail, so neither the sender nor
// the receiver may change them afterwards.
func (s *Step[Mail, Order]) Send(block int, mail Mail) {
	p := s.mailbox.to(block)
	p.items = append(p.items, mail)
}

// StayAwake asks for another superstep on this block, even without mail.
func (s *Step[Mail, Order]) StayAwake() { s.call.Awake = true }

// mailbox is the channel of a program's mail.
type mailbox[Mail any] struct {
	outbox[Mail]
	inbox []delivery[Mail]
}

type delivery[Mail any] struct {
	from int
	mail []Mail
}

func (m *mailbox[Mail]) Accept(from int, p plugin.Packet) {
	m.inbox = append(m.inbox, delivery[Mail]{from, p.(*packet[Mail]).items})
}

func (m *mailbox[Mail]) Flush() []plugin.Outgoing {
	clear(m.inbox)
	m.inbox = m.inbox[:0]
	return m.flush()
}
