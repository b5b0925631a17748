// Package results writes a job's result files.
package results

import (
	"context"
	"time"

	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/reads"
)

// Formats lists the values of Options.Format.
var Formats = []string{"csv", "jsonl", "parquet", "graphml"}

// Options says which files to write.
type Options struct {
	Format     string
	WriteGraph bool
	Directed   bool // the edges are arcs
}

// namedTable is the index of one of the driver's tables, with the name of its file.
type namedTable struct {
	index int
	name  string
}

// Write puts the results of the driver's epoch in dir, with summary.json last,
// and returns the files' names. Either all appear or none. An app that is not
// running has no file, and is listed in summary.Missing.
func Write(ctx context.Context, d *engine.Driver, dir string, options Options, summary *Summary) ([]string, error) {
	began := time.Now()
	folder, err := NewFolder(dir)
	if err != nil {
		return nil, err
	}
	defer folder.Discard()
	if err := folder.AddResults(ctx, d, options, summary); err != nil {
		return nil, err
	}
	return folder.Finish(summary, began)
}

// AddResults writes the results of the driver's epoch.
func (f *Folder) AddResults(ctx context.Context, d *engine.Driver, options Options, summary *Summary) error {
	order := d.Names().Order()
	var graph *GraphML
	if options.Format == "graphml" {
		graph = NewGraphML(options.Directed, DriverTable(d, reads.VertexValues, order), DriverTable(d, reads.EdgeValues, order))
	}
	var tables []namedTable
	for i, app := range d.Apps() {
		if !d.App(i).Running() {
			summary.addMissing(app.Name(), d.Read().Rows(ctx, i, order, nil)) // Rows fails at once, with the cause
		} else if graph == nil || !graph.Add(app.Name(), d.Read().Result(i).Shape, DriverTable(d, i, order)) {
			tables = append(tables, namedTable{i, app.Name()})
		}
	}
	if graph != nil {
		if err := f.AddGraphML(ctx, graph); err != nil {
			return err
		}
	} else if options.WriteGraph {
		tables = append(tables, namedTable{reads.VertexValues, "vertices"}, namedTable{reads.EdgeValues, "edges"})
	}
	for _, t := range tables {
		if err := f.AddTable(ctx, t.name, formatOf(options.Format, d.Read().Result(t.index).Shape), DriverTable(d, t.index, order)); err != nil {
			return err
		}
	}
	return nil
}

// Finish adds summary.json, with the time since writing began, and commits the files.
func (f *Folder) Finish(summary *Summary, began time.Time) ([]string, error) {
	summary.Notices = append(summary.Notices, f.Notices()...)
	summary.Seconds.Write += time.Since(began).Seconds()
	if err := AddSummary(f, summary); err != nil {
		return nil, err
	}
	return f.Commit()
}

// formatOf returns the format of a table's file. Sets fit neither CSV nor GraphML.
func formatOf(asked string, shape plugin.Shape) string {
	if asked == "parquet" || asked == "csv" && shape != plugin.PerSet {
		return asked
	}
	return "jsonl"
}
