package input

import "slices"

// Report says how one file was read.
type Report struct {
	Name     string   `json:"name"`
	Format   string   `json:"format"`
	Encoding string   `json:"encoding"`
	Header   []string `json:"header,omitempty"`
	// Compression names the compression and archives around the file, the outermost first.
	Compression []string `json:"compression,omitempty"`
	Separator   string   `json:"separator,omitempty"`
	// Preamble says that a title or counts were skipped above rows that have no header.
	Preamble bool `json:"preamble,omitempty"`
	// Columns is the role of each of a table's columns, as Options.Columns spells it.
	Columns  []string `json:"columns,omitempty"`
	Dates    string   `json:"dates,omitempty"` // "day first" or "month first", if the file settled that
	Records  int64    `json:"records"`
	Skipped  int64    `json:"skipped"` // bad lines, under SkipBad
	Warnings []string `json:"warnings,omitempty"`
	// Unused lists the reading flags that were given and had no effect on this file.
	Unused []string `json:"unused_flags,omitempty"`
	// Values is a sample of a shard's edges with their values, for comparing with other shards.
	Values []byte `json:"values,omitempty"`
}

// UnusedByAll returns the flags that had no effect on any of the files.
func UnusedByAll(reports []Report) (flags []string) {
	reports = slices.DeleteFunc(slices.Clone(reports), func(r Report) bool { return r.Records == 0 })
	if len(reports) == 0 {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(reports[0].Unused), func(flag string) bool {
		return slices.ContainsFunc(reports, func(r Report) bool { return !slices.Contains(r.Unused, flag) })
	})
}

// Rejected is a line of a message that was skipped.
type Rejected struct {
	Line  int    `json:"line"`
	Text  string `json:"text"` // its start, as valid UTF-8
	Cause string `json:"cause"`
}

// MaxShown is how many of one message's rejected lines are kept.
const MaxShown = 100

// Rejections are the lines of a message that were skipped.
type Rejections struct {
	Count int
	First []Rejected // at most MaxShown
}

// Purpose is what a file is read as.
type Purpose uint8

// The purposes.
const (
	AsGraph Purpose = iota
	AsVertices
	AsUpdates
)

// WrittenGraph is the part of summary.json by which a job that loads the graph's files knows them.
type WrittenGraph struct {
	// Files has the columns of each.
	Files map[string][]string `json:"files"`
	// Bipartite says that the ids have their sides already.
	Bipartite bool `json:"bipartite,omitempty"`
	// Columns is the job's key, which describes its input and not these files.
	Columns []string `json:"columns,omitempty"`
}
