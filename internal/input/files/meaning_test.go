package files

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"

	"github.com/bladyg/bladyg/internal/input"
)

var (
	weighted = input.Options{Uses: input.Uses{Weights: true}}
	ranked   = input.Options{Uses: input.Uses{Direction: true, Unweighted: "pagerank"}}
)

// roads has an edge a b with a length of 5 and no value, in each format whose edges have named attributes.
var roads = map[string]string{
	"f.csv":     "u,v,key,name,length\na,b,0,,5\n",
	"f.graphml": `<graphml><key id="d" for="edge" attr.name="length"/><graph><edge source="a" target="b"><data key="d">5</data></edge></graph></graphml>`,
	"f.gexf":    `<gexf><graph><attributes class="edge"><attribute id="0" title="length"><default>5</default></attribute></attributes><edge source="a" target="b"/></graph></gexf>`,
	"f.gml":     `graph [ edge [ source "a" target "b" lanes 2 length 5 ] ]`,
	"f.dot":     `graph { edge [length=5]; edge [color=red]; a -- b }`,
	"f.txt":     "a b {'name': 'Mill Lane', 'length': 5}\n",
	"f.json":    `{"links": [{"source": "a", "target": "b", "length": 5}]}`,
	"f.jsonl":   `{"source": "a", "target": "b", "length": 5}` + "\n",
}

func TestAFieldNamesTheValueInEveryFormat(t *testing.T) {
	for name, content := range roads {
		file := write(t, t.TempDir(), name, content)
		if got := collect(t, input.AsGraph, input.Options{Fields: map[string]string{"value": "length"}}, file); got.String() != "+a~b=5" || got.reports[0].Unused != nil {
			t.Errorf("%s: got %v, %v", name, got, got.reports)
		}
		if got := collect(t, input.AsGraph, weighted, file); !strings.Contains(got.warnings(), "--field value=length") {
			t.Errorf("%s, for a job that uses weights: got %q", name, got.warnings())
		}
		if got := collect(t, input.AsGraph, input.Options{}, file); got.warnings() != "" {
			t.Errorf("%s, for a job that uses none: got %q", name, got.warnings())
		}
	}
}

// Each flag here is wrong for the file, so it must change the reading, fail, or be listed as unused.
func TestEveryReadingFlagIsObeyedOrRefusedInEveryFormat(t *testing.T) {
	samples := map[string]string{
		"f.tsv": "source\ttarget\tweight\na\tb\t1\n", "f.adjlist": "a b c\nb c\n", "matrix.csv": ",a,b\na,0,1\nb,1,0\n", "f.sif": "a pp b\nb pp c\n",
		"arrows.txt": "a -> b\nb -> c\n", "tuples.txt": "(1, 2)\n(2, 3)\n", "f.nt": "<a> <p> <b> .\n", "f.mtx": "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 5\n",
		"out.konect": "% sym positive\n1 2 5\n", "f.col": "p edge 2 1\ne 1 2\n", "f.net": "*Vertices 2\n*Edges\n1 2\n", "f.graph": "2 1\n2\n1\n", "f.e": "1 2\n2 3\n",
		"f.parquet": parquetOf(t, []struct{ From, To int32 }{{1, 2}}), "f.xlsx": workbookOf(t, map[string][][]any{"Sheet1": {{"from", "to"}, {1, 2}}}),
	}
	maps.Copy(samples, roads)
	seen := map[string]bool{}
	for name, content := range samples {
		file := write(t, t.TempDir(), name, content)
		plain := collect(t, input.AsGraph, input.Options{}, file)
		if plain.err != nil {
			t.Fatal(plain.err)
		}
		seen[plain.reports[0].Format] = true
		flags := []input.Options{
			{Format: "pajek"}, {Columns: []string{"target", "source"}}, {Header: "yes"}, {Separator: "@"}, {Encoding: "utf-16"}, {Bipartite: true}, {MinValue: new(99.0)},
		}
		if plain.reports[0].Format == "pajek" {
			flags[0].Format = "gml"
		}
		if plain.reports[0].Header != nil {
			flags[2].Header = "no"
		}
		for _, role := range []string{"source", "target", "value", "time"} {
			flags = append(flags, input.Options{Fields: map[string]string{role: "nowhere"}})
		}
		for _, o := range flags {
			if got := collect(t, input.AsGraph, o, file); got.err == nil && got.String() == plain.String() && got.reports[0].Unused == nil {
				t.Errorf("%s ignores %+v", name, o)
			}
		}
	}
	if len(seen) != len(input.Formats) {
		t.Errorf("only these formats were tried: %v", seen)
	}
}

