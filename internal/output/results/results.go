// Package results writes a job's result files.
package results

import (
	"context"
	"time"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/kernel/directory"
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
	// Written has what summary.json says of a written graph, apart from its files.
	Written input.WrittenGraph
}

// AddResults writes the results of the driver's epoch. An app that is not running has no file, and is listed in summary.Missing.
func (f *Folder) AddResults(ctx context.Context, d *engine.Driver, options Options, summary *Summary) (err error) {
	order := d.Names().Order()
	graph := &Graph{
		Setup: d.Config().Setup, Names: d.Names(), Order: func() *directory.Order { return order },
		EventOrder: func() *directory.Order { return d.Names().Snapshot().OrderWithHidden() },
		BetweenEpochs: func(ctx context.Context, do func(context.Context, *reads.Reader) error) error {
			return do(ctx, d.Read())
		},
	}
	var graphML *GraphML
	if options.Format == "graphml" {
		graphML = NewGraphML(graph)
	}
	for i, app := range d.Apps() {
		shape, cells := d.Read().Schema(i).Shape, DriverCells(ctx, d, i, order)
		if !app.Running() {
			summary.addMissing(app.Name(), app.Err())
		} else if graphML == nil || !graphML.Add(app.Name(), shape, cells) {
			if err := f.AddTable(ctx, app.Name(), FormatOf(options.Format, shape), cells); err != nil {
				return err
			}
		}
	}
	if graphML == nil && !options.WriteGraph {
		return nil
	}
	if graph.Pin, err = d.Read().Pin(ctx, true); err != nil {
		return err
	}
	defer graph.Pin.Release()
	if graphML != nil {
		err = f.AddGraphML(ctx, graphML)
	}
	if err != nil || !options.WriteGraph {
		return err
	}
	summary.WrittenGraph = &options.Written
	return f.AddGraph(ctx, graph, options.Format, summary.WrittenGraph)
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
