// Package results writes a job's result files.
package results

import (
	"context"
	"time"

	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/reads"
	"github.com/bladyg/bladyg/internal/kernel/result"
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

// AddResults writes the results of the driver's epoch. An app that is not running has no file, and is listed in summary.Missing.
func (f *Folder) AddResults(ctx context.Context, d *engine.Driver, options Options, summary *Summary) error {
	order := d.Names().Order()
	var graph *GraphML
	if options.Format == "graphml" {
		graph = NewGraphML(options.Directed, DriverCells(ctx, d, reads.VertexValues, order), DriverCells(ctx, d, reads.EdgeValues, order))
	}
	var tables []namedTable
	for i, app := range d.Apps() {
		if !d.App(i).Running() {
			summary.addMissing(app.Name(), app.Err())
		} else if graph == nil || !graph.Add(app.Name(), d.Read().Schema(i).Shape, DriverCells(ctx, d, i, order)) {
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
		if err := f.AddTable(ctx, t.name, FormatOf(options.Format, d.Read().Schema(t.index).Shape), DriverCells(ctx, d, t.index, order)); err != nil {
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

// FormatOf returns the format of a table's file. Sets fit neither CSV nor GraphML.
func FormatOf(asked string, shape result.Shape) string {
	if asked == "parquet" || asked == "csv" && shape != result.PerSet {
		return asked
	}
	return "jsonl"
}
