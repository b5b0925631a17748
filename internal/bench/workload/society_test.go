package workload

import (
	"strings"
	"testing"
)

func TestSocietyKeepsItsSizeAndEveryUpdateChangesIt(t *testing.T) {
	society := NewSociety(1)
	edges := map[[2]string]bool{}
	apply := func(line string) {
		f := strings.Fields(line)
		edge := [2]string{min(f[1], f[2]), max(f[1], f[2])}
		switch adds := f[0] == "+"; {
		case edges[edge] == adds || f[1] == f[2]:
			t.Fatalf("%q changes nothing", line)
		case adds:
			edges[edge] = true
		default:
			delete(edges, edge)
		}
	}
	for line := range strings.Lines(string(society.AppendGraph(nil))) {
		apply("+ " + line)
	}
	start := len(edges)
	for i := range 100_000 {
		apply(string(society.AppendNext(nil)))
		if len(edges) < start-sway || len(edges) > start+sway {
			t.Fatalf("%d edges have become %d after %d updates", start, len(edges), i)
		}
	}
}

func TestCirclesEmergeAndKeepChanging(t *testing.T) {
	s := NewSociety(1)
	within := func() (share float64) {
		for _, f := range s.friendships {
			if s.circleOf(f[0]) == s.circleOf(f[1]) {
				share += 1 / float64(len(s.friendships))
			}
		}
		return share
	}
	if within() > 0.25 {
		t.Errorf("at first %.2f of the friendships are within circles", within())
	}
	for round := range 20 {
		for range upheaval - 1 {
			s.AppendNext(nil)
		}
		settled := within()
		s.AppendNext(nil)
		if settled < 0.8 || within() > settled-0.03 {
			t.Fatalf("in round %d the share within circles is %.2f, and %.2f after the split", round, settled, within())
		}
	}
}
