// Package files reads graphs and updates from files, as batches of update records.
package files

import (
	"context"
	"fmt"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/doubt"
	"github.com/bladyg/bladyg/internal/input/mapping"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/source"
	"github.com/bladyg/bladyg/internal/input/times"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// maxWarnings bounds the notices of all the files that one call reads.
const maxWarnings = 30

// ReadGraph reads the graphs at the locations as AddEdge and AddVertex
// records, loops and repeats included. Emit owns each batch that it is given,
// whose Text has at least 8 bytes of spare capacity. The error for a bad line
// reads "FILE:LINE: cause".
func ReadGraph(ctx context.Context, locations []string, o input.Options, emit func(*update.Batch) error) ([]input.Report, error) {
	return read(ctx, input.AsGraph, locations, o, emit)
}

// ReadVertices is like ReadGraph for lists of ids, each with an optional value.
func ReadVertices(ctx context.Context, locations []string, o input.Options, emit func(*update.Batch) error) ([]input.Report, error) {
	return read(ctx, input.AsVertices, locations, o, emit)
}

// ReadUpdates is like ReadGraph for updates, given as text, JSON or tables.
func ReadUpdates(ctx context.Context, locations []string, o input.Options, emit func(*update.Batch) error) ([]input.Report, error) {
	return read(ctx, input.AsUpdates, locations, o, emit)
}

// CompareShards adds a notice to the reports of workers' shards, which were read
// with Options.Shard, if two give an edge different values. It removes their samples.
func CompareShards(reports []input.Report) []input.Report {
	doubt.CompareShards(reports)
	return reports
}

// reading is the state that the files of one call share.
type reading struct {
	as      input.Purpose
	options input.Options
	emit    func(*update.Batch) error
	folder  folder
	doubts  doubt.Checker
	series  record.Series
	reports []input.Report
}

func read(ctx context.Context, as input.Purpose, locations []string, o input.Options, emit func(*update.Batch) error) ([]input.Report, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	if _, err := mapping.New(o.Edges); err != nil {
		return nil, fmt.Errorf("edges: %w", err)
	}
	// List everything first, so that a mistyped name fails before a long read.
	var files []source.File
	for _, location := range locations {
		more, err := source.List(ctx, location, o.Stdin)
		if err != nil {
			return nil, err
		}
		files = append(files, more...)
	}
	if as == input.AsGraph {
		files = withVertexFiles(files)
	}
	in := reading{as: as, options: o, emit: emit, folder: newFolder(files, locations)}
	for _, file := range files {
		var progress func(read, total int64)
		if o.Progress != nil {
			progress = func(read, total int64) { o.Progress(file.Name, read, total) }
		}
		if err := file.Each(ctx, progress, in.file); err != nil {
			return in.reports, err
		}
	}
	if o.Shard && len(in.reports) > 0 {
		in.reports[len(in.reports)-1].Values = in.doubts.Sample()
	}
	in.folder.doubtMixture(in.reports)
	nameWarnings(in.reports)
	return in.reports, nil
}

// file reads one file, or one member of an archive. Its report is kept even if it fails.
func (in *reading) file(s *source.Stream) error {
	if in.folder.isSideFile(s) {
		return nil
	}
	report := input.Report{Name: s.Name, Compression: s.Layers}
	r := &record.Reader{File: record.File{Reader: s.Reader, Name: s.Name, Base: s.Base(), Live: s.Live, Workbook: s.Workbook}, Emit: in.emit, Series: &in.series}
	r.Sink = record.NewSink(optionsFor(s.Name, in.options), in.folder.purpose(s, in.as), update.NewBatch(), &report)
	r.SetDirection(declaredDirection(s.File))
	r.Partitions, r.IsExport = partitionsOf(s.Name), r.Options.Written
	r.Examine = func(b *update.Batch) { in.doubts.Examine(&r.Sink, b) }
	in.doubts.Start(s.Name)
	err := readFile(r, s)
	r.Batch.Release()
	r.Summarise()
	in.doubts.End(&r.Sink)
	if err == nil && !r.IsExport { // a written graph loads under the flags of the job that wrote it
		noteUnusedFlags(&r.Sink, &in.options)
	}
	if err == nil && report.Records == 0 && !strings.HasPrefix(s.Base(), "part-") { // Spark's are often empty
		r.Warn("no records were read")
	}
	if r.Times.Order != times.Unsettled {
		in.series.Order = r.Times.Order
	}
	in.reports = append(in.reports, report)
	return err
}

// nameWarnings makes the notices of several files say which they are about, and drops those that repeat.
func nameWarnings(reports []input.Report) {
	if len(reports) < 2 {
		return
	}
	seen := map[string]bool{}
	for i := range reports {
		var kept []string
		for _, warning := range reports[i].Warnings {
			switch {
			case seen[warning] || len(seen) > maxWarnings:
				continue
			case len(seen) == maxWarnings:
				kept = append(kept, fmt.Sprintf("%s and later files have more notices, which bladyg inspect shows", reports[i].Name))
			default:
				kept = append(kept, reports[i].Name+": "+warning)
			}
			seen[warning] = true
		}
		reports[i].Warnings = kept
	}
}
