package nested

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// interval is a lifetime in Unix nanoseconds. Its end is exclusive.
type interval struct{ start, end int64 }

const never = math.MaxInt64

// maxDated bounds the spells and dated values of one element, since each is compared with the others.
const maxDated = 1 << 12

// gexfEvent is a stretch of an element's life in which its values stay the same, or a node's removal.
type gexfEvent struct {
	interval
	element *record.Element
	removes bool
}

// addEvents adds the elements of a dynamic graph as updates, in the order of their times.
func (g *gexf) addEvents() error {
	if !g.Options.HasEnds() {
		return g.Named(errors.New("this is a dynamic graph; give --field end=end to follow it through time, or give it with --graph for all that ever exists"))
	}
	g.Found[input.Time], g.Found[input.End] = true, true
	var events []gexfEvent
	born := map[string]int64{} // when each node first exists
	for _, e := range g.events {
		g.Line = e.Line
		more, err := g.eventsOf(e, born)
		if err != nil {
			if err := g.Bad(nil, err); err != nil {
				return err
			}
		}
		events = append(events, more...)
	}
	// What has no start exists from the first time that the file has.
	first, err := g.intervalOf(lifetime{start: g.start})
	if err != nil || first.start == update.NoTime {
		first.start = never
	}
	for _, e := range events {
		if first.start = min(first.start, e.end-1); e.start != update.NoTime {
			first.start = min(first.start, e.start)
		}
	}
	rank := func(e gexfEvent) int { // at one instant: removals, nodes, edges
		return slices.Index([]bool{e.removes, !e.element.IsEdge, true}, true)
	}
	slices.SortStableFunc(events, func(a, b gexfEvent) int {
		return cmp.Or(cmp.Compare(max(a.start, first.start), max(b.start, first.start)), rank(a)-rank(b))
	})
	for _, e := range events {
		r, err := g.RecordOf(e.element)
		r.Time = max(e.start, first.start)
		if e.removes {
			r = update.Record{Op: update.RemoveVertex, Source: r.Source, Time: r.Time}
		} else if e.element.IsEdge {
			r.End = update.EndAt(e.end)
		}
		if err == nil {
			err = g.Add(r)
		}
		if err := g.Added(err); err != nil {
			return err
		}
	}
	return nil
}

func (g *gexf) intervalOf(life lifetime) (i interval, err error) {
	i = interval{update.NoTime, never}
	if life.start != "" {
		i.start, _, err = g.Times.Parse([]byte(life.start))
	}
	if life.end != "" && err == nil {
		i.end, _, err = g.Times.Parse([]byte(life.end))
	}
	if err == nil && i.end == i.start {
		i.end++ // GEXF's ends are inclusive, so it exists for an instant
	}
	return i, err
}

// eventsOf cuts an element's spells wherever one of its dated values starts or ends.
func (g *gexf) eventsOf(e *gexfElement, born map[string]int64) (events []gexfEvent, err error) {
	if len(e.spells)+len(e.dated) > maxDated {
		return nil, fmt.Errorf("the element has more than %d spells and dated values", maxDated)
	}
	valid := make([]interval, len(e.dated))
	var changes []int64
	for i, v := range e.dated {
		if valid[i], err = g.intervalOf(v.lifetime); err != nil {
			return nil, err
		}
		changes = append(changes, valid[i].start, valid[i].end)
	}
	slices.Sort(changes)
	spells := e.spells
	if len(spells) == 0 {
		spells = []lifetime{{}}
	}
	for _, spell := range spells {
		life, err := g.intervalOf(spell)
		if err != nil {
			return nil, err
		}
		for _, end := range []string{e.Source, e.Target} {
			if since, known := born[end]; known && e.IsEdge {
				life.start = max(life.start, since)
			} else if end != "" && !e.IsEdge && (!known || life.start < since) {
				born[end] = life.start
			}
		}
		for from := life.start; from < life.end; {
			to := life.end
			if next, _ := slices.BinarySearch(changes, from+1); next < len(changes) {
				to = min(to, changes[next])
			}
			events = append(events, gexfEvent{interval: interval{from, to}, element: e.with(valuesAt(from, e.dated, valid))})
			from = to
		}
		if !e.IsEdge && life.end != never {
			events = append(events, gexfEvent{interval{life.end, never}, &e.Element, true})
		}
	}
	return events, nil
}

// valuesAt returns the dated values that hold at a time: of each name, the one that began last.
func valuesAt(at int64, values []datedValue, valid []interval) (holding []datedValue) {
	began := map[string]int64{}
	for i, v := range values {
		if since, seen := began[v.Name]; valid[i].start <= at && at < valid[i].end && (!seen || valid[i].start >= since) {
			holding, began[v.Name] = append(slices.DeleteFunc(holding, func(other datedValue) bool { return other.Name == v.Name }), v), valid[i].start
		}
	}
	return holding
}
