package remote

import (
	"context"

	"github.com/bladyg/bladyg/internal/kernel/host"
)

// Link is the driver's connection to one host.
type Link interface {
	// Send gives the host a command, which stays untouched until Wait returns.
	Send(ctx context.Context, c *Command) error
	// Wait returns the reply, which is valid until the next Send.
	Wait(ctx context.Context) (*Reply, error)
}

// Direct returns a link to a host in this process, which runs each command on
// the caller's goroutine, unless it is the only host and the caller has something else to do.
func Direct(h *host.Host) Link { return &direct{host: h} }

type direct struct {
	host    *host.Host
	command *Command
	running chan struct{}
	reply   *Reply
	err     error
}

func (d *direct) Send(ctx context.Context, c *Command) error {
	d.command, d.running = c, nil
	if c.background && d.host.Config().Hosts == 1 {
		done := make(chan struct{})
		d.running = done
		go func() {
			defer close(done)
			d.reply, d.err = Handle(ctx, d.host, c)
		}()
	}
	return nil
}

func (d *direct) Wait(ctx context.Context) (*Reply, error) {
	if d.running == nil {
		return Handle(ctx, d.host, d.command)
	}
	<-d.running
	return d.reply, d.err
}
