package wire

import (
	"context"
	"fmt"

	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/remote"
)

// Protocol tells builds that can work together. It follows the messages' types,
// and revision is raised when only their meaning changes.
func Protocol() string {
	const revision = 2
	return fmt.Sprintf("%d-%x", revision, engine.Layout())
}

// Link is the coordinator's connection to the worker with an index.
func (e *Endpoint) Link(worker int) remote.Link { return &link{endpoint: e, worker: worker} }

type link struct {
	endpoint *Endpoint
	worker   int
	command  *remote.Command
}

func (l *link) Send(ctx context.Context, c *remote.Command) error {
	l.command = c
	return l.endpoint.Send(ctx, l.worker, c.Encode())
}

func (l *link) Wait(ctx context.Context) (*remote.Reply, error) {
	message, err := l.endpoint.Receive(ctx, l.worker)
	if err != nil {
		return nil, err
	}
	return l.command.DecodeReply(message)
}

// Serve runs the coordinator's commands on a host until the session ends, and calls done after each.
func (e *Endpoint) Serve(h *host.Host, done func()) error {
	coordinator := len(e.peers) - 1
	for {
		message, err := e.Receive(e.ctx, coordinator)
		if err != nil {
			return err
		}
		command, err := remote.DecodeCommand(message)
		if err != nil {
			return err
		}
		reply, err := remote.Handle(e.ctx, h, command)
		if err != nil {
			return err
		}
		if err := e.Send(e.ctx, coordinator, reply.Encode()); err != nil {
			return err
		}
		done()
	}
}
