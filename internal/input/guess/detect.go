// Package guess recognises a file's format, and reads it with that format's reader.
package guess

import (
	"bytes"
	"errors"
	"fmt"
	"path"
	"slices"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/read/jsondata"
	"github.com/bladyg/bladyg/internal/input/read/lists"
	"github.com/bladyg/bladyg/internal/input/read/nested"
	"github.com/bladyg/bladyg/internal/input/read/numbered"
	"github.com/bladyg/bladyg/internal/input/read/sheets"
	"github.com/bladyg/bladyg/internal/input/read/table"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/source"
)

// format is a way to write a graph. One is chosen by its mark, else by the
// file's extension, else by how the lines look; and else the file is a table.
type format struct {
	name       string
	read       func(*record.Reader) error
	marked     func(head []byte) bool // by something that only this format has
	extensions []string
	looksLike  func(head []byte, final bool) bool
	updates    bool // it may hold updates, and not only a whole graph
	oneSet     bool // it lists its vertices, so they cannot be split into two sets
}

var formats = []format{
	{name: "table", read: table.Read, updates: true},
	{name: "matrix", read: readMatrix},
	{name: "parquet", updates: true},
	{name: "excel", updates: true},
	{name: "mtx", read: numbered.ReadMatrixMarket, marked: numbered.IsMatrixMarket, extensions: []string{".mtx", ".mm"}},
	{name: "konect", read: numbered.ReadKONECT, marked: numbered.IsKONECT, updates: true},
	{name: "dimacs", read: numbered.ReadDIMACS, marked: numbered.IsDIMACS, extensions: []string{".dimacs", ".col", ".clq", ".gr"}, oneSet: true},
	{name: "pajek", read: numbered.ReadPajek, marked: numbered.IsPajek, extensions: []string{".paj", ".pajek"}, oneSet: true},
	{name: "gml", read: nested.ReadGML, marked: nested.IsGML, extensions: []string{".gml"}, oneSet: true},
	{name: "gexf", read: nested.ReadGEXF, marked: nested.IsGEXF, extensions: []string{".gexf"}, oneSet: true},
	{name: "graphml", read: nested.ReadGraphML, marked: nested.IsXML, extensions: []string{".graphml"}, oneSet: true},
	{name: "dot", read: nested.ReadDOT, marked: nested.IsDOT, extensions: []string{".dot", ".gv"}, oneSet: true},
	{name: "tuples", read: lists.ReadTuples, marked: lists.IsNumberRows, looksLike: lists.LooksLikeTuples, updates: true},
	{name: "json", read: readJSON, marked: jsondata.IsJSON, updates: true},
	{name: "metis", read: numbered.ReadMETIS, extensions: []string{".graph", ".metis"}, looksLike: numbered.IsMETIS, oneSet: true},
	{name: "graphalytics", read: readGraphalytics, extensions: []string{".e", ".v"}},
	{name: "ntriples", read: lists.ReadNTriples, extensions: []string{".nt", ".nq"}, looksLike: lists.LooksLikeNTriples},
	{name: "arrows", read: lists.ReadArrows, looksLike: lists.LooksLikeArrows, updates: true},
	{name: "sif", read: lists.ReadSIF, extensions: []string{".sif"}, looksLike: lists.LooksLikeSIF},
	{name: "adjacency", read: lists.ReadAdjacency, extensions: []string{".adjlist"}, looksLike: lists.LooksLikeAdjacency},
}

func named(name string) format {
	return formats[slices.IndexFunc(formats, func(f format) bool { return f.name == name })]
}

// Read reads a file to its end.
func Read(r *record.Reader, s *source.Stream) error {
	chosen, err := choose(r, s)
	if err != nil {
		return err
	}
	r.Report.Format = chosen.name
	if chosen.oneSet && r.Options.Bipartite {
		return r.Named(record.ErrOneSet)
	}
	switch chosen.name {
	case "parquet":
		err = sheets.ReadParquet(r, s)
	case "excel":
		err = sheets.ReadExcel(r, s)
	default:
		err = chosen.read(r)
	}
	if err != nil {
		return err
	}
	return r.Finish()
}

func choose(r *record.Reader, s *source.Stream) (format, error) {
	switch head := s.Head(); {
	case s.Workbook:
		return named("excel"), nil
	case sheets.IsParquet(head):
		return named("parquet"), nil
	case r.As == input.AsGraph && (r.Options.Format == "parquet" || r.Options.Format == "excel"):
		return named(r.Options.Format), nil
	}
	if err := refuseKnownBinary(s.Head()); err != nil {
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

func readMatrix(r *record.Reader) error {
	if lists.IsNumberRows(r.Batch.Text) {
		return lists.ReadTuples(r)
	}
	return table.Read(r)
}

func readJSON(r *record.Reader) error {
	switch {
	case !jsondata.IsDocument(r.Batch.Text, r.Options):
		return table.ReadJSON(r)
	case r.As == input.AsGraph:
		return jsondata.ReadDocument(r)
	}
	if err := table.ReadJSON(r); err != nil {
		return fmt.Errorf("%w (if the file is a whole graph, give it with --graph)", err)
	}
	return nil
}

// readGraphalytics reads either file of LDBC's pair: vertices in .v, edges in .e.
func readGraphalytics(r *record.Reader) error {
	if path.Ext(r.File.Base) == ".v" {
		r.As = input.AsVertices
	}
	return table.Read(r)
}
