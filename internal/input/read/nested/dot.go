package nested

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// maxFanEdges bounds the edges that the groups of a file, as in {a b} -- {c d}, may multiply into.
const maxFanEdges = 1 << 22

// dot reads Graphviz's language (https://graphviz.org/doc/info/lang.html) a statement at a time.
type dot struct {
	dotScanner
	reader   *record.Reader
	failure  error // the reader's, which names the file and line already
	fanEdges int
	// subgraphs holds those that have a name, since a later one of that name goes on with it.
	subgraphs map[string]*dotScope
	// known holds the nodes that have been named, if the job has attributes: defaults apply only to a new one.
	known map[string]bool
}

// dotScope is a graph or a subgraph.
type dotScope struct {
	parent *dotScope
	depth  int
	// edges and nodes are the defaults that it has set itself, the latest first.
	edges, nodes []record.Attribute
	members      []string // kept for a subgraph, which may be the end of an edge
}

// defaults returns those of an edge or a node, the strongest first.
func (s *dotScope) defaults(isEdge bool) (all []record.Attribute) {
	for ; s != nil; s = s.parent {
		if isEdge {
			all = append(all, s.edges...)
		} else {
			all = append(all, s.nodes...)
		}
	}
	return all
}

// maxDefaults bounds the default attributes that one scope keeps.
const maxDefaults = 256

// withDefaults returns the defaults after some more have been set.
func withDefaults(set, earlier []record.Attribute) []record.Attribute {
	set = set[:min(len(set), maxDefaults)]
	earlier = slices.DeleteFunc(earlier, func(a record.Attribute) bool {
		return slices.ContainsFunc(set, func(b record.Attribute) bool { return a.Name == b.Name })
	})
	return slices.Concat(set, earlier[:min(len(earlier), maxDefaults-len(set))])
}

// ReadDOT reads a file's one graph. Subgraphs are flattened.
func ReadDOT(r *record.Reader) error {
	d := dot{dotScanner: dotScanner{in: bufio.NewReader(r.Stream()), line: 1}, reader: r, subgraphs: map[string]*dotScope{}, known: map[string]bool{}}
	d.next()
	d.skipKeyword("strict")
	if !d.skipKeyword("graph") && !d.skipKeyword("digraph") {
		d.unexpected("graph or digraph")
	}
	d.skipID()
	d.body(&dotScope{})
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
			scope.edges = withDefaults(d.attributes(), scope.edges)
		case d.skipKeyword("node"):
			scope.nodes = withDefaults(d.attributes(), scope.nodes)
		case d.skipKeyword("graph"):
			d.attributes()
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
		e.IsEdge, e.Direction = true, record.DirectedIf(d.text[1] == '>')
		d.next()
		chain = append(chain, d.group(scope))
	}
	e.Attributes = d.attributes()
	for i, group := range chain {
		if scope.depth > 0 {
			scope.members = append(scope.members, group...)
		}
		d.applyNodeDefaults(group, scope)
		if i > 0 {
			d.addEdges(e, chain[i-1], group, scope)
		}
	}
	for i := 0; !e.IsEdge && !isSubgraph && i < len(chain[0]); i++ {
		e.Source = chain[0][i]
		d.add(&e)
	}
}

// applyNodeDefaults gives the nodes that are new the defaults that are attributes of the job.
func (d *dot) applyNodeDefaults(ids []string, scope *dotScope) {
	declared := d.reader.Options.Attributes
	if len(declared) == 0 {
		return
	}
	e := record.Element{Line: d.line, Attributes: slices.DeleteFunc(scope.defaults(false), func(a record.Attribute) bool {
		return !slices.ContainsFunc(declared, func(b update.Attribute) bool { return strings.EqualFold(a.Name, b.Name) })
	})}
	for _, e.Source = range ids {
		if !d.known[e.Source] && len(e.Attributes) > 0 {
			d.add(&e)
		}
		d.known[e.Source] = true
	}
}

// group reads a subgraph or a list of nodes, and returns its nodes.
func (d *dot) group(scope *dotScope) []string {
	name := ""
	if d.skipKeyword("subgraph") {
		if d.kind != '{' {
			name = d.id()
		}
	} else if d.kind != '{' {
		return d.nodeList()
	}
	inner := d.subgraphs[name]
	if inner == nil || inner.parent != scope {
		inner = &dotScope{parent: scope, depth: scope.depth + 1}
	}
	if name != "" {
		d.subgraphs[name] = inner
	}
	if inner.depth > record.MaxDepth {
		d.stop(fmt.Errorf("subgraphs are nested more than %d deep", record.MaxDepth))
		return nil
	}
	earlier := len(inner.members)
	if d.kind == '{' || name == "" {
		d.body(inner)
	}
	if d.fanEdges += earlier; d.fanEdges > maxFanEdges {
		d.stop(fmt.Errorf("subgraphs that are opened again have more than %d nodes in all; write each once", maxFanEdges))
	}
	slices.Sort(inner.members)
	inner.members = slices.Compact(inner.members)
	return slices.Clone(inner.members)
}

// attributes reads lists of them, and returns the last first, since that one counts.
func (d *dot) attributes() (all []record.Attribute) {
	for d.skip('[') {
		for d.err == nil && !d.skip(']') {
			name := d.id()
			if d.skip('=') {
				if value := d.id(); value != `\N` { // Graphviz's default label
					all = append(all, record.Attribute{Name: name, Text: value})
				}
			}
			_ = d.skip(',') || d.skip(';')
		}
	}
	slices.Reverse(all)
	return all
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

func (d *dot) addEdges(e record.Element, sources, targets []string, scope *dotScope) {
	if len(sources) > 1 && len(targets) > 1 {
		d.fanEdges += len(sources) * len(targets)
	}
	if d.fanEdges > maxFanEdges {
		d.stop(fmt.Errorf("edges between groups of nodes number more than %d; write them out", maxFanEdges))
	}
	e.Attributes = slices.Concat(e.Attributes, scope.defaults(true))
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
