package files

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"pgregory.net/rapid"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/read/table"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

func utf16Of(text string, high, low int) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		out = append(out, byte(unit>>high), byte(unit>>low))
	}
	return string(out)
}

func TestOneTableSavedInManyWays(t *testing.T) {
	const rows = "Ann Løk,René,1\nRené,n#2,2\n#3,Ann Løk,3\nn#2,042,4\n"
	const clean = "Source,Target,Weight\n" + rows
	with := func(old, replacement string) string { return strings.ReplaceAll(clean, old, replacement) }
	var examples []example
	for _, content := range []string{
		clean, "\ufeff" + clean, with("\n", "\r\n"), with("\n", "\r"), strings.TrimSpace(clean), clean + "\x1a",
		with(",", ";"), with(",", "\t"), with(",", "|"), with(",", " , "), with(",", "\x01"), with("\n", ",,\n"),
		utf16Of("\ufeff"+clean, 0, 8), utf16Of("\ufeff"+clean, 8, 0), utf16Of(clean, 0, 8), utf16Of(clean, 8, 0),
		strings.NewReplacer("ø", "\xf8", "é", "\xe9").Replace(clean),
		with("2\n", "2\n\n,,\n \n"), with("Ann Løk", `"Ann Løk"`), "sep=;\n" + with(",", ";"),
		"Friends, in March\n\n" + clean, "Friends, in March\n" + clean, "Export,,\nMade 2026-01-05,,\n,,\n" + clean,
		"# made by hand, carefully\n" + clean, "Friends; all of them\n" + with(",", "\t"),
		"SRC, DST, VALUE\n" + rows, ":START_ID(P),:END_ID(P),w:int\n" + rows, "#node1,node2,score\n" + rows,
		"from_id,to_id,since\n" + rows, "person,friend,years\n" + rows, "Wer,Wen,Gewicht\n" + rows,
		"Friends\n\nWer,Wen,Gewicht\n" + rows, with("3\n", "3\nSource,Target,Weight\n"),
		",weight,Type,target,source\n0,1,U,René,Ann Løk\n1,2,U,n#2,René\n2,3,U,Ann Løk,#3\n3,4,U,042,n#2\n",
		strings.ReplaceAll(rows, "#3", `"#3"`), "Friends, in March\n\n" + strings.ReplaceAll(rows, "#3", `"#3"`),
		strings.NewReplacer(",", "  ", "Ann Løk", `"Ann Løk"`).Replace(clean),
	} {
		examples = append(examples, example{content: content, warning: "?", want: "+Ann Løk~René=1 +René~n#2=2 +#3~Ann Løk=3 +n#2~042=4"})
	}
	checkExamples(t, input.AsGraph, examples)
}

func TestHeaderOrEdge(t *testing.T) {
	const numbers = "1 2\n2 3\n3 1\n"
	checkExamples(t, input.AsGraph, []example{
		{content: "a b\nb c\n", want: "+a~b +b~c"},
		{content: "u v\nv w\n", want: "+u~v +v~w"},
		{content: "u v\n1 2\n", want: "+1~2"},
		{content: "u v\nx y\n", want: "+u~v +x~y", warning: "--header yes"},
		{content: "node1 node2\nnode2 node3\n", want: "+node1~node2 +node2~node3"},
		{content: "node1 node2\nnode3 node4\n", want: "+node1~node2 +node3~node4", warning: "--header yes"},
		{content: "user1,user2\nuser3,user4\n", want: "+user1~user2 +user3~user4"},
		{content: "a b\nstart end\nb c\n", want: "+a~b +start~end +b~c"},
		{content: "David,Ingrid\nAnn,Bo\n", want: "+David~Ingrid +Ann~Bo", warning: "--header yes"},
		{content: "movieId,tag_id\nAnn,Bo\n", want: "+Ann~Bo", warning: "--header no"},
		{content: "a b NA\nc d 1\ne f 2\n", want: "+a~b=NA +c~d=1 +e~f=2"},
		{content: "start end\nann bo\n", want: "+ann~bo", warning: "--header no"},
		{content: "ann bo\nfrom to\ncy di\n", fails: ":2: \"from to\" may be a header or data"},
		{content: "Our friends\nfrom to\n1 2\n", want: "+1~2", warning: "skipped as a title"},
		{content: "Friends, in March\n\nfrom to\na b\n", name: "f.csv", want: "+a~b", warning: "skipped as a title"},
		{content: "#source target\n1 2 3\n", want: "+1~2=3", warning: "?"},
		{content: "#edges from to\n1 2\n", want: "+1~2"},
		{content: "#target source\n#made by hand\n1 2\n", want: "+2~1"},
		{content: "source,target\n", want: "", warning: "no records"},
		{content: "user_id friend_id\n" + numbers, want: "+1~2 +2~3 +3~1"},
		{content: "alpha beta\n" + numbers, fails: ":1: \"alpha beta\" may be a header or data"},
		{content: "alpha beta\n" + numbers, options: input.Options{Header: "yes"}, want: "+1~2 +2~3 +3~1"},
		{content: "alpha beta\n" + numbers, options: input.Options{Header: "no"}, want: "+alpha~beta +1~2 +2~3 +3~1"},
		{content: "source target\ntarget sink\n", fails: "--header yes or --header no"},
		{content: "a b\nsource target\nb c\n", fails: ":2: "},
		{content: "source,target,weight\ntarget,sink,1\n", want: "+target~sink=1"},
		{content: "# FromNodeId\tToNodeId\n1\t2\n# more\n2\t3\n", want: "+1~2 +2~3"},
		{content: "# target, source, weight\n1,2,5\n", want: "+2~1=5"},
		{content: "#go #rust\na b\n", want: "+a~b", warning: "line 1, \"#go #rust\", was skipped"},
		{content: "a,who,whom\n1,x,y\n", options: input.Options{Fields: map[string]string{"source": "who", "target": "whom"}}, want: "+x~y=1"},
		{content: "a,b,c\n1,x,y\n", options: input.Options{Header: "yes", Fields: map[string]string{"source": "who"}}, fails: "no column \"who\""},
		{content: "source,target,w\n1,2,3\n", options: input.Options{Columns: []string{"_", "source", "target"}}, want: "+2~3"},
	})
}

