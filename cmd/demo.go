package cmd

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/spf13/cobra"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/coordinator"
	"github.com/bladyg/bladyg/internal/bench/workload"
	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
)

const (
	demoPage     = "127.0.0.1:8080"
	demoTick     = 200 * time.Millisecond
	demoMostRate = 100_000 // a tick's updates must fit in one message
)

var demoApps = []string{"communities", "kcore", "pagerank", "cliques", "components", "edgepart"}

func demoCommand(r job.Registry) *cobra.Command {
	c := &cobra.Command{
		Use:   "demo",
		Short: "See it work: a live job on a made-up social graph, with its page",
		Long: "Keeps communities, core numbers and more while people find their circles, which then merge and split,\n" +
			"until it is interrupted. It takes free ports if 8080 and 4222 are in use, and leaves nothing behind.",
		Example: `  bladyg demo
  bladyg demo --fraud    # payments, and alerts for the rings among them
  bladyg demo --rate 0   # only your own updates
  bladyg demo --http 127.0.0.1:9000 --listen 127.0.0.1:4333`,
		Args: noArguments,
	}
	rate := c.Flags().Int("rate", 100, "make `N` updates a second")
	fraud := c.Flags().Bool("fraud", false, "make payments in place of friendships, and catch the rings among them")
	return withJob(c, r, job.Monitoring|job.Listening, func(c *cobra.Command, j *job.Job, _ []string) error {
		if *rate < 0 || *rate > demoMostRate {
			return job.Usagef("--rate must be between 0 and %d", demoMostRate)
		}
		if *fraud && *rate > demoMostRate/5 { // a payment is longer than a friendship
			return job.Usagef("with --fraud, --rate must be at most %d", demoMostRate/5)
		}
		dir, err := os.MkdirTemp("", "bladyg-demo-")
		if err != nil {
			return err
		}
		defer os.RemoveAll(dir)
		var next func(message []byte) []byte
		hint := "echo '+ alice you' | bladyg feed -%s\n  bladyg query kcore vertex=you%[1]s"
		if *fraud {
			var stop func()
			if next, stop, err = prepareFraudDemo(j, dir, *rate); err == nil {
				defer stop()
			}
			hint = "bladyg watch ring%s\n  bladyg query ring%[1]s"
		} else {
			next, err = prepareSocialDemo(j, dir)
		}
		if err := cmp.Or(err, placeDemo(j, dir)); err != nil {
			return err
		}
		return unlessStopped(c.Context(), serve(c, j, func(ctx context.Context, server *coordinator.Server) error {
			printDemoHints(c.OutOrStdout(), hint, server.URL())
			return feedDemo(ctx, server.Client(), next, *rate)
		}))
	})
}

// prepareSocialDemo gives a job its apps and its graph, and returns its updates.
func prepareSocialDemo(j *job.Job, dir string) (next func([]byte) []byte, _ error) {
	for _, name := range demoApps {
		app, err := j.App(name)
		if err != nil {
			return nil, err
		}
		_, options, err := app.Make(nil)
		if err != nil {
			return nil, err
		}
		j.Apps = append(j.Apps, plugin.Choice{Name: name, Options: options})
	}
	j.Graph = []string{filepath.Join(dir, "friends.txt")}
	society := workload.NewSociety(1)
	return society.AppendNext, os.WriteFile(j.Graph[0], society.AppendGraph(nil), 0o600)
}

// placeDemo says where a job that has only defaults stores and listens.
func placeDemo(j *job.Job, dir string) (err error) {
	j.Data = filepath.Join(dir, "data")
	j.Blocks, j.Partitioner.Name, j.LogLimit, j.FeedLimit = 4, j.DefaultPartitioner, 64<<20, 64<<20
	if !j.Given("log.level") {
		j.LogLevel = "warn"
	}
	if !j.Given("nats.listen") {
		j.NATS.Listen, err = usualOrFree(j.NATS.Listen)
	}
	if err == nil && j.HTTP.Listen == "" {
		j.HTTP.Listen, err = usualOrFree(demoPage)
	}
	return err
}

func usualOrFree(usual string) (string, error) {
	listener, err := net.Listen("tcp", usual)
	if err != nil {
		listener, err = net.Listen("tcp", "127.0.0.1:0")
	}
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}

func printDemoHints(out io.Writer, commands, natsURL string) {
	where := ""
	if natsURL != nats.DefaultURL {
		where = " --nats " + natsURL
	}
	fmt.Fprintf(out, "\nIn another terminal, try:\n  "+commands+"\n\n", where)
	fmt.Fprintln(out, "Ctrl-C stops the demo and removes its data.")
}

func feedDemo(ctx context.Context, jobClient *client.Client, next func([]byte) []byte, rate int) error {
	if _, err := jobClient.Wait(ctx, 0); err != nil {
		return err
	}
	ticker := time.NewTicker(demoTick)
	defer ticker.Stop()
	for due := 0.0; ; {
		select {
		case <-ctx.Done():
			return nil
		case <-ticker.C:
		}
		var message []byte
		for due += float64(rate) * demoTick.Seconds(); due >= 1; due-- {
			message = next(message)
		}
		if message == nil {
			continue
		}
		// Waiting slows the demo to what the machine can apply, so that no backlog builds up.
		sequence, err := jobClient.Publish(ctx, message, "")
		if err == nil {
			_, err = jobClient.Wait(ctx, sequence)
		}
		if err != nil {
			return err
		}
	}
}
