package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/top"
	"github.com/bladyg/bladyg/internal/output/results"
)

const (
	// namedGroups is how many of an epoch's largest groups are remembered, and drawnGroups how many get a line.
	namedGroups = 8
	drawnGroups = 5
	// flowEpochs is how many of the last epochs the chart of flows shows.
	flowEpochs = 13
	// others stands for all smaller groups. It is not UTF-8, so no group has that name.
	others = "\xff"
)

// groupHistory follows a result of groups through a run, by its flows.
type groupHistory struct {
	sizes   map[string]int
	largest [][]group // by epoch, largest first
	stages  []stage   // of the last epochs

	births, splits, merges []float64 // by epoch
	events                 ranking[event]
}

type group struct {
	name string
	size int
}

// stage is one epoch in the chart of flows, in which the smaller groups count as one.
type stage struct {
	epoch  int
	groups []group
	flows  []results.Flow // from the stage before, with those who stayed
}

// event is a merge or a split.
type event struct {
	epoch int
	what  string
	results.Flow
}

func largerFirst(a, b group) int {
	return cmp.Or(cmp.Compare(b.size, a.size), directory.Compare(a.name, b.name))
}

// add takes the next epoch, from 0 on.
func (h *groupHistory) add(flows []results.Flow) {
	before := map[string]int{} // of the groups that changed
	for _, f := range flows {
		before[f.From], before[f.To] = h.sizes[f.From], h.sizes[f.To]
	}
	for _, f := range flows {
		h.sizes[f.From] -= f.Vertices
		h.sizes[f.To] += f.Vertices
	}
	for name := range before {
		if name == "" || h.sizes[name] == 0 {
			delete(h.sizes, name)
		}
	}
	h.countEvents(flows, before)
	total := 0
	largest := top.Least(func(yield func(group) bool) {
		for name, size := range h.sizes {
			total += size
			yield(group{name, size})
		}
	}, namedGroups, largerFirst)
	h.largest = append(h.largest, largest)
	h.addStage(flows, largest, total)
}

// countEvents goes by each group's main flow. A new group has split off if most of it comes from one that
// goes on, and is otherwise born. One that ends has merged if most of it goes to one that was there before.
func (h *groupHistory) countEvents(flows []results.Flow, before map[string]int) {
	epoch, births, splits, merges := len(h.largest), 0, 0, 0
	for name, size := range before {
		if size == 0 && h.sizes[name] > 0 {
			births++
		}
	}
	for _, f := range flows {
		what := ""
		switch {
		case f.From == "" || f.To == "":
			continue
		case before[f.To] == 0 && 2*f.Vertices > h.sizes[f.To] && h.sizes[f.From] == 0 && 2*f.Vertices > before[f.From]:
			births-- // it only has a new name
			continue
		case before[f.To] == 0 && 2*f.Vertices > h.sizes[f.To]:
			what, splits, births = "split", splits+1, births-1
		case before[f.To] > 0 && h.sizes[f.From] == 0 && 2*f.Vertices > before[f.From]:
			what, merges = "merge", merges+1
		default:
			continue
		}
		if size := float64(f.Vertices); h.events.admits(size) {
			h.events.add(fmt.Sprint(epoch, f), size, event{epoch, what, f})
		}
	}
	h.births, h.splits, h.merges = append(h.births, float64(births)), append(h.splits, float64(splits)), append(h.merges, float64(merges))
}

func (h *groupHistory) addStage(flows []results.Flow, largest []group, total int) {
	next, last := stage{epoch: len(h.largest) - 1, groups: slices.Clone(largest)}, stage{}
	for _, g := range largest {
		total -= g.size
	}
	if total > 0 {
		next.groups = append(next.groups, group{others, total})
	}
	if len(h.stages) > 0 {
		last = h.stages[len(h.stages)-1]
	}
	moved, left := map[[2]string]int{}, map[string]int{}
	for _, f := range flows {
		if f.From != "" {
			left[f.From] += f.Vertices
		}
		if f.From != "" && f.To != "" {
			moved[[2]string{last.shownAs(f.From), next.shownAs(f.To)}] += f.Vertices
		}
	}
	h.addStayers(moved, left, flows, last, next)
	for pair, vertices := range moved {
		if vertices > 0 {
			next.flows = append(next.flows, results.Flow{From: pair[0], To: pair[1], Vertices: vertices})
		}
	}
	slices.SortFunc(next.flows, func(a, b results.Flow) int {
		return cmp.Or(last.place(a.From)-last.place(b.From), next.place(a.To)-next.place(b.To))
	})
	h.stages = append(h.stages[max(0, len(h.stages)+1-flowEpochs):], next)
}

// addStayers adds those who kept their group, which may have become or ceased to be one of the largest.
func (h *groupHistory) addStayers(moved map[[2]string]int, left map[string]int, flows []results.Flow, last, next stage) {
	smaller := 0 // stayed in a group that was one of the others
	for _, g := range last.groups {
		if g.name == others {
			smaller += g.size
		} else {
			moved[[2]string{g.name, next.shownAs(g.name)}] += g.size - left[g.name]
		}
	}
	for name, vertices := range left {
		if last.place(name) < 0 {
			smaller -= vertices
		}
	}
	for _, g := range next.groups {
		if g.name == others || last.place(g.name) >= 0 {
			continue
		}
		for _, f := range flows {
			if f.To == g.name {
				g.size -= f.Vertices
			}
		}
		moved[[2]string{others, g.name}] += g.size
		smaller -= g.size
	}
	moved[[2]string{others, others}] += smaller
}

func (s stage) place(name string) int {
	return slices.IndexFunc(s.groups, func(g group) bool { return g.name == name })
}

func (s stage) shownAs(name string) string {
	if s.place(name) < 0 {
		return others
	}
	return name
}

// leaders returns the groups that have been largest at any time.
func (h *groupHistory) leaders() (names []string) {
	for _, g := range slices.SortedFunc(slices.Values(slices.Concat(h.largest...)), largerFirst) {
		if len(names) < drawnGroups && !slices.Contains(names, g.name) {
			names = append(names, g.name)
		}
	}
	return names
}

func (h *groupHistory) describe(s *section, column string, epochs timeAxis) {
	var sizes []series
	leaders := h.leaders()
	for _, name := range leaders {
		line := series{shownName(name), slices.Repeat([]float64{math.NaN()}, len(h.largest))}
		for epoch, largest := range h.largest {
			if i := (stage{groups: largest}).place(name); i >= 0 {
				line.numbers[epoch] = float64(largest[i].size)
			}
		}
		sizes = append(sizes, line)
	}
	if sizes == nil {
		return
	}
	c := linesChart("sizes of the largest groups", sizes, epochs)
	c.Note = fmt.Sprintf("while among the largest %d", namedGroups)
	s.Charts = append(s.Charts, c,
		linesChart("births, splits and merges", []series{{"births", h.births}, {"splits", h.splits}, {"merges", h.merges}}, epochs))
	s.Flows = flowsOf(h.stages, column, leaders, epochs)
	l := list{Title: "Largest merges and splits", Columns: []string{"when", "what", "from", "to", "vertices"}}
	for _, e := range h.events {
		l.Rows = append(l.Rows, []string{epochs.label(e.item.epoch), e.item.what, shownName(e.item.From), shownName(e.item.To), whole(e.item.Vertices)})
	}
	s.addList(l)
}

func shownName(name string) string {
	if name == others {
		return "smaller ones"
	}
	return textfile.Excerpt([]byte(name), 24)
}
