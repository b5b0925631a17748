package cmd

import (
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/bladyg/bladyg/internal/job"
)

// benchRow holds a row's labels and its figures. A missing figure is in neither.
type benchRow struct {
	label  map[string]string
	figure map[string]float64
}

func (r *benchRow) UnmarshalJSON(text []byte) error {
	var cells map[string]any
	err := json.Unmarshal(text, &cells)
	*r = benchRow{map[string]string{}, map[string]float64{}}
	for column, cell := range cells {
		switch cell := cell.(type) {
		case string:
			r.label[column] = cell
		case float64:
			r.figure[column] = cell
		}
	}
	return err
}

type benchTable struct {
	Name           string
	Rows           []benchRow
	Notes          []string
	Jobs, Verified int
}

func runBench(t *testing.T, args ...string) (string, error) {
	t.Helper()
	var out strings.Builder
	root := newRoot(newRegistry(nil))
	root.SetArgs(append([]string{"bench"}, args...))
	root.SetOut(&out)
	root.SetErr(io.Discard)
	err := root.ExecuteContext(t.Context())
	return out.String(), err
}

func benchReport(t *testing.T, args ...string) map[string]benchTable {
	t.Helper()
	out, err := runBench(t, append(args, "--json")...)
	if err != nil {
		t.Fatal(err)
	}
	var report struct {
		Hardware struct{ Cores int }
		Tables   []benchTable
	}
	if err := json.Unmarshal([]byte(out), &report); err != nil || report.Hardware.Cores < 1 {
		t.Fatalf("%v in %s", err, out)
	}
	tables := map[string]benchTable{}
	for _, table := range report.Tables {
		tables[table.Name] = table
	}
	return tables
}

func TestBenchTablesMakeSense(t *testing.T) {
	tables := benchReport(t, "--vertices", "300", "--edges", "1500", "--samples", "20", "--budget", "1m", "--blocks", "4")
	last := func(name string) benchRow { return tables[name].Rows[len(tables[name].Rows)-1] }
	for name, want := range map[string]struct {
		rows  int // or 0 for any but none
		sound func(label map[string]string, figure map[string]float64) bool
	}{
		"updates": {32, func(l map[string]string, f map[string]float64) bool {
			return f["samples"] == 20 && f["supersteps"] >= 1 && (l["strategy"] != "recompute" || f["supersteps"] > 10)
		}},
		"updates-ratio": {4, func(_ map[string]string, f map[string]float64) bool { return f["ratio"] > 0 }},
		"blocks": {21, func(_ map[string]string, f map[string]float64) bool {
			return (f["blocks"] == 1) == (f["w2w_bytes"] == 0)
		}},
		"workers": {15, func(l map[string]string, f map[string]float64) bool {
			same := last("workers")
			return l["work"] != same.label["work"] || f["w2w_bytes"] == same.figure["w2w_bytes"] && f["supersteps"] == same.figure["supersteps"]
		}},
		"batch": {3, func(_ map[string]string, f map[string]float64) bool {
			return f["batch"]*f["samples"] >= 300 && f["per_update_seconds"] <= f["time_seconds"]
		}},
		"static": {4, func(l map[string]string, f map[string]float64) bool {
			return (f["rounds"] > 0) == (l["initial"] == "block" || l["initial"] == "vertex") && f["rounds"] <= f["supersteps"]
		}},
		"static-error": {0, func(_ map[string]string, f map[string]float64) bool {
			return f["share_wrong"] <= f["mean_error"] && f["mean_error"] <= f["max_error"] &&
				(f["round"] > 1 || f["max_error"] > 0) && last("static-error").figure["max_error"] == 0
		}},
		"worst": {6, func(_ map[string]string, f map[string]float64) bool {
			return 0 < f["graph_only_seconds"] && 0 < f["mean_over_fresh"] && f["mean_over_fresh"] <= f["worst_over_fresh"]
		}},
		"steady": {10, func(_ map[string]string, f map[string]float64) bool {
			return f["supersteps"] >= 1 && f["per_update_seconds"] < f["worst_seconds"] && last("steady").figure["updates"] == 10_000
		}},
		"window": {20, func(l map[string]string, f map[string]float64) bool {
			return f["edges"] == 1000 && (l["drop_isolated"] == "true" && f["vertices"] <= 2000 || l["drop_isolated"] == "false" && f["vertices"] > f["updates"])
		}},
		"estimate": {6, func(_ map[string]string, f map[string]float64) bool {
			return 1 <= f["busy_blocks"] && f["busy_blocks"] <= f["machines"] && f["compute_seconds"] <= f["one_core_seconds"] &&
				f["waiting_seconds"] < f["estimate_seconds"] && f["estimate_seconds"] <= f["one_broker_seconds"]
		}},
		"partitioning": {5, func(l map[string]string, f map[string]float64) bool {
			beatsHash := f["replication"] < tables["partitioning"].Rows[0].figure["replication"]
			return f["samples"] == 5 && f["balance"] >= 1 && f["balance"] < 1.1 && (beatsHash || l["method"] == "hash" || l["method"] == "random")
		}},
		"partitioners": {8, func(l map[string]string, f map[string]float64) bool {
			hash := tables["partitioners"].Rows[0].figure
			return 0 < f["cut"] && f["cut"] < 1 && (l["partitioner"] != "edge-cut" || f["cut"] < hash["cut"] && f["w2w_bytes"] < hash["w2w_bytes"])
		}},
		"cliques": {2, func(_ map[string]string, f map[string]float64) bool {
			return f["samples"] == 40 && f["cliques"] > 0 && f["cliques"] == last("cliques").figure["cliques"]
		}},
		"size": {1, func(_ map[string]string, f map[string]float64) bool {
			return f["edges"] == 1500 && f["peak_bytes"] > 0 && f["in_1000_seconds"] > 0
		}},
		"scale": {2, func(_ map[string]string, f map[string]float64) bool {
			return f["edges"] >= 1500 && last("scale").figure["edges"] == 15000 && last("scale").figure["per_edge_bytes"] > 8
		}},
	} {
		table := tables[name]
		if len(table.Rows) == 0 || want.rows > 0 && len(table.Rows) != want.rows || table.Verified != table.Jobs {
			t.Errorf("%s has %d rows, want %d; %d of its %d jobs were verified", name, len(table.Rows), want.rows, table.Verified, table.Jobs)
		}
		for _, r := range table.Rows {
			if !want.sound(r.label, r.figure) {
				t.Errorf("%s has the row %v", name, r)
			}
		}
	}
}

