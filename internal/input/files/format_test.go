package files

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/bladyg/bladyg/internal/input"
)

const mtxHead = "%%MatrixMarket matrix coordinate real general\n"

var formatExamples = []example{
	{content: mtxHead + "% note\n3 3 2\n1 02 .5\n\n2 2 1\n", want: "+1~2=.5 +2~2=1 +1 +2 +3"},
	{name: "bare.mtx", content: "2 2 1\n1 2\n", want: "+1~2 +1 +2"},
	{content: "%%MatrixMarket matrix array real symmetric\n3 3\n0\n5\n0\n0\n7\n0\n", want: "+2~1=5 +3~2=7 +1 +2 +3"},
	{content: mtxHead + "3 3 2\n1 2 1\n", fails: ":2: the header declares 2 entries, but the file has 1"},
	{content: mtxHead + "3 3 2\n1 2 1\n", options: input.Options{SkipBad: true}, fails: "declares 2 entries"},
	{content: mtxHead + "3 3 1\n1 4 1\n", fails: ":3: \"4\" is not a vertex from 1 to 3"},
	{content: mtxHead + "3 4 1\n1 2 1\n", fails: "only a square one"},

	{name: "g.graph", content: "% note\n4 2\n2\n1 4\n\n2\n", want: "+1 +1~2 +2 +2~4 +3 +4"},
	{name: "g.graph", content: "3 1\n2\n1\n", want: "+1 +1~2 +2 +3"},
	{name: "g.graph", content: "2 1 011 2\n8 9 2 5\n6 7 1 5\n", want: "+1=8 9 +1~2=5 +2=6 7"},
	{content: "5 6\n2 3 4 5\n1 3 4\n1 2\n1 2\n1\n", want: "+1 +1~2 +1~3 +1~4 +1~5 +2 +2~3 +2~4 +3 +4 +5"},
	{name: "g.graph", content: "2 2\n2\n1\n", fails: "declares 2 edges, but the file has 1"},
	{name: "g.graph", content: "5 1\n2\n1\n", fails: "declares 5 vertices, but the file has 2"},
	{name: "g.graph", content: "3 1\n2\n\n1\n", fails: "only one of its ends"},
	{name: "g.graph", content: "a b\nb c\n", fails: "--input-format table"},
	{name: "g.graph", content: "a b\nb c\n", options: input.Options{Format: "table"}, want: "+a~b +b~c"},

	{content: "c note\np sp 3 1\nn 2 s\na 1 2 9\n", want: "+2=s +1~2=9 +1 +3"},
	{content: "p tw 2 1\n1 2\n", want: "+1~2 +1 +2"},
	{content: "c d\np q\n", want: "+c~d +p~q"},
	{content: "p edge 3 3\ne 1 2\n", fails: "declares 3 edges, but the file has 1"},
	{content: "p edge 3 4\ne 1 2\ne 2 3\n", want: "+1~2 +2~3 +1 +2 +3"},
	{content: "p edge 2 1\ne 1 2\ne 2 1\n", want: "+1~2 +2~1 +1 +2"},
	{content: "p edge 3 1\nq 1 2\n", fails: ":2: a line starts with"},

	{content: "% asym positive\n% 1 3 3\n1 2\t4\t10\n", options: input.Options{Timed: true}, want: "+1~2=4@10000000000 +1 +2 +3"},
	{content: "% bip unweighted\n% 1 1 2\n1 1\n", want: "+L1~R1 +L1 +R1 +R2", warning: "prefixed"},
	{content: "% sym unweighted\n% 2 2 2\n1 2\n", fails: ":2: the header declares 2 edges"},

	{content: "% note\n*Network n\n*Vertices 3\n1 \"a b\" 0.1 0.2\n*Arcs :1 \"r\"\n1 2 2.5 c Red\n*Edgeslist\n2 1 3\n*Partition p\n*Vertices 3\n1\n1\n2\n",
		want: "+1=a b +1~2=2.5 +2~1 +2~3 +2 +3"},
	{content: "*vertices 3 1\n*matrix\n0 4\n", want: "+1~3=4 +1 +2 +3"},
	{content: "*Vertices 2\n*Matrix\n0 1\n", fails: "2 cells, but the header implies 4"},
	{content: "*Vertices 2\n*Edges\n1 3\n", fails: ":3: "},
	{content: "*Vertices 2\n*Vertices 2\n", fails: ":2: the file holds a second network"},

	{content: "Creator \"me\"\ngraph\n[\n# note\nnode [ id 1 label \"R&#233;n &amp; [x]\" graphics [ id 9 ] ] node[id 2]\nedge [ target 2 weight 3 source 1 label \"e\" ] ]",
		want: "+1=Rén & [x] +2 +1~2=3"},
	{content: "graph [\n node [ id 1 ]\n", fails: "truncated"},
	{content: "graph [\r\n\r\n edge [ source 1 ]\r\n]", fails: ":3: the target is missing"},

	{content: `<?xml version="1.0" encoding="ISO-8859-1"?><graphml><key id="k" for="edge" attr.name="weight"><default>1</default></key>` +
		`<graph><node id="` + "\xe9" + `"><data key="y"><y:Shape><y:NodeLabel>Ann<y:Model/></y:NodeLabel></y:Shape></data><graph><node id="b"/></graph></node>` +
		`<edge source="b" target="c"/><edge source="c" target="d"><data key="k">2</data></edge></graph></graphml>`,
		want: "+b +é=Ann +b~c=1 +c~d=2"},
	{content: "<graphml><graph>\n<node id=\"a\"/>", fails: ":2: invalid XML: the file is truncated"},
	{content: "<graphml><graph><hyperedge/></graph></graphml>", fails: "hyperedge"},
	{content: `<?xml version="1.0"?><!DOCTYPE g [<!ENTITY e "x">]><graphml><node id="&e;"/></graphml>`, fails: "invalid XML"},
	{content: `<?xml version="1.0"?><svg/>`, fails: "<svg>, not <graphml>"},

	{content: `{"source":"a","target":9007199254740993,"value":null}` + "\n" + `{"vertex":"c","value":"x"}`, want: "+a~9007199254740993 +c=x"},
}

