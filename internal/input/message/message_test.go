package message

import (
	"fmt"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/read/table"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/record/recordtest"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

func parse(t interface{ Fatalf(string, ...any) }, body string, o input.Options) (records []string, rejected []input.Rejected) {
	var b update.Batch
	b.Add(update.AddVertex, "earlier", "", "", update.NoTime, 1)
	rejected = Parse([]byte(body), o, &b).First
	if cap(b.Text)-len(b.Text) < record.Spare {
		t.Fatalf("the batch has no spare capacity")
	}
	for _, r := range b.Records[1:] {
		records = append(records, recordtest.Show(&b, r))
	}
	return records, rejected
}

var (
	mapped = input.Options{Timed: true, TimeUnit: "ms", Fields: map[string]string{"source": "user.id", "target": "peer", "op": "kind", "time": "at"}}

	messageExamples = []struct {
		body     string
		options  input.Options
		want     string
		rejected []int
	}{
		{body: ""},
		{body: "a b", want: "+a~b"},
		{body: "source,target\r\nAnn Løk,b,1\r\n", want: "+Ann Løk~b=1"},
		{body: "weight,dst,src\n5,a,b\n", want: "+b~a=5"},
		{body: "source,target", want: ""},
		{body: "user_id,friend_id\n1,2\n", want: "+1~2", rejected: []int{1}},
		{body: "ann,bo\n1,2\n3,cy", want: "+ann~bo +1~2 +3~cy"},
		{body: "db_1,db_2\nweb,cache", want: "+db_1~db_2 +web~cache"},
		{body: "Team A,Team B\nx,y\n", want: "+Team A~Team B +x~y"},
		{body: "user_id,movie_id\nann,up\n", want: "+user_id~movie_id +ann~up"},
		{body: "node1 node2", want: "+node1~node2"},
		{body: "node1 node2\nnode3 node4", want: "+node1~node2 +node3~node4"},
		{body: "node1,node2\na,b", want: "+a~b"},
		{body: "u v\nx y", want: "+u~v +x~y"},
		{body: "# export\n\nid,Source,Target,km\n7,a,b,5\n(1 row)", want: "+a~b=5", rejected: []int{5}},
		{body: "action,from,to\nremove,a,b", want: "-a~b"},
		{body: "op,vertex\n-,a", want: "-a"},
		{body: "date,time,from,to\n1970-01-01,00:01,a,b", options: input.Options{Timed: true}, want: "+a~b@60000000000"},
		{body: "payee,payer\na,b", options: input.Options{Fields: map[string]string{"source": "payer", "target": "payee"}}, want: "+b~a"},
		{body: "when,who,whom,weight\n1,2,3,4", options: input.Options{MessageHeader: "yes", Fields: map[string]string{"time": "when"}}, want: "+2~3=4"},
		{body: "+ a b\nc d", options: input.Options{MessageHeader: "yes"}, want: "+a~b +c~d"},
		{body: "from,to\n1,2", options: input.Options{MessageHeader: "no"}, want: "+from~to +1~2"},
		{body: "a;b c", options: input.Options{Separator: "blank"}, want: "+a;b~c"},
		{body: "a,b;c\n+ d e\n- f g;h\ni j", options: input.Options{Separator: ";"}, want: "+a,b~c +d~e -f g~h", rejected: []int{4}},
		{body: "a,b\n- c d\n+;e;f", want: "+a~b -c~d +e~f"},
		{body: "Lee, Ann;Ray, Bo", want: "+Lee, Ann~Ray, Bo"},
		{body: "a b 0,5", want: "+a~b=0,5"},
		{body: "a b {'weight': 1, 'x': 2}", want: "+a~b=1"},
		{body: "\"a,b\" c", want: "+a,b~c"},
		{body: "+ source target\n", want: "+source~target"},
		{body: "op,source,target\n remove ,a,b\n", want: "-a~b"},
		{body: "a b 1\nb c 5\n- c d\n+ L1", options: input.Options{Bipartite: true, MinValue: new(2.0)}, want: "weak+La~Rb=1 +Lb~Rc=5 -Lc~Rd +L1"},
		{body: "1.0 NA\n2.0 3", options: input.Options{IDs: "tidy"}, want: "+1 +2~3"},
		{body: "a b 02/01/1970", options: input.Options{Timed: true, Columns: []string{"source", "target", "time"}, TimeFormat: "%d/%m/%Y"}, want: "+a~b@86400000000000"},
		{body: "a b 22/01/1970", options: input.Options{Timed: true, Columns: []string{"source", "target", "time"}}, rejected: []int{1}},
		{body: `{"before":{"source":"a","target":"b"},"after":{"source":"a","target":"c"},"op":"u"}`, want: "-a~b +a~c"},
		{body: "\ufeff# note\n+ a b 1\n\n- a\n- \"c d\" e\n", want: "+a~b=1 -a -c d~e"},
		{body: "+\ta b\tc\n-\ta b\n", want: "+a b~c -a b"},
		{body: "+ a b\nlonely\n+ \"c d\nthis is not an update\n#x #y\n+ e f", want: "+a~b +e~f", rejected: []int{2, 3, 4, 5}},
		{body: "\xff\xfe\x00\x01", rejected: []int{1}},
		{body: "{oops\na b\n\"c d\" e", want: "+a~b +c d~e", rejected: []int{1}},
		{body: "x y 3", options: input.Options{Timed: true, Columns: []string{"target", "source", "time"}}, want: "+y~x@3000000000"},
		{body: "x y", options: input.Options{Timed: true}, want: "+x~y"},

		{body: `[{"source":"p","target":9007199254740993},{"src":"q","dst":"p","op":"remove","value":{"a":[1]}}]`, want: `+p~9007199254740993 -q~p={"a":[1]}`},
		{body: "{\n  \"vertex\": \"\\ud83d\\ude00\\n\"\n}\n{\"vertex\":1}{\"vertex\":2}", want: "+😀\n +1 +2"},
		{body: "{\"vertex\":1}\n{\"source\":\n{\"vertex\":3}\n", want: "+1 +3", rejected: []int{2}},
		{body: "not json\n{\"vertex\":2}\nnor this\n{\"vertex\":4}", want: "+2 +4", rejected: []int{1, 3}},
		{body: "{\n\"vertex\": oops,\n\"value\": 1\n}\n{\"vertex\":5}", want: "+5", rejected: []int{1}},
		{body: "{\"vertex\":1} junk\n[{\"vertex\":2}] more junk\n[1,2,3]\n[\"a\",\"b\"]", rejected: []int{1, 2, 3, 4}},
		{body: `[{"vertex":1},{"vertex":""},7,{"vertex":4}]`, want: "+1 +4", rejected: []int{1, 1}},
		{body: `[{"vertex":1},{"vertex":`, rejected: []int{1}},
		{body: "[{\"vertex\":1}\n{\"vertex\":2}\n[{\"vertex\":3},\n{\"vertex\":4}", want: "+2 +4", rejected: []int{1, 3}},
		{body: "[\n{\"vertex\":2},\n{oops},\n{\"vertex\":4}\n]", want: "+2 +4", rejected: []int{3}},
		{body: strings.Join([]string{
			`{"op":"remove","source":"a"}`, `{"source":true,"target":"b"}`, `{"vertex":"\ud800"}`, `{"vertex":"\x"}`, `{"vertex":007}`,
			`{"vertex":"a","vertex":"b"}`, `{"vertex":"a","source":"a","target":"b"}`, `{"op":"","vertex":"a"}`, "{\"vertex\":\"\xff\"}", `{}`,
		}, "\n"), rejected: []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 10}},

		{body: `[[1.5,{"source":"a","target":"b"}],[2,{"source":"b","target":"c","time":7}]]`, options: input.Options{Timed: true, TimeUnit: "ms"},
			want: "+a~b@1500000000 +b~c@7000000"},
		{body: `{"source":"stdout","user":{"id":1,"peer":9},"peer":2,"kind":"delete","at":5}`, options: mapped, want: "-1~2@5000000"},
		{body: `{"source":"a","target":"b"}`, options: mapped, want: "+a~b"},
		{body: `{"source":"stdout","peer":2}`, options: mapped, rejected: []int{1}},
	}
)

