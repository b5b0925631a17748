package coordinator

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func writtenFile(dir, name string) string { return string(must(os.ReadFile(filepath.Join(dir, name)))) }

func TestAWrittenGraphLoadsAgainUnderTheSameKeys(t *testing.T) {
	calls := filepath.Join(t.TempDir(), "calls.txt")
	if err := os.WriteFile(calls, []byte("01/02/2026;1;7;2.5\n03/02/2026;1;7;4\n04/02/2026;2;7;\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	run := func(format string, more ...Option) (out string, notices []string) {
		out = t.TempDir()
		return out, must(Run(t.Context(), append(more,
			With("columns", "time,source,target,value"), With("separator", ";"), With("time_format", "%d/%m/%Y"), With("bipartite", "true"),
			With("window", "30d"), With("repeats", "sum"), With("write_graph", "true"), With("format", format), With("out", out),
		)...)).Notices
	}
	const events = "source,target,value,time\nL1,R7,2.5,2026-02-01T00:00:00Z\nL1,R7,4,2026-02-03T00:00:00Z\nL2,R7,,2026-02-04T00:00:00Z\n"
	const edges = "source,target,value,time\nL1,R7,6.5,2026-02-03T00:00:00Z\nL2,R7,1,2026-02-04T00:00:00Z\n"
	for _, format := range []string{"csv", "jsonl", "parquet"} {
		first, _ := run(format, With("updates", calls))
		out, notices := run("csv", With("graph", filepath.Join(first, "events."+format)), With("vertices", filepath.Join(first, "vertices."+format)))
		if got := writtenFile(out, "events.csv") + writtenFile(out, "edges.csv"); got != events+edges || len(notices) > 0 {
			t.Errorf("%s loads as\n%s with the notices %q", format, got, notices)
		}
	}

	out, _ := run("graphml", With("updates", calls))
	if got := writtenFile(out, "graph.graphml"); !strings.Contains(got, `attr.name="weight" attr.type="double"`) || !strings.Contains(got, `<data key="edge-weight">6.5</data>`) {
		t.Errorf("the GraphML has no weight:\n%s", got)
	}
}

func TestIDsThatMayHaveTheirSidesAlreadyGetANotice(t *testing.T) {
	name := filepath.Join(t.TempDir(), "edges.csv")
	if err := os.WriteFile(name, []byte("source,target,value\nL1,R7,\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if notices := must(Run(t.Context(), With("graph", name), With("bipartite", "true"))).Notices; len(notices) != 1 || !strings.Contains(notices[0], "summary.json") {
		t.Errorf("the notices are %q", notices)
	}
}
