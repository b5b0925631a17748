// Package report writes report.html, a picture of a run that needs no server.
// It has no script and loads nothing, and its charts are SVG.
package report

import (
	"bufio"
	"cmp"
	"context"
	_ "embed"
	"fmt"
	"html/template"
	"path"
	"path/filepath"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/output/results"
)

//go:embed report.html.tmpl
var source string

var layout = template.Must(template.New("report").Parse(source))

// Run is a run that has ended.
type Run struct {
	Driver  *engine.Driver
	Summary *results.Summary
	Totals  *results.Totals
	Movers  []*Movers      // by app
	Every   string         // the period of an epoch, if there is one
	Zone    *time.Location // of the periods; nil for UTC
}

type page struct {
	Title, Subtitle string
	Figures         []figure
	Notices         []string
	Sections        []section
}

// figure is a number that stands by itself.
type figure struct{ Name, Value string }

type section struct {
	Name, Note string
	Charts     []chart
	Flows      *flowChart
	Lists      []list
}

// list is a small table.
type list struct {
	Title   string
	Columns []string
	Rows    [][]string
	Wraps   bool // its last column is long
}

func (s *section) addList(l list) {
	if len(l.Rows) > 0 {
		s.Lists = append(s.Lists, l)
	}
}

// listLength is the most rows in a list.
const listLength = 10

// Add writes report.html to a folder.
func Add(ctx context.Context, folder *results.Folder, run Run) error {
	s, epochs := run.Summary, newTimeAxis(run.Totals.Times(), run.Every != "", run.Zone)
	p := page{Title: title(s.Input), Subtitle: subtitle(run, epochs), Notices: s.Notices, Figures: []figure{
		{"vertices", whole(s.Vertices)}, {"edges", whole(s.Edges)}, {"epochs", whole(s.Epoch)},
		{"updates applied", whole(s.Updates.Applied)}, {"without effect", whole(s.Updates.Ignored)}, {"rejected", whole(s.Updates.Rejected)},
	}}
	if s.Epoch == 0 {
		p.Figures = p.Figures[:2]
	} else {
		p.Sections = append(p.Sections, section{Name: "The graph", Charts: totalsCharts(run.Totals, "", epochs)})
	}
	order := run.Driver.Names().Order()
	for i, app := range run.Driver.Apps() {
		part := section{Name: app.Name()}
		if rule := app.Plan().Rule; rule != nil {
			part.Note = rule.When
		}
		if s.Epoch > 0 {
			part.Charts = totalsCharts(run.Totals, app.Name(), epochs)
		} else {
			part.addList(totalsList(run.Totals, app.Name()))
		}
		if err := describeResult(ctx, &part, run.Driver, i, order); err != nil {
			return err
		}
		run.Movers[i].describe(&part, epochs, s.Epoch)
		p.Sections = append(p.Sections, part)
	}
	p.Sections = append(p.Sections, inputSection(s.Input))
	return folder.Add("report.html", func(out *bufio.Writer) error { return layout.Execute(out, p) })
}

func whole[N int | int64 | uint64](n N) string { return humanize.Comma(int64(n)) }

func title(in *results.Input) string {
	if len(in.Files) == 0 {
		return "An empty graph"
	}
	first := path.Base(filepath.ToSlash(in.Files[0].Name))
	switch len(in.Files) {
	case 1:
		return first
	case 2:
		return first + " and " + path.Base(filepath.ToSlash(in.Files[1].Name))
	}
	return fmt.Sprintf("%s and %s more files", first, whole(len(in.Files)-1))
}

func subtitle(run Run, epochs timeAxis) string {
	switch last := int(run.Summary.Epoch); {
	case last == 0:
		return "The graph as it was loaded."
	case run.Every != "":
		return fmt.Sprintf("An epoch every %s from %s until %s, in %v. Each is shown as it ended. It is dated by its start here, and by its end in the CSV files.",
			run.Every, epochs.end(0), epochs.end(last), cmp.Or(run.Zone, time.UTC))
	}
	return "Epoch 0 is the graph as it was loaded, and each later one a batch of updates."
}

func totalsCharts(totals *results.Totals, app string, epochs timeAxis) (charts []chart) {
	for _, series := range totals.Numbers() {
		if series.App == app {
			charts = append(charts, lineChart(strings.ReplaceAll(series.Name, "_", " "), numbersOf(series), epochs))
		}
	}
	return charts
}

// totalsList stands in for the charts of a run that has only epoch 0.
func totalsList(totals *results.Totals, app string) list {
	l := list{Title: "Totals", Columns: []string{"total", "value"}}
	for _, series := range totals.Numbers() {
		if series.App == app {
			l.Rows = append(l.Rows, []string{strings.ReplaceAll(series.Name, "_", " "), formatNumber(numbersOf(series)[0])})
		}
	}
	return l
}

func inputSection(in *results.Input) section {
	l := list{Title: "Files", Columns: []string{"file", "format", "records", "skipped"}}
	if len(in.Files) > listLength {
		l.Title = fmt.Sprintf("The first %d of %s files", listLength, whole(len(in.Files)))
	}
	for _, file := range in.Files[:min(len(in.Files), listLength)] {
		l.Rows = append(l.Rows, []string{path.Base(filepath.ToSlash(file.Name)), file.Format, whole(file.Records), whole(file.Skipped)})
	}
	s := section{Name: "The input"}
	s.addList(l)
	return s
}