func TestMessages(t *testing.T) {
	for _, e := range messageExamples {
		records, rejected := parse(t, e.body, e.options)
		var lines []int
		for _, r := range rejected {
			lines = append(lines, r.Line)
		}
		if strings.Join(records, " ") != e.want || !slices.Equal(lines, e.rejected) {
			t.Errorf("%q:\n got %q, %v\nwant %q, lines %v", e.body, records, rejected, e.want, e.rejected)
		}
	}
}

func TestAppendReadsBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		o := rapid.SampledFrom([]input.Options{
			{}, mapped, {Separator: ";", Columns: []string{"time", "op", "target", "source"}},
			{Fields: map[string]string{"source": "target", "value": "source"}},
		}).Draw(t, "options")
		o.Timed = true
		var b update.Batch
		var body []byte
		var want []string
		for i := range rapid.IntRange(1, 5).Draw(t, "count") {
			op, target := update.Op(rapid.IntRange(0, 3).Draw(t, "op")), ""
			if op == update.AddEdge || op == update.RemoveEdge {
				target = awkward.Draw(t, "target")
			}
			b.Add(op, awkward.Draw(t, "source"), target, rapid.OneOf(rapid.Just(""), awkward).Draw(t, "value"),
				rapid.OneOf(rapid.Just(update.NoTime), rapid.Int64Range(math.MinInt64, math.MaxInt64)).Draw(t, "time"), 0)
			body, want = Append(body, &b, b.Records[i]), append(want, recordtest.Show(&b, b.Records[i]))
		}
		if got, rejected := parse(t, string(body), o); !slices.Equal(got, want) || strings.Count(string(body), "\n") != len(want) {
			t.Fatalf("%s gave %q, %v; want %q", body, got, rejected, want)
		}
	})
}

