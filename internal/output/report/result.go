package report

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/render"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/top"
	"github.com/bladyg/bladyg/internal/output/histogram"
)

// maxText is the most bytes shown of a value, or of the ids of a set.
const maxText = 200

func joinIDs(names directory.Names, keys []store.Key) string {
	ids := make([]string, len(keys))
	for i, k := range keys {
		ids[i] = string(names.AppendID(nil, k))
	}
	return strings.Join(ids, ", ")
}

func rowNames(schema *result.Schema) (one, many string) {
	if schema.Shape == result.PerEdge {
		return "edge", "edges"
	}
	return "vertex", "vertices"
}

// describeResult adds the distribution and the top rows of an app's last result.
func describeResult(ctx context.Context, s *section, d *engine.Driver, app int, order *directory.Order) error {
	schema := d.Read().Schema(app)
	if schema.Shape == result.Matches {
		return describeMatches(ctx, s, d, app, order)
	}
	if schema.Shape != result.PerSet && schema.Kind != result.Quantity {
		return describeGroups(ctx, s, d, app, order)
	}
	var amounts []float64
	var leaders ranking[string]
	absent := 0
	err := d.Read().Stream(ctx, app, order).Rows(func(t *result.Table, row int) error {
		keys := t.Row(row)
		x := float64(len(keys))
		if schema.Shape != result.PerSet {
			x = result.Amount(t.Value(row))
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
	one, many := rowNames(schema)
	title, l := many+" by "+schema.Column, list{Title: "Highest " + schema.Column, Columns: []string{one, schema.Column}}
	if schema.Shape == result.PerSet {
		title, l = "size of each "+schema.Column, list{Title: "Largest", Columns: []string{schema.Column, "size"}}
	}
	distribution := barChart(title, histogram.Of(slices.Values(amounts)))
	if absent > 0 {
		distribution.Note += fmt.Sprintf(", %s without a value", whole(absent))
	}
	for _, leader := range leaders {
		if schema.Shape == result.PerSet {
			leader.item = textfile.Excerpt([]byte(leader.item), maxText)
		}
		l.Rows = append(l.Rows, []string{leader.item, formatNumber(leader.score)})
	}
	s.Charts = append(s.Charts, distribution)
	s.addList(l)
	return nil
}

func describeMatches(ctx context.Context, s *section, d *engine.Driver, app int, order *directory.Order) error {
	l, count := list{Columns: []string{"vertex"}}, 0
	err := d.Read().Stream(ctx, app, order).Rows(func(t *result.Table, row int) error {
		if count++; count <= listLength {
			l.Rows = append(l.Rows, []string{joinIDs(t.Names, t.Row(row))})
		}
		return nil
	})
	l.Title = fmt.Sprintf("%d of the %s that match at the end", len(l.Rows), whole(count))
	s.addList(l)
	return err
}

// describeGroups is for a result whose values name groups, such as components.
func describeGroups(ctx context.Context, s *section, d *engine.Driver, app int, order *directory.Order) error {
	var groups []group
	var cell []byte
	indexes, renderer := map[string]int{}, render.New(d.Names())
	err := d.Read().Stream(ctx, app, order).Rows(func(t *result.Table, row int) error {
		cell, _ = renderer.Cell(cell[:0], t.Value(row))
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
	schema := d.Read().Schema(app)
	_, many := rowNames(schema)
	s.Charts = append(s.Charts, barChart(many+" in each "+schema.Column, histogram.Of(func(yield func(float64) bool) {
		for _, g := range groups {
			if !yield(float64(g.size)) {
				return
			}
		}
	})))
	l := list{Title: "Largest of " + whole(len(groups)), Columns: []string{schema.Column, many}}
	for _, g := range top.Least(slices.Values(groups), listLength, largerFirst) {
		l.Rows = append(l.Rows, []string{textfile.Excerpt([]byte(g.name), maxText), whole(g.size)})
	}
	s.addList(l)
	return nil
}