func TestSeparatorsAndFields(t *testing.T) {
	checkExamples(t, input.AsGraph, []example{
		{content: "1 2\n3\t4\n  5   6  \n", want: "+1~2 +3~4 +5~6"},
		{content: "1\t2\n3\t4\n5 6\n", want: "+1~2 +3~4 +5~6"},
		{content: "1 2\t7\n3 4\t8\n", want: "+1~2=7 +3~4=8"},
		{content: "a b\tc\nc\td e\n", want: "+a b~c +c~d e"},
		{content: "a b 0,5\nb c 1,5\n", want: "+a~b=0,5 +b~c=1,5"},
		{content: "a;b;0,5\nb;c;1\n", want: "+a~b=0,5 +b~c=1"},
		{content: "a,1 b\nb c\nc d\n", want: "+a,1~b +b~c +c~d"},
		{content: "Li, Z;Wu, J\nWu, J;Ng, A\n", want: "+Li, Z~Wu, J +Wu, J~Ng, A", warning: "--separator"},
		{content: "a b {'w': 1, 'x': 2}\nb c {}\n", want: "+a~b={'w': 1, 'x': 2} +b~c"},
		{content: "1 2 # first\n2 3 x # second\n", want: "+1~2 +2~3=x"},
		{content: "1 2 3 4\n", want: "+1~2=3", warning: "--columns"},
		{content: "a,b;c\n", want: "+a~b;c", warning: "--separator"},
		{content: "a;b c;d\nc;d e;f\n", want: "+a~b c=d +c~d e=f", warning: "--separator"},
		{content: "a:b\n", options: input.Options{Separator: ":"}, want: "+a~b"},
		{content: "-1 +2\n5\"x y\n", want: "+-1~+2 +5\"x~y"},
		{content: "{A1},{B2}\n{B2},{C3}\n", want: "+{A1}~{B2} +{B2}~{C3}"},
		{content: "src,dst\n\"a,\"\"b\"\"\n\",\" c \"\n", want: "+a,\"b\"\n~ c "},
		{content: "src,dst\na,b\nLi, Z,c\n", fails: ":3: the row has 3 fields and the header 2"},
		{content: "a,b\n\"b,c\nc,d\n", fails: ":2: a quoted field is not closed"},
		{content: "a,b\n\"b,c\nc,a\n", options: input.Options{SkipBad: true}, want: "+a~b +c~a", warning: "line 2 was skipped"},
		{content: "a,\"b\n", fails: ":1: a quoted field is not closed"},
		{content: "a,b\nb,\n", fails: ":2: "},
		{content: "+ a b\n- a b\n", fails: "--updates"},
		{content: "op,source,target\nremove,a,b\n", fails: ":2: a graph cannot hold a removal"},
		{content: "a b\n", options: input.Options{Columns: []string{"op", "source", "target"}}, want: "+a~b"},
	})
}

