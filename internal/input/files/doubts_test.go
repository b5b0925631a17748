package files

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/bladyg/bladyg/internal/input"
)

// madeGraph is random edges without loops, which a test saves in many ways.
type madeGraph struct {
	random *rand.Rand
	edges  [][2]string
}

func makeGraph(seed uint64, name string, vertices, edges int) madeGraph {
	g := madeGraph{random: rand.New(rand.NewPCG(seed, 0))}
	for seen := map[[2]int]bool{}; len(g.edges) < edges; {
		u, v := g.random.IntN(vertices), g.random.IntN(vertices)
		if pair := [2]int{min(u, v), max(u, v)}; u != v && !seen[pair] {
			seen[pair], g.edges = true, append(g.edges, [2]string{fmt.Sprintf(name, u+1), fmt.Sprintf(name, v+1)})
		}
	}
	return g
}

// save writes a row for each edge. In the layout, U and V are its ends, and other capitals are kinds of cell.
func (g madeGraph) save(head, layout string) string {
	var text strings.Builder
	text.WriteString(head)
	for i, e := range g.edges {
		for _, c := range layout {
			switch c {
			case 'U', 'V':
				text.WriteString(e[c-'U'])
			case 'I':
				fmt.Fprint(&text, i+1)
			case 'W':
				fmt.Fprint(&text, 1+g.random.IntN(9))
			case 'N': // an amount in the range of the ids
				fmt.Fprint(&text, 1+g.random.IntN(len(g.edges)/4))
			case 'F':
				fmt.Fprintf(&text, "0.%d1", g.random.IntN(1000))
			case 'Y':
				fmt.Fprint(&text, 1990+g.random.IntN(30))
			case 'T':
				fmt.Fprint(&text, 1_600_000_000+60*i)
			case 'D':
				fmt.Fprintf(&text, "2020-01-%02d", 1+g.random.IntN(28))
			case 'H':
				fmt.Fprintf(&text, "x%x", g.random.Uint64())
			case 'K':
				text.WriteString([]string{"knows", "likes", "pays"}[g.random.IntN(3)])
			default:
				text.WriteRune(c)
			}
		}
		text.WriteByte('\n')
	}
	return text.String()
}

// isReadFrom reports whether the records are the graph's edges, with any values.
func (g madeGraph) isReadFrom(records []string) bool {
	for i, e := range g.edges {
		if len(records) != len(g.edges) || !strings.HasPrefix(records[i]+"=", "+"+e[0]+"~"+e[1]+"=") {
			return false
		}
	}
	return true
}

func madeGraphs() []madeGraph {
	return []madeGraph{makeGraph(1, "%d", 40, 160), makeGraph(2, "p%d", 40, 160), makeGraph(3, "%d", 200, 600)}
}

func TestEndsAreFoundInAnyColumns(t *testing.T) {
	dir := t.TempDir()
	for _, g := range madeGraphs() {
		for _, c := range [][2]string{
			{"", "I,U,V"}, {"", "F,U,V"}, {"", "Y,U,V"}, {"", "K\tU\tV"}, {"", "U,F,V"}, {"", "U,D,V"}, {"", "T U V"}, {"", "U is friends with V"},
			{"season,winner,loser,margin\n", "Y,U,V,W"}, {"ticket,payer,payee,amount\n", "H,U,V,F"}, {"person,kind,friend\n", "U,K,V"}, {"#,who,whom\n", "I,U,V"},
			{"", "I. U -> V"}, {"", "- U -> V"}, {"", "U -> V, F"}, {"", "U -> V (weight: W)"}, {"", "U -> V: K"},
			{"", "edge(U, V)."}, {"", "{U, V}"}, {"", "<U,V>"}, {"", "(U, V): W"}, {"_c0,_c1\n", "U,V"},
		} {
			got := collect(t, input.AsGraph, input.Options{}, write(t, dir, "f", g.save(c[0], c[1])))
			if !g.isReadFrom(got.records) {
				t.Errorf("%q of %v: got %.100v, %q, %v", c, g.edges[0], got, got.warnings(), got.err)
			}
		}
	}
}

func TestCleanTablesAreReadWithoutNotices(t *testing.T) {
	dir := t.TempDir()
	for _, g := range madeGraphs() {
		for _, c := range [][2]string{
			{"", "U V"}, {"", "U V N"}, {"", "U,V,W"}, {"", "U,V,I"}, {"", "U\tV\tF"}, {"", "U,V,K"}, {"", "U V T"}, {"", "U,V,Y"},
			{"from,to,capacity,cost\n", "U,V,N,N"}, {"user,friend,born,friend_born\n", "U,V,Y,Y"},
		} {
			got := collect(t, input.AsGraph, input.Options{}, write(t, dir, "f", g.save(c[0], c[1])))
			if !g.isReadFrom(got.records) || got.warnings() != "" {
				t.Errorf("%q of %v: got %.100v, %q, %v", c, g.edges[0], got, got.warnings(), got.err)
			}
		}
	}
}

func TestWhatClingsToIDsOrStraysAmongRowsIsQuestioned(t *testing.T) {
	dir := t.TempDir()
	for _, g := range madeGraphs()[:2] {
		for content, doubt := range map[string]string{
			g.save("", "U,V;"):                                          "written in two ways",
			g.save("", "source=U target=V"):                             "written in two ways",
			g.save("", "U,V\tW"):                                        "an id and more",
			g.save("", "U,U,V"):                                         "--columns",
			g.save("nodes\t40\nedges\t77\n", "U\tV"):                    "a title or a count",
			g.save("from,to\nstring,string\n", "U,V"):                   "types",
			g.save("", "U V") + "-1 -1\n":                               "mark the end",
			g.save("from,to\n", "U,V") + "\nSource: the census, 2020\n": "footnote",
		} {
			got := collect(t, input.AsGraph, input.Options{}, write(t, dir, "f", content))
			if !strings.Contains(got.warnings(), doubt) || got.warnings() == "" {
				t.Errorf("%.40q: got %q, %v; want %q", content, got.warnings(), got.err, doubt)
			}
		}
	}
}
