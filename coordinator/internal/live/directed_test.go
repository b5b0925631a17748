package live

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/bladyg/bladyg/internal/kernel/feedjson"
	"github.com/bladyg/bladyg/internal/kernel/render"
	"github.com/bladyg/bladyg/internal/kernel/result"
)

// table maps the ids of each row, in their order, to its value.
func (s *simulation) table(index int) map[string]string {
	d, values := s.term.Driver(), map[string]string{}
	if err := d.Read().Stream(s.Context(), index, d.Names().Order()).Rows(func(t *result.Table, row int) error {
		values[fmt.Sprintf("%s", t.IDs(nil, row))] = string(feedjson.Member)
		if t.Values != nil {
			values[fmt.Sprintf("%s", t.IDs(nil, row))] = string(render.New(t.Names).JSON(nil, t.Value(row)))
		}
		return nil
	}); err != nil {
		s.Fatal(err)
	}
	return values
}

func (s *simulation) arcs() map[string]string {
	d, values := s.term.Driver(), map[string]string{}
	g, err := d.Read().Gather(s.Context(), d.Names().Order())
	if err != nil {
		s.Fatal(err)
	}
	for arc, value := range g.EdgeValues {
		values[fmt.Sprintf("[%s %s]", g.IDs[arc.U], g.IDs[arc.V])] = `"` + value + `"`
	}
	return values
}

// verify checks each app against its reference.
func (s *simulation) verify() {
	d := s.term.Driver()
	order := d.Names().Order()
	g, err := d.Read().Gather(s.Context(), order)
	for app := 0; app < len(d.Apps()) && err == nil; app++ {
		err = d.Read().VerifyApp(s.Context(), app, order, g)
	}
	if err != nil {
		s.Fatal(err)
	}
}

func TestArcsKeepTheirValuesAndTimesThroughCheckpointsAndReshardings(t *testing.T) {
	s, random := newSimulation(t, "distance", "pagerank", "communities"), rand.New(rand.NewPCG(1, 0))
	s.initial.Apps[0].Options, s.initial.Apps[2].Options = map[string]string{"source": "v0"}, map[string]string{"weighted": "true"}
	s.initial.Directed, s.initial.Window = true, 30*time.Second
	s.initial.Messages.Columns = []string{"source", "target", "value", "time"}
	type arc struct{ weight, second int }
	arcs, second := map[string]arc{}, 0
	for epoch := range 24 {
		var message strings.Builder
		for range 6 {
			u := random.IntN(7)
			v, weight := (u+1+random.IntN(6))%7, random.IntN(5)
			second++
			arcs[fmt.Sprintf("[v%d v%d]", u, v)] = arc{weight, second}
			fmt.Fprintf(&message, "+ v%d v%d %d %d\n", u, v, weight, 1_600_000_000+second)
		}
		s.epoch(message.String())
		if epoch%3 == 0 {
			s.reshard(layout(1 + epoch%4))
		} else {
			s.checkpoint()
			s.restart()
		}
		want := map[string]string{}
		for ends, a := range arcs {
			if a.second > second-30 {
				want[ends] = fmt.Sprintf(`"%d"`, a.weight)
			}
		}
		s.same(fmt.Sprint("the graph after epoch ", epoch), s.arcs(), want)
		s.verify()
		s.checkFeeds()
	}
	s.expectBreaks()
}
