package files

import (
	"strings"
	"testing"

	"github.com/bladyg/bladyg/internal/input"
)

const triangle = "+a~b +b~c +c~a"

var indexedExamples = []example{
	{content: ",source,target,weight\n0,a,b,1\n1,b,c,2\n", want: "+a~b=1 +b~c=2"},
	{content: ",0,1,2\n0,10,11,0.5\n1,11,12,0.7\n2,12,10,1\n", want: "+10~11=0.5 +11~12=0.7 +12~10=1"},
	{content: ",0,1\n0,0,1\n1,1,2\n2,2,0\n", want: "+0~1 +1~2 +2~0"},
	{content: "Unnamed: 0,0,1\n0,a,b\n1,b,c\n2,c,a\n", want: triangle},
	{content: "index,0,1\n0,a,b\n1,b,c\n2,c,a\n", want: triangle},
	{content: "\"\",\"V1\",\"V2\"\n\"1\",5,6\n\"2\",6,7\n", want: "+5~6 +6~7"},
	{content: "\"gene\" \"partner\"\n\"1\" \"a\" \"b\"\n\"2\" \"b\" \"c\"\n\"3\" \"c\" \"a\"\n", want: triangle},
	{content: "from to\n1 a b\n2 b c\n3 c a\n", want: triangle, warning: "as R writes it"},
	{content: "id,winner,loser\n1,a,b\n2,b,c\n3,c,a\n", want: triangle},
	{content: "edge_id,person_a,person_b\n101,a,b\n102,b,c\n105,c,a\n", want: triangle},
	{content: "id,user_id,friend_id,created_at\n1,10,11,2020-01-01\n2,11,12,2020-01-01\n", want: "+10~11 +11~12"},
	{content: "deal_id,payer,payee,amount\nx1,a,b,5\ny2,b,c,7\nz3,c,a,9\n", want: triangle, warning: `"payer" and "payee" were taken`},
	{content: "id,parent_id\n2,1\n3,1\n", want: "+2~1 +3~1"},
	{content: "id,parent_id,name\n1,,root\n2,1,x\n", options: input.Options{IDs: "tidy"}, want: "+1 +2~1=x", warning: `"id" and "parent_id" were taken`},
	{content: "name,friend,years\nann,bo,3\nbo,cy,4\ncy,ann,5\n", want: "+ann~bo=3 +bo~cy=4 +cy~ann=5"},
	{content: " src | dst \n-----+-----\n a   | b\n b   | c\n c   | a\n(3 rows)\n", want: triangle},

	{content: "t,i,j\n20,501,502\n20,502,503\n", want: "+501~502=20 +502~503=20"},
	{content: "date,home_team,away_team,goals,fouls\n1872-11-30,a,b,0,0\n1873-03-08,b,c,4,2\n1874-03-07,c,a,2,1\n1874-03-08,a,c,1,1\n", want: triangle + " +a~c"},
	{content: "1600000000 a b\n1600000020 b c\n1600000040 c a\n", want: triangle, warning: "--columns time,source,target confirms"},
	{content: "2020-01-01 10:00 a b\n2020-01-01 11:00 b c\n2020-01-02 10:00 c a\n", want: triangle, warning: "--columns time,_,source,target confirms"},

	{content: "subject\tpredicate\tobject\na\tknows\tb\n", want: "+a~b=knows"},
	{content: "h,r,t\na,knows,b\n", want: "+a~b=knows"},
	{content: "ann\tknows\tbo\nbo\tknows\tcy\ncy\tknows\tann\n", want: "+ann~bo=knows +bo~cy=knows +cy~ann=knows", warning: "--columns source,value,target"},
	{content: "<x:a> <x:p> _:b.\n_:b <x:q> \"Ann \\\"B\\\"\"@en .\n", want: "+<x:a>~_:b=<x:p> +_:b", warning: "literal"},

	{content: "a b\t4\nb c\t2\n", want: "+a~b=4 +b~c=2"},
	{content: "New York\t4\nLos Angeles\t2\n", want: "+New York~4 +Los Angeles~2"},
	{content: "1::1193::5::978300760\n1::661::3::978302109\n", want: "+1~1193=5 +1~661=3"},
	{content: "0 1 {'weight': 4}\n0 2 {'color': 'r', 'weight': np.float64(5.5)}\n", want: "+0~1=4 +0~2=5.5"},
}

