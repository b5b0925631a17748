package report

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/render"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/top"
	"github.com/bladyg/bladyg/internal/output/histogram"
	"github.com/bladyg/bladyg/internal/output/results"
)

// maxText is the most bytes shown of a value, or of the ids of a set.
const maxText = 200

// measures reports whether a result's values are amounts, and not names of groups.
// An edge's whole number is taken as a name, such as a partition's.
func measures(result plugin.Result) bool {
	if result.Shape == plugin.PerSet {
		return false
	}
	t := results.TypeOf(result.Type)
	return t == results.Float || result.Shape == plugin.PerVertex && (t == results.Integer || t == results.Unsigned)
}

// amount returns a value of such a result, which is NaN if there is none.
func amount(v reflect.Value) float64 {
	switch {
	case v.CanInt():
		return float64(v.Int())
	case v.CanUint():
		return float64(v.Uint())
	case v.CanFloat() && !math.IsInf(v.Float(), 0):
		return v.Float()
	}
	return math.NaN()
}

func joinIDs(names *directory.Directory, keys []store.Key) string {
	ids := make([]string, len(keys))
	for i, k := range keys {
		ids[i] = string(names.AppendID(nil, k))
	}
	return strings.Join(ids, ", ")
}

func rowNames(result plugin.Result) (one, many string) {
	if result.Shape == plugin.PerEdge {
		return "edge", "edges"
	}
	return "vertex", "vertices"
}

// describeResult adds the distribution and the top rows of an app's last result.
func describeResult(ctx context.Context, s *section, d *engine.Driver, app int, order *directory.Order) error {
	result := d.Read().Result(app)
	if result.Shape != plugin.PerSet && !measures(result) {
		return describeGroups(ctx, s, d, app, order)
	}
	var amounts []float64
	var leaders ranking[string]
	absent := 0
	err := d.Read().Rows(ctx, app, order, func(keys []store.Key, value reflect.Value) error {
		x := float64(len(keys))
		if result.Shape != plugin.PerSet {
			x = amount(value)
		}
		if math.IsNaN(x) {
			absent++
			return nil
		}
		amounts = append(amounts, x)
		if leaders.admits(x) {
			ids := joinIDs(d.Names(), keys)
			leaders.add(ids, x, ids)
		}
		return nil
	})
	if err != nil || len(amounts) == 0 {
		return err
	}
	one, many := rowNames(result)
	title, l := many+" by "+result.Column, list{Title: "Highest " + result.Column, Columns: []string{one, result.Column}}
	if result.Shape == plugin.PerSet {
		title, l = "size of each "+result.Column, list{Title: "Largest", Columns: []string{result.Column, "size"}}
	}
	distribution := barChart(title, histogram.Of(slices.Values(amounts)))
	if absent > 0 {
		distribution.Note += fmt.Sprintf(", %s without a value", whole(absent))
	}
	for _, leader := range leaders {
		if result.Shape == plugin.PerSet {
			leader.item = textfile.Excerpt([]byte(leader.item), maxText)
		}
		l.Rows = append(l.Rows, []string{leader.item, formatNumber(leader.score)})
	}
	s.Charts = append(s.Charts, distribution)
	s.addList(l)
	return nil
}

// describeGroups is for a result whose values name groups, such as components.
func describeGroups(ctx context.Context, s *section, d *engine.Driver, app int, order *directory.Order) error {
	type group struct {
		name string
		size int
	}
	var groups []group
	var cell []byte
	indexes, renderer := map[string]int{}, render.New(d.Names())
	err := d.Read().Rows(ctx, app, order, func(_ []store.Key, value reflect.Value) error {
		cell, _ = renderer.Cell(cell[:0], value)
		if len(cell) == 0 {
			return nil
		}
		index, seen := indexes[string(cell)]
		if !seen {
			name := string(cell)
			index, indexes[name] = len(groups), len(groups)
			groups = append(groups, group{name: name})
		}
		groups[index].size++
		return nil
	})
	if err != nil || len(groups) == 0 {
		return err
	}
	result := d.Read().Result(app)
	_, many := rowNames(result)
	s.Charts = append(s.Charts, barChart(many+" in each "+result.Column, histogram.Of(func(yield func(float64) bool) {
		for _, g := range groups {
			if !yield(float64(g.size)) {
				return
			}
		}
	})))
	l := list{Title: "Largest of " + whole(len(groups)), Columns: []string{result.Column, many}}
	largerFirst := func(a, b group) int { return cmp.Or(cmp.Compare(b.size, a.size), directory.Compare(a.name, b.name)) }
	for _, g := range top.Least(slices.Values(groups), listLength, largerFirst) {
		l.Rows = append(l.Rows, []string{textfile.Excerpt([]byte(g.name), maxText), whole(g.size)})
	}
	s.addList(l)
	return nil
}
