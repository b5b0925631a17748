package files

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/message"
	"github.com/bladyg/bladyg/internal/input/record/recordtest"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

var (
	payments = input.Options{Timed: true, Fields: map[string]string{"time": "at"}, Edges: []input.Edge{
		{Source: "payer.id", Target: "payee.id", Value: "amount", SourceKind: "a", TargetKind: "a", Where: `status == "ok"`},
		{Source: "payer.id", Target: "devices", SourceKind: "a", TargetKind: "d"},
	}}
	withEnds = input.Options{Timed: true, Fields: map[string]string{"time": "start", "end": "until"}}
	flagged  = input.Options{Attributes: []update.Attribute{{Name: "flagged", Type: update.Bool}, {Name: "risk", Type: update.Number}}}
)

func oneEntry(e input.Edge) input.Options { return input.Options{Edges: []input.Edge{e}} }

// mappedExamples read alike as files and as messages.
var mappedExamples = []example{
	{content: `{"at":1,"payer":{"id":1},"payee":{"id":"b"},"amount":2.5,"status":"ok","devices":[7,null,"x"],"source":{"app":1},"value":[]}`, options: payments,
		want: "+a:1~a:b=2.5@1000000000 +a:1~d:7@1000000000 +a:1~d:x@1000000000"},
	{content: `{"at":1,"payer":{"id":1},"payee":{"id":2},"amount":3,"status":"no","devices":[]}`, options: payments, want: ".@1000000000"},
	{content: `{"at":1,"op":"remove","payer":{"id":1},"payee":{"id":2},"status":"ok"}`, options: payments, want: "-a:1~a:2@1000000000"},
	{content: `[[1.5,{"payer":{"id":1},"devices":"x"}]]`, options: payments, want: "+a:1~d:x@1500000000"},
	{content: "{\"vertex\":\"v\"}\n- p q\n[\"+\",\"r\",\"s\",null,2]", options: payments, want: "+v -p~q +r~s@2000000000"},
	{content: `{"at":1,"source":"p","target":"q"}`, options: payments, fails: `no entry of edges: the first needs "payer.id"`},
	{content: `{"at":1,"payer":{"id":1},"devices":[{"id":1}]}`, options: payments, fails: "devices.id"},
	{content: "at,payer.id,payee.id,amount,status,devices\n1,1,2,5,ok,\"['x', 'y']\"\n2,1,,5,ok,\n-,p,q\n", options: payments,
		want: "+a:1~a:2=5@1000000000 +a:1~d:x@1000000000 +a:1~d:y@1000000000 .@2000000000 -p~q"},
	{content: "at,payer.id,payee.id,amount,state\n1,1,2,5,ok\n", options: payments, fails: `"status"`},
	{content: "p q\n", options: oneEntry(input.Edge{Source: "a", Target: "b"}), fails: "starts with + or -"},
	{content: "op;a;b\ntransfer;1;2\nfee;2;3\n", options: oneEntry(input.Edge{Source: "a", Target: "b", Where: `op == "transfer"`}), want: "+1~2 ."},
	{content: `{"a":1,"b":2,"n":"many"}`, options: oneEntry(input.Edge{Source: "a", Target: "b", Where: "n > 5"}), fails: "where"},
	{content: `{"a":1,"b":2,"tags":["x"]}`, options: oneEntry(input.Edge{Source: "a", Target: "b", Where: `"x" in tags`}), want: "+1~2"},
	{content: `{"by":"u","items":[{"sku":"p","n":2},{"n":3},{"n":4,"sku":"q"}]}`, options: oneEntry(input.Edge{Source: "by", Target: "items.sku", Value: "items.n"}), want: "+u~p=2 +u~q=4"},
	{content: `{"legs":[{"from":1,"to":2},{"from":2,"to":3}]}`, options: oneEntry(input.Edge{Source: "legs.from", Target: "legs.to"}), want: "+1~2 +2~3"},
	{content: `{"authors":["a","b","c"]}`, options: oneEntry(input.Edge{Source: "authors", Target: "authors"}), want: "+a~b +a~c +b~c"},
	{content: `{"a":[` + strings.Repeat("1,", 300) + `1],"b":[` + strings.Repeat("2,", 300) + `2]}`, options: oneEntry(input.Edge{Source: "a", Target: "b"}), fails: "more than 65536"},
	{content: `{"op":"u","before":{"a":1,"b":[2,3]},"after":{"a":1,"b":[3,4]}}`, options: oneEntry(input.Edge{Source: "after.a", Target: "after.b"}), want: "-1~2 . +1~3 +1~4"},

	{content: "source,target,start,until\na,b,1,2\nb,c,1,\nc,d,1,9999-12-31\n", options: withEnds, want: "+a~b@1000000000..2000000000 +b~c@1000000000.. +c~d@1000000000.."},
	{content: `{"source":"a","target":"b","start":1,"until":null}{"source":"a","target":"b","start":1}{"source":"a","target":"b","start":1,"until":3}`, options: withEnds,
		want: "+a~b@1000000000.. +a~b@1000000000 +a~b@1000000000..3000000000"},
	{content: "a b 1 2\n", options: input.Options{Timed: true, Columns: []string{"source", "target", "time", "end"}}, want: "+a~b@1000000000..2000000000"},
	{content: "source,target,start,until\na,b,5,2\n", options: withEnds, fails: "ends before"},

	{content: `{"vertex":"a","attributes":{"flagged":true,"risk":null}}{"vertex":"b","risk":"1e3"}`, options: flagged, want: "+a[flagged=true][risk=] +b[risk=1000]"},
	{content: `{"vertex":"a","attributes":{"flaged":true}}`, options: flagged, fails: "--attribute"},
	{content: `{"vertex":"a","attributes":{"risk":"high"}}`, options: flagged, fails: "declared a number"},
	{content: "vertex,flagged\na,yes\nb,\n", options: flagged, want: "+a[flagged=true] +b[flagged=]"},
}