var listExamples = []example{
	{content: "a -> b\nb -> c\na <- c\n", want: triangle},
	{content: "a->b->c->a\n", want: triangle},
	{content: "From -> To\na -> b, c\n", want: "+a~b +a~c"},
	{content: "My friends\n\na -- b\nb -- c\nc -- a\n", want: triangle, warning: "title"},
	{content: "New York -> Rome: 5\n", want: "+New York~Rome=5"},
	{content: "Ann Lee->Bo Ray\nBo Ray->Cy Fox\n", want: "+Ann Lee~Bo Ray +Bo Ray~Cy Fox"},
	{content: "a -> b -> c\nb -> a\nc -> a\n", want: "+a~b +a~c +b~a +c~a", warning: "adjacency list"},
	{content: "edges = [(1, 2), (2, 3)]\n", want: "+1~2 +2~3"},
	{content: "{(1, 2): 5, (2, 3): 6}", want: "+1~2=5 +2~3=6"},
	{content: "[[1,2,3,4,5,6,7,8],[2,3,4,5,6,7,8,1]]", want: "+1~2 +2~3 +3~4 +4~5 +5~6 +6~7 +7~8 +8~1"},
	{content: "1: 2 3 -1\n2: 3 -1\n3: -1\n", want: "+1~2 +1~3 +2~3 +3"},
	{name: "f.adjlist", content: "a 2 b c\nb 1 c\nc 0\n", want: "+a~b +a~c +b~c +c"},
	{name: "f.adjlist", content: "Ann Lee Bo Ray\nAnn Fox\n", want: "+Ann~Lee +Ann~Bo +Ann~Ray +Ann~Fox", warning: "names with blanks"},
	{content: "user,friends\na,b;c\nb,c\n", want: "+a~b +a~c +b~c"},
	{content: "name,pick1,pick2,pick3\na,b,c,d\nb,c,,\n", want: "+a~b +a~c +a~d +b~c", warning: "adjacency list"},
	{content: "a,0,1,0,0\nb,0,0,0,0\nc,0,0,0,2\nd,0,0,0,0\n", want: "+a +b +c +d +a +a~b=1 +b +c +c~d=2 +d", warning: "order of its rows"},
	{content: ",index,a,b,c\n0,a,0,1,0\n1,b,0,0,0\n2,c,0,0,0\n", want: "+a +b +c +a +a~b=1 +b +c"},
	{content: "a,b->c\nb->c,a\n", want: "+a~b->c +b->c~a"},

	{content: "(1,2)\n(2,3)\n", want: "+1~2 +2~3"},
	{content: "((1,2),5)\n((2,3),6)\n", want: "+1~2=5 +2~3=6"},
	{content: "[('a', 'b'),\n ('b', 'c'), ('c', 'a')]\n", want: triangle},
	{content: "Row(dst='b', src='a')\n", want: "+a~b"},
	{content: "(1,CompactBuffer(2, 3))\n", want: "+1~2 +1~3"},
	{content: "{'a': ['b'], 'c': []}", want: "+c +a~b"},
	{content: "(0, 0) (1, 0) {'weight': 3}\n(0, 0) (0, 1) {}\n", want: "+(0, 0)~(1, 0)=3 +(0, 0)~(0, 1)"},
	{content: "(1,2)\n(2,3\n", options: input.Options{Format: "tuples"}, fails: ":2: a bracket or quote is not closed"},

	{name: "f.sif", content: "a pp b c\nd\n", want: "+a~b=pp +a~c=pp +d"},
	{name: "f.sif", content: "Ann Lee\tknows\tBo Ray\n", want: "+Ann Lee~Bo Ray=knows"},
	{name: "f.sif", content: "a b\n", fails: "--input-format table"},

	{name: "f.adjlist", content: "# note\n0 1 2\n1 2\n3\n", want: "+0~1 +0~2 +1~2 +3"},
	{content: "a: b, c\nb: c\nd:\n", want: "+a~b +a~c +b~c +d"},
	{content: "1 2 3 4\n2 1 3\n3 1\n", want: "+1~2 +1~3 +1~4 +2~1 +2~3 +3~1", warning: "--input-format adjacency confirms"},
	{content: "1\t2,3\n2\t1,3\n3\t1,2\n", want: "+1~2 +1~3 +2~1 +2~3 +3~1 +3~2", warning: "--input-format adjacency confirms"},
	{content: "1\t2,7\t3,8\n2\t1,7\n3\t1,8\n", want: "+1~2=7 +1~3=8 +2~1=7 +3~1=8", warning: "--input-format adjacency confirms"},
	{content: "node,neighbors\na,\"b,c\"\nb,\"['c']\"\n", want: "+a~b +a~c +b~c"},
	{content: "a 2\nb {'weight': 1}\nc {}\nd 0\n", want: "+a +a~b=1 +a~c +d"},
	{content: "Alien: Covenant\tAnn Lee\nMad Max: Fury Road\tBo Ray\n", want: "+Alien: Covenant~Ann Lee +Mad Max: Fury Road~Bo Ray", warning: "?"},

	{content: ",a,b\na,0,0.5\nb,0.5,0\n", want: "+a +b +a +a~b=0.5 +b +b~a=0.5"},
	{content: "\"a\" \"b\"\n\"a\" 0 1\n\"b\" 0 0\n", want: "+a +b +a +a~b=1 +b"},
	{content: "a,b,c\n0,1,0\n0,0,1\n0,0,0\n", want: "+a +b +c +a~b=1 +b~c=1"},
	{content: "0 1 0\n0 0 1\n0 0 0\n", want: "+1 +2 +3 +1~2=1 +2~3=1", warning: "--input-format matrix confirms"},
	{content: "[[0,1,0],[0,0,1],[0,0,0]]", want: "+1 +2 +3 +1~2=1 +2~3=1", warning: "--input-format matrix confirms"},
	{content: ",x,y,z\na,0,1,0\n", options: input.Options{Format: "matrix", Bipartite: true}, want: "+Rx +Ry +Rz +La +La~Ry=1"},
	{content: "0 1 0\n0 0 1\n", options: input.Options{Format: "matrix"}, fails: "ends after 2 rows"},
}

