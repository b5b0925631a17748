package coordinator

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
)

// runEvents runs a job on a file of events, and returns its folder of results.
func runEvents(t *testing.T, events string, options ...Option) (out string, _ *Summary, _ error) {
	dir := t.TempDir()
	name, out := filepath.Join(dir, "events.csv"), filepath.Join(dir, "out")
	if err := os.WriteFile(name, []byte(events), 0o600); err != nil {
		t.Fatal(err)
	}
	s, err := Run(t.Context(), append(options, With("updates", name), With("out", out), With("write_changes", "true"))...)
	return out, s, err
}

func readText(dir, name string) string { return string(must(os.ReadFile(filepath.Join(dir, name)))) }

func readRows(dir, name string) [][]string {
	return must(csv.NewReader(strings.NewReader(readText(dir, name))).ReadAll())[1:]
}

// foldChanges applies a file's changes up to an epoch, and checks each old value.
func foldChanges(t *testing.T, changes [][]string, epoch int) map[string]string {
	t.Helper()
	folded := map[string]string{}
	for _, c := range changes {
		if must(strconv.Atoi(c[0])) > epoch {
			break
		}
		row, old, now := strings.Join(c[2:len(c)-2], " "), c[len(c)-2], c[len(c)-1]
		if folded[row] != old || old == now {
			t.Fatalf("the change %q does not start from %q", c, folded[row])
		}
		folded[row] = now
		if now == "" {
			delete(folded, row)
		}
	}
	return folded
}

type datedEvent struct {
	op, source, target string
	hour               int
}

// degreesBefore is the reference: the degrees after the events before an hour, under a window of some hours or none.
func degreesBefore(sorted []datedEvent, end, window int, directed bool) (degrees map[string]string, edges int) {
	arcs, neighbors := map[[2]string]int{}, map[string]map[string]bool{}
	for _, e := range sorted {
		arc := [2]string{e.source, e.target}
		if !directed {
			slices.Sort(arc[:])
		}
		switch {
		case e.hour >= end:
		case e.target == "":
			delete(neighbors, e.source)
			maps.DeleteFunc(arcs, func(a [2]string, _ int) bool { return a[0] == e.source || a[1] == e.source })
		case e.op == "remove":
			delete(arcs, arc)
		default:
			neighbors[e.source], neighbors[e.target], arcs[arc] = map[string]bool{}, map[string]bool{}, e.hour
		}
	}
	for arc, hour := range arcs {
		if arc[0] != arc[1] && (window == 0 || hour >= end-window) {
			neighbors[arc[0]][arc[1]], neighbors[arc[1]][arc[0]] = true, true
		}
	}
	degrees = map[string]string{}
	for v, others := range neighbors {
		degrees[v], edges = fmt.Sprint(len(others)), edges+len(others)
	}
	return degrees, edges / 2
}

