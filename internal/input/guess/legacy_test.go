package guess

import (
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/message"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// madeMessage joins lines whose reading depended on a guess.
func madeMessage(random *rand.Rand) string {
	pick := func(words ...string) string { return words[random.IntN(len(words))] }
	word := func() string {
		return pick("source", "target", "from", "to", "node1", "node2", "user_id", "friend_id", "db_1", "db_2", "Team A", "word", "name", "op", "vertex", "id",
			"weight", "date", "time", "type", "start", "end", "year", "payer", "payee", "u", "v", "length")
	}
	cell := func() string {
		return pick("1", "2", "2019", "2020", "0,5", "1.5", "a", "b", "node3", "add", "remove", "2026-01-05", "10:00", `"x y"`, "", "NA", "Undirected", "{'length': 2}", "{'weight': 3}")
	}
	var text strings.Builder
	separator, width := pick(" ", " ", ",", ",", ", ", ";", "\t", "|"), 2+random.IntN(3)
	for line := range 1 + random.IntN(4) {
		fields := make([]string, width)
		for i := range fields {
			fields[i] = cell()
			if line == 0 && random.IntN(8) > 0 {
				fields[i] = word()
			}
		}
		switch random.IntN(16) {
		case 0:
			text.WriteString(pick("+", "-") + pick(" ", separator))
		case 1:
			text.WriteString(pick("#", "# ", "\n", "(2 rows)\n", "null\n", `{"source":"a","target":"b","end":5,"attributes":{"x":1}}`+"\n",
				`{"op":"u","before":null,"after":{"source":1,"target":2,"time":20000}}`+"\n", `{"op":"d","before":{"source":0,"target":0},"after":null}`+"\n"))
		}
		text.WriteString(strings.Join(fields, separator) + "\n")
	}
	return text.String()
}

// TestReleasedMessagesReadAsTheyDid compares with digests that release a9dd604 gave for the same messages.
func TestReleasedMessagesReadAsTheyDid(t *testing.T) {
	t.Parallel()
	for revision, want := range map[int]string{1: "a18849bc228f6e7c", 2: "b5b3163c31372b92"} {
		random, digest := rand.New(rand.NewPCG(1, 2)), sha256.New()
		for i := range 40_000 {
			o := []input.Options{
				{}, {Timed: true, Directed: true}, {Fields: map[string]string{"source": "payer", "target": "payee"}},
				{Fields: map[string]string{"value": "length"}, IDs: "tidy"}, {Timed: true, Columns: []string{"target", "source", "time"}},
			}[i%5]
			o.Revision = revision
			var b update.Batch
			for _, r := range message.ParseBy(LegacyGrammar{}, []byte(madeMessage(random)), o, &b).First {
				fmt.Fprintln(digest, r.Line)
			}
			for _, r := range b.Records {
				fmt.Fprintf(digest, "%d %q %q %q %d\n", r.Op, b.Bytes(r.Source), b.Bytes(r.Target), b.Bytes(r.Value), r.Time)
			}
		}
		if got := fmt.Sprintf("%.8x", digest.Sum(nil)); got != want {
			t.Errorf("revision %d gives %s, not %s", revision, got, want)
		}
	}
}
