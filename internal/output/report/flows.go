package report

import (
	"fmt"
	"maps"
	"slices"
)

// flowChart is an alluvial diagram: a column of groups for each epoch, and a ribbon for the vertices that went from one to the next.
type flowChart struct {
	Title, Note string
	Groups      []flowGroup
	Ribbons     []ribbon
	XTicks      []tick
}

type flowGroup struct {
	bar
	Class, Label, Tip string
}

type ribbon struct{ Path, Class, Tip string }

// The plot's edges within a flow chart, whose size the template gives as 1200 by 400.
const flowLeft, flowRight, flowTop, flowBottom, flowGap, flowWidth = 50.0, 1090.0, 6.0, 374.0, 4.0, 10.0

// flowsOf colours the leaders as the chart of sizes does. It returns nil for fewer than two epochs.
func flowsOf(stages []stage, column string, leaders []string, epochs timeAxis) *flowChart {
	stages = slices.DeleteFunc(slices.Clone(stages), func(s stage) bool { return s.epoch < epochs.first() })
	most := 0
	for _, s := range stages {
		total := 0
		for _, g := range s.groups {
			total += g.size
		}
		most = max(most, total)
	}
	if len(stages) < 2 || most == 0 {
		return nil
	}
	c := &flowChart{Title: "flows between groups", Note: "a ribbon is the vertices that went from one " + column + " to the next; a gap is those that came or went"}
	if stages[0].epoch > epochs.first() {
		c.Note = fmt.Sprintf("the last %d epochs; %s", len(stages), c.Note)
	}
	class := func(name string) string {
		if name == others {
			return "rest"
		}
		return colour(slices.Index(leaders, name))
	}
	scale, step := (flowBottom-flowTop-flowGap*namedGroups)/float64(most), (flowRight-flowLeft)/float64(len(stages)-1)
	var leaving map[string]float64 // where the next ribbon from each group of the stage before starts
	for i, s := range stages {
		x, y, tops := flowLeft+step*float64(i), flowTop, map[string]float64{}
		for _, g := range s.groups {
			shown := flowGroup{bar: bar{X: tenths(x), Y: tenths(y), Width: flowWidth, Height: tenths(max(1, scale*float64(g.size)))}, Class: class(g.name)}
			shown.Tip = fmt.Sprintf("%s in %s: %s", shownName(g.name), epochs.label(s.epoch), whole(g.size))
			if shown.Height >= 11 {
				shown.Label = fmt.Sprintf("%.12s (%s)", shownName(g.name), whole(g.size))
			}
			c.Groups, tops[g.name], y = append(c.Groups, shown), y, y+scale*float64(g.size)+flowGap
		}
		arriving := maps.Clone(tops)
		for j := 0; j < len(s.flows) && i > 0; j++ {
			f, start, middle := s.flows[j], x-step+flowWidth, x-(step-flowWidth)/2
			from, to, height := leaving[f.From], arriving[f.To], scale*float64(f.Vertices)
			c.Ribbons = append(c.Ribbons, ribbon{
				Path: fmt.Sprintf("M%.1f %.1fC%.1f %.1f %.1f %.1f %.1f %.1fv%.1fC%.1f %.1f %.1f %.1f %.1f %.1fz",
					start, from, middle, from, middle, to, x, to, height, middle, to+height, middle, from+height, start, from+height),
				Class: class(f.From), Tip: fmt.Sprintf("%s to %s: %s", shownName(f.From), shownName(f.To), whole(f.Vertices)),
			})
			leaving[f.From], arriving[f.To] = from+height, to+height
		}
		leaving, c.XTicks = tops, append(c.XTicks, tick{At: tenths(x + flowWidth/2), Label: epochs.label(s.epoch)})
	}
	return c
}

// colour is the class of a series, or of a group that has none.
func colour(index int) string {
	if index < 0 {
		return "plain"
	}
	return fmt.Sprint("c", index)
}
