package jsondata

import (
	"bytes"
	"errors"
	"regexp"
	"slices"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

var jsonStart = regexp.MustCompile(`^\s*(\{\s*"|\[\s*(\{|\]\s*$|\[\s*[-\d"])|\["[+-]",|\[\s*"[^"\n]*"\s*,\s*["\d])`)

// IsJSON recognises a file by its start.
func IsJSON(head []byte) bool {
	return jsonStart.Match(head) || IsMostlyJSON(head) && bytes.Contains(head, []byte(`":`))
}

// IsMostlyJSON reports whether the first lines of text are JSON, perhaps with
// some bad ones, which must then not pass for edges just by having two words.
func IsMostlyJSON(text []byte) bool {
	text = bytes.TrimPrefix(text, []byte(textfile.ByteOrderMark))
	text = text[:min(len(text), 4096)]
	if bytes.IndexByte(text, '{') < 0 && bytes.IndexByte(text, '[') < 0 {
		return false
	}
	var whole, pieces, other int
	for at := 0; at < len(text) && whole+pieces+other < 16; {
		end, next, _ := textfile.LineEnd(text, at, true)
		switch line := bytes.TrimSpace(text[at:end]); {
		case len(line) == 0 || textfile.IsComment(line):
		case line[0] == '{' && line[len(line)-1] == '}', line[0] == '[' && line[len(line)-1] == ']':
			whole++
		case bytes.IndexByte([]byte(`{}[]`), line[0]) >= 0, line[0] == '"' && bytes.Contains(line, []byte(`":`)):
			pieces++
		default:
			other++
		}
		at = next
	}
	return whole > 0 && whole+pieces >= other || pieces > 0 && other == 0
}

// IsDocument reports whether a file of JSON is one graph and not a series of records.
func IsDocument(head []byte, o input.Options) bool {
	sink := record.NewSink(o, input.AsUpdates, &update.Batch{Text: slices.Clip(head)}, nil)
	j := Lines{Sink: &sink, scanner: scanner{data: head, lenient: true}}
	first := j.peek()
	if len(o.Edges) > 0 { // its records may have any shape
		return first == '{' && isGraph(j.scanner)
	}
	if first == '[' { // Cytoscape's elements
		j.at++
		return j.peek() == '{' && (isElement(j.scanner) || isGraph(j.scanner) || isNode(j.scanner) && o.Fields["source"] == "")
	}
	if first != '{' {
		return false
	}
	start := j.scanner
	var u fields
	j.update(&u)
	if j.err != nil {
		return errors.Is(j.err, errJSONEnd) && !isScalar(u.held[input.Source]) && !isScalar(u.held[input.Vertex])
	}
	if len(bytes.Trim(head[j.at:], " \t\r\n\x1a")) > 0 {
		return isGraph(start) && !isScalar(u.held[input.Source]) && !isScalar(u.held[input.Vertex])
	}
	_, isChange := j.changeEvent(0)
	return !isChange && !isScalar(u.held[input.Source]) && !isScalar(u.held[input.Target]) && !isScalar(u.held[input.Vertex])
}

// isElement reports whether the object at a scanner holds its id or ends under "data", as Cytoscape's do.
func isElement(s scanner) bool {
	d := document{data: s.data}
	object := s.value(0)
	return s.err == nil && !d.member(object, "source", "vertex").present() && d.member(object, "data").kind == '{' &&
		d.member(d.member(object, "data"), "id", "source").present()
}

// isGraph reports whether the object at a scanner has lists of nodes and links.
func isGraph(s scanner) bool {
	d := document{data: s.data}
	object := s.value(0)
	return s.err == nil && !d.member(object, "source", "vertex").present() &&
		d.member(object, "nodes").kind == '[' && d.member(object, "links", "edges").kind == '['
}

// isNode reports whether the object at a scanner is a vertex with its neighbours.
func isNode(s scanner) bool {
	d := document{data: s.data}
	object := s.value(0)
	return s.err == nil && d.listsNeighbours(object)
}

func (d *document) listsNeighbours(object token) bool {
	return !d.member(object, "source", "vertex", "src", "from").present() && isScalar(d.member(object, idNames...)) && d.member(object, neighbourNames...).kind == '['
}