func BenchmarkParseMessage(b *testing.B) {
	for _, form := range [][2]string{
		{"text", "+ %d %d\n"}, {"csv", "%d,%d\n"}, {"json", `{"source":%d,"target":%d}` + "\n"}, {"feed", `["+","%d","%d"]` + "\n"},
	} {
		for _, lines := range []int{1, 1000} {
			b.Run(fmt.Sprint(form[0], "/", lines), func(b *testing.B) {
				var body []byte
				for i := range lines {
					body = fmt.Appendf(body, form[1], 123456+i, 654321-i)
				}
				b.ReportAllocs()
				for b.Loop() {
					batch := update.NewBatch()
					Parse(body, input.Options{}, batch)
					batch.Release()
				}
			})
		}
	}
}

var awkward = rapid.OneOf(rapid.StringN(1, 8, -1), rapid.StringOfN(rapid.SampledFrom([]rune("a1 ,;\t\n\r\"\\#+-{[")), 1, 4, -1))

func TestAFloodIsCountedButNotKept(t *testing.T) {
	for _, line := range []string{"{\n", "[[\n", "x\n", "+ a b c d e\n"} {
		var b update.Batch
		got := Parse([]byte(strings.Repeat(line, 5000)+"+ a b"), input.Options{}, &b)
		if got.Count != 5000 || len(got.First) != input.MaxShown || got.First[input.MaxShown-1].Line != input.MaxShown || len(b.Records) != 1 {
			t.Errorf("%q: %d rejected, %d kept, %d records", line, got.Count, len(got.First), len(b.Records))
		}
	}
}

type faultyGrammar struct{ grammar }

