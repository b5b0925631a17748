package files

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/record/recordtest"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

type outcome struct {
	records []string
	lines   []uint32
	reports []input.Report
	err     error
}

func (o outcome) String() string { return strings.Join(o.records, " ") }

func (o outcome) warnings() (all string) {
	for _, report := range o.reports {
		all += strings.Join(report.Warnings, "\n")
	}
	return all
}

type fataler interface {
	Helper()
	Fatalf(format string, args ...any)
}

// checkBatch holds a batch to the promises of package update.
func checkBatch(t fataler, b *update.Batch) {
	t.Helper()
	if cap(b.Text)-len(b.Text) < record.Spare {
		t.Fatalf("the batch has no spare capacity")
	}
	isID := func(id update.Span) bool {
		return !id.Empty() && id.End-id.Start <= update.MaxID && utf8.Valid(b.Bytes(id))
	}
	for _, r := range b.Records {
		if r.Op != update.Tick && !isID(r.Source) || r.Op != update.WeakEdge && (record.IsEdge(r.Op) && !isID(r.Target) || r.Op == update.RemoveVertex && !r.Target.Empty()) {
			t.Fatalf("the record %q has a bad id", recordtest.Show(b, r))
		}
	}
}

func collect(t fataler, as input.Purpose, o input.Options, locations ...string) (out outcome) {
	out.reports, out.err = read(context.Background(), as, locations, o, func(b *update.Batch) error {
		defer b.Release()
		checkBatch(t, b)
		for _, r := range b.Records {
			out.records, out.lines = append(out.records, recordtest.Show(b, r)), append(out.lines, r.Line)
		}
		return nil
	})
	return out
}

func write(t testing.TB, dir, name, content string) string {
	t.Helper()
	name = filepath.Join(dir, name)
	if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return name
}

// example is a file and what must come of it: the records, or part of an error.
type example struct {
	name, content string
	options       input.Options
	want          string
	warning       string // part of one; "" if there must be none, "?" if either
	fails         string
}

func checkExamples(t *testing.T, as input.Purpose, examples []example) {
	t.Helper()
	dir := t.TempDir()
	for _, e := range examples {
		if e.name == "" {
			e.name = "f.txt"
		}
		got := collect(t, as, e.options, write(t, dir, e.name, e.content))
		shown := textfile.Excerpt([]byte(e.content), 120)
		switch {
		case e.fails != "":
			if got.err == nil || !strings.Contains(got.err.Error(), e.fails) {
				t.Errorf("%q: got %.200v and the error %v, want an error with %q", shown, got, got.err, e.fails)
			}
		case got.err != nil || got.String() != e.want:
			t.Errorf("%q:\n got %q, %v\nwant %q", shown, got, got.err, e.want)
		case e.warning != "?" && (!strings.Contains(got.warnings(), e.warning) || e.warning == "" && got.warnings() != ""):
			t.Errorf("%q: got the warnings %q, want %q", shown, got.warnings(), e.warning)
		}
	}
}

func TestOptionsAreValidated(t *testing.T) {
	for flag, o := range map[string]input.Options{
		"--input-format": {Format: "xls"}, "--header": {Header: "maybe"}, "--separator": {Separator: "ab"},
		"--encoding": {Encoding: "klingon"}, "--time-unit": {TimeUnit: "h"},
		"--field: \"colour\"": {Fields: map[string]string{"colour": "x"}},
		"cannot be both":      {Fields: map[string]string{"source": "x", "target": "x"}},
		"needs a source":      {Columns: []string{"source", "_"}},
		"twice":               {Columns: []string{"source", "target", "source"}},
		"--columns: \"when\"": {Columns: []string{"source", "target", "when"}},
	} {
		if err := o.Validate(); err == nil || !strings.Contains(err.Error(), flag) {
			t.Errorf("%+v: got %v, want an error with %q", o, err, flag)
		}
	}
}

func TestRecordsSurviveBatchBoundaries(t *testing.T) {
	const count = 20_000
	for name, c := range map[string]struct {
		head, row, tail string
		lines           int
	}{
		"plain":        {"", "%d x%d\n", "", 1},
		"CRLF":         {"", "%d\tx%d\r\n", "", 1},
		"CR":           {"", "%d,x%d\r", "", 1},
		"quoted":       {"", "\"%d\",\"x%d\"\n", "", 1},
		"broken":       {"", "%d,x%d,\"\"\"a\r\nb\"\n", "", 2},
		"JSON lines":   {"", "{\"source\":%d,\"target\":\"\\u0078%d\"}\n", "", 1},
		"pretty array": {"[", "{\n\"source\":%d,\n\"target\":\"x%d\"},\n", "{\"vertex\":1}]", 3},
		"one line":     {"[", "{\"source\":%d,\"target\":\"x%d\"},", "{\"vertex\":1}]", 0},
	} {
		text := []byte(c.head)
		for i := range count {
			text = fmt.Appendf(text, c.row, i, i)
		}
		got := collect(t, input.AsGraph, input.Options{}, write(t, t.TempDir(), "f", string(text)+c.tail))
		if got.err != nil || len(got.records) < count {
			t.Fatalf("%s: %d records, %v", name, len(got.records), got.err)
		}
		for i := range count {
			edge, _, _ := strings.Cut(got.records[i], "=")
			if edge != fmt.Sprintf("+%d~x%d", i, i) || int(got.lines[i]) != 1+i*c.lines {
				t.Fatalf("%s: record %d is %q at line %d", name, i, got.records[i], got.lines[i])
			}
		}
	}
}

