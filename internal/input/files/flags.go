package files

import (
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/mapping"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

// noteUnusedFlags lists the flags that a file which has been read had no use for. A flag
// applies to all of a job's files and messages, so it is for the job to refuse one that none uses.
func noteUnusedFlags(s *record.Sink, o *input.Options) {
	r := s.Report
	is := func(formats ...string) bool { return slices.Contains(formats, r.Format) }
	unused := func(flag, value string, given, used bool) {
		if given && !used {
			r.Unused = append(r.Unused, flag+" "+value)
		}
	}
	separator, _ := input.SeparatorNamed(o.Separator)
	splits := is("table", "matrix", "graphalytics", "adjacency", "sif")
	splitsAtBlanks := is("mtx", "konect", "dimacs", "pajek", "metis", "ntriples") && textfile.IsBlank(separator)
	byPosition := slices.Contains(r.Columns, "source") || is("konect")
	unused("--input-format", o.Format, o.Format != "", is(o.Format))
	unused("--columns", strings.Join(o.Columns, ","), len(o.Columns) > 0, byPosition)
	unused("--header", o.Header, o.Header == "yes" || o.Header == "no", splits || is("excel", "tuples", "arrows") || o.Header == "yes" == is("parquet"))
	unused("--separator", o.Separator, separator != 0, splits || splitsAtBlanks)
	unused("--encoding", o.Encoding, o.Encoding != "", !is("parquet", "excel"))
	for role, name := range s.FieldNames {
		missing := name != "" && !s.Found[role]
		// Only some JSON records need have an op, an end or a vertex.
		isOptional := is("json") && input.Role(role) > input.Time
		unused("--field", input.RoleNames[role]+"="+name, missing, isOptional)
		hasNames := r.Header != nil || is("json", "graphml", "gexf", "gml", "dot")
		if missing && hasNames && r.Records > 0 && matters(s, input.Role(role)) {
			s.Warn("the file has no %s, which --field %s names%s", textfile.Quote(name), input.RoleNames[role], fallback(s, input.Role(role)))
		}
	}
	if mapper, err := mapping.New(o.Edges); err == nil {
		for i, field := range mapper.Fields {
			unused("edges:", field, !s.IsExport, s.HasSeenField(i))
		}
	}
}

// matters reports whether a role is of use in a file that is read for the sink's purpose.
func matters(s *record.Sink, role input.Role) bool {
	switch s.As {
	case input.AsVertices:
		return role == input.Vertex
	case input.AsGraph:
		return role <= input.Value
	}
	return role != input.Vertex && (role != input.Time || s.Options.Timed && s.Report.Header != nil)
}

// fallback says which column was read for a role in place of the one that a flag names.
func fallback(s *record.Sink, role input.Role) string {
	if column := slices.Index(s.Report.Columns, input.RoleNames[role]); column >= 0 && column < len(s.Report.Header) {
		return ", so " + textfile.Quote(s.Report.Header[column]) + " was read"
	}
	return ""
}
