package cmd

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/bladyg/bladyg/internal/gateway"
	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/transport/broker"
	"github.com/bladyg/bladyg/worker"
)

func workerCommand(r job.Registry) *cobra.Command {
	return withJob(&cobra.Command{
		Use:   "worker",
		Short: "Host blocks for a job's coordinator, or for run --nats",
		Long:  "A worker learns the job from its coordinator and may start before it, or before NATS.\nIts shard is read by the job's flags, such as --columns.",
		Example: `  bladyg worker --nats nats://10.0.0.5:4222 --job friends
  bladyg worker --job friends --shard part-3.txt.gz --http 127.0.0.1:9100`,
		Args: noArguments,
	}, r, job.Connection|job.Worker|job.Monitoring, func(c *cobra.Command, j *job.Job, _ []string) error {
		log := newLogger(c.ErrOrStderr(), j)
		web, err := gateway.ForJob(j, log)
		if err != nil {
			return err
		}
		defer web.Close()
		conn, err := broker.Await(c.Context(), j.NATS, log)
		if err != nil {
			return unlessStopped(c.Context(), err)
		}
		defer conn.Close()
		w, err := worker.New(conn, worker.Config{Job: j.Name, Apps: j.FrameworkApps(), Shard: j.Shard, Domain: j.NATS.Domain, Log: log})
		if err != nil {
			return err
		}
		web.ServeWorker(w.Stats)
		return withRights(c.Context(), conn, w.Run)
	})
}

// unlessStopped makes a signal the ordinary end of a command that runs until it gets one.
func unlessStopped(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return nil
	}
	return err
}
