package cmd

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/output/results"
)

// maxFilesShown keeps the summary of a folder short. summary.json lists them all.
const maxFilesShown = 4

func printSummary(out io.Writer, j *job.Job, s *results.Summary, files []string) error {
	t := newTable(out)
	for i, file := range s.Input.Files {
		if i == maxFilesShown {
			t.row("read", "%d more files", len(s.Input.Files)-i)
			break
		}
		about := file.Format
		if file.Header != nil {
			about += ", header " + strings.Join(file.Header, ",")
		}
		t.row("read", "%s (%s): %s", file.Name, about, count(file.Records, "record"))
	}
	if s.Input.Loops+s.Input.Repeats > 0 {
		t.row("dropped", "%s, %s", count(s.Input.Loops, "self-loop"), count(s.Input.Repeats, "repeated edge"))
	}
	t.row("graph", "%s, %s, %s", count(s.Vertices, "vertex"), countEdges(s.Edges, s.Arcs), count(s.Blocks, "block"))
	if s.Epoch > 0 || s.Updates.Rejected > 0 {
		t.row("updates", "%s applied, %s ignored, %s rejected, in %s",
			comma(s.Updates.Applied), comma(s.Updates.Ignored), comma(s.Updates.Rejected), count(s.Epoch, "epoch"))
	}
	for _, app := range j.Apps {
		t.row(app.Name, "%s", headline(s.Apps[app.Name]))
	}
	t.row("time", "load %v, compute %v, update %v, write %v",
		rounded(s.Seconds.Load), rounded(s.Seconds.Compute), rounded(s.Seconds.Update), rounded(s.Seconds.Write))
	t.row("traffic", "%s, %s between blocks", count(s.Traffic.Supersteps, "superstep"), humanize.Bytes(uint64(s.Traffic.W2W.Bytes)))
	if s.Verified {
		t.row("verified", "against a sequential computation, in %v", rounded(s.Seconds.Verify))
	}
	if files != nil {
		t.row("wrote", "%s in %s", strings.Join(files, ", "), j.Out)
	}
	return t.Flush()
}

func printNotices(out io.Writer, notices []string) {
	for _, notice := range notices {
		fmt.Fprintln(out, "notice:", printable(notice))
	}
}

// headline gives the plain fields of an app's summary.
func headline(summary json.RawMessage) string {
	var parts []string
	for name, value := range fieldsOf(summary) {
		if value[0] != '[' && value[0] != '{' && name != "notice" {
			parts = append(parts, name+" "+shortNumber(value))
		}
	}
	if parts == nil {
		return "done"
	}
	return strings.Join(parts, ", ")
}

func shortNumber(value json.RawMessage) string {
	if n, err := json.Number(value).Float64(); err == nil && bytes.ContainsRune(value, '.') {
		return fmt.Sprintf("%.3f", n)
	}
	return string(value)
}

// table is lines of a label and a text.
type table struct{ *tabwriter.Writer }

func newTable(out io.Writer) table { return table{tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)} }

func (t table) row(label, format string, args ...any) {
	fmt.Fprintf(t, "%s\t%s\n", label, printable(fmt.Sprintf(format, args...)))
}

type integer interface{ ~int | ~int64 | ~uint64 }

func comma[N integer](n N) string { return humanize.Comma(int64(n)) }

func count[N integer](n N, noun string) string {
	switch {
	case n == 1:
	case noun == "vertex":
		noun = "vertices"
	default:
		noun += "s"
	}
	return comma(n) + " " + noun
}

// rounded gives a time to about three digits.
func rounded(seconds float64) time.Duration {
	d, unit := time.Duration(seconds*float64(time.Second)), time.Microsecond
	for d >= 1000*unit {
		unit *= 10
	}
	return d.Round(unit)
}

// fieldsOf yields the fields of a JSON object, such as an app's summary, in their order.
func fieldsOf(object []byte) iter.Seq2[string, json.RawMessage] {
	return func(yield func(string, json.RawMessage) bool) {
		decoder := json.NewDecoder(bytes.NewReader(object))
		for _, err := decoder.Token(); err == nil && decoder.More(); {
			var value json.RawMessage
			token, err := decoder.Token()
			name, _ := token.(string)
			if err != nil || decoder.Decode(&value) != nil || !yield(name, value) {
				return
			}
		}
	}
}

// countEdges also gives the arcs of a directed graph.
func countEdges(edges int64, arcs *int64) string {
	if arcs == nil {
		return count(edges, "edge")
	}
	return count(edges, "edge") + " (" + count(*arcs, "arc") + ")"
}
