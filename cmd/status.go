package cmd

import (
	"cmp"
	"fmt"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/internal/job"
)

func statusCommand(r job.Registry) *cobra.Command {
	c := &cobra.Command{
		Use:     "status",
		Short:   "Show a live job's state",
		Example: "  bladyg status --job friends\n  bladyg status --json | jq .pending",
		Args:    noArguments,
	}
	asJSON := c.Flags().Bool("json", false, "print it as JSON")
	return withClient(c, r, 0, func(c *cobra.Command, _ *job.Job, jobClient *client.Client, _ []string) error {
		s, err := jobClient.Status(c.Context())
		if err != nil {
			return err
		}
		if *asJSON {
			return printJSON(c, s)
		}
		t := newTable(c.OutOrStdout())
		t.row("job", "%s, %s, led by %s", s.Job, s.State, s.Coordinator)
		if s.Problem != "" {
			t.row("problem", "%s", s.Problem)
		}
		t.row("log", "applied through message %s, %s pending", comma(s.Sequence), comma(s.Pending))
		if s.Ready {
			t.row("epoch", "%s, which took %v", comma(s.Epoch), rounded(s.EpochSeconds))
			t.row("graph", "%s, %s, %s by %s", count(s.Vertices, "vertex"), countEdges(s.Edges, s.Arcs), count(s.Blocks, "block"), s.Partitioner)
			t.row("updates", "%s applied, %s ignored, %s rejected", comma(s.Applied), comma(s.Ignored), comma(s.Rejected))
			t.row("checkpoint", "epoch %s, %s", comma(s.CheckpointEpoch), humanize.Time(s.CheckpointTime))
		}
		for _, app := range s.Apps {
			t.row("app", "%s: %s", app.Name, cmp.Or(app.Error, fmt.Sprint("running, has computed for ", rounded(app.ComputeSeconds))))
		}
		for _, source := range s.Sources {
			t.row("source", "%s: %s, %s behind", source.Name, cmp.Or(source.Error, "reading"), count(source.Backlog, "message"))
		}
		for _, w := range s.Webhooks {
			t.row("webhook", "%s: %s, %s behind", w.Rule, cmp.Or(w.Error, "delivering"), count(w.Backlog, "message"))
		}
		for _, w := range s.Workers {
			t.row("worker", "%s: blocks %v, %s, sent %s", w.ID, w.Blocks, count(w.Vertices, "vertex"), humanize.Bytes(uint64(w.SentBytes)))
		}
		return t.Flush()
	})
}
