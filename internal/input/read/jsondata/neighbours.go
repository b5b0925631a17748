package jsondata

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

var errNoGraph = errors.New(`the JSON is not a graph that is known: expected "nodes" and "links", a map of each vertex to its neighbours, or records with "source" and "target"; --field source=NAME names other fields`)

// readMap reads an object that has none of the usual names, by the shape of its values.
func (d *document) readMap(root token, depth int) error {
	values := slices.Collect(d.elements(root))
	containers := slices.DeleteFunc(slices.Clone(values), func(t token) bool { return t.kind != '{' && t.kind != '[' })
	switch {
	case len(values) > 0 && d.isLink(values[0]):
		return d.readNodeLink(nodeLink{links: root})
	case len(containers) != 1 || depth >= 3:
	case containers[0].kind == '[' && d.isPairs(containers[0]): // {"pairs": [[a, b], [b, c]]}
		return d.readNodeLink(nodeLink{root: root, links: containers[0]})
	case containers[0].kind == '{' && d.holdsNeighbours(containers[0]): // {"graph": {a: [b]}}
		d.readDirection(root)
		return d.read(containers[0], depth+1)
	}
	if err := d.readNeighbours(root); err != nil {
		return err
	}
	d.doubtNeighbours(root)
	return nil
}

// isPairs reports whether a list holds several lists that start with two ids, or is two long lists of them.
func (d *document) isPairs(list token) bool {
	lists := slices.Collect(d.elements(list))
	if len(lists) < 2 || lists[0].kind != '[' {
		return false
	}
	ends := d.ends(lists[0])
	return isScalar(ends[0]) && isScalar(ends[1]) && (ends[0].kind == ends[1].kind)
}

// holdsNeighbours reports whether an object's first value is a list, or a map that has some of the object's own names.
func (d *document) holdsNeighbours(object token) bool {
	first := d.first(object)
	for name := range d.members(first) {
		if first.kind == '[' || d.member(object, d.text(name)).present() {
			return true
		}
		if name.start > first.start+maxLookAhead {
			break
		}
	}
	return false
}

// maxLookAhead bounds the bytes of one value that a guess looks through.
const maxLookAhead = 256

// doubtNeighbours gives a notice if a map is more likely a table: its values are all as
// long, and are either few and long, or maps with the same names, none of which is a vertex.
func (d *document) doubtNeighbours(root token) {
	const long = 8
	first := d.first(root)
	keys, length := len(slices.Collect(d.elements(root))), len(slices.Collect(d.elements(first)))
	if keys < 2 || length == 0 || d.Options.Bipartite || d.Options.Format != "" || d.member(first, neighbourNames...).present() || !d.hasEvenColumns(root) {
		return
	}
	names := map[string]bool{}
	for key, value := range d.members(root) {
		if first.kind == '{' && d.member(first, d.text(key)).present() {
			return
		}
		for name := range d.members(value) {
			names[string(d.raw(name))] = true
		}
	}
	if first.kind == '{' && len(names) == length || first.kind == '[' && length >= long && length > 2*keys {
		d.Warn("the JSON was read as a map of each vertex to its neighbours, but looks like a table; --field source=NAME and --field target=NAME name its ends, and --input-format json confirms it")
	}
}

// neighbourNames are what a vertex's object may call its list of neighbours.
var neighbourNames = strings.Fields("neighbors neighbours adjacent adjacency adj friends edges links connections follows following imports children targets")

// readNeighbours reads a map of each vertex to a list of its neighbours, or to a map of them to values.
func (d *document) readNeighbours(root token) error {
	for _, neighbours := range d.members(root) {
		if isScalar(neighbours) || neighbours.kind == 't' {
			return d.failAt(neighbours, errNoGraph)
		}
	}
	for name, neighbours := range d.members(root) {
		id := d.text(name)
		d.Line = d.lineOf(name)
		if err := d.Added(d.AddEnd(input.Source, d.StoreString(id))); err != nil {
			return err
		}
		if list := d.member(neighbours, neighbourNames...); list.kind == '[' {
			neighbours = list
		}
		if err := d.addNeighbours(id, neighbours); err != nil {
			return err
		}
	}
	return nil
}

