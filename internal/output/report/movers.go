package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/render"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/top"
	"github.com/bladyg/bladyg/internal/output/results"
)

// Movers follows one app's changes. Of quantities it keeps the biggest rises and falls within an epoch,
// of groups the flows and who moved, and of a rule the alerts. Of other results it counts the changes of each vertex.
type Movers struct {
	schema *result.Schema

	rises, falls ranking[move]
	vertices     map[string]*moves // by id
	groups       groupHistory
	alerts       []float64 // by epoch
	latest       []alert
}

type move struct {
	epoch    int
	from, to float64
}

// moves counts a vertex's changes. Of a result of groups it has the last one too.
type moves struct {
	count, epoch int
	from, to     string
}

type alert struct {
	epoch          int
	vertex, values string
}

// NewMovers returns the movers of a result.
func NewMovers(schema *result.Schema) *Movers {
	return &Movers{schema: schema, vertices: map[string]*moves{}, groups: groupHistory{sizes: map[string]int{}}}
}

// AddFlows takes the flows of a result of groups in the next epoch, from 0 on.
func (m *Movers) AddFlows(flows []results.Flow) { m.groups.add(flows) }

// Add takes an epoch's sorted changes. A row with a value that comes or goes has not moved.
func (m *Movers) Add(epoch int, d *result.Delta) {
	if m.schema.Shape == result.Matches {
		m.addAlerts(epoch, d)
		return
	}
	renderer := render.New(d.Names)
	var ids [][]byte
	for row, op := range d.Ops {
		switch {
		case epoch == 0 || op != result.Changed && d.Values != nil:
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
				if last := m.count(id, epoch); m.schema.IsGrouping() {
					from, _ := renderer.Cell(nil, d.Before(row))
					to, _ := renderer.Cell(nil, d.After(row))
					last.from, last.to = string(from), string(to)
				}
			}
		}
	}
}

func (m *Movers) count(id []byte, epoch int) *moves {
	own := m.vertices[string(id)]
	if own == nil {
		own = new(moves)
		m.vertices[string(id)] = own
	}
	own.count, own.epoch = own.count+1, epoch
	return own
}

func (m *Movers) addAlerts(epoch int, d *result.Delta) {
	count, renderer := 0, render.New(d.Names)
	for row, op := range d.Ops {
		if op != result.Added {
			continue
		}
		id := d.Names.AppendID(nil, d.Keys[row])
		m.count(id, epoch)
		if count++; count > listLength {
			continue
		}
		var values []string
		for _, input := range d.Inputs {
			values = append(values, fmt.Sprintf("%s %s", input.Name, renderer.JSON(nil, input.Values.At(row))))
		}
		m.latest = append(m.latest, alert{epoch, string(id), textfile.Excerpt([]byte(strings.Join(values, ", ")), maxText)})
	}
	m.alerts, m.latest = append(m.alerts, float64(count)), m.latest[max(0, len(m.latest)-listLength):]
}

func (m *Movers) describe(s *section, epochs timeAxis, lastEpoch uint64) {
	one, _ := rowNames(m.schema)
	for i, moves := range []ranking[move]{m.rises, m.falls} {
		l := list{Title: []string{"Biggest rises", "Biggest falls"}[i] + " in one epoch", Columns: []string{one, "epoch", "from", "to"}}
		for _, r := range moves {
			l.Rows = append(l.Rows, []string{r.id, epochs.label(r.item.epoch), formatNumber(r.item.from), formatNumber(r.item.to)})
		}
		s.addList(l)
	}
	l := list{Title: "Most changes of " + m.schema.Column, Columns: []string{"vertex", "changes"}}
	switch {
	case m.schema.Shape == result.Matches:
		m.describeAlerts(s, epochs, lastEpoch)
		l = list{Title: "Most alerts", Columns: []string{"vertex", "alerts"}}
	case m.schema.IsGrouping() && lastEpoch > 0:
		m.groups.describe(s, m.schema.Column, epochs)
		l = list{Title: "Who moved most", Columns: []string{"vertex", "moves", "last in", "from", "to"}}
	}
	moreFirst := func(a, b string) int {
		return cmp.Or(cmp.Compare(m.vertices[b].count, m.vertices[a].count), directory.Compare(a, b))
	}
	for _, id := range top.Least(maps.Keys(m.vertices), listLength, moreFirst) {
		own := m.vertices[id]
		row := []string{id, whole(own.count)}
		if m.schema.IsGrouping() {
			row = append(row, epochs.label(own.epoch), cmp.Or(shownName(own.from), "none"), cmp.Or(shownName(own.to), "none"))
		}
		l.Rows = append(l.Rows, row)
	}
	s.addList(l)
}

func (m *Movers) describeAlerts(s *section, epochs timeAxis, lastEpoch uint64) {
	if lastEpoch > 0 {
		c, total := lineChart("alerts", m.alerts, epochs), 0.0
		for _, count := range m.alerts[epochs.first():] {
			total += count
		}
		c.Note = formatNumber(total) + " in all"
		s.Charts = append([]chart{c}, s.Charts...)
	}
	l := list{Title: "Latest alerts", Columns: []string{"vertex", "when", "values"}, Wraps: true}
	for _, a := range slices.Backward(m.latest) {
		l.Rows = append(l.Rows, []string{a.vertex, epochs.label(a.epoch), a.values})
	}
	s.addList(l)
}
