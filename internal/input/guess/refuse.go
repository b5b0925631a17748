package guess

import (
	"bytes"
	"errors"
	"regexp"
)

// refuseKnownBinary names the binary files that people mistake for input.
func refuseKnownBinary(head []byte) error {
	for _, known := range []struct {
		magic, what string
	}{
		{"\xd0\xcf\x11\xe0", "an Excel 97 workbook, or one with a password; save it as .xlsx or CSV"},
		{"7z\xbc\xaf", "a 7z archive; unpack it"},
		{"Rar!\x1a\x07", "a RAR archive; unpack it"},
		{"SQLite format 3\x00", "an SQLite database; export it as CSV"},
		{"%PDF-", "a PDF document"},
		{"ARROW1\x00", "an Arrow or Feather file; export it as Parquet"},
		{"Obj\x01\x04", "an Avro file; export it as Parquet"},
		{"SEQ\x06", "a Hadoop sequence file; export it as text or Parquet"},
		{"\x93NUMPY", "a NumPy array; save it with savetxt"},
		{"MATLAB 5.0 MAT", "a MATLAB file; export it as Matrix Market"},
		{"\x80\x04\x95", "a Python pickle; export it as an edge list or GraphML"},
		{"\x80\x05\x95", "a Python pickle; export it as an edge list or GraphML"},
	} {
		if bytes.HasPrefix(head, []byte(known.magic)) {
			return errors.New("this is not a text file but " + known.what)
		}
	}
	return nil
}

// isBinary reports whether decoded text has more control characters than a damaged line explains.
func isBinary(head []byte) bool {
	head = head[:min(len(head), 4096)]
	controls := 0
	for _, c := range head {
		if c == 0 || c > 1 && c < '\t' || c > '\r' && c < 0x1a {
			controls++
		}
	}
	return controls > len(head)/32+1 || controls > 0 && len(head) < 16
}

// foreignText is text that is no graph file, or one in a format that is not read, and would pass for a table.
var foreignText = []struct {
	start *regexp.Regexp
	what  string
}{
	{regexp.MustCompile(`(?i)^\s*(<!doctype html|<html)`), "a web page, not a data file"},
	{regexp.MustCompile(`^version https://git-lfs`), "a Git LFS pointer; fetch the file with git lfs pull"},
	{regexp.MustCompile(`(?i)^(\s*(--[^\n]*\n|/\*.*\*/;?))*\s*(CREATE TABLE|INSERT INTO|DROP TABLE|PRAGMA \w+=|BEGIN TRANSACTION|SET \w+ = |COPY \S+ .*FROM stdin)`), "an SQL script; export the table as CSV"},
	{regexp.MustCompile(`^\s*(CREATE|MERGE) \(\w*:\w`), "a Cypher script; export the relationships as CSV"},
	{regexp.MustCompile(`^\s*(var|let|const|export const) \w+ ?= ?[\[{]`), "JavaScript; save the value after the = by itself, as JSON"},
	{regexp.MustCompile(`^(---\s+)?[^\s#][^\n,]*:\r?\n *- \S`), "YAML; convert it to JSON"},
	{regexp.MustCompile(`^\s*IGRAPH `), "igraph's summary of a graph; save the graph as GraphML or an edge list"},
	{regexp.MustCompile(`^\s*@(prefix|base) `), "RDF in Turtle; convert it to N-Triples"},
	{regexp.MustCompile(`(?i)^\s*nodedef>`), "GUESS's GDF; export the graph as GEXF or GraphML"},
	{regexp.MustCompile(`(?i)^\s*dl[\s,]+(n|nr)\s*=\s*\d`), "UCINET's DL; export the graph as Pajek or CSV"},
	{regexp.MustCompile(`^\s*(\(tlp "|LEDA\.GRAPH|\*[Nn]ode [Dd]ata\s)`), "a graph in Tulip's, LEDA's or NetDraw's format; export it as GML or CSV"},
	{regexp.MustCompile(`^\s*(graph|flowchart) (TD|TB|LR|RL|BT);?\s*\n\s*[^\s{]`), "a Mermaid diagram; write its edges as lines of a -> b"},
}

// foreignExtensions are those of formats that are not read, and that nothing in their text tells from a table.
var foreignExtensions = map[string]string{".tgf": "the Trivial Graph Format", ".lgl": "the LGL format", ".g6": "the graph6 format"}

func refuseForeignText(head []byte, extension string) error {
	if what, ok := foreignExtensions[extension]; ok {
		return errors.New("by its name this is in " + what + "; export it as GraphML or CSV, or for an edge list give --input-format table")
	}
	for _, foreign := range foreignText {
		if foreign.start.Match(head) {
			return errors.New("this is " + foreign.what)
		}
	}
	return nil
}