var documentExamples = []example{
	{content: "/* c */ strict graph \"G\" {\n node [shape=box]; rankdir=LR\n a:n -- b -- c [label=\"x -- y\"]\n c -- {a \"d e\"}; z [label=<<b>Z</b>>] }",
		want: "+a~b=x -- y +b~c=x -- y +a +d e +c~a +c~d e +z=<b>Z</b>"},
	{content: "digraph { edge [weight=2] subgraph s { a -> b } -> c }", want: "+a~b=2 +a~c=2 +b~c=2"},
	{content: "graph {\n a -- b", fails: ":2: expected }; the file may be truncated"},

	{content: `<gexf><graph><attributes class="edge"><attribute id="0" title="weight"/></attributes><nodes><node id="a" label="Ann"/></nodes>` +
		`<edges><edge source="a" target="b"><attvalues><attvalue for="0" value="3"/></attvalues></edge></edges></graph></gexf>`, want: "+a=Ann +a~b=3"},
	{content: `<gexf><graph><edge source="a" target="b" start="1"/></graph></gexf>`, want: "+a~b", warning: "dynamic"},

	{content: `{"links":[{"source":0,"target":2,"value":3}],"nodes":[{"name":"a"},{"name":"b"},{"name":"c"}]}`, want: "+a +b +c +a~c=3"},
	{content: `{"nodes":[{"id":1},{"id":0}],"edges":[{"source":0,"target":1}]}`, want: "+1 +0 +0~1"},
	{content: `{"nodes":[{"id":[0,1]},{"id":[0,2]}],"adjacency":[[{"id":[0,2],"weight":NaN}],[]]}`, want: "+(0, 1) +(0, 2) +(0, 1)~(0, 2)"},
	{content: `{"elements":{"nodes":[{"data":{"id":"a"}}],"edges":[{"data":{"id":"e","source":"a","target":"a"}}]}}`, want: "+a +a~a"},
	{content: `[{"data":{"id":"a"}},{"data":{"id":"b"}},{"data":{"source":"a","target":"b"}}]`, want: "+a +b +a~b"},
	{content: `{"nodes":[{"id":"a"}],"links":[{"source":"a","target":"q"}]}`, want: "+a +a~q", warning: "neither a node's id"},
	{content: `[["a","b"],["b","c",{"weight":2}]]`, want: "+a~b +b~c=2"},
	{content: `{"a":["b"],"b":{"c":{"weight":2}}}`, want: "+a +a~b +b +b~c=2"},
	{content: `{"source":{"0":"a","1":"b"},"target":{"0":"b","1":"c"}}`, want: "+a~b +b~c"},
	{content: `{"0":{"source":1,"target":2},"1":{"source":2,"target":3}}`, want: "+1~2 +2~3"},
	{content: `{"pairs":[["a","b"],["b","c"]]}`, want: "+a~b +b~c"},
	{content: `{"edge_index":[[1,2,3,4,5],[2,3,4,5,1]]}`, want: "+1~2 +2~3 +3~4 +4~5 +5~1"},
	{content: `{"graph":{"a":{"b":2},"b":{}}}`, want: "+a +a~b=2 +b"},
	{content: `{"nodes":["a","b"],"edges":{"a":["b"]}}`, want: "+a +b +a~b"},
	{content: `{"nodes":["a","b"],"edges":{"e1":["a","b"]}}`, want: "+a +b +a~b"},
	{content: `[{"id":"a","friends":["b"]},{"id":"b","friends":[]}]`, want: "+a +b +a~b"},
	{content: `{"nodes":[{"id":"a"},{"id":"b"}],"ties":[{"x":"a","y":"b"}]}`, want: "+a +b", warning: "no links"},
	{content: `{"a":{"x":1,"y":2},"b":{"x":3,"y":4}}`, want: "+a +a~x=1 +a~y=2 +b +b~x=3 +b~y=4", warning: "looks like a table"},
	{content: "a:\n  - b\n", fails: "YAML"},
	{content: "\"a,b\"\n\"b,c\"\n", name: "f.csv", fails: "whole row"},
	{content: `{"name":"a thing","size":3}`, fails: "not a graph that is known"},

	{content: "%%MatrixMarket matrix coordinate complex general\n2 2 1\n2 1 1.0 -2.0\n", want: "+2~1=1.0 -2.0 +1 +2"},
	{content: "4 3\n2\n1 3\n2 4\n3\n", want: "+1 +1~2 +2 +2~3 +3 +3~4 +4"},
	{name: "f.tgf", content: "1 Ann\n#\n1 1\n", fails: "Trivial Graph Format"},
	{content: "CREATE TABLE edges (a int, b int);\n", fails: "SQL"},
}

