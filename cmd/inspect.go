package cmd

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/inspect"
	"github.com/bladyg/bladyg/internal/job"
)

func inspectCommand(r job.Registry) *cobra.Command {
	c := &cobra.Command{
		Use:   "inspect [JOB.yaml] FILE",
		Short: "Show how a file would be read, and what is in doubt",
		Long: "inspect reads the start of a file, folder, glob or URL as a job would. It shows what was detected, the first\n" +
			"records, any doubts, and the flags that give this reading without a guess. A file that cannot be read is exit 1.\n" +
			"With a job file it shows the edges that the job makes of the first records.",
		Example: `  bladyg inspect ratings.csv
  bladyg inspect ratings.csv --bipartite --rows 20
  bladyg inspect fraud.yaml payments.jsonl
  bladyg inspect 'network.zip#edges.csv' --json`,
		Args: arguments(1, 2, "perhaps a job file, and one file, folder, quoted glob or URL, or - for standard input"),
	}
	var s inspect.Settings
	c.Flags().StringVar(&s.As, "as", "", "read it for this `PURPOSE`: graph, updates or vertices (default: graph, or else updates)")
	c.Flags().IntVar(&s.Rows, "rows", 5, "show `N` records of each file")
	directed := c.Flags().Bool("directed", false, "read it as a job with --directed would")
	asJSON := c.Flags().Bool("json", false, "print JSON")
	return withJob(c, r, job.Reading, func(c *cobra.Command, j *job.Job, args []string) error {
		if !slices.Contains([]string{"", inspect.Graph, inspect.Updates, inspect.Vertices}, s.As) || s.Rows < 0 {
			return job.Usagef("--as takes graph, updates or vertices, and --rows a number from 0 up")
		}
		s.Input = j.Input
		s.Input.Stdin, s.Input.Uses = c.InOrStdin(), input.Uses{Weights: true, Direction: true}
		location, err := args[len(args)-1], error(nil)
		if len(args) > 1 || isJobFile(location) {
			if location, err = adoptJob(r, args, &s); err != nil {
				return err
			}
		}
		s.Input.Directed = s.Input.Directed || *directed
		found := inspect.Location(c.Context(), location, s)
		if *asJSON {
			encoder := json.NewEncoder(c.OutOrStdout())
			encoder.SetIndent("", "  ")
			err = encoder.Encode(found)
		} else {
			err = printInspection(c.OutOrStdout(), found)
		}
		if found.Error != "" {
			return errors.New(found.Error)
		}
		return err
	})
}

// adoptJob takes what a job file says beyond the reading flags. It returns the file to inspect, which by default is the job's own first.
func adoptJob(r job.Registry, args []string, s *inspect.Settings) (location string, _ error) {
	j, err := job.FromProgram(r, job.Graph|job.Reading, args[0], nil)
	if err != nil {
		return "", err
	}
	s.Input.Directed, s.Input.Uses = j.Directed, j.Input.Uses
	switch {
	case len(args) > 1:
		return args[1], nil
	case len(j.Updates) > 0:
		s.As = cmp.Or(s.As, inspect.Updates)
		return j.Updates[0], nil
	case len(j.Graph) > 0:
		return j.Graph[0], nil
	}
	return "", job.Usagef("%s names no graph or updates, so give the file to inspect after it", args[0])
}

func printInspection(out io.Writer, found *inspect.Inspection) error {
	for i, file := range found.Files {
		if i > 0 {
			fmt.Fprintln(out)
		}
		isLast := i == len(found.Files)-1
		if err := printInspected(out, found, file, found.Complete || !isLast); err != nil {
			return err
		}
	}
	return nil
}

func printInspected(out io.Writer, found *inspect.Inspection, file inspect.File, complete bool) error {
	t := newTable(out)
	known := func(label, text string) {
		if text != "" {
			t.row(label, "%s", text)
		}
	}
	known("file", file.Name)
	known("compression", cmp.Or(strings.Join(file.Compression, ", "), "none"))
	known("encoding", file.Encoding)
	known("format", file.Format)
	known("separator", file.Separator)
	if file.Columns != nil {
		known("header", cmp.Or(strings.Join(file.Header, ", "), "none"))
		known("columns", describeColumns(file))
	}
	known("dates", file.Dates)
	if complete {
		t.row("read", "%s", count(file.Records, "record"))
	} else {
		t.row("read", "the first %s", count(file.Records, "record"))
	}
	for _, doubt := range file.Warnings {
		known("doubt", doubt)
	}
	for _, flag := range file.Unused {
		known("doubt", flag+" has no effect on this file")
	}
	if found.Error == "" {
		if file.Warnings == nil && file.Unused == nil {
			known("doubts", "none")
		}
		known("use with", "--"+found.As)
		if found.Dated {
			known("or with", "--updates and --window or --every, since its edges have times")
		}
		known("flags", shellWords(file.Flags))
	}
	if err := t.Flush(); err != nil || len(file.Rows) == 0 {
		return err
	}
	return printRows(out, file.Rows)
}

func describeColumns(file inspect.File) string {
	var parts []string
	for i, role := range file.Columns {
		name := strconv.Itoa(i + 1)
		if i < len(file.Header) && file.Header[i] != "" {
			name = file.Header[i]
		}
		if role == "_" {
			role = "not read"
		}
		parts = append(parts, name+": "+role)
	}
	return strings.Join(parts, ", ")
}

// shellWords joins flags, with quotes around any that a shell would change.
func shellWords(flags []string) string {
	words := slices.Clone(flags)
	for i, word := range words {
		if strings.ContainsAny(word, `!$&*>^~\`) {
			words[i] = "'" + word + "'"
		}
	}
	return strings.Join(words, " ")
}

// printRows quotes the text, so that blanks and hidden characters show.
func printRows(out io.Writer, rows []inspect.Row) error {
	t := newTable(out)
	more := ""
	if slices.ContainsFunc(rows, func(r inspect.Row) bool { return r.End != "" }) {
		more = "\tend"
	}
	if slices.ContainsFunc(rows, func(r inspect.Row) bool { return r.Attributes != nil }) {
		more += "\tattributes"
	}
	fmt.Fprintln(t, "\nline\top\tsource\ttarget\tvalue\ttime"+more)
	quoted := func(text string) string {
		if text == "" {
			return ""
		}
		return fmt.Sprintf("%.60q", text)
	}
	for _, row := range rows {
		fmt.Fprintf(t, "%d\t%s\t%s\t%s\t%s\t%s", row.Line, row.Op, quoted(row.Source), quoted(row.Target), quoted(row.Value), row.Time)
		if strings.HasPrefix(more, "\tend") {
			fmt.Fprint(t, "\t", row.End)
		}
		if strings.HasSuffix(more, "attributes") {
			fmt.Fprint(t, "\t")
		}
		for _, name := range slices.Sorted(maps.Keys(row.Attributes)) {
			fmt.Fprintf(t, "%s=%.60q ", name, row.Attributes[name])
		}
		fmt.Fprintln(t)
	}
	return t.Flush()
}
