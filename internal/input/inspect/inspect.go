// Package inspect reads the start of some files and says how they were understood.
package inspect

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/files"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// maxRecords is how many records are read, which takes well under a second in any format.
const maxRecords = 100_000

// The purposes for which a file can be read, named as the flags that give it.
const (
	Graph    = "graph"
	Updates  = "updates"
	Vertices = "vertices"
)

// Settings say what to read and how much of it to show.
type Settings struct {
	Input input.Options
	// As is Graph, Updates or Vertices; "" takes the first of Graph and Updates that works.
	As   string
	Rows int // to show of each file
}

// Inspection is how the files at one location were read.
type Inspection struct {
	As    string `json:"as"`
	Files []File `json:"files"`
	// Complete is false if only the start was read.
	Complete bool `json:"complete"`
	// Dated says that every edge that was read has a time, as --window and --every need.
	Dated bool `json:"dated"`
	// Error is what would stop a job.
	Error string `json:"error,omitempty"`
}

// File is how one file, or one member of an archive, was read.
type File struct {
	input.Report
	Rows []Row `json:"rows"`
	// Flags would give this reading without any guess.
	Flags []string `json:"flags"`
}

// Row is a record as it was read. One about a vertex has no Target.
type Row struct {
	Line       int               `json:"line"`
	Op         string            `json:"op"` // add, remove, weak (below --min-value), or none for a record that gives no edge
	Source     string            `json:"source"`
	Target     string            `json:"target,omitempty"`
	Value      string            `json:"value,omitempty"`
	Time       string            `json:"time,omitempty"`
	End        string            `json:"end,omitempty"` // a time, or "never"
	Attributes map[string]string `json:"attributes,omitempty"`
}

// Location inspects a file, a folder, a glob, a URL or "-".
func Location(ctx context.Context, location string, s Settings) *Inspection {
	in := inspector{Settings: s, location: location}
	if in.As == "" && (len(s.Input.Edges) > 0 || s.Input.HasEnds()) {
		in.As = Updates
	}
	if in.As != "" {
		return in.withTimes(ctx, in.read(ctx, in.As, false))
	}
	found := in.read(ctx, Graph, false)
	if found.Error != "" && len(found.Files) > 0 {
		if updates := in.read(ctx, Updates, false); updates.Error == "" {
			found = updates
		}
	}
	return in.withTimes(ctx, found)
}

type inspector struct {
	Settings
	location string
	piped    bytes.Buffer // what earlier readings took from standard input
}

// withTimes reads the files again as dated events. It returns that reading if it works, with the doubts of both.
func (in *inspector) withTimes(ctx context.Context, plain *Inspection) *Inspection {
	if plain.Error != "" || plain.As == Vertices || !slices.ContainsFunc(plain.Files, mayHaveTimes) {
		return plain
	}
	dated := in.read(ctx, Updates, true)
	if !dated.Dated || dated.Error != "" {
		hasTimes := slices.IndexFunc(plain.Files, func(f File) bool { return slices.Contains(f.Columns, "time") })
		if hasTimes >= 0 && dated.Error != "" {
			f := &plain.Files[hasTimes]
			f.Warnings = append(f.Warnings, "with --window or --every: "+dated.Error)
		}
		return plain
	}
	dated.As = plain.As
	for i := range min(len(dated.Files), len(plain.Files)) {
		f := &dated.Files[i]
		f.Flags = flagsFor(f.Report, plain.As)
		for _, doubt := range plain.Files[i].Warnings {
			if !slices.Contains(f.Warnings, doubt) {
				f.Warnings = append(f.Warnings, doubt)
			}
		}
	}
	return dated
}

func mayHaveTimes(f File) bool {
	return len(f.Columns) > 2 || f.Format == "json" || f.Format == "konect" || f.Format == "gexf"
}

var errEnough = errors.New("enough was read")

func (in *inspector) read(ctx context.Context, as string, timed bool) *Inspection {
	o := in.Input
	o.Timed = timed || o.HasEnds()
	if o.Stdin == nil {
		o.Stdin = os.Stdin
	}
	o.Stdin = io.MultiReader(bytes.NewReader(bytes.Clone(in.piped.Bytes())), io.TeeReader(o.Stdin, &in.piped))
	read := files.ReadGraph
	switch as {
	case Updates:
		read = files.ReadUpdates
	case Vertices:
		read = files.ReadVertices
	}
	found, rows, records := &Inspection{As: as, Files: []File{}}, map[string][]Row{}, 0
	reports, err := read(ctx, []string{in.location}, o, func(b *update.Batch) error {
		defer b.Release()
		for _, r := range b.Records[:min(len(b.Records), in.Rows-len(rows[b.Origin]))] {
			rows[b.Origin] = append(rows[b.Origin], rowOf(b, r))
		}
		found.Dated = found.Dated || slices.ContainsFunc(b.Records, func(r update.Record) bool { return r.Time != update.NoTime })
		records += len(b.Records)
		if records >= maxRecords {
			return errEnough
		}
		return nil
	})
	found.Complete = err == nil
	if err != nil && !errors.Is(err, errEnough) {
		found.Error = err.Error()
	}
	for _, report := range reports {
		found.Files = append(found.Files, File{Report: report, Rows: append([]Row{}, rows[report.Name]...), Flags: flagsFor(report, as)})
	}
	return found
}

func rowOf(b *update.Batch, r update.Record) Row {
	row := Row{Line: int(r.Line), Op: "add", Source: string(b.Bytes(r.Source)), Target: string(b.Bytes(r.Target)), Value: string(b.Bytes(r.Value))}
	switch {
	case r.Op == update.RemoveEdge || r.Op == update.RemoveVertex:
		row.Op = "remove"
	case r.Op == update.WeakEdge && r.Source == r.Target: // its other end is missing
		row.Target, row.Value = "", ""
	case r.Op == update.WeakEdge:
		row.Op = "weak"
	case r.Op == update.Tick:
		row.Op = "none"
	}
	for name, value := range b.Attributes(&r).All() {
		if row.Attributes == nil {
			row.Target, row.Attributes = "", map[string]string{}
		}
		row.Attributes[string(name)] = string(value)
	}
	if r.End == update.Never {
		row.End = "never"
	} else if r.End != 0 {
		row.End = time.Unix(0, r.End.Time()).UTC().Format(time.RFC3339Nano)
	}
	if r.Time != update.NoTime {
		row.Time = time.Unix(0, r.Time).UTC().Format(time.RFC3339Nano)
	}
	return row
}

// flagsFor returns the flags that say what a report found out.
func flagsFor(r input.Report, as string) []string {
	flags := []string{}
	add := func(flag, value string) {
		if value != "" {
			flags = append(flags, flag+"="+value)
		}
	}
	if as == Graph {
		add("--input-format", r.Format)
	}
	if r.Encoding != "utf-8" {
		add("--encoding", r.Encoding)
	}
	add("--separator", r.Separator)
	if r.Columns == nil || r.Format == "tuples" {
		return flags
	}
	switch {
	case r.Format == "parquet":
	case r.Header != nil:
		add("--header", "yes")
	case !r.Preamble:
		add("--header", "no")
	}
	if slices.Contains(r.Columns, "target") && !slices.Contains(r.Columns, "vertex") && !slices.Contains(r.Columns, "edges") {
		add("--columns", strings.Join(r.Columns, ","))
	}
	return flags
}
