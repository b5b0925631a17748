package guess

import (
	"regexp"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/mapping"
	"github.com/bladyg/bladyg/internal/input/read/table"
	"github.com/bladyg/bladyg/internal/input/record"
)

// Row is a row of a format that splits its rows itself, such as Parquet.
type Row struct {
	Line  int
	Cells []string
}

// SampleRows is how many of a table's first rows Cells wants.
const SampleRows = wideSampleRows

// Cells plans a table from its first rows, which are all of them if there are fewer than SampleRows.
// If the format names its columns, those are the header; if names is nil, one is looked for.
// listTarget is what Lists returned.
func Cells(s *record.Sink, names []string, listTarget string, first []Row) (table.Plan, error) {
	g := newTableGuess(s)
	g.ListTarget, g.targetName = listTarget != "", listTarget
	g.Separator = ',' // any but Blanks, under which fields are less to be trusted
	rows := make([]row, len(first))
	for i, r := range first {
		apart := i+1 < len(first) && first[i+1].Line > r.Line+1
		rows[i] = row{fields: r.Cells, text: strings.Join(r.Cells, ","), start: i, next: i + 1, line: r.Line - 1, apart: apart}
	}
	g.wideSample = func() []row { return rows }
	studied := slices.Clone(rows[:min(len(rows), sampleRows)])
	var err error
	if names == nil {
		g.Start, err = g.study(studied, len(rows) < sampleRows)
	} else {
		g.Typed = true
		err = g.useHeader(row{fields: names, text: strings.Join(names, ",")}, studied)
	}
	return g.Plan, err
}

// Lists returns the columns of lists that a table needs: those that the job's mapping names, or the one that
// holds the targets. That is the one which the job names so, or if the other columns have no ends, one that could be.
func Lists(s *record.Sink, columns, lists []string) (wanted []string, target string) {
	if mapper, err := mapping.New(s.Options.Edges); err == nil && len(mapper.Fields) > 0 {
		return slices.DeleteFunc(slices.Clone(lists), func(name string) bool { return input.ColumnNamed(mapper.Fields, name) == input.Absent }), ""
	}
	at := input.ColumnNamed(lists, s.FieldNames[input.Target])
	if l, _ := input.LayoutOfNames(columns, s.Options.Fields, s.As); at == input.Absent && !l.HasIDs(s.As) && len(s.Options.Columns) == 0 {
		at = slices.IndexFunc(lists, func(name string) bool { return len(columns) == 1 || targetsName.MatchString(name) })
	}
	if at == input.Absent || s.As == input.AsVertices {
		return nil, ""
	}
	return lists[at : at+1], lists[at]
}

var targetsName = regexp.MustCompile(`(?i)^(to|out)$|target|dst|dest|neighbo|adj|friend|follow|link|edge|connection|child|recipient|reference|cit(es|ed|ations)|dependenc`)
