package host

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/codec"
	"github.com/bladyg/bladyg/internal/kernel/parallel"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// Post carries messages between hosts, whole and in order, or fails.
type Post interface {
	Send(ctx context.Context, host int, message []byte) error
	Receive(ctx context.Context, host int) ([]byte, error)
}

type envelopeKind int

const (
	mail          envelopeKind = iota // waits in the inbox for the next superstep
	initialValues                     // the values of new ghosts
	shardOps                          // part of the graph, from a worker's shard
)

type address struct {
	kind                   envelopeKind
	app, channel, from, to int
}

type envelope struct {
	address
	packet plugin.Packet
}

// encodedEnvelope is an envelope on its way to another host. A message is a slice of them.
type encodedEnvelope struct {
	address
	contents []byte
}

// MailLayout is a fingerprint of the type of the messages between hosts.
func MailLayout() uint64 { return codec.Layout[[]encodedEnvelope]() }

// SendMail takes a packet for an app on a block, which gets it in the next superstep.
func (e *Execution) SendMail(app, channel int, out plugin.Outgoing) {
	e.send(address{mail, app, channel, e.Graph.Block, out.To}, out.Packet)
}

// InitializeGhosts sends shared values to the blocks that have just made ghosts for them.
func (e *Execution) InitializeGhosts() {
	for index, app := range e.apps {
		if app == nil {
			continue
		}
		for channel := range app.Channels {
			if mirrored, ok := app.Channels[channel].(plugin.Mirrored); ok {
				for _, out := range mirrored.SendInitial(e.Graph.Changes.NewMirrors) {
					e.send(address{initialValues, index, channel, e.Graph.Block, out.To}, out.Packet)
				}
			}
		}
	}
}

func (e *Execution) send(to address, p plugin.Packet) {
	e.outbox = append(e.outbox, envelope{to, p})
	if to.from == to.to {
		e.Local.Count(p.Size())
	} else {
		e.W2W.Count(p.Size())
	}
}

// Dispatch delivers what a task sent to blocks here, and queues the rest for SendMessages.
func (h *Host) Dispatch(e *Execution) {
	for i, sent := range e.outbox {
		if host := h.config.Placement[sent.to]; host == h.config.Index {
			h.deliver(sent)
		} else {
			h.outbound[host] = append(h.outbound[host], encodedEnvelope{sent.address, sent.packet.Encode()})
		}
		e.outbox[i].packet = nil
	}
	e.outbox = e.outbox[:0]
}

// Sent counts the messages so far, by receiving host.
func (h *Host) Sent() []uint64 { return h.sent }

// SendMessages sends each other host what is queued for it, as one message.
func (h *Host) SendMessages(ctx context.Context) error {
	for host := range h.outbound {
		if len(h.outbound[host]) == 0 {
			continue
		}
		if err := h.config.Post.Send(ctx, host, codec.Encode(&h.outbound[host])); err != nil {
			return err
		}
		h.outbound[host] = nil
		h.sent[host]++
	}
	return nil
}

func (h *Host) deliver(e envelope) {
	app := h.blocks[e.to].apps[e.app]
	if e.kind == initialValues {
		app.Channels[e.channel].(plugin.Mirrored).AcceptInitial(e.packet)
	} else {
		app.inbox = append(app.inbox, e)
	}
}

// Receive takes in the messages that were sent before this command, and no
// later ones: a quicker host may already have run it.
func (h *Host) Receive(ctx context.Context, expect []uint64) error {
	for host, due := range expect {
		for ; h.received[host] < due; h.received[host]++ {
			message, err := h.config.Post.Receive(ctx, host)
			if err != nil {
				return err
			}
			if err := parallel.Guard(func() error { return h.unpack(message) }); err != nil {
				return fmt.Errorf("cannot read another worker's mail; do all run the same binary? %w", err)
			}
		}
	}
	return nil
}

func (h *Host) unpack(message []byte) error {
	envelopes, err := codec.Decode[[]encodedEnvelope](message)
	if err != nil {
		return err
	}
	for _, e := range envelopes {
		b := h.blocks[e.to]
		if e.kind == shardOps {
			ops, err := codec.Decode[store.Ops](e.contents)
			if err != nil {
				return err
			}
			b.Graph.Load(&ops)
			continue
		}
		packet, err := b.apps[e.app].Channels[e.channel].Decode(e.contents)
		if err != nil {
			return err
		}
		h.deliver(envelope{e.address, packet})
	}
	return nil
}

// ReadInbox gives the waiting mail to the app's channels. It sorts it first, which makes its order independent of where the
// blocks are hosted, so that a replay on other workers does what the first run did.
func (app *App) ReadInbox() {
	if len(app.inbox) == 0 {
		return
	}
	inbox := app.inbox
	slices.SortStableFunc(inbox, func(x, y envelope) int { return cmp.Compare(x.from, y.from) })
	if app.random != nil {
		app.random.Shuffle(len(inbox), func(i, j int) { inbox[i], inbox[j] = inbox[j], inbox[i] })
		for _, e := range inbox {
			e.packet.Shuffle(app.random)
		}
	}
	for _, e := range inbox {
		app.Channels[e.channel].Accept(e.from, e.packet)
	}
	clear(inbox)
	app.inbox = inbox[:0]
}

// Inbox measures the mail that is waiting.
func (app *App) Inbox() (waiting Flow) {
	for _, e := range app.inbox {
		waiting.Count(e.packet.Size())
	}
	return waiting
}
