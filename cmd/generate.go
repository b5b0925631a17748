package cmd

import (
	"bufio"
	"fmt"
	"io"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/klauspost/compress/gzip"
	"github.com/spf13/cobra"

	"github.com/bladyg/bladyg/internal/bench/generate"
	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/output/staging"
)

func generateCommand(r job.Registry) *cobra.Command {
	var vertices, edges int
	var seed uint64
	var out string
	c := &cobra.Command{
		Use:   "generate MODEL",
		Short: "Make a synthetic graph, a stream of updates for a graph, or payments",
		Long:  "Writes a seeded random graph as an edge list. The models are " + strings.Join(generate.Models(), ", ") + ".",
		Example: `  bladyg generate nearest-neighbor --vertices 100000 --out social.txt.gz
  bladyg generate rmat --vertices 1000000 --edges 10000000 --seed 7 > rmat.txt
  bladyg generate updates --graph social.txt.gz --count 50000 --out changes.txt`,
		Args:      arguments(1, 1, "a model: "+strings.Join(generate.Models(), ", ")+", updates or payments"),
		ValidArgs: generate.Models(),
		RunE: func(c *cobra.Command, args []string) error {
			graph, err := generate.Graph(args[0], vertices, edges, seed)
			if err != nil {
				return job.UsageError{Cause: err}
			}
			return writeOutput(c, out, func(w io.Writer) error {
				if _, err := fmt.Fprintf(w, "# bladyg generate %s --vertices %d --edges %d --seed %d\n", args[0], vertices, len(graph), seed); err != nil {
					return err
				}
				return writeEdges(w, graph)
			})
		},
	}
	c.Flags().IntVar(&vertices, "vertices", 10_000, "number the vertices from 0 to `N`-1")
	c.Flags().IntVar(&edges, "edges", 0, "make `N` edges (default: the model's usual density)")
	c.PersistentFlags().Uint64Var(&seed, "seed", 1, "the same `SEED` gives the same output")
	c.PersistentFlags().StringVar(&out, "out", "", "write to `FILE`, compressed if it ends in .gz (default: standard output)")
	c.AddCommand(generateUpdatesCommand(r, &seed, &out), generatePaymentsCommand(&seed, &out))
	return c
}

func generatePaymentsCommand(seed *uint64, out *string) *cobra.Command {
	var count, accounts, days int
	c := &cobra.Command{
		Use:     "payments",
		Short:   "Make payments as nested JSON, with rings of accounts that get flagged",
		Example: "  bladyg generate payments --count 1000000 --accounts 100000 --out payments.jsonl",
		Args:    arguments(0, 0, "no arguments"),
		RunE: func(c *cobra.Command, _ []string) error {
			if count < 1 || accounts < 10 || days < 1 || days > 36500 {
				return job.Usagef("--count must be at least 1, --accounts at least 10, and --days from 1 to 36500")
			}
			start, interval := time.Date(2026, time.January, 1, 0, 0, 0, 0, time.UTC), time.Duration(days)*24*time.Hour/time.Duration(count)
			return writeOutput(c, *out, func(w io.Writer) (err error) {
				written := 0
				for _, line := range generate.Payments(accounts, start, interval, *seed) {
					_, err = fmt.Fprintln(w, line)
					if written++; err != nil || written == count {
						break
					}
				}
				return err
			})
		},
	}
	c.Flags().IntVar(&count, "count", 2000, "write `N` records")
	c.Flags().IntVar(&accounts, "accounts", 400, "among `N` accounts")
	c.Flags().IntVar(&days, "days", 28, "over about `N` days from 1 January 2026")
	return c
}

func writeEdges(w io.Writer, edges []generate.Edge) error {
	var line []byte
	for _, e := range edges {
		line = append(strconv.AppendUint(append(strconv.AppendUint(line[:0], uint64(e.U), 10), ' '), uint64(e.V), 10), '\n')
		if _, err := w.Write(line); err != nil {
			return err
		}
	}
	return nil
}

// writeOutput writes to standard output, or to a file that appears whole or not at all.
func writeOutput(c *cobra.Command, name string, write func(io.Writer) error) error {
	if name == "" || name == "-" {
		out := bufio.NewWriterSize(c.OutOrStdout(), 64<<10)
		if err := write(out); err != nil {
			return err
		}
		return out.Flush()
	}
	files, err := staging.New(filepath.Dir(name))
	if err != nil {
		return err
	}
	defer files.Discard()
	if err := files.Add(filepath.Base(name), func(out *bufio.Writer) error {
		if !strings.HasSuffix(name, ".gz") {
			return write(out)
		}
		compressor := gzip.NewWriter(out)
		if err := write(compressor); err != nil {
			return err
		}
		return compressor.Close()
	}); err != nil {
		return err
	}
	if err := c.Context().Err(); err != nil {
		return err
	}
	_, err = files.Commit()
	return err
}
