package metamorphic

import (
	"encoding/csv"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

func (r *trial) must(err error) {
	if err != nil {
		r.Helper()
		r.Fatal(err)
	}
}

func (r *trial) write(name, text string) string {
	name = filepath.Join(r.TempDir(), name)
	r.must(os.WriteFile(name, []byte(text), 0o600))
	return name
}

func (r *trial) read(dir, name string) string {
	r.Helper()
	text, err := os.ReadFile(filepath.Join(dir, name))
	r.must(err)
	return string(text)
}

// table reads a CSV file's rows by the names of its columns.
func (r *trial) table(dir, name string) (rows []map[string]string) {
	r.Helper()
	lines, err := csv.NewReader(strings.NewReader(r.read(dir, name))).ReadAll()
	r.must(err)
	for _, line := range lines[1:] {
		row := map[string]string{}
		for i, column := range lines[0] {
			row[column] = strings.TrimPrefix(line[i], "'")
		}
		rows = append(rows, row)
	}
	return rows
}

func (r *trial) same(what string, got, want map[string]string) {
	r.Helper()
	for _, key := range slices.Sorted(maps.Keys(want)) {
		if value, has := got[key]; !has || value != want[key] {
			r.Fatalf("%s: %s has %q (%v), want %q", what, key, value, has, want[key])
		}
	}
	for _, key := range slices.Sorted(maps.Keys(got)) {
		if _, has := want[key]; !has {
			r.Fatalf("%s: %s should not be there", what, key)
		}
	}
}

func (m *model) size() string { return fmt.Sprint(len(m.vertices), " ", len(m.pairs())) }

// number spells alike the numbers that agree to 13 digits, and leaves other text as it is.
func number(text string) string {
	if n, err := strconv.ParseFloat(text, 64); err == nil {
		return rounded(n, 13)
	}
	return text
}

func date(seconds int64) string {
	if seconds == noTime || seconds == never {
		return ""
	}
	return time.Unix(seconds, 0).UTC().Format(time.RFC3339)
}

// checkGraph holds a written graph against the model.
func (r *trial) checkGraph(out string, m *model) {
	r.Helper()
	got, want := map[string]string{}, map[string]string{}
	for _, row := range r.table(out, "vertices.csv") {
		got[row["vertex"]] = fmt.Sprint(row["value"], "|", row["flagged"], "|", row["note"], "|", row["risk"])
	}
	for id, v := range m.vertices {
		want[id] = fmt.Sprint(v.value, "|", v.attributes["flagged"], "|", v.attributes["note"], "|", v.attributes["risk"])
	}
	r.same("vertices", got, want)

	got, want = map[string]string{}, map[string]string{}
	for _, row := range r.table(out, "edges.csv") {
		got[fmt.Sprint(m.pair(row["source"], row["target"]))] += number(row["value"]) + "@" + row["time"]
	}
	for p, value := range m.edges {
		latest := int64(noTime)
		for _, e := range m.events[p] {
			if m.window > 0 {
				latest = max(latest, e.time)
			}
		}
		want[fmt.Sprint(p)] = number(value) + "@" + date(latest)
	}
	r.same("edges", got, want)

	if slices.ContainsFunc(r.apps, func(a app) bool { return a.name == "degree" }) {
		want = map[string]string{}
		for id := range m.vertices {
			want[id] = fmt.Sprint(m.degree(id))
		}
		r.same("degrees", r.result(out, "degree"), want)
	}
}

// checkReload loads a written graph under the same flags, and must get the same graph, events and exact results.
func (r *trial) checkReload(out string, m *model) {
	r.Helper()
	edges := "edges.csv"
	if r.keepsEvents() {
		edges = "events.csv"
	}
	again := r.run(r.layout(), keys{{"graph", filepath.Join(out, edges)}, {"vertices", filepath.Join(out, "vertices.csv")}})
	r.checkGraph(again, m)
	files := []string{edges}
	for _, a := range r.apps {
		if a.sets {
			files = append(files, a.name+".jsonl")
		} else if a.exact {
			files = append(files, a.name+".csv")
		}
	}
	for _, name := range files {
		if got, want := r.read(again, name), r.read(out, name); got != want {
			r.Fatalf("%s after loading the written graph:\n%s\nwant:\n%s", name, got, want)
		}
	}
}

func (r *trial) perVertexApps() []app {
	return slices.DeleteFunc(slices.Clone(r.apps), func(a app) bool { return a.sets || a.name == "edgepart" })
}

// result reads the vertices that have a value in a per-vertex result.
func (r *trial) result(out, app string) map[string]string {
	r.Helper()
	values := map[string]string{}
	for _, row := range r.table(out, app+".csv") {
		for column, cell := range row {
			if column != "vertex" && cell != "" {
				values[row["vertex"]] = number(cell)
			}
		}
	}
	return values
}

// fold applies a change to a result, in which its old value must be.
func (r *trial) fold(result map[string]string, app, vertex, old, now string) {
	r.Helper()
	if result[vertex] != number(old) {
		r.Fatalf("%s: %s changes from %q to %q, but had %q", app, vertex, old, now, result[vertex])
	}
	if result[vertex] = number(now); now == "" {
		delete(result, vertex)
	}
}

// checkHistory expects each epoch's counts of vertices and edges, and changes that add up to the results.
func (r *trial) checkHistory(out string, sizes []string) {
	r.Helper()
	epochs := r.table(out, "epochs.csv")
	for i, row := range epochs[:min(len(epochs), len(sizes))] {
		if got := row["vertices"] + " " + row["edges"]; got != sizes[i] {
			r.Fatalf("epoch %d has %s vertices and edges, want %s", i, got, sizes[i])
		}
	}
	if len(epochs) != len(sizes) {
		r.Fatalf("there are %d epochs, want %d", len(epochs), len(sizes))
	}
	for _, a := range r.perVertexApps() {
		result := map[string]string{}
		for _, row := range r.table(out, a.name+".changes.csv") {
			r.fold(result, a.name, row["vertex"], row["old"], row["new"])
		}
		r.same("what the changes of "+a.name+" come to", result, r.result(out, a.name))
	}
}
