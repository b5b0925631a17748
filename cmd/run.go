package cmd

import (
	"github.com/spf13/cobra"

	"github.com/bladyg/bladyg/coordinator"
	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/output/results"
)

func runCommand(r job.Registry) *cobra.Command {
	return withJob(&cobra.Command{
		Use:   "run [JOB.yaml]",
		Short: "Load a graph, compute, apply update files, write the results and exit",
		Example: `  bladyg run configs/kcore.yaml
  bladyg run --graph email-Enron.txt.gz --updates changes.txt --out results
  bladyg run --updates calls.csv --every month --write-changes --report --out results
  bladyg run --graph edges.csv --app cliques --set cliques.min_size=3 --verify
  bladyg run --graph 's3://graphs/part-*' --nats nats://10.0.0.5:4222 --workers 4`,
	}, r, job.RunGroups, func(c *cobra.Command, j *job.Job, _ []string) error {
		if j.Out == "" && (j.WriteGraph || j.Given("format")) {
			printNotices(c.ErrOrStderr(), []string{"no files will be written without --out DIR"})
		}
		bars := newProgress(c.ErrOrStderr())
		j.Input.Progress = bars.file
		var details *results.Summary
		summary, err := coordinator.Run(c.Context(), coordinator.Option(job.NewOption(func(r *job.Request) {
			r.Job, r.Log = j, newLogger(bars.log(), j)
			r.Progress, bars.logger = bars, r.Log
			r.Finished = func(s *results.Summary) { details = s }
		})))
		bars.stop()
		if err != nil {
			return err
		}
		printNotices(c.ErrOrStderr(), summary.Notices)
		return printSummary(c.OutOrStdout(), j, details, summary.Files)
	})
}
