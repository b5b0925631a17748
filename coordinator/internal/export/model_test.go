package export_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/bladyg/bladyg/framework"
)

// probe is the worker of two plug-ins whose results are easy to foretell.
type probe struct {
	block  *framework.Block
	shares *framework.VertexOutput[float64]
	labels *framework.EdgeOutput[string]
}

// shareApp gives a vertex one over its degree, so an isolated vertex has no value.
var shareApp = framework.Define("share", "", func(framework.None) framework.Plan[*probe] {
	return framework.Plan[*probe]{
		NewWorker: func(b *framework.Block) *probe {
			return &probe{block: b, shares: framework.NewVertexOutput[float64](b)}
		},
		Program: framework.Hooks((*probe).WorkerCompute, &framework.UntilQuiet{}),
		Result:  framework.PerVertex("share", func(p *probe) *framework.VertexOutput[float64] { return p.shares }, nil),
	}
})

// labelApp gives an edge its own value.
var labelApp = framework.Define("label", "", func(framework.None) framework.Plan[*probe] {
	return framework.Plan[*probe]{
		NewWorker: func(b *framework.Block) *probe { return &probe{block: b, labels: framework.NewEdgeOutput[string](b)} },
		Program:   framework.Hooks((*probe).WorkerCompute, &framework.UntilQuiet{}),
		Result:    framework.PerEdge("label", func(p *probe) *framework.EdgeOutput[string] { return p.labels }, nil),
	}
})

func (p *probe) WorkerCompute(*framework.Step[framework.None, framework.None]) (framework.None, error) {
	for v := range p.block.Touched() {
		if p.shares != nil {
			p.shares.Set(v, 1/float64(p.block.Degree(v)))
			continue
		}
		for i, w := range p.block.Neighbors(v) {
			p.labels.Set(v, w, p.block.EdgeValue(v, i))
		}
	}
	return framework.None{}, nil
}

// ids are in id order. Some begin others, or need escapes.
var ids = []string{"7", "10", "007", `"q"`, "<b>", "a", "a b", `a",`, "ab", "é"}

// graph is the model. Its vertices are indexes of ids.
type graph struct {
	vertices uint // a bit for each
	edges    map[[2]int]edge
}

type edge struct{ value, time string }

// change returns the graph after some random updates, and those as a message with an event time.
func (g graph) change(random *rand.Rand, time string) (graph, string) {
	g.edges = maps.Clone(g.edges)
	var message strings.Builder
	for range 1 + random.IntN(6) {
		pair := random.Perm(len(ids))
		u, v := min(pair[0], pair[1]), max(pair[0], pair[1])
		update := map[string]string{"op": "add", "source": ids[u], "target": ids[v], "time": time}
		switch kind := random.IntN(10); {
		case kind < 6:
			update["value"] = strconv.Itoa(random.IntN(3))
			g.vertices |= 1<<u | 1<<v
			g.edges[[2]int{u, v}] = edge{update["value"], time}
		case kind < 9:
			update["op"] = "remove"
			delete(g.edges, [2]int{u, v})
		default:
			update = map[string]string{"op": "remove", "vertex": ids[pair[0]], "time": time}
			g.vertices &^= 1 << pair[0]
			maps.DeleteFunc(g.edges, func(e [2]int, _ edge) bool { return slices.Contains(e[:], pair[0]) })
		}
		fmt.Fprintf(&message, "%s\n", must(json.Marshal(update)))
	}
	return g, message.String()
}

func (g graph) neighbors(v int) (set uint) {
	for e := range g.edges {
		if slices.Contains(e[:], v) {
			set |= 1 << (e[0] + e[1] - v)
		}
	}
	return set
}

func members(set uint) (list []int) {
	for ; set != 0; set &= set - 1 {
		list = append(list, bits.TrailingZeros(set))
	}
	return list
}

// value is a vertex's in the app "degree" or "share", as JSON, or "" if it is absent.
func (g graph) value(app string, v int) string {
	switch degree := bits.OnesCount(g.neighbors(v)); {
	case g.vertices&(1<<v) == 0:
		return ""
	case app == "degree":
		return strconv.Itoa(degree)
	case degree == 0:
		return "null"
	default:
		return fmt.Sprint(1 / float64(degree))
	}
}

// lines is a table as JSON lines. For these ids, Go's quoting is JSON's.
func (g graph) lines(table string) string {
	var out strings.Builder
	switch table {
	case "label", "edges":
		column := map[string]string{"label": "label", "edges": "value"}[table]
		for _, e := range slices.SortedFunc(maps.Keys(g.edges), func(a, b [2]int) int { return slices.Compare(a[:], b[:]) }) {
			fmt.Fprintf(&out, "{\"source\":%q,\"target\":%q,%q:%q", ids[e[0]], ids[e[1]], column, g.edges[e].value)
			if table == "edges" {
				fmt.Fprintf(&out, `,"time":%q`, g.edges[e].time)
			}
			out.WriteString("}\n")
		}
	case "cliques":
		for _, clique := range g.cliques() {
			var quoted []string
			for _, v := range clique {
				quoted = append(quoted, strconv.Quote(ids[v]))
			}
			fmt.Fprintf(&out, "[%s]\n", strings.Join(quoted, ","))
		}
	default:
		for _, v := range members(g.vertices) {
			fmt.Fprintf(&out, "{\"vertex\":%q,%q:%s}\n", ids[v], table, g.value(table, v))
		}
	}
	return out.String()
}

// cliques tries every set: a maximal clique is just what is next to, or is, each of its members.
func (g graph) cliques() (all [][]int) {
	closed := make([]uint, len(ids))
	for v := range ids {
		closed[v] = g.neighbors(v) | 1<<v
	}
	for set := uint(1); set < 1<<len(ids); set++ {
		common := g.vertices
		for _, v := range members(set) {
			common &= closed[v]
		}
		if common == set {
			all = append(all, members(set))
		}
	}
	slices.SortFunc(all, slices.Compare)
	return all
}