func TestDoubtsFollowWhatTheJobUses(t *testing.T) {
	examples := []example{
		{content: "from,to,name,distance\na,b,Mill Lane,4\n", options: weighted, want: "+a~b=Mill Lane", warning: "--field value=distance"},
		{content: "from,to,rating,cost\na,b,3,4\n", options: weighted, want: "+a~b=3", warning: `"cost" could be too`},
		{content: "a b 1700000000\nb c 1700000500\n", options: weighted, want: "+a~b=1700000000 +b~c=1700000500", warning: "looks like a time"},
		{content: "from,to,weight\na,b,4\nb,c,\n", options: weighted, want: "+a~b=4 +b~c", warning: "f.txt:3"},
		{content: "from,to,weight\na,b,4\nb,c,4 km\n", options: weighted, want: "+a~b=4 +b~c=4 km", warning: "f.txt:3"},
		{content: "a b 4\na b 11\n", options: weighted, want: "+a~b=4 +a~b=11", warning: "--repeats min"},
		{content: "a b 4\nb a 11\n", options: weighted, want: "+a~b=4 +b~a=11", warning: "--directed"},
		{content: "a b 90\na c 1\n", options: ranked, want: "+a~b=90 +a~c=1", warning: "pagerank.weighted=true"},
		{content: "# Directed graph\na b\n", options: ranked, want: "+a~b", warning: "line 1 says"},
		{content: "Source,Target,Type,Id\na,b,Directed,x\n", options: ranked, want: "+a~b=Directed", warning: "line 2 says"},
	}
	for _, content := range []string{
		"digraph { 1 -> 2 }", "graph [ directed 1 edge [ source 1 target 2 ] ]", `<graphml><graph edgedefault="directed"><edge source="1" target="2"/></graph></graphml>`,
		`<gexf><graph defaultedgetype="directed"><edge source="1" target="2"/></graph></gexf>`, `{"directed":true,"links":[{"source":1,"target":2}]}`, "% asym unweighted\n1 2\n", "1 -> 2\n",
	} {
		examples = append(examples, example{content: content, options: ranked, want: "+1~2", warning: "--directed"})
	}
	checkExamples(t, input.AsGraph, examples)
	for i := range examples {
		examples[i].options, examples[i].warning = input.Options{}, ""
	}
	checkExamples(t, input.AsGraph, append(examples,
		example{content: "u,v,name\n1,2,Mill Lane\n2,1,Port Road\n", options: weighted, want: "+1~2=Mill Lane +2~1=Port Road"},
		example{content: "a b 4\na b 11\n", options: input.Options{Uses: weighted.Uses, Repeats: "min"}, want: "+a~b=4 +a~b=11"},
	))
}

func TestDecimalMarksAndGrouping(t *testing.T) {
	rows := func(values ...string) string {
		text := "from;to;weight\n"
		for i, value := range values {
			text += fmt.Sprintf("a;%d;%s\n", i, value)
		}
		return text
	}
	checkExamples(t, input.AsGraph, []example{
		{content: rows("1.200", "40,5", "-1.234,5"), options: weighted, want: "+a~0=1200 +a~1=40.5 +a~2=-1234.5"},
		{content: rows("1,200", "2.5", "1,23,456"), options: weighted, want: "+a~0=1200 +a~1=2.5 +a~2=123456"},
		{content: rows("1 200", "1'000'000"), options: weighted, want: "+a~0=1200 +a~1=1000000"},
		{content: rows("1,200", "35"), options: weighted, want: "+a~0=1,200 +a~1=35", warning: "--decimal point or"},
		{content: rows("1.200", "35"), options: weighted, want: "+a~0=1.200 +a~1=35", warning: "--decimal point or"},
		{content: rows("1.200", "1,200"), options: input.Options{Decimal: "comma"}, want: "+a~0=1200 +a~1=1.200"},
		{content: `{"source":1,"target":2,"value":1.200}`, options: input.Options{Decimal: "comma"}, want: "+1~2=1.200"},
		{content: rows("1,2"), want: "+a~0=1,2"},
	})
}

