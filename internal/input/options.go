// Package input says how graphs and updates are to be read, and how they were.
// docs/formats.md describes what is accepted. The work is in the folders below:
//
//	source   turns a location into bytes
//	guess    looks at a file's start, and gives a Plan
//	read     has a reader for each format, which follows the plan and adds to a record.Sink
//	mapping  turns a record into the edges that a job describes
//	doubt    looks through the records for signs of a misreading
//	files    takes each file through those steps
//	message  reads a live job's messages by a fixed grammar, with no guess
//
// Only files, and inspect above it, link the Parquet, Excel and S3 libraries.
package input

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/input/times"
	"github.com/bladyg/bladyg/internal/kernel/events"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Formats are the values of Options.Format.
var Formats = []string{
	"table", "json", "parquet", "excel", "adjacency", "matrix", "sif", "arrows", "tuples", "ntriples",
	"mtx", "konect", "dimacs", "pajek", "metis", "graphalytics", "gml", "graphml", "gexf", "dot",
}

// The values of Options.IDs other than auto.
const (
	ExactIDs = "exact" // ids are as they are written
	TidyIDs  = "tidy"  // numbers, blanks and accents have one spelling, and NA or NULL is no id
)

// The revisions of how messages are read. A logged message is read by the one under which it first ran.
const (
	FirstRevision  = 1 // of stored format 1: no headers, and only ISO dates
	SecondRevision = 2 // of stored format 2: headers are guessed at
	Revision       = 3
)

// Options says how to read what cannot be recognised. The zero value detects everything.
type Options struct {
	// Format is one of Formats, or "" to go by name and content. A format that
	// holds only graphs applies only to ReadGraph.
	Format string
	// Columns says what a table's columns hold: source, target, value, time, end, op
	// or _. If nil they come from the header, or are source,target,value.
	Columns []string
	// Header is "yes", "no", or "auto" (the default).
	Header string
	// MessageHeader is the same for a message's first line.
	MessageHeader string
	// Separator is blank, tab, comma, semicolon, pipe, or any one punctuation mark.
	Separator string
	// Encoding is a name that browsers know, such as utf-16 or shift_jis.
	Encoding string
	// Decimal is the mark before the fraction of an edge's value: point, comma, or "" for what a file shows.
	Decimal string
	// TimeUnit is the unit of a time given as a number: s (the default), ms, us or ns.
	TimeUnit string
	// TimeFormat is how times are written, as strftime says it; "" detects it.
	TimeFormat string
	// TimeZone is the IANA name of the zone of dates that have no offset; "" is UTC.
	TimeZone string
	// Directed keeps arcs apart: a file that declares itself undirected gives both arcs of each edge.
	Directed bool
	// Bipartite prefixes every source with L and every target with R.
	Bipartite bool
	// SidesLater leaves those prefixes off an edge's ends, for a job that will add them itself.
	SidesLater bool `json:"-"`
	// ForMessages says that the records will be sent on in messages, which have no spelling of an update.WeakEdge.
	ForMessages bool `json:"-"`
	// MinValue, unless nil, is the least value of an edge that exists. If Repeats combines values, the blocks test it.
	MinValue *float64
	// Repeats says which values an insertion may have.
	Repeats events.Repeats
	// Attributes are those that vertices may be given.
	Attributes []update.Attribute
	// IDs is "exact", "tidy" or "auto" (the default), which is exact with a notice where tidy would differ.
	IDs string
	// Revision is 0 for today's reading of messages, or else the earlier revision to read them by.
	Revision int
	// Fields maps source, target, op, time, end, value or vertex to the name of the
	// column or JSON field that holds it. Dots reach into nested JSON objects.
	Fields map[string]string
	// Edges, if there are any, say which edges a record gives, in place of its source, target and value.
	Edges []Edge
	// Uses decides which doubts about values and direction are raised.
	Uses Uses
	// Timed makes times be parsed; otherwise every record gets update.NoTime.
	// An edge insertion in an updates file must then have one.
	Timed bool
	// TimeOptional lifts that demand, for updates that will take the log's time.
	TimeOptional bool
	// AllTimed extends it to every update.
	AllTimed bool `json:"-"`
	// SkipBad skips and counts the bad lines of a file instead of stopping.
	SkipBad bool
	// Written says that bladyg wrote the file, so a CSV file's cells may be guarded against spreadsheets.
	Written bool `json:"-"`
	// Shard says that the files are one part of a graph, whose reports go to CompareShards.
	Shard bool
	// Stdin is read for the location "-"; nil means the process's own.
	Stdin io.Reader `json:"-"`
	// Progress, unless nil, is told the raw bytes read of a file and their total, or -1.
	Progress func(name string, read, total int64) `json:"-"`
}