var doubtExamples = []example{
	{content: "1,2.0\n2,3.0\n", want: "+1~2.0 +2~3.0", warning: "2.0 in line 1 is another vertex than 2"},
	{content: "1,2.0\n2,3.0\n", options: input.Options{IDs: "tidy"}, want: "+1~2 +2~3"},
	{content: "1,2.0\n2,3.0\n", options: input.Options{IDs: "exact"}, want: "+1~2.0 +2~3.0"},
	{content: "1.0,2.0\n2.0,3.0\n", want: "+1.0~2.0 +2.0~3.0"},
	{content: "7,1e+05\n100000,7\n", want: "+7~1e+05 +100000~7", warning: "1e+05"},
	{content: "7,12e4\n12e4,8\n", want: "+7~12e4 +12e4~8"},
	{content: "from,to\nann,NA\n", want: "+ann~NA", warning: "missing value"},
	{content: "1\x01\\N\n", options: input.Options{IDs: "tidy"}, want: "+1"},
	{content: "from,to\nAnn,Bo\u00a0Ray\nBo Ray,Cy\n", want: "+Ann~Bo\u00a0Ray +Bo Ray~Cy", warning: "no-break"},
	{content: "from,to\nAnn,Bo\u00a0Ray\nBo Ray,Cy\n", options: input.Options{IDs: "tidy"}, want: "+Ann~Bo Ray +Bo Ray~Cy"},
	{content: "from,to\nZo\u00eb,ann\nZoe\u0308,bo\n", want: "+Zo\u00eb~ann +Zoe\u0308~bo", warning: "encoded differently"},
	{content: "from,to\nZo\u00eb,ann\nZoe\u0308,bo\n", options: input.Options{IDs: "tidy"}, want: "+Zo\u00eb~ann +Zo\u00eb~bo"},
	{content: "ann a\nann b\nann c\nANN d\n", want: "+ann~a +ann~b +ann~c +ANN~d", warning: `"ANN" stands once`},
	{content: "ann a\nann b\nann c\nann. d\n", want: "+ann~a +ann~b +ann~c +ann.~d", warning: `"ann." stands once`},
	{content: "abc abC\nabc aBc\nabc Abc\n", want: "+abc~abC +abc~aBc +abc~Abc"},
	{content: "ann bo\nbo cy young\ndi ann\n", want: "+ann~bo +bo~cy=young +di~ann", warning: "names hold blanks"},
	{content: "4 2\n0 1\n1 3\n", want: "+4~2 +0~1 +1~3", warning: "may count"},
	{content: "4 2\n0 1\n1 3\n", options: input.Options{Header: "yes"}, want: "+0~1 +1~3"},
	{content: "3\n1 2\n2 3\n", want: "+1~2 +2~3", warning: "skipped as a count"},
	{content: "1 2 3\n2 1\n3 1\n", want: "+1~2=3 +2~1 +3~1", warning: "ragged"},
	{content: "userId,movieId\n1,2\n2,3\n", want: "+1~2 +2~3", warning: "--bipartite"},
	{content: "shop_id,supplier_id\n1,2\n2,3\n", want: "+1~2 +2~3", warning: "--bipartite"},
	{content: "buyer_id,seller_id\n1,2\n2,3\n", want: "+1~2 +2~3"},
	{content: "userId,movieId\n1,2\n2,3\n", options: input.Options{Bipartite: true}, want: "+L1~R2 +L2~R3"},
	{content: "a b 1\nb c 0\n", want: "+a~b=1 +b~c=0", warning: "--min-value"},
	{content: "a b 1\nb c 0\nc d\n", options: input.Options{MinValue: new(1.0)}, want: "+a~b=1 weak+b~c=0 weak+c~d", warning: "dropped 1"},
	{content: "a b 1\nb a 2\n", options: weighted, want: "+a~b=1 +b~a=2", warning: "--directed"},
	{content: "a b 1\nb a 1.0\n", want: "+a~b=1 +b~a=1.0"},
	{content: "a b 1\nb a 2\n", options: input.Options{Directed: true}, want: "+a~b=1 +b~a=2"},
	{content: "a b 1082040961\nb a 1082155839\n", want: "+a~b=1082040961 +b~a=1082155839"},
	{content: "source,target\na,b\n\nid,label\na,Ann\n", want: "+a~b +id~label +a~Ann", warning: "line 4 was read as data, but may start a second table"},
	{content: "source,target\n1,2\nTotal,1\n", want: "+1~2 +Total~1", warning: "sums up"},
	{content: `<graphml><graph><node id="a"/></graph><graph><node id="b"/></graph></graphml>`, want: "+a +b", warning: "second graph"},
	{content: "digraph {a->b} digraph {c->d}", fails: "second graph"},
	{content: "graph [ node [id 1] ] graph [ node [id 2] ]", fails: "second graph"},
	{content: strings.Repeat(`{"nodes":[{"id":"a"}],"links":[]}`+"\n", 2), fails: "second graph"},
	{content: `[{"nodes":[{"id":"a"}],"links":[]},{"nodes":[],"links":[]}]`, fails: "second graph"},
}