func (faultyGrammar) Separator(*table.Reader, []byte) byte { panic("a bug") }

func TestAPanicRejectsOnlyItsMessage(t *testing.T) {
	var b update.Batch
	Parse([]byte("a b"), input.Options{}, &b)
	got := ParseBy(faultyGrammar{}, []byte("{\"vertex\": 1}\n+ c d\n"), input.Options{}, &b)
	Parse([]byte("e f"), input.Options{}, &b)
	if got.Count != 2 || !strings.Contains(got.First[0].Cause, "a bug") || len(b.Records) != 2 || recordtest.Show(&b, b.Records[1]) != "+e~f" {
		t.Errorf("got %+v and %d records", got, len(b.Records))
	}
}

// FuzzEveryLineIsAccountedFor expects each line to give an update or a rejection, unless it is empty, a comment or the header.
// Only quotes and brackets can join lines, so the lines between those are not judged.
func FuzzEveryLineIsAccountedFor(f *testing.F) {
	for _, e := range messageExamples {
		for flags := range byte(16) {
			f.Add(e.body, flags)
		}
	}
	lineEnd := regexp.MustCompile("\r\n|\r|\n")
	f.Fuzz(func(t *testing.T, body string, flags byte) {
		o := []input.Options{{}, mapped, {IDs: input.TidyIDs}, {Separator: ","}}[flags&3]
		o.MessageHeader = []string{"", "", "yes", "no"}[flags>>2&3]
		var b, again update.Batch
		rejected := Parse([]byte(body), o, &b)
		if !reflect.DeepEqual(rejected, Parse([]byte(body), o, &again)) || !slices.Equal(b.Records, again.Records) {
			t.Fatal("a second parse differs")
		}
		lines, counted := lineEnd.Split(body, -1), map[int]bool{}
		for _, r := range b.Records {
			counted[int(r.Line)] = true
		}
		for _, r := range rejected.First {
			counted[r.Line] = true
			if r.Line < 1 || r.Line > len(lines) || !utf8.ValidString(r.Text+r.Cause) || r.Cause == "" {
				t.Fatalf("rejected %+v", r)
			}
		}
		header, at := "", 0
		for i, line := range lines {
			at += strings.Index(body[at:], line)
			mayBeJoined := strings.ContainsAny(body[:at], `"{[`) && strings.ContainsAny(body[at:], `"{}]`) || strings.ContainsAny(line, "[]")
			at += len(line)
			text := strings.TrimFunc(line, func(r rune) bool { return strings.ContainsRune(" \t\x1a\ufeff\""+table.Separators, r) })
			switch {
			case counted[i+1], rejected.Count > input.MaxShown, mayBeJoined, text == "", textfile.IsComment([]byte(text)), text == header:
			case header == "" && o.MessageHeader != "no" && (o.MessageHeader == "yes" || namesEnds(line, o)):
				header = text
			default:
				t.Fatalf("line %d, %q, vanished", i+1, line)
			}
		}
	})
}

func namesEnds(line string, o input.Options) bool {
	return slices.ContainsFunc([]byte(" "+table.Separators), func(separator byte) bool {
		names, _ := textfile.Fields(strings.TrimLeft(line, "\ufeff"), separator)
		l, _ := input.LayoutOfNames(names, o.Fields, input.AsUpdates)
		return l.HasIDs(input.AsUpdates)
	})
}

// BenchmarkFlood reads the largest message of bad lines, of each kind.
func BenchmarkFlood(b *testing.B) {
	for name, line := range map[string]string{"object": "{\n", "array": "[\n", "nested": "{\"a\":\n", "lone": "x\n", "wide": "+ a b c d\n", "quote": "\"\n", "empty": "{}\n"} {
		body := []byte(strings.Repeat(line, 1_000_000/len(line)))
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				batch := update.NewBatch()
				Parse(body, input.Options{}, batch)
				batch.Release()
			}
		})
	}
}