func TestEncodings(t *testing.T) {
	const cyrillic = "a b\n\xc0\xed\xff b\n"
	checkExamples(t, input.AsGraph, []example{
		{content: "Jo\xe3o Concei\xe7\xe3o\n", want: "+João~Conceição", warning: "Windows-1252"},
		{content: cyrillic, fails: ":2: the source is not valid UTF-8; if the file is in another encoding, give --encoding"},
		{content: cyrillic, options: input.Options{Encoding: "cp1251"}, want: "+a~b +Аня~b"},
		{content: "é b\nb \xe9\n", fails: ":2: the target is not valid UTF-8"},
		{content: "a b\n\xff b\n", fails: ":2: the source is not valid UTF-8"},
		{content: utf16Of("\ufeffa b\nb c", 0, 8)[:15], fails: "truncated"},
		{content: "\x7fELF\x02\x01\x01" + strings.Repeat("\x00", 50), fails: "binary file"},
		{content: "PK\x03\x04abcd", fails: "zip archive"},
		{content: "<!DOCTYPE html>\n<p>Sign in</p>", fails: "web page"},
	})
}

func TestUpdateFiles(t *testing.T) {
	timed := input.Options{Timed: true, Columns: []string{"source", "target", "time"}}
	checkExamples(t, input.AsUpdates, []example{
		{content: "+ a b 5\nb c\n- a b\n+ z\n- z\n+ + -\n", want: "+a~b=5 +b~c -a~b +z -z ++~-"},
		{content: "+,a b,c\n-,a b,\n\"+\",d,,label\n", want: "+a b~c -a b +d=label"},
		{content: "+ source target\n- source target\n", want: "+source~target -source~target"},
		{content: "- a\n+ a\n- b c\n", want: "-a +a -b~c"},
		{content: "+ a b\n{\"op\":\"remove\",\"vertex\":\"a\"}\n+ c d\n", want: "+a~b -a +c~d"},
		{content: "Op;Source;Target\nADD;a;b\ndelete;a;b\nadd;c;\n", want: "+a~b -a~b +c"},
		{content: "change,source,target\n+,a,b\n-,a,b\n", want: "+a~b -a~b"},
		{content: "op,source,target,vertex\nadd,a,b,\nremove,,,a\n", want: "+a~b -a"},
		{content: "a b 1.5\n- a b\n+ c\n", options: timed, want: "+a~b@1500000000 -a~b +c"},
		{content: "a b nonsense\n", options: input.Options{Columns: timed.Columns}, want: "+a~b"},
		{content: "src,dst,timestamp\na,b,1970-01-02\n", options: input.Options{Timed: true}, want: "+a~b@86400000000000"},
		{content: "a b 20260105\n", options: timed, want: "+a~b@20260105000000000", warning: "--time-format %Y%m%d"},
		{content: "a b 5\n", options: input.Options{Timed: true}, fails: ":1: the edge has no time, which --window needs"},
		{content: "a b 01/02/2026\n", options: timed, fails: "ambiguous"},
		{content: "+ a b\n+ b c\n{oops\n", fails: ":3: invalid JSON"},
		{content: "+ a b\ncarol\n", fails: ":2: \"carol\" is not an update"},
		{content: "+ a b\n- a \"\"\n", fails: ":2: the target is missing"},
		{content: "source,target,value\na,b,1\n-,a,b\n", want: "+a~b=1 -a~b"},
		{content: "+ a b\n+\n", fails: ":2: the vertex is missing"},
		{content: "+ a b\n+ a b c d\n", fails: ":2: the update has 4 fields"},
		{content: "+ a b\n− a b\n", fails: ":2: the line starts with the dash"},
		{content: "add a b\nremove a b\n", fails: "--columns op,source,target"},
		{content: "op,source,target\nupsert,a,b\n", fails: ":2: the op \"upsert\""},
		{content: "[\n{\"src\":1,\"dst\":2},\n", fails: ":1: the JSON array is not closed"},
		{content: "{\"vertex\":1}\nnot json\n", fails: ":2: the line is not a JSON object"},
		{content: "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n", fails: "--graph"},
	})
}

func TestVertexFiles(t *testing.T) {
	checkExamples(t, input.AsVertices, []example{
		{content: "1\n2 two\n3 Ann Løk\n", want: "+1 +2=two +3=Ann Løk"},
		{content: "Label,Id\nAnn,1\n,2\n", want: "+1=Ann +2"},
		{content: "a\nname\nid\n", want: "+a +name +id"},
		{name: "v.csv", content: "Ann Løk\nRené\n", want: "+Ann Løk +René"},
		{content: "{\"vertex\":\"a\",\"value\":\"x\",\"block\":1}\n{\"id\":7}\n", want: "+a=x +7"},
	})
}