func TestTablesWithOtherColumns(t *testing.T) { checkExamples(t, input.AsGraph, indexedExamples) }
func TestListsAndMatrices(t *testing.T)       { checkExamples(t, input.AsGraph, listExamples) }
func TestDocuments(t *testing.T)              { checkExamples(t, input.AsGraph, documentExamples) }
func TestDoubts(t *testing.T)                 { checkExamples(t, input.AsGraph, doubtExamples) }

func TestUndirectedFormatsGiveBothArcs(t *testing.T) {
	const both, one = "+1~2 +2~1", "+1~2"
	var examples []example
	for content, want := range map[string]string{
		"1 2\n": one, "# Undirected graph\n1 2\n": both, "1 -> 2\n": one, "1 <-> 2\n": both, "1 -- 2\n": both,
		"Source,Target,Type,Id,Label\n1,2,Undirected,0,\n": both, "Source,Target,Type,Id,Label\n1,2,Directed,0,\n": one,
		"graph {1--2}": both, "digraph {1->2}": one,
		"graph [ edge [source 1 target 2] ]": both, "graph [ directed 1 edge [source 1 target 2] ]": one,
		`<graphml><graph edgedefault="undirected"><edge source="1" target="2"/></graph></graphml>`:                 both,
		`<graphml><graph edgedefault="undirected"><edge source="1" target="2" directed="true"/></graph></graphml>`: one,
		`<gexf><graph><edge source="1" target="2"/></graph></gexf>`:                                                both,
		`<gexf><graph defaultedgetype="directed"><edge source="1" target="2"/></graph></gexf>`:                     one,
		`{"directed":false,"links":[{"source":1,"target":2}]}`:                                                     both, `{"directed":true,"links":[{"source":1,"target":2}]}`: one,
		"% sym unweighted\n1 2\n": both, "% asym unweighted\n1 2\n": one,
		"p edge 2 1\ne 1 2\n": both + " +1 +2", "p sp 2 1\na 1 2\n": one + " +1 +2",
		"*Vertices 2\n*Edges\n1 2\n": both + " +1 +2", "*Vertices 2\n*Arcs\n1 2\n": one + " +1 +2",
		"%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n1 2\n":     both + " +1 +2",
		"%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n":       one + " +1 +2",
		"%%MatrixMarket matrix coordinate real skew-symmetric\n2 2 1\n2 1 5\n": "+2~1=5 +1~2=-5 +1 +2",
	} {
		examples = append(examples, example{content: content, want: want, options: input.Options{Directed: true}})
	}
	examples = append(examples, example{name: "g.graph", content: "2 1\n2\n1\n", want: "+1 " + both + " +2", options: input.Options{Directed: true}})
	checkExamples(t, input.AsGraph, examples)
}