func TestFilesWhoseMeaningIsEasyToMiss(t *testing.T) {
	checkExamples(t, input.AsGraph, []example{
		{content: "person,employer,start,end\nida,acme,2019,2022\nolu,acme,2020,\n", want: "+ida~acme +olu~acme", warning: "hold times"},
		{content: "from,to,person,club\n2020-01-05,2020-02-01,ida,chess\n", want: "+ida~chess", warning: "hold times"},
		{content: "from,to,road,kind\n2019,1700,x,y\n1700,1800,x,y\n", want: "+2019~1700 +1700~1800"},
		{name: "f.sif", content: "P1 edge P2\nP1 edge P3\n", want: "+P1~P2=edge +P1~P3=edge"},
		{name: "f.sif", content: "source interaction target\nP1 pp P3\n", want: "+P1~P3=pp"},
		{content: `{"nodes":[{"id":[[0,1],"x"]},{"id":[[0,2],"x"]}],"links":[{"source":[[0,1],"x"],"target":[[0,2],"x"]}]}`, want: "+((0, 1), x) +((0, 2), x) +((0, 1), x)~((0, 2), x)"},
		{content: "graph { subgraph s {edge [weight=2]; a} x -- subgraph s {b -- c} }", want: "+a +b~c=2 +x~a +x~b +x~c"},
		{content: `graph { edge [weight=5]; edge [label="road"]; a -- b; a -- c [weight=1, weight=2] }`, want: "+a~b=5 +a~c=2"},
		{content: `<graphml><graph edgedefault="directed"><edge source="a" target="b" directed="0"/></graph></graphml>`, options: input.Options{Directed: true}, want: "+a~b +b~a"},
	})
	checkExamples(t, input.AsUpdates, []example{
		{content: "op,source,target,time\nadd,a,b,9\nremove,a,b,5\nremove,b,c,4\n", options: input.Options{Timed: true},
			want: "+a~b@9000000000 -a~b@5000000000 -b~c@4000000000", warning: "1 removals or values, the first in line 3"},
	})
}

func TestChangeEvents(t *testing.T) {
	event := func(op, before, after string) string {
		return fmt.Sprintf(`{"before":%s,"after":%s,"source":{"db":"x"},"op":%q,"ts_ms":1000}`+"\n", before, after, op)
	}
	const schema = `{"schema":{"fields":[{"field":"after","fields":[{"field":"time","name":"io.debezium.time.Date"},` +
		`{"field":"value","name":"org.apache.kafka.connect.data.Decimal","parameters":{"scale":"2"}}]}]},"payload":`
	nested := input.Options{Fields: map[string]string{"source": "payload.after.a", "target": "payload.after.b"}}
	checkExamples(t, input.AsUpdates, []example{
		{content: event("d", `{"id":1,"source":0,"target":0}`, "null"), fails: "REPLICA IDENTITY"},
		{content: event("d", `{"source":7,"target":0}`, "null"), want: "-7~0", warning: "REPLICA IDENTITY"},
		{content: event("u", "null", `{"id":1,"source":7,"target":9}`), fails: "REPLICA IDENTITY"},
		{content: event("u", "null", `{"source":7,"target":9}`), want: "+7~9", warning: "REPLICA IDENTITY"},
		{content: `{"payload":` + event("u", `{"a":1,"b":2}`, `{"a":1,"b":3}`) + "}", options: nested, want: "-1~2 +1~3"},
		{content: event("c", "null", `{"source":1,"target":2}`) + "null\n" + `{"schema":null,"payload":null}`, want: "+1~2"},
		{content: `{"source":{"db":"x"},"op":"t"}` + "\n" + event("c", "null", "{}"), fails: "truncated"},
		{content: schema + event("c", "null", `{"source":1,"target":2,"time":1,"value":"BNI="}`) + "}", options: input.Options{Timed: true}, want: "+1~2=12.34@86400000000000"},
		{content: event("c", "null", `{"source":1,"target":2,"time":20000}`), options: input.Options{Timed: true}, want: "+1~2@1728000000000000000"},
		{content: event("c", "null", `{"source":1,"target":2,"time":1728000000000000}`), options: input.Options{Timed: true}, want: "+1~2@1728000000000000000"},
		{content: event("c", "null", `{"source":1,"target":2,"value":"BNI="}`), options: weighted, want: "+1~2=BNI=", warning: "decimal.handling.mode"},
	})
}

