package input

import (
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input/textfile"
)

// Column names as NormalName gives them, the likeliest first.
var (
	// EndNames are pairs that hardly occur as an edge.
	EndNames = [][2]string{
		{"source", "target"}, {"src", "dst"}, {"startid", "endid"}, {"from", "to"}, {"source", "destination"},
		{"src", "dest"}, {"source", "dest"}, {"src", "tgt"}, {"src", "trg"}, {"src", "target"}, {"source", "dst"},
		{"origin", "destination"}, {"origin", "dest"}, {"sender", "receiver"}, {"sender", "recipient"},
		{"follower", "followee"}, {"caller", "callee"}, {"citing", "cited"},
	}
	// doubtfulEndNames are pairs that someone might well use as ids.
	doubtfulEndNames = [][2]string{
		{"node1", "node2"}, {"vertex1", "vertex2"}, {"id1", "id2"}, {"protein1", "protein2"}, {"nodea", "nodeb"},
		{"start", "end"}, {"head", "tail"}, {"parent", "child"}, {"u", "v"}, {"v1", "v2"},
		{"i", "j"}, {"subject", "object"},
	}
	// endAffixes may surround a name, as in FromNodeId or src_ip.
	endAffixes = []string{"", "id", "node", "nodeid", "vertex", "vertexid", "name", "ip", "user", "userid", "address"}

	// UsualNames are those of the other roles.
	UsualNames = [Roles][]string{
		Value:  {"value", "weight", "label", "combinedscore", "score", "rating", "name"},
		Time:   {"time", "timestamp", "ts", "datetime", "date", "eventtime", "createdat", "unixts", "unixtime"},
		Op:     {"op", "operation"},
		Vertex: {"vertex", "id", "vertexid", "nodeid", "node", "name"},
	}
)

// rowIDNames are what a row's own id is often called.
var rowIDNames = strings.Fields("id index idx rowid row rownum rownumber edgeid eid linkid key pk no sno srno nr uuid guid")

// NamesRowID reports whether a name is one that a row's own id often has.
func NamesRowID(name string) bool { return slices.Contains(rowIDNames, NormalName(name)) }

// NormalName reduces a column's name to its lower-case letters and digits. Of
// Neo4j's name:TYPE(space) it keeps the type if that is an id, else the name.
func NormalName(name string) string {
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

// ColumnNamed returns the column that has a name, in another case if need be, or Absent.
func ColumnNamed(header []string, name string) int {
	if column := slices.Index(header, name); column != Absent {
		return column
	}
	return slices.IndexFunc(header, func(other string) bool { return strings.EqualFold(other, name) })
}

// LayoutOfNames reads a row as a header, leaving absent the roles that it does
// not name. It is sure if the names of the ids could hardly be ids themselves.
func LayoutOfNames(row []string, fields map[string]string, as Purpose) (l Layout, sure bool) {
	l = NoColumns
	if len(fields) == 0 && !slices.ContainsFunc(row, func(name string) bool { return !textfile.IsNumber(name) }) {
		return l, false
	}
	names := make([]string, len(row))
	for i, name := range row {
		names[i] = NormalName(name)
	}
	if joined := strings.Join(names, ","); len(fields) == 0 && as != AsVertices && (joined == "s,p,o" || joined == "h,r,t") {
		l[Source], l[Value], l[Target] = 0, 1, 2
		return l, true
	}
	for r, name := range RoleNames {
		if mapped, ok := fields[name]; ok {
			l[r] = ColumnNamed(row, mapped)
		}
	}
	if fields["end"] != "" && l[End] == Absent && !l.Uses(slices.Index(row, "end")) {
		l[End] = slices.Index(row, "end") // as bladyg writes it
	}
	if as == AsVertices {
		l[Source], l[Target] = Absent, Absent
	}
	free := func(name string) int {
		if i := slices.Index(names, name); !l.Uses(i) {
			return i
		}
		return Absent
	}
	mayHaveSource := l[Source] != Absent || slices.ContainsFunc(names, func(name string) bool { return idNames[name] })
	sure = as == AsVertices || l.HasEdge() || mayHaveSource && findEnds(&l, EndNames, endAffixes, free)
	if !sure && mayHaveSource && findEnds(&l, doubtfulEndNames, endAffixes[:4], free) && l[Value] == Absent {
		l[Value] = max(free("predicate"), free("relation"))
	}
	for _, r := range []Role{Vertex, Op, Time, Value} {
		known := UsualNames[r]
		if r == Vertex && as != AsVertices {
			known = known[:1] // beside a source and target, "id" is the edge's
		}
		for _, name := range known {
			if l[r] == Absent {
				l[r] = free(name)
			}
		}
	}
	return l, sure
}

// findEnds completes the source and target from the first pair of names that fits.
func findEnds(l *Layout, pairs [][2]string, affixes []string, find func(string) int) bool {
	for _, affix := range affixes {
		for _, pair := range pairs {
			found := *l
			for end, name := range pair {
				if found[end] == Absent {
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

// IsIndexName reports whether a name is what data frames call their index when they read it back.
func IsIndexName(name string) bool {
	return name == "" || name == "#" || name == "level_0" || strings.HasPrefix(name, "Unnamed: ") || strings.HasPrefix(name, "__index_level_") || name == "...1"
}

// idNames holds the normal name of every column that LayoutOfNames may take for a source, or for the vertex of an update.
var idNames = func() map[string]bool {
	names := map[string]bool{"vertex": true}
	for _, pair := range slices.Concat(EndNames, doubtfulEndNames) {
		for _, affix := range endAffixes {
			names[pair[0]+affix], names[affix+pair[0]] = true, true
		}
	}
	return names
}()

// MayNameID reports whether a column's name is a usual one for a source or a vertex.
func MayNameID(name string) bool { return idNames[NormalName(name)] }
