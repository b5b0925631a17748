package report

import (
	"bytes"
	"cmp"
	"maps"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/reads"
	"github.com/bladyg/bladyg/internal/kernel/top"
)

// Movers follows one app's changes. Of amounts it keeps the biggest rises and
// falls within an epoch. Of other results it counts the changes of each vertex.
type Movers struct {
	result   plugin.Result
	measures bool

	rises, falls ranking[move]
	counts       map[string]*int // by id
}

type move struct {
	epoch    uint64
	from, to float64
}

// NewMovers returns the movers of a result.
func NewMovers(result plugin.Result) *Movers {
	return &Movers{result: result, measures: measures(result), counts: map[string]*int{}}
}

// Add takes a change. A row that comes or goes has not moved, unless it is a set.
func (m *Movers) Add(epoch uint64, c reads.Change) {
	if m.result.Shape != plugin.PerSet && (!c.Old.IsValid() || !c.New.IsValid()) {
		return
	}
	if m.measures {
		mv := move{epoch, amount(c.Old), amount(c.New)}
		if rise := mv.to - mv.from; rise > 0 && m.rises.admits(rise) {
			m.rises.add(string(bytes.Join(c.IDs, []byte(", "))), rise, mv)
		} else if rise < 0 && m.falls.admits(-rise) {
			m.falls.add(string(bytes.Join(c.IDs, []byte(", "))), -rise, mv)
		}
		return
	}
	for _, id := range c.IDs {
		count := m.counts[string(id)]
		if count == nil {
			count = new(int)
			m.counts[string(id)] = count
		}
		*count++
	}
}

func (m *Movers) describe(s *section, epochs timeAxis) {
	one, _ := rowNames(m.result)
	for i, moves := range []ranking[move]{m.rises, m.falls} {
		l := list{Title: []string{"Biggest rises", "Biggest falls"}[i] + " in one epoch", Columns: []string{one, "epoch", "from", "to"}}
		for _, r := range moves {
			l.Rows = append(l.Rows, []string{r.id, epochs.label(int(r.item.epoch)), formatNumber(r.item.from), formatNumber(r.item.to)})
		}
		s.addList(l)
	}
	l := list{Title: "Most changes of " + m.result.Column, Columns: []string{"vertex", "changes"}}
	moreFirst := func(a, b string) int { return cmp.Or(cmp.Compare(*m.counts[b], *m.counts[a]), directory.Compare(a, b)) }
	for _, id := range top.Least(maps.Keys(m.counts), listLength, moreFirst) {
		l.Rows = append(l.Rows, []string{id, whole(*m.counts[id])})
	}
	s.addList(l)
}