func TestFoldersOfPartitionsAndTableFormats(t *testing.T) {
	save := func(files map[string]string) string {
		dir := t.TempDir()
		for name, content := range files {
			if err := os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o700); err != nil {
				t.Fatal(err)
			}
			write(t, dir, name, content)
		}
		return dir
	}
	for want, files := range map[string]map[string]string{
		"+a b~1":       {"day=3/source=a%20b/part-0": parquetOf(t, []struct{ Target int32 }{{1}})},
		"+a~b=2":       {"source=a/part-0.csv": "target,weight\nb,2\n"},
		"+a~c":         {"source=a/part-0.json": `{"target":"c"}`},
		"+p~q":         {"day=3/part-0.csv": "source,target\np,q\n"},
		"+ann~1 +bo~2": {"user=ann/part-0": parquetOf(t, []struct{ Friend int32 }{{1}}), "user=bo/part-0": parquetOf(t, []struct{ Friend int32 }{{2}})},
	} {
		if got := collect(t, input.AsGraph, input.Options{}, save(files)); got.String() != want {
			t.Errorf("got %v, %v; want %s", got, got.err, want)
		}
	}
	for format, mark := range map[string]string{"Delta": "_delta_log/0.json", "Iceberg": "metadata/v1.metadata.json", "Hudi": ".hoodie/x"} {
		dir := save(map[string]string{mark: "{}", "data/day=1/part-0": "a b\n"})
		for _, location := range []string{dir, dir + "/data", dir + "/data/*/part-*"} {
			if got := collect(t, input.AsGraph, input.Options{}, location); got.err == nil || !strings.Contains(got.err.Error(), format) {
				t.Errorf("%s: got %v, %v", location, got, got.err)
			}
		}
	}
}

func TestATarIsReadInOrderOfName(t *testing.T) {
	var file bytes.Buffer
	archive := tar.NewWriter(&file)
	for _, member := range [][2]string{{"day-10", "- a b\n"}, {strings.Repeat("long/", 40) + "x", "+ c d\n"}, {"day-9", "+ a b\n"}} {
		err := archive.WriteHeader(&tar.Header{Name: member[0], Size: int64(len(member[1]))})
		if _, failed := archive.Write([]byte(member[1])); err != nil || failed != nil {
			t.Fatal(err, failed)
		}
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	checkExamples(t, input.AsUpdates, []example{{name: "f.tar", content: file.String(), want: "+a~b -a~b +c~d"}})
}

func TestParquetLists(t *testing.T) {
	type item struct {
		Sku string `parquet:"sku"`
		N   int32  `parquet:"n"`
	}
	type row struct {
		ID      int32   `parquet:"id"`
		Name    string  `parquet:"name"`
		Friends []int32 `parquet:"friends,list"`
		Items   []item  `parquet:"items,list"`
	}
	var rows []row
	var friends, items []string
	for i := range int32(3000) {
		r := row{ID: i, Name: "x"}
		for k := range i % 4 {
			r.Friends, r.Items = append(r.Friends, i+k+1), append(r.Items, item{fmt.Sprint(`"s`, k), k + 1})
			friends, items = append(friends, fmt.Sprintf("+%d~%d=x", i, i+k+1)), append(items, fmt.Sprintf(`+%d~"s%d=%d`, i, k, k+1))
		}
		if rows = append(rows, r); r.Friends == nil {
			friends = append(friends, fmt.Sprint("+", i))
		}
	}
	file := write(t, t.TempDir(), "f", parquetOf(t, rows, parquet.MaxRowsPerRowGroup(2100), parquet.PageBufferSize(700)))
	if got := collect(t, input.AsGraph, input.Options{}, file); !slices.Equal(got.records, friends) {
		t.Errorf("got %.200v, %v", got, got.err)
	}
	if got := collect(t, input.AsGraph, oneEntry(input.Edge{Source: "id", Target: "items.sku", Value: "items.n"}), file); !slices.Equal(got.records, items) {
		t.Errorf("got %.200v, %v", got, got.err)
	}
}

func TestExcelCells(t *testing.T) {
	book := excelize.NewFile()
	at := time.Date(2026, time.January, 5, 10, 0, 0, 250e6, time.UTC)
	err := errors.Join(
		book.SetSheetRow("Sheet1", "A1", &[]any{"source", "target", "time", "weight"}), book.SetSheetRow("Sheet1", "A2", &[]any{"3.0", 3.0, at, 1}),
		book.SetSheetRow("Sheet1", "B3", &[]any{"x", at}), book.MergeCell("Sheet1", "A2", "A3"), book.SetCellFormula("Sheet1", "D3", "D2+1"),
	)
	file, failed := book.WriteToBuffer()
	if err != nil || failed != nil {
		t.Fatal(err, failed)
	}
	checkExamples(t, input.AsUpdates, []example{
		{content: file.String(), options: input.Options{Timed: true}, want: fmt.Sprintf("+3.0~3=1@%d +3.0~x@%[1]d", at.UnixNano()), warning: "D3 holds a formula"},
	})
}
