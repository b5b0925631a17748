package events

import (
	"bytes"
	"fmt"
	"maps"
	"math"
	"math/big"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/bladyg/bladyg/internal/kernel/codec"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// edges is a graph that only follows a table.
type edges map[[2]Key]string

func (g edges) Link(from, to Key)   { g[[2]Key{from, to}] = "" }
func (g edges) Unlink(from, to Key) { delete(g, [2]Key{from, to}) }
func (edges) Release(Key)           {}

func (g edges) follow(t *Table) {
	for changed := range t.Changed() {
		for _, e := range changed {
			g[[2]Key{e.From, e.To}] = string(e.Value)
		}
	}
}

func TestSumsAreExact(t *testing.T) {
	amount := rapid.OneOf(rapid.Float64Range(-maxAmount, maxAmount), rapid.SampledFrom([]float64{0.1, 0.2, 1, 0x1p-53, 0x1p-106, -0x1p-160, 1e20, 5e-324}))
	rapid.Check(t, func(t *rapid.T) {
		table, exact := New(Rule{Repeats: Sum}, true, edges{}), new(big.Float).SetPrec(2200)
		at := table.findOrMake(1, 2)
		add := func(x float64) {
			table.addAmount(at, x)
			if want, _ := exact.Add(exact, big.NewFloat(x)).Float64(); table.pairs[at].high != want {
				t.Fatalf("after %g the sum is %g, want %g", x, table.pairs[at].high, want)
			}
		}
		amounts := rapid.SliceOfN(amount, 1, 30).Draw(t, "amounts")
		for _, x := range amounts {
			add(x)
		}
		for _, x := range rapid.Permutation(amounts).Draw(t, "expiries") {
			add(-x)
		}
		if len(table.remainders) > 0 {
			t.Fatalf("an empty sum keeps %v", table.remainders)
		}
	})
}

func TestValuesAreShownTo15Digits(t *testing.T) {
	for _, c := range [][2]float64{{0.30000000000000004, 0.3}, {0.7999999999999999, 0.8}, {-301.29999999999995, -301.3}, {1<<53 - 1, 1<<53 - 1}} {
		if got := shorten(c[0]); got != c[1] {
			t.Errorf("%v is shown as %v", c[0], got)
		}
	}
}

func FuzzParseAgreesWithStrconv(f *testing.F) {
	for _, text := range []string{"0", "12.34", ".5", "5.", ".", "-1e3", "1e999", "1.2.3", "123456789012345", "0.1234567890123456789", "NaN", "0x10", "1_0", ""} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		want, err := strconv.ParseFloat(text, 64)
		isDecimal := (err == nil || math.IsInf(want, 0)) && len(bytes.Trim([]byte(text), "0123456789.eE+-")) == 0
		if got := parse([]byte(text)); isDecimal == math.IsNaN(got) || isDecimal && got != want {
			t.Errorf("%q gives %v, and strconv %v", text, got, want)
		}
	})
}

type plainEvent struct {
	value string
	end   int64
}

// combine is the definition of an edge's value, for amounts that are small whole numbers.
func combine(how Repeats, events []plainEvent) (text string, number float64) {
	var amounts []float64
	sum := 0.0
	for _, e := range events {
		n := 1.0
		if e.value != "" {
			text, n = e.value, parse([]byte(e.value))
		}
		amounts, sum = append(amounts, n), sum+n
	}
	if how == Last {
		return text, math.Inf(1)
	}
	count := float64(len(events))
	number = map[Repeats]float64{Count: count, Sum: sum, Mean: shorten(sum / count), Min: slices.Min(amounts), Max: slices.Max(amounts)}[how]
	return string(update.AppendNumber(nil, number)), number
}

func restored(t *rapid.T, table *Table) *Table {
	var saved bytes.Buffer
	w, fresh := codec.NewWriter(&saved), New(table.rule, table.directed, table.graph)
	w.Sections(table.Sections()...)
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	r := codec.NewReader(&saved)
	if r.Sections(fresh.Sections()...); r.Err() != nil {
		t.Fatal(r.Err())
	}
	fresh.Restored()
	return fresh
}

