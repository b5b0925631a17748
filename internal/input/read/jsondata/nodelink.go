package jsondata

import (
	"cmp"
	"errors"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// What the dialects call a link's ends and a node's id, the likeliest first.
var (
	sourceNames = []string{"source", "from", "src", "sourceId", "source_id", "_outV", "outV", "start", "node1", "v"}
	targetNames = []string{"target", "to", "dst", "targetId", "target_id", "_inV", "inV", "end", "node2", "w"}
	idNames     = []string{"id", "key", "_id", "name", "label", "v"}
)

// nodeLink is where a document has its nodes and links, as D3, NetworkX,
// Cytoscape, vis.js, Graphology and the JSON Graph Format write them.
type nodeLink struct {
	root, nodes, links token
	elements           token // nodes and links in one list
	adjacency          token // for each node, a list of its neighbours
}

// findNodeLink tells these members from vertices of the same names in a map of neighbours, which hold only ids.
func (d *document) findNodeLink(root token) (g nodeLink, ok bool) {
	g.root = root
	for name, value := range d.members(root) {
		switch string(d.raw(name)) {
		case "nodes", "Nodes", "vertices":
			g.nodes = value
		case "links", "Links", "edges", "Edges", "relationships", "arcs":
			g.links = value
		case "elements":
			g.elements = value
		case "adjacency":
			g.adjacency = value
		default:
			if first := d.first(value); value.kind == '[' && g.links.kind == 0 && d.isLink(first) { // {"results": [...]}
				g.links = value
			}
		}
	}
	if g.elements.kind != '[' || d.first(g.elements).kind != '{' {
		g.elements = token{}
	}
	link := d.first(g.links)
	return g, d.isLink(link) || link.kind == '[' || g.elements.present() ||
		g.nodes.present() && (g.links.present() && link.kind == 0 || d.first(g.adjacency).kind == '[') ||
		d.first(g.nodes).kind == '{' && g.nodes.kind == '[' || g.links.kind == '[' && link.kind == '{'
}

// attributes returns the object that holds a node's or link's own fields.
func (d *document) attributes(t token) token {
	if inner := d.member(t, "data"); inner.kind == '{' && !d.member(t, "id", "source", "from").present() {
		return inner
	}
	return t
}

// ends returns a link's ends. An end that is a whole node, as D3 leaves it after a layout, gives its id.
func (d *document) ends(link token) (ends [2]token) {
	if link.kind == '[' {
		copy(ends[:], slices.Collect(d.elements(link)))
		return ends
	}
	link = d.attributes(link)
	for side, names := range [][]string{sourceNames, targetNames} {
		if mapped := d.Options.Fields[input.RoleNames[side]]; mapped != "" {
			ends[side] = d.path(link, mapped)
			d.Found[side] = d.Found[side] || ends[side].present()
		} else {
			ends[side] = d.member(link, names...)
		}
		if ends[side].kind == '{' {
			ends[side] = d.member(ends[side], idNames...)
		}
	}
	return ends
}

func (d *document) isLink(t token) bool {
	ends := d.ends(t)
	return t.kind == '{' && ends[0].present() && ends[1].present()
}

// id returns an id's text. NetworkX writes a tuple as an array.
func (d *document) id(t token) string {
	if t.kind != '[' {
		return d.scalar(t)
	}
	text := "("
	for part := range d.elements(t) {
		if len(text) > 1 {
			text += ", "
		}
		text += d.id(part)
		if len(text) > update.MaxID {
			break
		}
	}
	return text + ")"
}

// readDirection notes whether a graph declares itself directed.
func (d *document) readDirection(root token) {
	if directed := d.member(root, "directed"); directed.kind == 't' {
		d.direction = record.DirectedIf(string(d.raw(directed)) == "true")
	} else if kind := d.text(d.member(d.member(root, "options"), "type")); kind == "undirected" || kind == "directed" {
		d.direction = record.DirectedIf(kind == "directed")
	}
}

type node struct {
	key   token // in a map of nodes
	value token
}

func (d *document) readNodeLink(g nodeLink) error {
	d.readDirection(g.root)
	var nodes []node
	for key, value := range d.members(g.nodes) {
		nodes = append(nodes, node{key, d.attributes(value)})
	}
	for element := range d.elements(g.elements) {
		if !d.isLink(element) {
			nodes = append(nodes, node{value: d.attributes(element)})
		}
	}
	if len(nodes) > 0 && d.Options.Bipartite {
		return d.Named(record.ErrOneSet)
	}
	links := d.linksOf(g, nodes)
	ids, byIndex := d.chooseIDs(nodes, links)
	for i, n := range nodes {
		if err := d.add(n.value, record.Element{Source: ids[i]}); err != nil {
			return err
		}
	}
	linked := false
	for link, tokens := range links {
		var ends [2]string
		for side, end := range tokens {
			ends[side] = d.id(end)
			if byIndex {
				index, _ := textfile.ParseCount(ends[side])
				ends[side] = ids[index]
			}
		}
		linked = true
		e := record.Element{IsEdge: true, Direction: d.direction, Source: ends[0], Target: ends[1]}
		if err := d.add(link, e); err != nil {
			return err
		}
	}
	if !linked && !g.links.present() && !g.adjacency.present() && len(nodes) > 1 {
		d.Warn(`the JSON has nodes but no links; --field source=NAME and --field target=NAME say what their ends are called`)
	}
	return d.readAdjacency(g.adjacency, ids)
}

// linkSeq yields what holds each link's attributes, and its ends.
type linkSeq = iter.Seq2[token, [2]token]

// linksOf finds the links in a list of them, in two lists of their ends, in a map of neighbours, or inside the nodes.
func (d *document) linksOf(g nodeLink, nodes []node) linkSeq {
	if sources, targets, ok := d.listsOfEnds(g.links); ok {
		return func(yield func(token, [2]token) bool) {
			for i, source := range sources {
				if !yield(token{start: source.start}, [2]token{source, targets[i]}) {
					return
				}
			}
		}
	}
	if owners := d.ownersOfLists(g, nodes); owners != nil {
		return func(yield func(token, [2]token) bool) {
			for _, owner := range owners {
				for neighbour := range d.elements(owner.value) {
					link, target := token{start: neighbour.start}, neighbour
					if neighbour.kind == '{' {
						link, target = neighbour, d.member(neighbour, "target", "to", "node", "id", "name")
					}
					if !yield(link, [2]token{owner.key, target}) {
						return
					}
				}
			}
		}
	}
	return func(yield func(token, [2]token) bool) {
		for _, list := range []token{g.links, g.elements} {
			for link := range d.elements(list) {
				if (list == g.links || d.isLink(link)) && !yield(link, d.ends(link)) {
					return
				}
			}
		}
	}
}

// listsOfEnds recognises all the sources and then all the targets, by their being too long for an edge each.
func (d *document) listsOfEnds(links token) (sources, targets []token, ok bool) {
	const longestEdge = 4
	first := d.first(links)
	if links.kind != '[' || first.kind != '[' {
		return nil, nil, false
	}
	sources = slices.Collect(d.elements(first))
	if len(sources) <= longestEdge {
		return nil, nil, false
	}
	lists := slices.Collect(d.elements(links))
	targets = slices.Collect(d.elements(lists[len(lists)-1]))
	return sources, targets, len(lists) == 2 && len(sources) == len(targets)
}

// ownersOfLists returns each vertex's id with its list of neighbours, if the links are kept that way.
func (d *document) ownersOfLists(g nodeLink, nodes []node) (owners []node) {
	if g.links.kind == '{' && d.first(g.links).kind == '[' {
		ids, _ := d.nodeNames(nodes, idNames[0])
		arePairs := true
		for key, list := range d.members(g.links) {
			length := len(slices.Collect(d.elements(list)))
			arePairs = arePairs && (length == 2 || length == 3) && (owners != nil || !slices.Contains(ids, d.text(key)))
			owners = append(owners, node{key, list})
		}
		if arePairs {
			return nil
		}
	}
	if g.links.present() || g.elements.present() || g.adjacency.present() {
		return owners
	}
	for _, n := range nodes {
		if list := d.member(n.value, neighbourNames...); list.kind == '[' {
			owners = append(owners, node{cmp.Or(n.key, d.member(n.value, idNames...)), list})
		}
	}
	return owners
}

// chooseIDs finds what the links call the nodes by: one of their fields, or
// else their places in the list. It returns each node's id.
func (d *document) chooseIDs(nodes []node, links linkSeq) (ids []string, byIndex bool) {
	var candidates [][]string
	var sets []map[string]bool
	for _, name := range idNames {
		if names, set := d.nodeNames(nodes, name); len(set) == len(nodes) || name == "id" && len(set) > 0 && !set[""] {
			if !set[""] {
				candidates, sets = append(candidates, names), append(sets, set)
			}
		}
	}
	places := make([]string, len(nodes))
	for i := range places {
		places[i] = strconv.Itoa(i)
	}
	if len(nodes) == 0 {
		return nil, false
	}
	misses, indexes, stray := make([]int, len(sets)), true, ""
	for _, ends := range links {
		for _, end := range ends {
			id := d.id(end)
			index, isCount := textfile.ParseCount(id)
			indexes = indexes && end.kind == '0' && isCount && index < int64(len(nodes))
			for i, set := range sets {
				if !set[id] {
					misses[i]++
				}
			}
			if len(sets) == 0 || !sets[0][id] {
				stray = id
			}
		}
	}
	candidates = append(candidates, places)
	if best := slices.Index(misses, 0); best >= 0 {
		return candidates[best], false
	}
	if indexes {
		return candidates[0], true
	}
	d.Warn("a link names %s, which is neither a node's id nor its place in the list, and was added as a vertex", textfile.Quote(stray))
	if len(misses) == 0 {
		return places, false
	}
	return candidates[slices.Index(misses, slices.Min(misses))], false
}

// nodeNames returns what each node has in a field, as a list and as a set.
func (d *document) nodeNames(nodes []node, field string) (names []string, set map[string]bool) {
	set = map[string]bool{}
	for _, n := range nodes {
		name := d.id(d.member(n.value, field))
		switch {
		case field != idNames[0]:
		case n.key.present():
			name = d.text(n.key)
		case n.value.kind != '{':
			name = d.id(n.value)
		}
		names, set[name] = append(names, name), true
		if name == "" {
			break
		}
	}
	return names, set
}

// add adds a node or a link with the value that its attributes give.
func (d *document) add(t token, e record.Element) error {
	e.Line = d.lineOf(t)
	if t.kind == '[' && e.IsEdge {
		parts := append(slices.Collect(d.elements(t)), token{}, token{}, token{})
		t = parts[2]
	} else if isScalar(t) && !e.IsEdge {
		t = token{}
	}
	d.offer(&e, t)
	r, err := d.RecordOf(&e)
	if !e.IsEdge && string(d.Batch.Bytes(r.Value)) == e.Source {
		r.Value = update.Span{}
	}
	if err == nil {
		err = d.Add(r)
	}
	return d.Added(err)
}

// offer gives an element t as its value, or t's members as its attributes.
func (d *document) offer(e *record.Element, t token) {
	if t.kind != '{' {
		e.Value = d.text(t)
		return
	}
	for name, value := range d.members(t) {
		switch field := string(d.raw(name)); {
		case value.kind == '{' && slices.Contains([]string{"data", "attributes", "metadata", "properties"}, field):
			d.offer(e, value)
		case value.kind == 't' && (field == "directed" || field == "undirected"):
			e.Direction = record.DirectedIf((field == "directed") == (string(d.raw(value)) == "true"))
		case value.kind == '{' && strings.HasPrefix(d.FieldNames[input.Value], field+"."):
			e.Offer(d.FieldNames[input.Value], d.scalar(d.path(t, d.FieldNames[input.Value])))
		case value.kind == 't' && (e.IsEdge || !slices.ContainsFunc(d.Options.Attributes, func(a update.Attribute) bool { return a.Name == field })):
		case !e.IsEdge || !d.namesEnd(field):
			e.Offer(field, d.scalar(value))
		}
	}
}

// namesEnd reports whether a link's field may hold one of its ends, and so is no attribute.
func (d *document) namesEnd(field string) bool {
	return field != d.FieldNames[input.Value] && (slices.Contains(sourceNames, field) || slices.Contains(targetNames, field) || slices.Contains(d.FieldNames[:input.Value], field))
}

// readAdjacency reads NetworkX's lists of neighbours, which are in the order of the nodes.
func (d *document) readAdjacency(lists token, ids []string) error {
	for list := range d.elements(lists) {
		if len(ids) == 0 {
			return d.failAt(list, errors.New("there are more lists of neighbours than nodes"))
		}
		if err := d.addNeighbours(ids[0], list); err != nil {
			return err
		}
		ids = ids[1:]
	}
	return nil
}