func TestDatedUpdates(t *testing.T) {
	const head, second, thirteenth, february = "source,target,time\n", "86400000000000", "1036800000000000", "2678400000000000"
	timed := input.Options{Timed: true}
	checkExamples(t, input.AsUpdates, []example{
		{content: head + "a,b,02/01/1970\nb,c,13/01/1970\n", options: timed, want: "+a~b@" + second + " +b~c@" + thirteenth},
		{content: head + "a,b,02/01/1970\nb,c,01/13/1970\n", options: timed, want: "+a~b@" + february + " +b~c@" + thirteenth},
		{content: head + "a,b,13/01/1970\nb,c,01/13/1970\n", options: timed, fails: ":3: the date \"01/13/1970\" cannot be day first"},
		{content: head + "a,b,02/01/1970\n", options: timed, fails: ":2: the date \"02/01/1970\" is ambiguous"},
		{content: head + "a,b,02/01/1970\n", options: input.Options{Timed: true, TimeFormat: "%m/%d/%Y"}, want: "+a~b@" + february},
		{content: head + "a,b,2.1.1970\n", options: timed, want: "+a~b@" + second, warning: "day first"},
		{content: head + "a,b,2 Jan 1970\n", options: timed, want: "+a~b@" + second},
		{content: head + "a,b,1971\n", options: timed, want: "+a~b@1971000000000", warning: "if it is a year"},
		{content: "source,target,year\na,b,1970\n", options: timed, want: "+a~b@0"},
		{content: "source,target,date,time\na,b,1970-01-01,00:01\n", options: timed, want: "+a~b@60000000000"},
		{content: "a b 1970-01-01 00:01\nb c 1970-01-01 00:00\n", options: timed, want: "+a~b@60000000000 +b~c@0"},
		{content: "source,target,timestamp,time,x\na,b,1970-01-02,1,\n", options: timed, want: "+a~b@1000000000", warning: "--field time=NAME"},
		{content: `{"source":1,"target":2,"timestamp":2,"time":1}`, options: timed, want: "+1~2@1000000000", warning: "--field time=NAME"},
		{content: `{"payload":{"before":null,"after":{"src":1,"dst":2},"source":{"ts_ms":5},"op":"c"}}` + "\nnull\n" +
			`{"before":{"src":1,"dst":2},"after":null,"op":"d","ts_ms":6}`, options: timed, want: "+1~2@5000000 -1~2@6000000"},
		{content: `{"before":{"id":1},"after":null,"op":"d"}`, fails: "REPLICA IDENTITY FULL"},
		{content: "% asym dynamic\n1 2 +1\n2 1 +1\n1 2 -1\n2 1 -1\n", want: "+1~2 +2~1 -2~1"},
		{content: "% asym dynamic\n1 2 +1\n2 1 +1\n1 2 -1\n", options: input.Options{Directed: true}, want: "+1~2 +2~1 -1~2"},
	})
}