// TestTablesAreReadRightlyOrSaySo writes random graphs in random styles. A
// reading may differ from the graph only if it comes with an error or a warning.
func TestTablesAreReadRightlyOrSaySo(t *testing.T) {
	families := [][]string{
		{"1", "2", "30", "007", "-4", "4294967297"},
		{"ann", "bo", "Cy", "é", "x#1", "u", "v", "node1", "node2", "7"},
		{"Ann Løk", "Bo van Dijk", "New York", "x", "Route 66"},
		{"Li, Z", "gi|12", "a;b", `the "King"`, "10.0.0.1", "http://a.example/?b=c"},
	}
	dir := t.TempDir()
	rapid.Check(t, func(r *rapid.T) {
		id := rapid.SampledFrom(rapid.SampledFrom(families).Draw(r, "family"))
		separator := rapid.SampledFrom([]string{" ", "\t", ",", ", ", ";", "|"}).Draw(r, "separator")
		lineEnd := rapid.SampledFrom([]string{"\n", "\r\n", "\r"}).Draw(r, "line end")
		value := rapid.SampledFrom([]string{"", "1", "0.5", "likes"}).Draw(r, "value")
		var text strings.Builder
		line := func(fields ...string) {
			for i, field := range fields {
				if strings.ContainsAny(field, separator[:1]+`"`) {
					fields[i] = `"` + strings.ReplaceAll(field, `"`, `""`) + `"`
				}
			}
			if value == "" {
				fields = fields[:2]
			}
			text.WriteString(strings.Join(fields, separator) + lineEnd)
		}
		if rapid.Bool().Draw(r, "header") {
			line("Source", "Target", "Weight")
		}
		var want []string
		for range rapid.IntRange(3, 12).Draw(r, "edges") {
			u, v := id.Draw(r, "u"), id.Draw(r, "v")
			line(u, v, value)
			want = append(want, strings.TrimSuffix("+"+u+"~"+v+"="+value, "="))
		}
		got := collect(r, input.AsGraph, input.Options{}, write(t, dir, "f.txt", text.String()))
		if !slices.Equal(got.records, want) && got.err == nil && got.warnings() == "" {
			r.Fatalf("%q gave %q", text.String(), got.records)
		}
	})
}

// awkward draws text made of what means something to some reader.
var awkward = rapid.Map(rapid.SliceOfN(rapid.SampledFrom([]string{
	"a", "7", "é", "source", "target", "value", " ", "\t", ",", ";", "|", "\"", "'", "\n", "\r", "\x00", "\\",
	"#", "%", "=", "+", "-", "@", "{", "[", "\ufeff", "\u00a0", "\x1a",
}), 1, 4), func(parts []string) string { return strings.Join(parts, "") })

func TestOwnTablesLoadAgain(t *testing.T) {
	cell := func(text string) string {
		if textfile.NeedsGuard([]byte(text)) {
			text = "'" + text
		}
		if strings.ContainsAny(text, ",\"\r\n") || strings.Trim(text, " \t") != text {
			return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
		}
		return text
	}
	dir := t.TempDir()
	rapid.Check(t, func(r *rapid.T) {
		edges, vertices := table.OwnEdges+"\n", table.OwnVertices+"\n"
		var wantEdges, wantVertices []string
		for _, f := range rapid.SliceOfN(rapid.SliceOfN(awkward, 3, 3), 0, 20).Draw(r, "rows") {
			edges += fmt.Sprintf("%s,%s,%s\n", cell(f[0]), cell(f[1]), cell(f[2]))
			vertices += fmt.Sprintf("%s,%s,3\n", cell(f[0]), cell(f[2]))
			wantEdges, wantVertices = append(wantEdges, "+"+f[0]+"~"+f[1]+"="+f[2]), append(wantVertices, "+"+f[0]+"="+f[2])
		}
		if got := collect(r, input.AsGraph, input.Options{}, write(t, dir, "edges.csv", edges)); !slices.Equal(got.records, wantEdges) {
			r.Fatalf("%q gave %q, %v", edges, got.records, got.err)
		}
		if got := collect(r, input.AsVertices, input.Options{}, write(t, dir, "vertices.csv", vertices)); !slices.Equal(got.records, wantVertices) {
			r.Fatalf("%q gave %q, %v", vertices, got.records, got.err)
		}
	})
}
