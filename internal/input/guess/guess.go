// Package guess looks at the start of a file, and gives the Plan that its reader follows.
//
// guess.go chooses the format. A table's plan is worked out in table.go, from
// its separator.go, its header.go, and then its columns.go or, without a header, its shape.go.
// A choice that could be wrong gets a notice, which names the flag that settles it.
package guess

import (
	"bytes"
	"errors"
	"fmt"
	"path"
	"regexp"
	"slices"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/read/jsondata"
	"github.com/bladyg/bladyg/internal/input/read/lists"
	"github.com/bladyg/bladyg/internal/input/read/numbered"
	"github.com/bladyg/bladyg/internal/input/read/table"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

// format is a way to write a graph. One is chosen by its mark, else by the
// file's extension, else by how the lines look; and else the file is a table.
type format struct {
	name       string
	marked     func(head []byte) bool // by something that only this format has
	extensions []string
	looksLike  func(head []byte, final bool) bool
	updates    bool // it may hold updates, and not only a whole graph
	oneSet     bool // it lists its vertices, so they cannot be split into two sets
}

// How the formats start that have a mark.
var (
	dimacsStart = regexp.MustCompile(`^(?:\s*c\b[^\r\n]*[\r\n])*\s*p[ \t]+[A-Za-z]+[ \t]+\d+[ \t]+\d+[ \t]*(?:[\r\n]|$)`)
	pajekStart  = regexp.MustCompile(`(?i)^(?:\s*%[^\r\n]*[\r\n])*\s*\*(?:network\b|vertices[ \t]+\d)`)
	gmlStart    = regexp.MustCompile(`^(?:\s*(?:#[^\r\n]*[\r\n]|[A-Za-z]\w*\s+(?:"[^"]*"|[\d.]+\s)))*\s*graph\s*\[\s`)
	dotStart    = regexp.MustCompile(`(?is)^(?:\s+|(?://|#)[^\r\n]*[\r\n]|/\*.*?\*/)*(?:strict\s+)?(?:di)?graph(?:\s+[^\s"{]+|\s*"(?:[^"\\]|\\.)*")?\s*\{`)
	xmlStart    = regexp.MustCompile(`^\s*<(?:\?xml|graphml|gexf|!--|!DOCTYPE)`)
	gexfStart   = regexp.MustCompile(`^(?s:\s*<\?.*?\?>|\s*<!--.*?-->|\s*<!DOCTYPE[^>]*>)*\s*<(?:\w+:)?gexf\b`)
)

// isParquet recognises a file by its start. What follows the magic is never text.
func isParquet(head []byte) bool {
	return bytes.HasPrefix(head, []byte("PAR1")) && len(head) > 4 && (head[4] < '\t' || head[4] > '\r' && head[4] < ' ' || head[4] == '&' || head[4] == '(')
}

var formats = []format{
	{name: "table", updates: true},
	{name: "matrix"},
	{name: "parquet", updates: true},
	{name: "excel", updates: true},
	{name: "mtx", marked: numbered.IsMatrixMarket, extensions: []string{".mtx", ".mm"}},
	{name: "konect", marked: numbered.IsKONECT, updates: true},
	{name: "dimacs", marked: dimacsStart.Match, extensions: []string{".dimacs", ".col", ".clq", ".gr"}, oneSet: true},
	{name: "pajek", marked: pajekStart.Match, extensions: []string{".paj", ".pajek"}, oneSet: true},
	{name: "gml", marked: gmlStart.Match, extensions: []string{".gml"}, oneSet: true},
	{name: "gexf", marked: gexfStart.Match, extensions: []string{".gexf"}, updates: true, oneSet: true},
	{name: "graphml", marked: xmlStart.Match, extensions: []string{".graphml"}, oneSet: true},
	{name: "dot", marked: dotStart.Match, extensions: []string{".dot", ".gv"}, oneSet: true},
	{name: "tuples", marked: isNumberRows, looksLike: looksLikeTuples, updates: true},
	{name: "json", marked: jsondata.IsJSON, updates: true},
	{name: "metis", extensions: []string{".graph", ".metis"}, looksLike: isMETIS, oneSet: true},
	{name: "graphalytics", extensions: []string{".e", ".v"}},
	{name: "ntriples", extensions: []string{".nt", ".nq"}, looksLike: looksLikeNTriples},
	{name: "arrows", looksLike: looksLikeArrows, updates: true},
	{name: "sif", extensions: []string{".sif"}, looksLike: looksLikeSIF},
	{name: "adjacency", extensions: []string{".adjlist"}, looksLike: looksLikeAdjacency},
}

func named(name string) format {
	return formats[slices.IndexFunc(formats, func(f format) bool { return f.name == name })]
}

// Plan says how to read a file. The table in a Parquet file, a workbook or tuples is planned later, by Cells.
type Plan struct {
	// Format is one of input.Formats. A matrix is a table or tuples, and Graphalytics' files are tables.
	Format   string
	Table    table.Plan // also of JSON records
	Lists    lists.Plan
	Document bool // JSON is one graph, and not a series of records
}

// File plans the reading of a file. If that is text, its start is then in the reader's batch.
func File(r *record.Reader) (Plan, error) {
	chosen, err := choose(r)
	if err != nil {
		return Plan{}, err
	}
	r.Report.Format = chosen.name
	if chosen.oneSet && r.Options.Bipartite {
		return Plan{}, r.Named(record.ErrOneSet)
	}
	p, head := Plan{Format: chosen.name}, r.Batch.Text
	if p.Format == "matrix" && isNumberRows(head) {
		p.Format = "tuples"
	}
	lines, _ := textfile.FirstLines(head, r.AtEnd, sampleLines)
	switch p.Format {
	case "table", "matrix", "graphalytics":
		if p.Format == "graphalytics" && path.Ext(r.File.Base) == ".v" {
			r.As = input.AsVertices
		}
		p.Format = "table"
		p.Table, err = textTable(r)
	case "json":
		p.Document, p.Table = jsondata.IsDocument(head, r.Options), table.DefaultPlan(&r.Sink)
		p.Table.InJSON, p.Table.MayJSON = true, true
	case "tuples":
		p.Lists.Whole = pythonCollection.Match(head) || isNumberRows(head)
		if r.Options.Header != "yes" {
			r.Options.Header = "no"
		}
	case "sif":
		p.Lists = sifPlan(r, lines)
	case "arrows":
		var isAdjacency bool
		if p.Lists, isAdjacency = arrowsPlan(r, lines); isAdjacency {
			p.Format, p.Lists = "adjacency", adjacencyPlan(r, lines)
		}
	case "adjacency":
		p.Lists = adjacencyPlan(r, lines)
	}
	return p, err
}

func choose(r *record.Reader) (format, error) {
	switch head := r.File.Head(); {
	case r.File.Workbook:
		return named("excel"), nil
	case isParquet(head):
		return named("parquet"), nil
	case r.As == input.AsGraph && (r.Options.Format == "parquet" || r.Options.Format == "excel"):
		return named(r.Options.Format), nil
	}
	if err := refuseKnownBinary(r.File.Head()); err != nil {
		return format{}, r.Named(err)
	}
	if err := r.Decode(); err != nil {
		return format{}, err
	}
	chosen, err := recognise(r, r.Batch.Text)
	if err != nil {
		return format{}, r.Named(err)
	}
	return chosen, nil
}

// recognise chooses the format of a text that starts with head. Options.Format
// is for graph files; other files heed it only if it is "table".
func recognise(r *record.Reader, head []byte) (format, error) {
	own := bytes.HasPrefix(head, []byte(table.OwnEdges)) || bytes.HasPrefix(head, []byte(table.OwnVertices))
	isGraph, asked := r.As == input.AsGraph, r.Options.Format
	switch {
	case !own && isBinary(head):
		return format{}, errors.New("this is a binary file, not text; if it is text in a wide encoding, give --encoding")
	case isGraph && asked != "":
		return named(asked), nil
	case own:
		return named("table"), nil
	}
	suits := func(f format) bool { return isGraph || f.name == "json" || f.updates && r.As == input.AsUpdates }
	if err := refuseForeignText(head, path.Ext(r.File.Base)); err != nil {
		return format{}, err
	}
	for _, f := range formats {
		switch {
		case f.marked == nil || !f.marked(head):
		case suits(f):
			return f, nil
		case asked != "table":
			return f, fmt.Errorf("this is a whole graph in the format %s; give it with --graph", f.name)
		}
	}
	for _, f := range formats {
		if isGraph && slices.Contains(f.extensions, path.Ext(r.File.Base)) {
			return f, nil
		}
	}
	for _, f := range formats {
		overruled := asked == "table" || r.Options.DescribesTable() && f.name != "metis" && (f.name != "tuples" || r.Options.Separator != "")
		if f.looksLike != nil && suits(f) && !overruled && f.looksLike(head, r.AtEnd) {
			return f, nil
		}
	}
	return named("table"), nil
}
