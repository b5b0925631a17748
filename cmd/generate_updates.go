package cmd

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/bladyg/bladyg/internal/bench/generate"
	"github.com/bladyg/bladyg/internal/bench/workload"
	"github.com/bladyg/bladyg/internal/job"
)

func generateUpdatesCommand(r job.Registry, seed *uint64, out *string) *cobra.Command {
	var locations []string
	var total int
	var mix generate.Mix
	c := &cobra.Command{
		Use:     "updates",
		Short:   "Make a stream of updates for a graph, each of which changes it",
		Example: "  bladyg generate updates --graph friends.txt.gz --count 100000 --removals 0.3 --out changes.txt",
		Args:    noArguments,
	}
	c.Flags().StringArrayVar(&locations, "graph", nil, "a `FILE`, folder, glob or URL that holds the graph (repeatable)")
	c.Flags().IntVar(&total, "count", 10_000, "make `N` updates")
	c.Flags().Float64Var(&mix.Removals, "removals", 0.5, "the `SHARE` of updates that remove something")
	c.Flags().Float64Var(&mix.Vertices, "vertex-share", 0.01, "the `SHARE` of updates that concern a vertex and not an edge")
	return withJob(c, r, job.Reading, func(c *cobra.Command, j *job.Job, _ []string) error {
		isShare := func(x float64) bool { return 0 <= x && x <= 1 }
		if !isShare(mix.Removals) || !isShare(mix.Vertices) || total < 0 {
			return job.Usagef("a share is from 0 to 1, and --count is not negative")
		}
		graph, err := workload.Read(c.Context(), locations, j.Input)
		if err != nil {
			return err
		}
		return writeOutput(c, *out, func(w io.Writer) error {
			updates := graph.Updates(mix, *seed)
			var line []byte
			for i := 0; i < total && c.Context().Err() == nil; i++ {
				line = updates.AppendNext(line[:0])
				if _, err := w.Write(line); err != nil {
					return err
				}
			}
			return c.Context().Err()
		})
	})
}