// Uses is what a job's apps make use of.
type Uses struct {
	Weights, Direction bool
	// Unweighted is an app whose option "weighted" would make it use weights, if the user has left that unsaid.
	Unweighted string
}

// Edge is an entry of a job's mapping. Source, Target and Value name fields, as Options.Fields does.
type Edge struct {
	Source     string `json:"source"`
	Target     string `json:"target"`
	Value      string `json:"value,omitempty"`
	SourceKind string `json:"source_kind,omitempty"`
	TargetKind string `json:"target_kind,omitempty"`
	Where      string `json:"where,omitempty"`
}

// Zone returns the valid TimeZone, or nil for UTC.
func (o *Options) Zone() *time.Location {
	zone, _ := times.LoadZone(o.TimeZone)
	return zone
}

// UsesNumbers reports whether the job makes numbers of the edges' values.
func (o *Options) UsesNumbers() bool {
	return o.Uses.Weights || o.MinValue != nil || o.Repeats.Combines() && o.Repeats != "count"
}

// HasEnds reports whether events may have an end.
func (o *Options) HasEnds() bool {
	return events.NewRule(0, "", nil, o.Columns, o.Fields).Ends
}

// Validate reports the first option that makes no sense.
func (o Options) Validate() error {
	if o.Format != "" && !slices.Contains(Formats, o.Format) {
		return unknown("--input-format", o.Format, Formats)
	}
	if !slices.Contains([]string{"", "auto", "yes", "no"}, o.Header) {
		return unknown("--header", o.Header, []string{"auto", "yes", "no"})
	}
	if _, ok := SeparatorNamed(o.Separator); !ok {
		return unknown("--separator", o.Separator, []string{"blank", "tab", "comma", "semicolon", "pipe", "a punctuation mark"})
	}
	if err := textfile.CheckEncoding(o.Encoding); err != nil {
		return err
	}
	if !slices.Contains([]string{"", "auto", ExactIDs, TidyIDs}, o.IDs) {
		return unknown("--ids", o.IDs, []string{"auto", ExactIDs, TidyIDs})
	}
	if err := times.CheckFormat(o.TimeFormat); err != nil {
		return err
	}
	if _, err := times.LoadZone(o.TimeZone); err != nil {
		return err
	}
	if !times.IsUnit(o.TimeUnit) {
		return unknown("--time-unit", o.TimeUnit, []string{"s", "ms", "us", "ns"})
	}
	mapped := map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(o.Fields)) {
		field := o.Fields[name]
		switch {
		case !slices.Contains(RoleNames[:], name):
			return unknown("--field", name, RoleNames[:])
		case field == "":
			return fmt.Errorf("--field %s= needs the name of a field", name)
		case mapped[field] != "":
			return fmt.Errorf("--field: %q cannot be both %s and %s", field, mapped[field], name)
		}
		if len(o.Edges) > 0 && slices.Contains(RoleNames[:Time], name) {
			return fmt.Errorf("--field %s cannot be given with edges, whose entries each have their own", name)
		}
		mapped[field] = name
	}
	_, err := LayoutOfColumns(o.Columns)
	return err
}

func unknown(flag, value string, known []string) error {
	return fmt.Errorf("%s: %q is not one of %s", flag, value, strings.Join(known, ", "))
}

// SeparatorNamed reads Options.Separator. It returns 0 for one that asks for detection.
func SeparatorNamed(name string) (separator byte, ok bool) {
	switch strings.ToLower(name) {
	case "", "auto":
		return 0, true
	case " ", "blank", "blanks", "space", "whitespace":
		return textfile.Blanks, true
	case "\t", `\t`, "tab":
		return '\t', true
	case "comma":
		return ',', true
	case "semicolon":
		return ';', true
	case "pipe":
		return '|', true
	case `\x01`, "\x01": // Hive's
		return 1, true
	}
	return name[0], len(name) == 1 && strings.ContainsAny(name, ",;|:!$&*/=>@^~-")
}

// SeparatorName is the reverse of SeparatorNamed.
func SeparatorName(separator byte) string {
	names := map[byte]string{textfile.Blanks: "blank", '\t': "tab", ',': "comma", ';': "semicolon", '|': "pipe", 1: `\x01`}
	return cmp.Or(names[separator], string(separator))
}

// DescribesTable reports whether the options say how a table is laid out, which rules out guessing at another format.
func (o Options) DescribesTable() bool {
	separator, _ := SeparatorNamed(o.Separator)
	return len(o.Columns) > 0 || o.Header == "yes" || o.Header == "no" || separator != 0
}
