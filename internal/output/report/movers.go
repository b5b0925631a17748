package report

import (
	"cmp"
	"maps"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/top"
)

// Movers follows one app's changes. Of amounts it keeps the biggest rises and
// falls within an epoch. Of other results it counts the changes of each vertex.
type Movers struct {
	schema *result.Schema

	rises, falls ranking[move]
	counts       map[string]*int // by id
}

type move struct {
	epoch    uint64
	from, to float64
}

// NewMovers returns the movers of a result.
func NewMovers(schema *result.Schema) *Movers {
	return &Movers{schema: schema, counts: map[string]*int{}}
}

// Add takes an epoch's sorted changes. A row that comes or goes has not moved, unless it is a set.
func (m *Movers) Add(epoch uint64, d *result.Delta) {
	var ids [][]byte
	for row, op := range d.Ops {
		switch {
		case op != result.Changed && d.Values != nil:
		case m.schema.Kind == result.Quantity:
			mv := move{epoch, result.Amount(d.Before(row)), result.Amount(d.After(row))}
			if rise := mv.to - mv.from; rise > 0 && m.rises.admits(rise) {
				m.rises.add(joinIDs(d.Names, d.Row(row)), rise, mv)
			} else if rise < 0 && m.falls.admits(-rise) {
				m.falls.add(joinIDs(d.Names, d.Row(row)), -rise, mv)
			}
		default:
			ids = d.IDs(ids, row)
			for _, id := range ids {
				if m.counts[string(id)] == nil {
					m.counts[string(id)] = new(int)
				}
				*m.counts[string(id)]++
			}
		}
	}
}

func (m *Movers) describe(s *section, epochs timeAxis) {
	one, _ := rowNames(m.schema)
	for i, moves := range []ranking[move]{m.rises, m.falls} {
		l := list{Title: []string{"Biggest rises", "Biggest falls"}[i] + " in one epoch", Columns: []string{one, "epoch", "from", "to"}}
		for _, r := range moves {
			l.Rows = append(l.Rows, []string{r.id, epochs.label(int(r.item.epoch)), formatNumber(r.item.from), formatNumber(r.item.to)})
		}
		s.addList(l)
	}
	l := list{Title: "Most changes of " + m.schema.Column, Columns: []string{"vertex", "changes"}}
	moreFirst := func(a, b string) int { return cmp.Or(cmp.Compare(*m.counts[b], *m.counts[a]), directory.Compare(a, b)) }
	for _, id := range top.Least(maps.Keys(m.counts), listLength, moreFirst) {
		l.Rows = append(l.Rows, []string{id, whole(*m.counts[id])})
	}
	s.addList(l)
}