func TestEveryPeriodIsTheGraphAtItsEnd(t *testing.T) {
	start := time.Date(1969, time.December, 27, 0, 0, 0, 0, time.UTC)
	for seed := range 12 {
		random := rand.New(rand.NewPCG(uint64(seed), 0))
		window, directed, size := []int{0, 24, 60}[seed%3], seed%2 == 1, []int{8, 400}[seed/10]
		events, text := make([]datedEvent, 10*size), "op,source,target,time\n"
		for i := range events {
			e := datedEvent{"add", fmt.Sprint("v", random.IntN(size)), fmt.Sprint(random.IntN(size / 2)), 12 * random.IntN(20)}
			if e.hour >= 96 {
				e.hour += 72 // three empty days
			}
			switch random.IntN(12) {
			case 0:
				e.op, e.target = "remove", ""
			case 1, 2, 3:
				e.op = "remove"
			case 4, 5:
				e.source, e.target = e.target, e.source
			}
			events[i] = e
			text += fmt.Sprintf("%s,%s,%s,%s\n", e.op, e.source, e.target, start.Add(time.Duration(e.hour)*time.Hour).Format(time.RFC3339))
		}
		options := []Option{
			With("every", "day"), With("directed", fmt.Sprint(directed)), With("verify", "true"), With("report", "true"),
			With("apps", "degree", "kcore", "components", "edgepart", "cliques"),
			[]Option{{}, With("blocks", "3"), {}, With("workers", "2")}[seed%4],
		}
		if window > 0 {
			options = append(options, With("window", fmt.Sprint(window, "h")))
		}
		out, summary, err := runEvents(t, text, options...)
		if err != nil {
			t.Fatal(err)
		}
		slices.SortStableFunc(events, func(a, b datedEvent) int { return cmp.Compare(a.hour, b.hour) })
		first, last := events[0].hour/24, events[len(events)-1].hour/24
		epochs, changes := readRows(out, "epochs.csv"), readRows(out, "degree.changes.csv")
		if len(epochs) != last-first+2 || int(summary.Epoch) != last-first+1 {
			t.Fatalf("seed %d: %d rows and %d epochs for the days %d to %d", seed, len(epochs), summary.Epoch, first, last)
		}
		for epoch, row := range epochs {
			degrees, edges := degreesBefore(events, 24*(first+epoch), window, directed)
			want := []string{fmt.Sprint(epoch), start.AddDate(0, 0, first+epoch).Format(time.RFC3339), fmt.Sprint(len(degrees)), fmt.Sprint(edges)}
			if got := foldChanges(t, changes, epoch); !slices.Equal(row[:4], want) || !maps.Equal(got, degrees) {
				t.Fatalf("seed %d: got %q and %v, want %q and %v", seed, row, got, want, degrees)
			}
		}
		for _, app := range []string{"kcore", "components", "edgepart"} {
			want := map[string]string{}
			for _, row := range readRows(out, app+".csv") {
				want[strings.Join(row[:len(row)-1], " ")] = row[len(row)-1]
			}
			if got := foldChanges(t, readRows(out, app+".changes.csv"), len(epochs)); !maps.Equal(got, want) {
				t.Fatalf("seed %d: the changes of %s lead to %v, want %v", seed, app, got, want)
			}
		}
		cliques := map[string]bool{}
		for _, row := range readRows(out, "cliques.changes.csv") {
			cliques[row[3]] = row[2] == "add"
		}
		maps.DeleteFunc(cliques, func(_ string, exists bool) bool { return !exists })
		if want := slices.Sorted(slices.Values(strings.Fields(readText(out, "cliques.jsonl")))); !slices.Equal(slices.Sorted(maps.Keys(cliques)), want) {
			t.Fatalf("seed %d: the changes lead to the cliques %v, want %v", seed, cliques, want)
		}
	}
}

const threeMonths = "source,target,time\nb,c,2026-03-31\n=a,b,2026-01-05\nc,=a,2026-03-01\n"

func TestHistoryInEveryFormat(t *testing.T) {
	run := func(format string) string {
		out, _, err := runEvents(t, threeMonths, With("every", "month"), With("format", format), With("apps", "kcore", "cliques"), WithApps(lengthApp("length", 1, nil)))
		if err != nil {
			t.Fatal(err)
		}
		return out
	}
	asCSV, asJSON := run("csv"), run("jsonl")
	for _, c := range []struct{ dir, name, start string }{
		{asCSV, "length.changes.csv", "epoch,time,vertex,old,new\n1,2026-02-01T00:00:00Z,'=a,,2\n1,2026-02-01T00:00:00Z,b,,1\n3,2026-04-01T00:00:00Z,c,,1\n"},
		{run("graphml"), "epochs.csv", "epoch,time,vertices,edges,kcore.max_core,cliques."},
		{asJSON, "kcore.changes.jsonl", `{"epoch":1,"time":"2026-02-01T00:00:00Z","vertex":"=a","old":null,"new":1}`},
		{asJSON, "cliques.changes.jsonl", `{"epoch":1,"time":"2026-02-01T00:00:00Z","op":"add","vertices":["=a","b"]}`},
		{asJSON, "epochs.jsonl", `{"epoch":0,"time":"2026-01-01T00:00:00Z","vertices":0,"edges":0,"kcore.max_core":0,`},
	} {
		if got := readText(c.dir, c.name); !strings.HasPrefix(got, c.start) {
			t.Errorf("%s is\n%s\nand should start with\n%s", c.name, got, c.start)
		}
	}
	type setChange struct {
		Epoch    int64     `parquet:"epoch,optional"`
		Time     time.Time `parquet:"time,optional,timestamp(microsecond)"`
		Op       string    `parquet:"op,optional"`
		Vertices []string  `parquet:"vertices,list"`
	}
	rows := must(parquet.ReadFile[setChange](filepath.Join(run("parquet"), "cliques.changes.parquet")))
	if got := fmt.Sprint(rows[len(rows)-1]); got != "{3 2026-04-01 00:00:00 +0000 UTC add [=a b c]}" {
		t.Errorf("the last row in Parquet is %s", got)
	}
}

