package nested

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

// maxFanEdges bounds the edges that the groups of a file, as in {a b} -- {c d}, may multiply into.
const maxFanEdges = 1 << 22

// dot reads Graphviz's language (https://graphviz.org/doc/info/lang.html) a statement at a time.
type dot struct {
	dotScanner
	reader   *record.Reader
	failure  error // the reader's, which names the file and line already
	fanEdges int
}

// dotScope is a graph or a subgraph.
type dotScope struct {
	depth        int
	edgeDefaults record.Element
	members      []string // kept for a subgraph, which may be the end of an edge
}

// ReadDOT reads a file's one graph. Subgraphs are flattened.
func ReadDOT(r *record.Reader) error {
	d := dot{dotScanner: dotScanner{in: bufio.NewReader(r.Stream()), line: 1}, reader: r}
	d.next()
	d.skipKeyword("strict")
	if !d.skipKeyword("graph") && !d.skipKeyword("digraph") {
		d.unexpected("graph or digraph")
	}
	d.skipID()
	d.body(&dotScope{edgeDefaults: record.Element{IsEdge: true}})
	d.skip(';')
	if d.skipKeyword("strict") || d.skipKeyword("graph") || d.skipKeyword("digraph") {
		d.stop(errors.New("the file holds a second graph; save each by itself"))
	} else if d.kind != dotEnd {
		d.unexpected("the end of the file")
	}
	if d.failure != nil || d.err == nil {
		return d.failure
	}
	r.Line = d.line
	return r.Fail("%w", d.err)
}

func (d *dot) unexpected(wanted string) {
	if d.kind == dotEnd {
		d.stop(fmt.Errorf("expected %s; the file may be truncated", wanted))
	} else {
		d.stop(fmt.Errorf("expected %s, found %s", wanted, textfile.Quote(d.text)))
	}
}

func (d *dot) skip(kind byte) bool {
	found := d.kind == kind
	if found {
		d.next()
	}
	return found
}

func (d *dot) skipID() bool { return d.skip(dotWord) || d.skip(dotString) }

func (d *dot) isKeyword(word string) bool {
	return d.kind == dotWord && bytes.EqualFold(d.text, []byte(word))
}

func (d *dot) skipKeyword(word string) bool { return d.isKeyword(word) && d.skip(dotWord) }

func (d *dot) id() string {
	id := string(d.text)
	if !d.skipID() {
		d.unexpected("a name")
	}
	return id
}

func (d *dot) body(scope *dotScope) {
	if !d.skip('{') {
		d.unexpected("{")
	}
	for !d.skip('}') {
		switch {
		case d.kind == dotEnd:
			d.unexpected("}")
			return
		case d.skip(';') || d.skip(','):
		case d.skipKeyword("edge"):
			defaults := record.Element{IsEdge: true}
			d.attributes(&defaults)
			if defaults.Value != "" {
				scope.edgeDefaults = defaults
			}
		case d.skipKeyword("node") || d.skipKeyword("graph"):
			d.attributes(&record.Element{})
		default:
			d.statement(scope)
		}
	}
}

// statement reads nodes, a chain of edges, a subgraph, or an attribute of the graph.
func (d *dot) statement(scope *dotScope) {
	e := record.Element{Line: d.line}
	isSubgraph := d.kind == '{' || d.isKeyword("subgraph")
	chain := [][]string{d.group(scope)}
	if d.skip('=') {
		d.id()
		return
	}
	for d.kind == dotEdge {
		e.IsEdge, e.Undirected = true, d.text[1] == '-'
		d.next()
		chain = append(chain, d.group(scope))
	}
	d.attributes(&e)
	for i, group := range chain {
		if scope.depth > 0 {
			scope.members = append(scope.members, group...)
		}
		if i > 0 {
			d.addEdges(e, chain[i-1], group, scope)
		}
	}
	for i := 0; !e.IsEdge && !isSubgraph && i < len(chain[0]); i++ {
		e.Source = chain[0][i]
		d.add(&e)
	}
}

// group reads a subgraph or a list of nodes, and returns its nodes.
func (d *dot) group(scope *dotScope) []string {
	if d.skipKeyword("subgraph") {
		d.skipID()
	} else if d.kind != '{' {
		return d.nodeList()
	}
	inner := dotScope{depth: scope.depth + 1, edgeDefaults: scope.edgeDefaults}
	if inner.depth > record.MaxDepth {
		d.stop(fmt.Errorf("subgraphs are nested more than %d deep", record.MaxDepth))
		return nil
	}
	d.body(&inner)
	slices.Sort(inner.members)
	return slices.Compact(inner.members)
}

func (d *dot) nodeList() (ids []string) {
	for more := true; more; more = d.skip(',') && (d.kind == dotWord || d.kind == dotString) {
		ids = append(ids, d.id())
		for d.skip(':') { // a port
			d.id()
		}
	}
	return ids
}

func (d *dot) attributes(e *record.Element) {
	for d.skip('[') {
		for d.err == nil && !d.skip(']') {
			name := d.id()
			if d.skip('=') {
				if value := d.id(); value != `\N` { // Graphviz's default label
					e.Offer(name, value)
				}
			}
			_ = d.skip(',') || d.skip(';')
		}
	}
}

func (d *dot) addEdges(e record.Element, sources, targets []string, scope *dotScope) {
	if len(sources) > 1 && len(targets) > 1 {
		d.fanEdges += len(sources) * len(targets)
	}
	if d.fanEdges > maxFanEdges {
		d.stop(fmt.Errorf("edges between groups of nodes number more than %d; write them out", maxFanEdges))
	}
	e.Inherit(scope.edgeDefaults)
	for i := 0; i < len(sources)*len(targets) && d.err == nil; i++ {
		e.Source, e.Target = sources[i/len(targets)], targets[i%len(targets)]
		d.add(&e)
	}
}

func (d *dot) add(e *record.Element) {
	if d.err != nil {
		return
	}
	d.failure = d.reader.AddElement(e)
	if d.failure != nil {
		d.stop(d.failure)
	}
}
