package cmd

import (
	"bytes"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/kernel/settings"
)

func completeApp(r job.Registry) cobra.CompletionFunc {
	return func(_ *cobra.Command, args []string, _ string) (names []string, _ cobra.ShellCompDirective) {
		if len(args) == 0 {
			names = job.Choices(r)["app"]
		}
		return names, cobra.ShellCompDirectiveNoFileComp
	}
}

func queryCommand(r job.Registry) *cobra.Command {
	c := &cobra.Command{
		Use:   "query APP [KEY=VALUE...]",
		Short: "Ask an app of a live job; bladyg apps lists the questions",
		Example: `  bladyg query kcore vertex=alice
  bladyg query kcore k=5 limit=100 --json
  bladyg query cliques top=3 after=1207`,
		Args: arguments(1, -1, "an app, and then KEY=VALUE pairs"), ValidArgsFunction: completeApp(r),
	}
	asJSON := c.Flags().Bool("json", false, "print the reply as it came")
	return withJob(c, r, job.Connection, func(c *cobra.Command, j *job.Job, args []string) error {
		question, err := questionOf(args[1:])
		if err != nil {
			return err
		}
		return useClient(c, j, func(jobClient *client.Client) error {
			answer, err := jobClient.Query(c.Context(), args[0], question)
			if refusal, refused := errors.AsType[client.Refusal](err); refused && *asJSON {
				_ = printJSON(c, refusal) // the refusal is the error to report
			}
			if err != nil {
				return err
			}
			if *asJSON {
				return printJSON(c, answer)
			}
			return printAnswer(c, answer)
		})
	})
}

// questionOf sends every value as text, which the job reads as whichever type the field has, so 007 stays an id.
func questionOf(pairs []string) ([]byte, error) {
	fields := map[string]string{}
	for _, pair := range pairs {
		key, value, ok := strings.Cut(pair, "=")
		switch _, repeated := fields[key]; {
		case !ok:
			return nil, job.Usagef("%q is not KEY=VALUE", pair)
		case !utf8.ValidString(pair):
			return nil, job.Usagef("%q is not UTF-8", pair)
		case repeated:
			return nil, job.Usagef("%q is given twice", key)
		}
		fields[key] = value
	}
	return json.Marshal(fields)
}

func printJSON[T any](c *cobra.Command, value T) error {
	encoder := json.NewEncoder(c.OutOrStdout())
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// printAnswer gives a line to each field, and to each item of a list.
func printAnswer(c *cobra.Command, answer json.RawMessage) error {
	t := newTable(c.OutOrStdout())
	for name, value := range fieldsOf(answer) {
		var items []json.RawMessage
		if value[0] != '[' || json.Unmarshal(value, &items) != nil || len(items) == 0 {
			items = []json.RawMessage{value}
		}
		for _, item := range items {
			t.row(name, "%s", plain(item))
			name = ""
		}
	}
	return t.Flush()
}

// plain writes JSON for people: an object as its fields, and a lone string without quotes.
func plain(value json.RawMessage) string {
	var text string
	if value[0] == '"' && json.Unmarshal(value, &text) == nil && !bytes.ContainsRune(value, '\\') {
		return text
	}
	if value[0] != '{' {
		return string(value)
	}
	var parts []string
	for name, field := range fieldsOf(value) {
		parts = append(parts, name+" "+plain(field))
	}
	return strings.Join(parts, "\t")
}

func watchCommand(r job.Registry) *cobra.Command {
	var options client.WatchOptions
	c := &cobra.Command{
		Use:   "watch APP",
		Short: "Print an app's change feed, one JSON message a line",
		Example: `  bladyg watch kcore
  bladyg watch cliques --from 1 --follow=false | jq '.changes[]'`,
		Args: arguments(1, 1, "one app"), ValidArgsFunction: completeApp(r),
	}
	c.Flags().Uint64Var(&options.From, "from", 0, "start at this `EPOCH` (default: the next or, without --follow, the oldest kept)")
	c.Flags().BoolVar(&options.Follow, "follow", true, "keep waiting for changes")
	return withClient(c, r, 0, func(c *cobra.Command, _ *job.Job, jobClient *client.Client, args []string) error {
		// The stored feed can be read without a coordinator, but nothing new would come.
		askStatus := jobClient.Status
		if options.Follow {
			askStatus = jobClient.AwaitStatus
		}
		status, err := askStatus(c.Context())
		if errors.Is(err, client.ErrNoJob) && options.Follow {
			return err
		}
		if err == nil && status.Ready {
			var names []string
			for _, app := range status.Apps {
				names = append(names, app.Name)
			}
			if !slices.Contains(names, args[0]) {
				return settings.Unknown("app", args[0], names)
			}
		}
		if c.Flags().Changed("from") {
			options.From = max(options.From, 1)
		}
		for changes, err := range jobClient.Watch(c.Context(), args[0], options) {
			if err == nil {
				err = printJSON(c, changes)
			}
			if err != nil && options.Follow {
				return unlessStopped(c.Context(), err)
			} else if err != nil {
				return err
			}
		}
		return nil
	})
}
