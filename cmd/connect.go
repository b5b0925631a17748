package cmd

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/spf13/cobra"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/transport/broker"
)

// withClient is withJob for a command that talks to a live job.
func withClient(c *cobra.Command, r job.Registry, groups job.Group, run func(*cobra.Command, *job.Job, *client.Client, []string) error) *cobra.Command {
	return withJob(c, r, job.Connection|groups, func(c *cobra.Command, j *job.Job, args []string) error {
		return useClient(c, j, func(jobClient *client.Client) error { return run(c, j, jobClient, args) })
	})
}

func useClient(c *cobra.Command, j *job.Job, use func(*client.Client) error) error {
	return useConn(c, j, func(conn *nats.Conn) error {
		jobClient, err := client.NewWithDomain(conn, j.Name, j.NATS.Domain)
		if err != nil {
			return err
		}
		return use(jobClient)
	})
}

// serverWait is how long a command waits for a NATS server that may be starting.
const serverWait = 3 * time.Second

// useConn connects for a command, whose context then ends if the NATS user lacks a right.
func useConn(c *cobra.Command, j *job.Job, use func(*nats.Conn) error) error {
	conn, err := broker.ConnectWithin(c.Context(), j.NATS, serverWait, slog.New(slog.DiscardHandler))
	if err != nil {
		return err
	}
	defer conn.Close()
	defer c.SetContext(c.Context())
	return withRights(c.Context(), conn, func(ctx context.Context) error {
		c.SetContext(ctx)
		return use(conn)
	})
}

// withRights ends work as soon as the server denies it a subject that it needs, and then returns that denial.
func withRights(ctx context.Context, conn *nats.Conn, work func(context.Context) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	go func() { cancel(broker.AwaitDenial(ctx, conn, (*broker.Denial).Hinders)) }()
	err := work(ctx)
	if denial := context.Cause(ctx); errors.Is(denial, nats.ErrPermissionViolation) {
		return denial
	}
	return err
}