func TestBenchOnAFileWithTooFewEdgesToSample(t *testing.T) {
	file := filepath.Join(t.TempDir(), "pair.csv")
	if err := os.WriteFile(file, []byte("7,Zoë Adams,bob\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	tables := benchReport(t, "updates", "size", "cliques", "worst", "partitioning", "--graph", file, "--columns", "_,source,target", "--header", "no", "--blocks", "1")
	for _, r := range tables["updates"].Rows {
		_, timed := r.figure["time_seconds"]
		if possible := r.label["pick"] == "edges" && r.label["blocks"] == "within"; timed != possible || (r.figure["samples"] == 1) != possible {
			t.Errorf("updates has the row %v", r)
		}
	}
	if size := tables["size"].Rows[0].figure; size["vertices"] != 2 || size["edges"] != 1 {
		t.Errorf("size is %v", size)
	}
}

func TestBenchKeepsToItsBudgetAndLimit(t *testing.T) {
	for _, r := range benchReport(t, "batch", "--vertices", "300", "--budget", "1ns")["batch"].Rows {
		if r.figure["samples"] != 1 {
			t.Errorf("after the budget was spent, there is the row %v", r)
		}
	}
	static := benchReport(t, "static", "--vertices", "300", "--limit", "1ns")["static"]
	if len(static.Rows) > 0 || !strings.Contains(static.Notes[0], "peel was abandoned") {
		t.Errorf("beyond the limit, static is %v", static)
	}
}

func TestBenchAlignsItsTables(t *testing.T) {
	out, err := runBench(t, "batch", "--vertices", "300")
	if err != nil {
		t.Fatal(err)
	}
	widths := map[int]int{}
	for line := range strings.Lines(out) {
		if strings.HasPrefix(line, "  ") {
			widths[utf8.RuneCountInString(line)]++
		}
	}
	if len(widths) != 1 || !strings.Contains(out, "nearest-neighbor, 300 vertices") {
		t.Errorf("the output is\n%s", out)
	}
}

func TestBenchRefusesBadUsage(t *testing.T) {
	for args, want := range map[string]string{
		"speed":                      "not one of updates",
		"scale --graph g.txt":        "takes --model",
		"--graph g.txt --model rmat": "do not go with --graph",
		"--graph -":                  "standard input",
		"--model tree":               `"tree"`,
		"--pick all":                 "--pick",
		"--samples 0":                "--samples",
		"--budget 0s":                "--budget",
		"--bandwidth NaN":            "--bandwidth",
		"--blocks 2 --workers 3":     "at least as many",
		"--partitioner metis":        "metis",
		"--strategy fast":            "fast",
	} {
		_, err := runBench(t, strings.Fields(args)...)
		if _, usage := errors.AsType[job.UsageError](err); !usage || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want a usage error with %q", args, err, want)
		}
	}
}
