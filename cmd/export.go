package cmd

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/internal/job"
)

func exportCommand(r job.Registry) *cobra.Command {
	c := &cobra.Command{
		Use:   "export --out DIR",
		Short: "Write a live job's results as run does, now or as of a past epoch",
		Example: `  bladyg export --out results --write-graph
  bladyg export --out january --as-of 2026-02-01
  bladyg export --job friends --out gephi --format graphml`,
		Args: noArguments,
	}
	asOf := c.Flags().String("as-of", "", "a past `EPOCH`, or a time such as 2026-01-31 or 2026-01-31T12:00:00Z, as far back as the feed reaches")
	return withJob(c, r, job.Connection|job.Output, func(c *cobra.Command, j *job.Job, _ []string) error {
		switch {
		case j.Out == "":
			return job.Usagef("export needs --out DIR")
		case c.Flags().Changed("as-of") && *asOf == "": // as from a shell variable that is not set
			return job.Usagef("--as-of needs an epoch or a time")
		}
		return useClient(c, j, func(jobClient *client.Client) error {
			done, err := jobClient.Export(c.Context(), j.Out, client.ExportOptions{Format: j.Format, WriteGraph: j.WriteGraph, AsOf: *asOf})
			if err != nil {
				return err
			}
			printNotices(c.ErrOrStderr(), done.Notices)
			_, err = fmt.Fprintf(c.OutOrStdout(), "wrote epoch %d to %s: %s\n", done.Epoch, j.Out, strings.Join(done.Files, ", "))
			for _, app := range done.Failed {
				err = errors.Join(err, fmt.Errorf("the export has no results of %s: %s", app.Name, app.Error))
			}
			return err
		})
	})
}