func TestFormats(t *testing.T) { checkExamples(t, input.AsGraph, formatExamples) }

func TestDynamicKONECTHoldsUpdates(t *testing.T) {
	checkExamples(t, input.AsUpdates, []example{{content: "% sym dynamic\n1 2 +1 5\n1 2 -1 6\n", want: "+1~2 -1~2"}})
}

func TestGraphalyticsPairIsReadOnce(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "g.v", "1\n2\n3\n")
	write(t, dir, "g.properties", "graph.g.directed = false\n")
	for location, want := range map[string]string{write(t, dir, "g.e", "1 2 0.5\n"): "+1 +2 +3 +1~2=0.5", dir: "+1~2=0.5 +1 +2 +3"} {
		if got := collect(t, input.AsGraph, input.Options{}, location); got.String() != want {
			t.Errorf("%s: got %v, %v", location, got, got.err)
		}
	}
}

// TestPublishedFiles compares with the sizes that the files' publishers give.
func TestPublishedFiles(t *testing.T) {
	dir := filepath.FromSlash("../../../shared/data/formats")
	if _, err := os.Stat(dir); err != nil {
		t.Skip("the public sample files are absent:", err)
	}
	for name, want := range map[string][2]int{
		"USAir97.mtx": {332, 2126}, "bio-dmela.mtx": {7393, 25569}, "out.opsahl-powergrid": {4941, 6594},
		"hep-th.graph": {8361, 15751}, "lesmis.graph": {77, 254}, "anna.col": {138, 493},
		"dolphins.gml": {62, 159}, "got-network.graphml": {107, 352}, "got-edges.csv": {107, 352},
	} {
		got := collect(t, input.AsGraph, input.Options{}, filepath.Join(dir, name))
		vertices, edges := map[string]bool{}, map[[2]string]bool{}
		for _, shown := range got.records {
			ends, _, _ := strings.Cut(shown[1:], "=")
			u, v, isEdge := strings.Cut(ends, "~")
			vertices[u] = true
			if isEdge && u != v {
				vertices[v], edges[[2]string{min(u, v), max(u, v)}] = true, true
			}
		}
		if size := [2]int{len(vertices), len(edges)}; size != want || got.err != nil {
			t.Errorf("%s: got %v, %v; want %v", name, size, got.err, want)
		}
	}
}
