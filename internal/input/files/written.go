package files

import (
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/bladyg/bladyg/internal/input"
)

// optionsFor returns those by which to read one file. A job's keys for reading describe its own input, but a graph
// that bladyg wrote must load under the same keys. So the files that a summary.json lists are read as they were written.
func optionsFor(location string, o input.Options) input.Options {
	var summary struct {
		Graph input.WrittenGraph `json:"written_graph"`
	}
	if name := filepath.Base(location); !slices.Contains([]string{"vertices", "edges", "events"}, name[:len(name)-len(filepath.Ext(name))]) {
		return o
	}
	text, err := os.ReadFile(filepath.Join(filepath.Dir(location), "summary.json"))
	if err != nil || json.Unmarshal(text, &summary) != nil {
		return o
	}
	columns := summary.Graph.Files[filepath.Base(location)]
	if columns == nil || o.Columns != nil && !slices.Equal(o.Columns, summary.Graph.Columns) { // other columns are meant for this file
		return o
	}
	fields := map[string]string{}
	for _, role := range []string{"vertex", "source", "target", "value", "time", "end"} {
		if slices.Contains(columns[:ownColumns(columns)], role) && (role != "end" || o.HasEnds()) {
			fields[role] = role
		}
	}
	for role, name := range o.Fields {
		if slices.Contains(columns, name) && (role == "value" || fields[role] != "") {
			maps.DeleteFunc(fields, func(_, other string) bool { return other == name })
			fields[role] = name
		}
	}
	o.Format, o.Header, o.Separator, o.Encoding, o.TimeFormat, o.IDs = "", "", "", "", "", input.ExactIDs
	o.Columns, o.Fields, o.Edges, o.Bipartite = nil, fields, nil, o.Bipartite && !summary.Graph.Bipartite
	o.Written, o.Decimal = true, ""
	return o
}

// ownColumns counts those before a vertex's attributes, which may have any names.
func ownColumns(columns []string) int {
	if i := slices.Index(columns, "block"); i >= 0 {
		return i
	}
	return len(columns)
}