func TestChangesOfBatchesStartWithTheLoadedGraph(t *testing.T) {
	graph := filepath.Join(t.TempDir(), "graph.txt")
	if err := os.WriteFile(graph, []byte("a b\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	out, _, err := runEvents(t, "+ b c\n- a\n", With("graph", graph), With("batch", "1"))
	if err != nil {
		t.Fatal(err)
	}
	if got := readText(out, "kcore.changes.csv"); got != "epoch,time,vertex,old,new\n0,,a,,1\n0,,b,,1\n1,,c,,1\n2,,a,1,\n" {
		t.Errorf("the changes are\n%s", got)
	}
}

func TestEventsThatMakeNoTimeline(t *testing.T) {
	const head = "op,source,target,time\n"
	var sparse strings.Builder
	for day := range 20 {
		fmt.Fprintf(&sparse, "add,a,b,2026-01-%02d\n", day+1)
	}
	for _, c := range []struct{ events, every, cause string }{
		{head + "add,a,b,2026-01-01\nadd,b,c,\n", "day", "events.csv:3: the edge has no time"},
		{head + "add,a,b,2026-01-01\nremove,a,b,\n", "day", "events.csv:3: the update has no time"},
		{head + "add,a,b,2026-01-01\nadd,b,c,1900-01-01\nadd,c,a,2026-01-02\n", "hour", "events.csv:3: the time 1900-01-01T00:00:00Z leaves 1,104,503 empty periods"},
		{head + "add,a,b,2026-01-01\nadd,b,c,2026-01-01\nadd,c,a,2206-01-02\n", "1m", "events.csv:4: the time 2206-01-02"},
		{head + "add,a,b,1700-01-01\nadd,b,c,2260-01-01\n", "1ns", "events.csv:3: the time 2260-01-01"},
		{head + sparse.String(), "1s", "more than 1,000,000 epochs"},
		{head, "day", "no events"},
		{threeMonths, "fortnight", "is not hour, day, week"},
	} {
		out, _, err := runEvents(t, c.events, With("every", c.every))
		expectError(t, err, c.cause)
		if left, _ := os.ReadDir(out); len(left) > 0 {
			t.Errorf("%q left %v behind", c.events, left)
		}
	}
	_, s, err := runEvents(t, head+sparse.String()+"add,x,y,1970-01-01\n", With("every", "month"))
	if err != nil || len(s.Notices) != 1 || !strings.Contains(s.Notices[0], "events.csv:22: the time 1970-01-01") {
		t.Errorf("got %v and %+v", err, s)
	}
	_, err = Run(t.Context(), With("every", "day"))
	expectError(t, err, "--updates")
	_, err = Run(t.Context(), With("report", "true"))
	expectError(t, err, "--out")
}

func TestAFailedRunLeavesNoChangesBehind(t *testing.T) {
	out, _, err := runEvents(t, threeMonths, With("every", "month"), WithApps(lengthApp("length", 1, func(id string) error {
		if id == "c" {
			return fmt.Errorf("no %s", id)
		}
		return nil
	})))
	expectError(t, err, "no c")
	if left := must(os.ReadDir(out)); len(left) > 0 {
		t.Errorf("%v was left behind", left)
	}
}

func TestReportShowsTheRunAndKeepsIDsText(t *testing.T) {
	events := strings.ReplaceAll(threeMonths, "=a", "<script>a") + "b,NA,2026-05-02\n"
	out, _, err := runEvents(t, events, With("every", "month"), With("window", "70d"), With("report", "true"), With("apps", "kcore", "components", "cliques"),
		With("rules.linked", "kcore > 0"), With("write_changes", "true"))
	if err != nil {
		t.Fatal(err)
	}
	if flows := readText(out, "components.flows.csv"); !strings.HasPrefix(flows, "epoch,time,from,to,vertices\n1,2026-02-01T00:00:00Z,,") {
		t.Errorf("the flows are %s", flows)
	}
	if alerts := readText(out, "linked.changes.jsonl"); !strings.HasPrefix(alerts, `{"epoch":1,"time":"2026-02-01T00:00:00Z","op":"add","vertex":`) {
		t.Errorf("the alerts are %s", alerts)
	}
	page := readText(out, "report.html")
	for _, want := range []string{
		"from 2026-01 until 2026-06", "<title>2026-03: 2</title>", "<h3>max core</h3>", "<h3>vertices by core</h3>", "has the id NA",
		"Biggest falls", "<td>&lt;script&gt;a</td><td>2026-05</td><td>1</td><td>0</td>", "Who moved most", "flows between groups", "<h3>alerts</h3>", "<td>kcore 1</td>", "<td>NA, b</td><td>2</td>",
	} {
		if !strings.Contains(page, want) {
			t.Errorf("the report lacks %s", want)
		}
	}
	for _, unwanted := range []string{"<script", "src=", "href=", "NaN", "ZgotmplZ", "Highest component", "up to"} {
		if strings.Contains(page, unwanted) {
			t.Errorf("the report has %s", unwanted)
		}
	}
}