func TestMappingsEndsAndAttributesInFiles(t *testing.T) {
	checkExamples(t, input.AsUpdates, mappedExamples)
	checkExamples(t, input.AsUpdates, []example{
		{content: "source,target,start,until\na,b,01/01/1970,02/01/1970\nb,c,01/01/1970,13/01/1970\n", options: withEnds, want: "+a~b@0..86400000000000 +b~c@0..1036800000000000"},
		{content: "source,target,value,time\na:1,a:2,5,1\n", options: payments, want: "+a:1~a:2=5@1000000000"},
	})
	checkExamples(t, input.AsGraph, []example{
		{content: "p q\n", options: payments, want: "+p~q"},
		{content: "{\"source\":\"p\",\"target\":\"q\"}\n{\"payer\":{\"id\":1},\"devices\":[2]}", options: payments, want: "+p~q +a:1~d:2"},
	})
}

func TestMappingsEndsAndAttributesInMessages(t *testing.T) {
	for _, e := range mappedExamples {
		read := func(body string) (shown []string, again []byte, rejected input.Rejections) {
			var b update.Batch
			rejected = message.Parse([]byte(body), e.options, &b)
			for i, r := range b.Records {
				shown, again = append(shown, recordtest.Show(&b, r)), message.Append(again, &b, r)
				if i > 0 && e.options.Edges != nil && r.Joined != (r.Line == b.Records[i-1].Line) && body == e.content {
					t.Errorf("%q: record %d is joined: %v", e.content, i, r.Joined)
				}
			}
			return shown, again, rejected
		}
		got, again, rejected := read(e.content)
		if strings.Join(got, " ") != e.want || (rejected.Count > 0) != (e.fails != "") || e.fails != "" && !strings.Contains(rejected.First[0].Cause, e.fails) {
			t.Errorf("%.200q:\n got %q, %v\nwant %q, %q", e.content, got, rejected, e.want, e.fails)
		}
		if fed, _, _ := read(string(again)); !slices.Equal(fed, got) {
			t.Errorf("%s gives %q, not %q", again, fed, got)
		}
	}
}

func TestAttributesOfVertexListsAndGraphFormats(t *testing.T) {
	checkExamples(t, input.AsVertices, []example{
		{content: "account,flagged\na,1\nb,0\n", options: flagged, want: "+a[flagged=true] +b[flagged=false]"},
		{content: "id:ID,name,risk:float\na,Ann,NA\n", options: flagged, want: "+a=Ann[risk=]"},
		{content: `{"id":"a","flagged":true,"attributes":{"risk":2,"other":1}}` + "\n", options: flagged, want: "+a[flagged=true][risk=2]"},
		{content: "id,risk\na,1\nb,low\n", options: flagged, fails: ":3: the attribute risk"},
	})
	for _, content := range []string{
		`<graphml><key id="f" for="node" attr.name="flagged"><default>true</default></key><graph><node id="a"/></graph></graphml>`,
		`<gexf><graph><attributes class="node"><attribute id="0" title="flagged"/></attributes><node id="a"><attvalue for="0" value="true"/></node></graph></gexf>`,
		"graph [ node [ id \"a\" flagged 1 ] ]",
		"graph { a [flagged=true] }",
		`{"nodes":[{"id":"a","flagged":true}],"links":[]}`,
	} {
		checkExamples(t, input.AsGraph, []example{{content: content, options: flagged, want: "+a[flagged=true]"}})
	}
	checkExamples(t, input.AsGraph, []example{{content: "graph { a; node [flagged=true]; a -- b }", options: flagged, want: "+a +b[flagged=true] +a~b"}})
}