func TestALateDateSettlesEarlierBatches(t *testing.T) {
	text := "source,target,time\n" + strings.Repeat("a,b,02/01/1970\n", 30_000) + "b,c,13/01/1970\n"
	got := collect(t, input.AsUpdates, input.Options{Timed: true}, write(t, t.TempDir(), "f", text))
	if got.err != nil || got.records[0] != "+a~b@86400000000000" || got.reports[0].Dates != "day first" {
		t.Fatalf("got %.50v, %v", got, got.err)
	}
}

func TestFilesThatComeTogether(t *testing.T) {
	for _, c := range []struct {
		files         map[string]string
		want, warning string
	}{
		{map[string]string{"out.x": "% sym unweighted\n1 2\n", "meta.x": "code: X\n", "ent.x.name": "Ann\nBo\n", "README.x": "hello"}, "+1~2", ""},
		{map[string]string{"edges.csv": "Source,Target\na,b\n", "nodes.csv": "Id,Label\nz,Zed\n"}, "+a~b +z=Zed", ""},
		{map[string]string{"1.csv": "a,b,1\n", "2.csv": "a,b,2\n"}, "+a~b=1 +a~b=2", "another value"},
		{map[string]string{"1.csv": "source,target\na,b\n", "2.csv": "from,to\nc,d\n"}, "+a~b +c~d", "another format or header"},
	} {
		dir := t.TempDir()
		for name, content := range c.files {
			write(t, dir, name, content)
		}
		got := collect(t, input.AsGraph, weighted, dir)
		if got.String() != c.want || !strings.Contains(got.warnings(), c.warning) || c.warning == "" && got.warnings() != "" {
			t.Errorf("%q: got %v, %q, %v", c.files, got, got.warnings(), got.err)
		}
	}
}

func TestShardsThatDisagree(t *testing.T) {
	for other, doubted := range map[string]bool{"b a 2\n": true, "b a 1.0\n": false, "a c 2\n": false} {
		dir := t.TempDir()
		first := collect(t, input.AsGraph, input.Options{Uses: weighted.Uses, Shard: true}, write(t, dir, "1", "a b 1\n"))
		second := collect(t, input.AsGraph, input.Options{Uses: weighted.Uses, Shard: true}, write(t, dir, "2", other))
		both := outcome{reports: CompareShards(append(first.reports, second.reports...))}
		if strings.Contains(both.warnings(), "different values") != doubted || both.reports[1].Values != nil {
			t.Errorf("%q: got %+v", other, both.reports)
		}
	}
}

func TestHugeDeclaredCountsAreRefused(t *testing.T) {
	const refusal = "would be isolated"
	checkExamples(t, input.AsGraph, []example{
		{content: mtxHead + "16700000 16700000 1\n1 2 1\n", fails: refusal},
		{content: mtxHead + "2000000 2000000 1\n1 2 1\n", options: input.Options{Bipartite: true}, fails: refusal},
		{content: "p edge 16700000 0\n", fails: refusal},
		{content: "*Vertices 16700000\n", fails: refusal},
		{content: "% sym unweighted\n% 1 16700000 16700000\n1 2\n", fails: refusal},
		{name: "g.graph", content: "16700000 0\n", fails: "declares 16700000 vertices, but the file has 0"},
	})
}