func TestLateSurprises(t *testing.T) {
	filler := strings.Repeat("1000 2000\n", 30_000)
	for tail, want := range map[string]string{"Zoë 1\n": "+Zoë~1", "Zo\xeb 1\n": "+Zoë~1", "1 Zo\xeb": "+1~Zoë"} {
		got := collect(t, input.AsGraph, input.Options{}, write(t, t.TempDir(), "f", filler+tail))
		if got.err != nil || got.records[len(got.records)-1] != want {
			t.Errorf("%q: got %q, %v", tail, got.records[len(got.records)-1], got.err)
		}
	}
	checkExamples(t, input.AsGraph, []example{
		{content: filler + "lonely\n", fails: "f.txt:30001: "},
		{content: strings.Repeat("# a remark\n", 50_000) + "to,from\n1,2\noops\n", fails: "f.txt:50003: "},
		{content: strings.Repeat("#x\n", 100_000) + "1 2\n", want: "+1~2"},
	})
}

func TestLimits(t *testing.T) {
	id := strings.Repeat("x", update.MaxID)
	checkExamples(t, input.AsGraph, []example{
		{content: "1 2\n" + id + " " + id + "\n", want: "+1~2 +" + id + "~" + id},
		{content: "1 2\nx" + id + " 3\n4 5\n6 7\n", fails: ":2: the source has 1025 bytes"},
		{content: "1 2\n" + strings.Repeat("x", record.MaxLine+10), fails: ":2: the line is longer than 32 MiB"},
		{content: "1,2\n" + strings.Repeat("a,", textfile.MaxFields+1), fails: ":2: the row has more than"},
		{content: `{"x":` + strings.Repeat("[", 100), fails: "nested more than 64"},
		{content: "<graphml>" + strings.Repeat("<a>", 100), fails: "nested more than 64"},
		{content: "graph [ " + strings.Repeat("a [ ", 100), fails: "nested more than 64"},
		{name: "g.graph", content: "2 1\n" + strings.Repeat("2 ", 1<<22+1), fails: ":2: the line has more than"},
		{content: "p edge 2000000000 0\n", fails: "would be isolated"},
	})
}

func TestFoldersAndReports(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "part-10.csv", "src,dst\nc,d\n")
	write(t, dir, "part-9.csv", "src,dst\na,b\noops\n")
	write(t, dir, "part-11.csv", "")
	write(t, dir, "_SUCCESS", "not data")
	var progress int64
	got := collect(t, input.AsGraph, input.Options{SkipBad: true, Progress: func(_ string, read, _ int64) { progress += read }}, dir)
	if got.String() != "+a~b +c~d" || len(got.reports) != 3 || progress != 29 {
		t.Fatalf("got %v, %v, %v, progress %d", got, got.reports, got.err, progress)
	}
	r := got.reports[0]
	if r.Format != "table" || r.Encoding != "utf-8" || !slices.Equal(r.Header, []string{"src", "dst"}) || r.Records != 1 || r.Skipped != 1 {
		t.Errorf("the report is %+v", r)
	}
	if got := collect(t, input.AsGraph, input.Options{}, dir, "missing.txt"); got.records != nil || !errors.Is(got.err, os.ErrNotExist) {
		t.Errorf("with a missing file: %v, %v", got, got.err)
	}
}

func TestSlowPipeIsEmittedAsItArrives(t *testing.T) {
	in, out := io.Pipe()
	defer out.Close()
	ctx, cancel := context.WithCancel(t.Context())
	seen, done := make(chan string), make(chan error, 1)
	go func() {
		_, err := ReadUpdates(ctx, []string{"-"}, input.Options{Stdin: in}, func(b *update.Batch) error {
			seen <- recordtest.Show(b, b.Records[0])
			return nil
		})
		done <- err
	}()
	for _, step := range [][2]string{{"a b\n- c", "+a~b"}, {" d\n", "-c~d"}, {"{\"vertex\":\"é\"}\n", "+é"}} {
		fmt.Fprint(out, step[0])
		select {
		case got := <-seen:
			if got != step[1] {
				t.Fatalf("got %q, want %q", got, step[1])
			}
		case <-time.After(10 * time.Second):
			t.Fatalf("%q was held back", step[0])
		}
	}
	cancel()
	if !errors.Is(<-done, context.Canceled) {
		t.Error("cancelling did not interrupt the read")
	}
}

func BenchmarkReadGraph(b *testing.B) {
	for _, c := range [][2]string{
		{"plain", "%d %d\n"}, {"weighted", "v%d,v%d,0.25\r\n"}, {"quoted", "\"Zoë %d\",\"José %d\"\n"},
		{"json", "{\"source\":%d,\"target\":%d}\n"},
	} {
		b.Run(c[0], func(b *testing.B) {
			const lines = 1_000_000
			var text bytes.Buffer
			for i := range lines {
				fmt.Fprintf(&text, c[1], i*7919%999_983, i*104_729%999_979)
			}
			name := write(b, b.TempDir(), "f", text.String())
			b.SetBytes(int64(text.Len()))
			b.ReportAllocs()
			for b.Loop() {
				if _, err := ReadGraph(b.Context(), []string{name}, input.Options{}, func(b *update.Batch) error { b.Release(); return nil }); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*lines), "ns/line")
		})
	}
}
