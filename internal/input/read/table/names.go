package table

import (
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

// Column names as normalName gives them, the likeliest first.
var (
	// endpointNames are pairs that hardly occur as an edge.
	endpointNames = [][2]string{
		{"source", "target"}, {"src", "dst"}, {"startid", "endid"}, {"from", "to"}, {"source", "destination"},
		{"src", "dest"}, {"source", "dest"}, {"src", "tgt"}, {"src", "trg"}, {"src", "target"}, {"source", "dst"},
		{"origin", "destination"}, {"origin", "dest"}, {"sender", "receiver"}, {"sender", "recipient"},
		{"follower", "followee"}, {"caller", "callee"}, {"citing", "cited"},
	}
	// doubtfulEndpointNames are pairs that someone might well use as ids.
	doubtfulEndpointNames = [][2]string{
		{"node1", "node2"}, {"vertex1", "vertex2"}, {"id1", "id2"}, {"protein1", "protein2"}, {"nodea", "nodeb"},
		{"start", "end"}, {"head", "tail"}, {"parent", "child"}, {"u", "v"}, {"v1", "v2"},
		{"i", "j"}, {"subject", "object"},
	}
	// endpointAffixes may surround a name, as in FromNodeId or src_ip.
	endpointAffixes = []string{"", "id", "node", "nodeid", "vertex", "vertexid", "name", "ip", "user", "userid", "address"}

	otherNames = [input.Roles][]string{
		input.Value:  {"value", "weight", "label", "combinedscore", "score", "rating", "name"},
		input.Time:   {"time", "timestamp", "ts", "datetime", "date", "eventtime", "createdat", "unixts", "unixtime"},
		input.Op:     {"op", "operation"},
		input.Vertex: {"vertex", "id", "vertexid", "nodeid", "node", "name"},
	}
)

// normalName reduces a column's name to its lower-case letters and digits. Of
// Neo4j's name:TYPE(space) it keeps the type if that is an id, else the name.
func normalName(name string) string {
	name, _, _ = strings.Cut(strings.ToLower(name), "(")
	if before, after, ok := strings.Cut(name, ":"); ok {
		name = before
		if before == "" || strings.HasSuffix(after, "id") {
			name = after
		}
	}
	return strings.Map(func(r rune) rune {
		if r < 0x80 && !textfile.IsDigit(byte(r)) && (r < 'a' || r > 'z') || r == '\u00a0' || r == '\ufeff' {
			return -1
		}
		return r
	}, name)
}

// layoutOfNames reads a row as a header, leaving absent the roles that it does
// not name. It is sure if the names of the ids could hardly be ids themselves.
func layoutOfNames(row []string, fields map[string]string, as input.Purpose) (l input.Layout, sure bool) {
	l = input.NoColumns
	if len(fields) == 0 && !slices.ContainsFunc(row, func(name string) bool { return !textfile.IsNumber(name) }) {
		return l, false
	}
	names := make([]string, len(row))
	for i, name := range row {
		names[i] = normalName(name)
	}
	if joined := strings.Join(names, ","); len(fields) == 0 && as != input.AsVertices && (joined == "s,p,o" || joined == "h,r,t") {
		l[input.Source], l[input.Value], l[input.Target] = 0, 1, 2
		return l, true
	}
	for r, name := range input.RoleNames {
		if mapped, ok := fields[name]; ok {
			l[r] = slices.Index(row, mapped)
			if l[r] == input.Absent {
				l[r] = slices.IndexFunc(row, func(name string) bool { return strings.EqualFold(name, mapped) })
			}
		}
	}
	if as == input.AsVertices {
		l[input.Source], l[input.Target] = input.Absent, input.Absent
	}
	free := func(name string) int {
		if i := slices.Index(names, name); !l.Uses(i) {
			return i
		}
		return input.Absent
	}
	sure = as == input.AsVertices || l.HasEdge() ||
		findEndpoints(&l, endpointNames, endpointAffixes, free)
	if !sure && findEndpoints(&l, doubtfulEndpointNames, endpointAffixes[:4], free) && l[input.Value] == input.Absent {
		l[input.Value] = max(free("predicate"), free("relation"))
	}
	for _, r := range []input.Role{input.Vertex, input.Op, input.Time, input.Value} {
		known := otherNames[r]
		if r == input.Vertex && as != input.AsVertices {
			known = known[:1] // beside a source and target, "id" is the edge's
		}
		for _, name := range known {
			if l[r] == input.Absent {
				l[r] = free(name)
			}
		}
	}
	return l, sure
}

// findEndpoints completes the source and target from the first pair of names that fits.
func findEndpoints(l *input.Layout, pairs [][2]string, affixes []string, find func(string) int) bool {
	for _, affix := range affixes {
		for _, pair := range pairs {
			found := *l
			for end, name := range pair {
				if found[end] == input.Absent {
					found[end] = max(find(name+affix), find(affix+name))
				}
			}
			if found.HasEdge() {
				*l = found
				return true
			}
		}
	}
	return false
}