func TestADynamicGEXF(t *testing.T) {
	const file = `<gexf><graph mode="dynamic"><attributes class="edge"><attribute id="w" title="weight"><default>7</default></attribute></attributes>
<node id="a"/><node id="b" start="2" end="9"/>
<edge source="a" target="b"><attvalue for="w" value="5" start="6"/><attvalue for="w" value="3" start="4" end="6"/></edge>
<edge source="a" target="c"><spells><spell start="1" end="2"/><spell start="7"/></spells></edge></graph></gexf>`
	checkExamples(t, input.AsGraph, []example{{content: file, want: "+a +b +a~b=5 +a~c=7", warning: "--updates and --field end=end"}})
	checkExamples(t, input.AsUpdates, []example{
		{content: file, options: input.Options{Timed: true}, fails: "--field end=end"},
		{content: file, options: input.Options{Timed: true, Fields: map[string]string{"end": "end"}}, want: strings.ReplaceAll(
			"+a@1s +a~c=7@1s..2s +b@2s +a~b=7@2s..4s +a~b=3@4s..6s +a~b=5@6s.. +a~c=7@7s.. -b@9s", "s", "000000000")},
	})
}

func TestDatesInAZone(t *testing.T) {
	for text, want := range map[string]string{
		"2026-07-01": "2026-06-30T22:00:00Z", "2026-01-05T10:00": "2026-01-05T09:00:00Z", "5 Jan 2026 10:00": "2026-01-05T09:00:00Z", "21/07/2026 10:00": "2026-07-21T08:00:00Z",
		"2026-01-05 10:00Z": "2026-01-05T10:00:00Z", "2026-01-05 10:00+03": "2026-01-05T07:00:00Z", "5 Jan 2026 10:00 GMT": "2026-01-05T10:00:00Z", "86400": "1970-01-02T00:00:00Z",
		"2026-03-29 02:30": "2026-03-29T01:30:00Z", "2026-10-25 02:30": "2026-10-25T00:30:00Z",
	} {
		at, _ := time.Parse(time.RFC3339, want)
		checkExamples(t, input.AsUpdates, []example{
			{content: "source,target,time\na,b," + text, options: input.Options{Timed: true, TimeZone: "Europe/Oslo"}, want: fmt.Sprint("+a~b@", at.UnixNano())},
		})
	}
}

// BenchmarkMapping reads nested payments by the mapping of docs/events.md, beside the same records read as one edge each.
func BenchmarkMapping(b *testing.B) {
	const records = 1000
	var body []byte
	for i := range records {
		body = fmt.Appendf(body, `{"at": %d, "payer": {"id": %d, "country": "NO"}, "payee": {"id": %d, "country": "SE"}, "amount": %d.25, "status": %q, "device": {"id": "d%d", "os": "ios"}}`+"\n",
			1700000000+i, i*7919%99_991, i*104_729%99_989, i, []string{"ok", "ok", "declined"}[i%3], i*31%9973)
	}
	for name, o := range map[string]input.Options{
		"fields": {Timed: true, Fields: map[string]string{"time": "at", "source": "payer.id", "target": "payee.id", "value": "amount"}},
		"edges": {Timed: true, Repeats: "sum", Fields: map[string]string{"time": "at"}, Edges: []input.Edge{
			{Source: "payer.id", Target: "payee.id", Value: "amount", SourceKind: "account", TargetKind: "account", Where: `status == "ok"`},
			{Source: "payer.id", Target: "device.id", SourceKind: "account", TargetKind: "device"},
		}},
	} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				batch := update.NewBatch()
				if rejected := message.Parse(body, o, batch); rejected.Count > 0 {
					b.Fatal(rejected.First[0])
				}
				batch.Release()
			}
			b.ReportMetric(float64(b.N*records)/b.Elapsed().Seconds(), "records/s")
		})
	}
}

// TestDamagedRecordsNeverPanic splices pieces of the examples into one another, and reads them under each example's options.
func TestDamagedRecordsNeverPanic(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var pieces []string
	for _, e := range mappedExamples {
		pieces = append(pieces, e.content[:min(len(e.content), 200)])
	}
	pieces = append(pieces, slices.Sorted(maps.Values(roads))...)
	pieces = append(pieces, `{"schema":{"fields":[{"field":"after","fields":[{"field":"value","name":"Decimal","parameters":{"scale":"2"}}]}]},`+
		`"payload":{"op":"u","before":{"source":0,"target":1,"a":1},"after":{"source":1,"target":2,"time":1,"value":"BNI=","a":1,"b":[2]}}}`, "null\n", "a;b;1.234,5\n")
	piece := func() string { return pieces[random.IntN(len(pieces))] }
	for range 2000 {
		text := piece()
		for range random.IntN(3) {
			other, at := piece(), random.IntN(len(text)+1)
			from := random.IntN(len(other))
			text = text[:at] + other[from:min(len(other), from+random.IntN(12))] + text[min(len(text), at+random.IntN(6)):]
		}
		o := mappedExamples[random.IntN(len(mappedExamples))].options
		var b update.Batch
		for _, r := range message.Parse([]byte(text), o, &b).First {
			if strings.Contains(r.Cause, "a fault in bladyg") {
				t.Fatalf("%q under %+v: %s", text, o, r.Cause)
			}
		}
		checkBatch(t, &b)
		o.Stdin, o.SkipBad, o.Uses = strings.NewReader(text), true, input.Uses{Weights: true, Direction: true}
		collect(t, input.Purpose(random.IntN(3)), o, "-")
	}
}