// addNeighbours reads ["b"], [["b", 1]], [{"id": "b", "weight": 1}], {"b": 1} or {"b": {"weight": 1}}.
func (d *document) addNeighbours(source string, neighbours token) error {
	for name, value := range d.members(neighbours) {
		e := record.Element{IsEdge: true, Direction: d.direction, Source: source, Line: d.lineOf(value)}
		switch {
		case name.present() && (value.kind == '[' || value.kind == '"' && !textfile.IsNumber(d.raw(value))):
			return d.failAt(value, errNoGraph) // a vertex's attributes, it seems
		case name.present():
			e.Target = d.text(name)
			d.offer(&e, value)
		case value.kind == '{':
			e.Target = d.id(d.member(value, "id", "target", "to", "node", "name"))
			d.offer(&e, value)
		case value.kind == '[':
			parts := append(slices.Collect(d.elements(value)), token{}, token{})
			e.Target = d.text(parts[0])
			d.offer(&e, parts[1])
		default:
			e.Target = d.text(value)
		}
		if err := d.AddElement(&e); err != nil {
			return err
		}
	}
	return nil
}

// readTable reads a data frame, if root is one: its columns by name, each a
// list or a map from the index, or "columns" and then "data" by rows.
func (d *document) readTable(root token) (isTable bool, err error) {
	var names []string
	var rows [][3]token
	roles := [][]string{sourceNames[:5], targetNames[:5], {"value", "weight", "label"}}
	for r := range roles {
		if mapped := d.Options.Fields[input.RoleNames[r]]; mapped != "" {
			roles[r] = []string{mapped}
		}
	}
	for name := range d.elements(d.member(root, "columns")) {
		names = append(names, strings.ToLower(d.text(name)))
	}
	if data := d.member(root, "data"); len(names) > 0 && d.first(data).kind == '[' {
		for row := range d.elements(data) {
			cells, picked := slices.Collect(d.elements(row)), [3]token{}
			for r, wanted := range roles {
				at := slices.IndexFunc(names, func(name string) bool {
					return slices.ContainsFunc(wanted, func(w string) bool { return strings.EqualFold(w, name) })
				})
				if at >= 0 && at < len(cells) {
					picked[r], d.Found[r] = cells[at], true
				} else if r != int(input.Value) {
					return true, d.failAt(row, errNoGraph)
				}
			}
			rows = append(rows, picked)
		}
		return true, d.addRows(rows)
	}
	var columns [3][]token
	for r, wanted := range roles {
		columns[r] = slices.Collect(d.elements(d.member(root, wanted...)))
	}
	if len(columns[0]) == 0 || len(columns[1]) == 0 || !d.hasEvenColumns(root) {
		return false, nil
	}
	for r, column := range columns {
		d.Found[r] = len(column) > 0
	}
	for i := range columns[0] {
		rows = append(rows, [3]token{columns[0][i], columns[1][i]})
		if i < len(columns[2]) {
			rows[i][2] = columns[2][i]
		}
	}
	return true, d.addRows(rows)
}

// hasEvenColumns reports whether an object's members all have as many values.
func (d *document) hasEvenColumns(root token) bool {
	lengths := map[int]bool{}
	for column := range d.elements(root) {
		n := 0
		for range d.elements(column) {
			n++
		}
		lengths[n] = true
	}
	return len(lengths) == 1
}

func (d *document) addRows(rows [][3]token) error {
	for _, row := range rows {
		e := record.Element{IsEdge: true, Source: d.text(row[0]), Target: d.text(row[1]), Line: d.lineOf(row[0])}
		e.Offer(cmp.Or(d.FieldNames[input.Value], "value"), d.text(row[2]))
		if err := d.AddElement(&e); err != nil {
			return err
		}
	}
	return nil
}
