package cmd

import (
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/bladyg/bladyg/internal/bench"
	"github.com/bladyg/bladyg/internal/bench/generate"
	"github.com/bladyg/bladyg/internal/job"
)

func benchCommand(r job.Registry) *cobra.Command {
	var settings bench.Settings
	var asJSON bool
	var long strings.Builder
	long.WriteString("Measures bladyg on a graph file or a generated graph. Without names, it runs every experiment:\n")
	for _, e := range bench.Experiments {
		fmt.Fprintf(&long, "\n  %-13s %s", e.Name, e.Doc)
	}
	c := &cobra.Command{
		Use:   "bench [EXPERIMENT...]",
		Short: "Measure time, supersteps, bytes and memory on a graph",
		Long:  long.String(),
		Example: `  bladyg bench updates --graph email-Enron.txt.gz --blocks 8 --partitioner random
  bladyg bench worst --model rmat --vertices 100000
  bladyg bench blocks batch --json > bench.json`,
		ValidArgs: bench.Names(),
	}
	addBenchFlags(c.Flags(), &settings, r)
	c.Flags().BoolVar(&asJSON, "json", false, "print one JSON object at the end, and no tables")
	return withJob(c, r, job.Reading, func(c *cobra.Command, j *job.Job, names []string) error {
		if len(settings.Files) > 0 {
			if flags := c.Flags(); flags.Changed("model") || flags.Changed("vertices") || flags.Changed("edges") {
				return job.Usagef("--model, --vertices and --edges generate a graph, so they do not go with --graph")
			}
			settings.Model, settings.Vertices = "", 0
		}
		log := slog.New(slog.NewTextHandler(c.ErrOrStderr(), &slog.HandlerOptions{Level: slog.LevelWarn}))
		b, err := bench.New(settings, j, log)
		if err != nil {
			return err
		}
		experiments, err := b.Choose(names)
		if err != nil {
			return err
		}
		if err := b.Load(c.Context()); err != nil {
			return err
		}
		if asJSON {
			return benchJSON(c, b, experiments)
		}
		return benchTables(c, b, experiments)
	})
}

func addBenchFlags(flags *pflag.FlagSet, s *bench.Settings, r job.Registry) {
	flags.StringArrayVar(&s.Files, "graph", nil, "a `FILE`, folder, glob or URL that holds the graph (repeatable)")
	flags.StringVar(&s.Model, "model", generate.Models()[0], "or else generate one by this `MODEL`: "+strings.Join(generate.Models(), ", "))
	flags.IntVar(&s.Vertices, "vertices", 50_000, "generate `N` vertices")
	flags.IntVar(&s.Edges, "edges", 0, "generate `N` edges (default: the model's usual density)")
	flags.Uint64Var(&s.Seed, "seed", 1, "the same `SEED` gives the same graph and updates")
	flags.IntVar(&s.Blocks, "blocks", 0, "split the graph into `N` blocks (default: to suit the cores and workers)")
	flags.IntVar(&s.Workers, "workers", 0, "host the blocks on `N` workers over an embedded NATS server (default: call them directly)")
	flags.StringVar(&s.Partitioner, "partitioner", r.DefaultPartitioner, "the `NAME` of what places vertices on blocks")
	flags.StringVar(&s.Strategy, "strategy", "ordered", "the k-core `STRATEGY` of the experiments that do not compare them")
	flags.IntVar(&s.Samples, "samples", 1000, "average epochs of one update over `N` edges")
	flags.StringSliceVar(&s.Pick, "pick", []string{bench.PickPairs, bench.PickEdges}, "`HOW` updates and cliques choose those: random pairs of vertices, the graph's own edges, or both")
	flags.BoolVar(&s.Verify, "verify", false, "check every job against the sequential reference, even on a large graph")
	flags.DurationVar(&s.Budget, "budget", 5*time.Second, "a figure takes no more samples after this `DURATION`")
	flags.DurationVar(&s.Limit, "limit", 2*time.Minute, "abandon a single computation after this `DURATION`")
	flags.DurationVar(&s.Barrier, "barrier", 500*time.Microsecond, "estimate assumes that a barrier takes this `DURATION`")
	flags.Float64Var(&s.BandwidthGbit, "bandwidth", 10, "estimate assumes links of this many `GBIT` a second")
}

// benchTables prints each experiment's tables as it ends.
func benchTables(c *cobra.Command, b *bench.Bench, experiments []bench.Experiment) error {
	if err := b.Report.PrintHeading(c.OutOrStdout()); err != nil {
		return err
	}
	for _, e := range experiments {
		tables, err := b.Run(c.Context(), e)
		if err != nil {
			return err
		}
		for _, table := range tables {
			if err := table.Print(c.OutOrStdout()); err != nil {
				return err
			}
		}
	}
	return nil
}

// benchJSON prints the experiments that ended even if a later one fails.
func benchJSON(c *cobra.Command, b *bench.Bench, experiments []bench.Experiment) (err error) {
	for _, e := range experiments {
		fmt.Fprintln(c.ErrOrStderr(), "running", e.Name)
		_, err = b.Run(c.Context(), e)
		if err != nil {
			break
		}
	}
	out := json.NewEncoder(c.OutOrStdout())
	out.SetIndent("", "  ")
	return errors.Join(err, out.Encode(b.Report))
}
