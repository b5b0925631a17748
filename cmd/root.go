package cmd

import (
	"io"
	"log/slog"
	"strings"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/bladyg/bladyg/internal/job"
)

func newRoot(r job.Registry) *cobra.Command {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use:   "bladyg",
		Short: "Keep graph results exact while the graph changes",
		Long: "bladyg builds a graph from events and keeps results on it up to date, in one process or across a NATS cluster:\n" +
			"core numbers, communities, components, PageRank, distances and paths, cycles, triangles, cliques, an edge\n" +
			"partitioning and your own apps. Rules over those results raise alerts with their evidence.",
		Example: `  bladyg run --graph friends.txt.gz --updates monday.txt --out results
  bladyg serve --graph friends.txt.gz --http 127.0.0.1:8080
  echo '+ alice bob' | bladyg feed - && bladyg query kcore vertex=alice`,
		SilenceErrors: true, SilenceUsage: true, SuggestionsMinimumDistance: 2,
		Args: func(c *cobra.Command, args []string) error {
			if len(args) == 0 {
				return nil
			}
			if near := c.SuggestionsFor(args[0]); len(near) > 0 {
				return job.Usagef("unknown command %q; did you mean %q?", args[0], near[0])
			}
			return job.Usagef("unknown command %q", args[0])
		},
		RunE: func(c *cobra.Command, _ []string) error { return c.Help() },
	}
	root.SetFlagErrorFunc(func(_ *cobra.Command, err error) error { return job.UsageError{Cause: err} })
	for _, group := range []struct {
		title    string
		commands []*cobra.Command
	}{
		{"Run a job:", []*cobra.Command{runCommand(r), serveCommand(r), coordinatorCommand(r), workerCommand(r), demoCommand(r)}},
		{"Talk to a live job:", []*cobra.Command{feedCommand(r), queryCommand(r), watchCommand(r), historyCommand(r), exportCommand(r), statusCommand(r)}},
		{"Look after stored jobs:", []*cobra.Command{jobsCommand(r), backupCommand(r), restoreCommand(r), deleteCommand(r)}},
		{"Tools:", []*cobra.Command{inspectCommand(r), appsCommand(r), generateCommand(r), benchCommand(r), schemaCommand(r), versionCommand()}},
	} {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title})
		for _, c := range group.commands {
			c.GroupID, c.Flags().SortFlags = group.title, false
			root.AddCommand(c)
		}
	}
	return root
}

// withJob gives a command the flags of some groups of job keys, and runs it with
// the job that they make. If the command's first argument is [JOB.yaml], that is read too.
func withJob(c *cobra.Command, r job.Registry, groups job.Group, run func(*cobra.Command, *job.Job, []string) error) *cobra.Command {
	job.AddFlags(c.Flags(), groups)
	for flag, choices := range job.Choices(r) {
		if c.Flags().Lookup(flag) != nil {
			_ = c.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)) // the flag exists
		}
	}
	takesFile := strings.Contains(c.Use, "[JOB.yaml]")
	if takesFile && c.Args == nil {
		c.Args = arguments(0, 1, "one job file at most; for several graph or update files, repeat the flag or quote the glob")
	}
	c.RunE = func(c *cobra.Command, args []string) error {
		file := ""
		if takesFile && len(args) > 0 && (!strings.HasSuffix(c.Use, " FILE") || len(args) > 1 || isJobFile(args[0])) {
			file = args[0]
		}
		j, err := job.Load(r, groups, file, c.Flags())
		if err != nil {
			return err
		}
		return run(c, j, args)
	}
	return c
}

func isJobFile(name string) bool {
	return strings.HasSuffix(name, ".yaml") || strings.HasSuffix(name, ".yml")
}

// arguments checks their number. A negative most is no limit.
func arguments(least, most int, wanted string) cobra.PositionalArgs {
	return func(c *cobra.Command, args []string) error {
		if len(args) < least || most >= 0 && len(args) > most {
			return job.Usagef("%s takes %s", c.Name(), wanted)
		}
		return nil
	}
}

var noArguments = arguments(0, 0, "no arguments")

func newLogger(out io.Writer, j *job.Job) *slog.Logger {
	var level slog.Level
	_ = level.UnmarshalText([]byte(j.LogLevel)) // the job has checked it
	if j.LogFormat == "json" {
		return slog.New(slog.NewJSONHandler(out, &slog.HandlerOptions{Level: level}))
	}
	return slog.New(slog.NewTextHandler(out, &slog.HandlerOptions{Level: level}))
}

// printable keeps users' text from steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}
