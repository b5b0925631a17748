package cmd

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/internal/job"
)

func historyCommand(r job.Registry) *cobra.Command {
	c := &cobra.Command{
		Use:   "history APP VERTEX",
		Short: "Print how a vertex's value has changed, as far back as the feed reaches",
		Example: `  bladyg history kcore alice
  bladyg history communities alice --from 1200 --json`,
		Args: arguments(2, 2, "an app and a vertex's id"), ValidArgsFunction: completeApp(r),
	}
	from := c.Flags().Uint64("from", 0, "start at this `EPOCH` (default: the oldest kept)")
	asJSON := c.Flags().Bool("json", false, "print one JSON object")
	return withClient(c, r, 0, func(c *cobra.Command, _ *job.Job, jobClient *client.Client, args []string) error {
		history, err := jobClient.History(c.Context(), args[0], args[1], *from)
		if err != nil {
			return err
		}
		if history.Oldest > max(1, *from) {
			printNotices(c.ErrOrStderr(), []string{fmt.Sprintf("the feed has dropped the changes before epoch %d", history.Oldest)})
		}
		switch {
		case *asJSON:
			return printJSON(c, history)
		case len(history.Entries) > 0:
			return printHistory(c, history.Entries)
		}
		// The value tells a vertex that never changed from a misspelt id.
		question, err := questionOf([]string{"vertex=" + args[1]})
		if err != nil {
			return err
		}
		answer, err := jobClient.Query(c.Context(), args[0], question)
		if err != nil {
			return err
		}
		fmt.Fprintf(c.OutOrStdout(), "no change since epoch %d\n", min(history.Epoch, max(*from, history.Oldest)-1))
		return printAnswer(c, answer)
	})
}

func printHistory(c *cobra.Command, entries []client.HistoryEntry) error {
	t := newTable(c.OutOrStdout())
	t.row("epoch", "time\told\tnew")
	for _, e := range entries {
		var what string
		switch {
		case e.Error != "":
			what = "the app stopped: " + e.Error
		case e.Reset:
			what = "the app was computed afresh"
		case e.Op == "add":
			what = "matches\t" + string(e.Values)
		case e.Op != "":
			what = "no longer matches"
		default:
			what = pastValue(e.Old, e.Existed) + "\t" + pastValue(e.New, e.Exists)
		}
		t.row(fmt.Sprint(e.Epoch), "%s\t%s", e.Time.Format(time.RFC3339), what)
	}
	return t.Flush()
}

func pastValue(value json.RawMessage, exists bool) string {
	switch {
	case string(value) != "null":
		return plain(value)
	case exists:
		return "(no value)"
	}
	return "(absent)"
}