// transferred is what re-sharding does.
func transferred(table *Table, g edges) *Table {
	clear(g)
	fresh, all := New(table.rule, table.directed, g), table.Copy(func(Key) bool { return true }, false)
	for i := range all.Pairs() {
		all.Transfer(i, func(e Event) { fresh.Add(e.From, e.To, e.Value, e.Time, e.End) })
	}
	return fresh
}

func TestATableMatchesItsLiveEvents(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rule := Rule{
			Repeats: rapid.SampledFrom([]Repeats{Last, Count, Sum, Min, Max, Mean}).Draw(t, "repeats"),
			Ends:    rapid.IntRange(0, 4).Draw(t, "ends") > 0, MinValue: rapid.Ptr(rapid.Just(2.0), true).Draw(t, "least"),
		}
		rule.Ends = rule.Ends || rule.Repeats == Last
		g, live, now := edges{}, map[[2]Key][]plainEvent{}, int64(0)
		table, keys := New(rule, true, g), rapid.Uint32Range(1, rapid.SampledFrom([]Key{2, 8}).Draw(t, "keys"))
		for range rapid.IntRange(1, 200).Draw(t, "steps") {
			p := [2]Key{keys.Draw(t, "from"), 10 + keys.Draw(t, "to")}
			switch dice := rapid.IntRange(0, 19).Draw(t, "dice"); {
			case dice < 12:
				e := plainEvent{rapid.SampledFrom([]string{"", "1", "2", "3", "7", "-4"}).Draw(t, "value"), now + rapid.Int64Range(1, 30).Draw(t, "life")}
				table.Add(p[0], p[1], []byte(e.value), now, update.EndAt(e.end))
				live[p] = append(live[p], e)
			case dice < 16 && rule.Ends:
				now += rapid.Int64Range(1, 8).Draw(t, "wait")
				table.Expire(now)
				for p, events := range live {
					live[p] = slices.DeleteFunc(events, func(e plainEvent) bool { return e.end <= now })
				}
			case dice < 17:
				if had := table.Remove(p[0], p[1]); had != (len(live[p]) > 0) {
					t.Fatalf("removing %v reports %v", p, had)
				}
				delete(live, p)
				delete(g, p)
			case dice == 17:
				table.RemoveWeak(p[0])
				maps.DeleteFunc(live, func(other [2]Key, _ []plainEvent) bool { _, isEdge := g[other]; return other[0] == p[0] && !isEdge })
			case dice == 18:
				table = restored(t, table)
			default:
				table = transferred(table, g)
			}
			g.follow(table)
			want, held := edges{}, false
			for other, events := range live {
				if len(events) == 0 {
					continue
				}
				if text, n := combine(rule.Repeats, events); rule.MinValue == nil || n >= *rule.MinValue {
					want[other] = text
				} else {
					held = held || other[1] == p[1]
				}
			}
			if !maps.Equal(g, want) || table.Holds(p[1]) != held {
				t.Fatalf("the edges are %v, want %v; holding %d should be %v", g, want, p[1], held)
			}
		}
	})
}

func TestRemovedEventsDoNotWaitForTheirEnds(t *testing.T) {
	table := New(Rule{Repeats: Sum, Ends: true}, true, edges{})
	table.Add(1, 2, nil, 0, update.Never)
	for i := range Key(1000) {
		table.Add(3, 4+i, nil, 0, update.Never)
		table.Remove(3, 4+i)
	}
	if table.queue.len > 2 || len(table.pairs) > 5 {
		t.Errorf("one live event takes %d events and %d pairs", table.queue.len, len(table.pairs))
	}
}

// BenchmarkOnePair has 100,000 live events on one edge, of which the best always expires next.
func BenchmarkOnePair(b *testing.B) {
	for _, how := range []Repeats{Count, Sum, Min} {
		b.Run(string(how), func(b *testing.B) {
			g, value := edges{}, []byte(nil)
			table := New(Rule{Repeats: how, Window: 100_000}, true, g)
			for now := int64(0); b.Loop(); now++ {
				value = fmt.Appendf(value[:0], "%d.25", now)
				table.Add(1, 2, value, now, 0)
				table.Expire(table.rule.Horizon(now))
				g.follow(table)
			}
		})
	}
}
