package guess

import (
	"slices"

	"github.com/bladyg/bladyg/internal/input/textfile"
)

// This file asks whether another pair of columns makes a better edge than the
// pair that a table's names or order suggest. The two ends of a graph have many
// values in common, and hardly ever the same value in one row.

// wideSampleRows is enough for the ends of a large, shuffled graph to show common ids.
const wideSampleRows = 4096

// verdict is how far the rows speak against a column of ids.
type verdict uint8

const (
	fine verdict = iota
	doubtful
	wrong
)

// columnPair is two columns as the ends of edges.
type columnPair struct {
	columns  [2]int
	a, b     profile
	shared   int
	loops    int     // rows that have one value in both
	expected float64 // loops, if the columns had nothing to do with each other
}

func pairOfColumns(rows []row, columns [2]int, profiles map[int]profile) columnPair {
	p := columnPair{columns: columns, a: profiles[columns[0]], b: profiles[columns[1]]}
	p.shared = shared(p.a, p.b)
	counts := map[string]int{}
	for _, r := range rows {
		counts[r.field(columns[0])]++
	}
	for _, r := range rows {
		p.expected += float64(counts[r.field(columns[1])]) / float64(len(rows))
		if r.field(columns[0]) == r.field(columns[1]) {
			p.loops++
		}
	}
	return p
}

func (p columnPair) distinct() int { return max(len(p.a.values), len(p.b.values)) }

// isGraph reports whether the columns are alike as two ends are. Numbers overlap by chance, and so need more.
func (p columnPair) isGraph(rows int) bool {
	if !p.a.numeric || !p.b.numeric {
		return p.a.numeric == p.b.numeric && p.shared >= 3 && 20*p.loops <= rows
	}
	return p.shared >= 8 && 4*float64(p.loops) <= p.expected && (3*p.shared >= p.distinct() ||
		min(len(p.a.values), len(p.b.values)) >= 500 && min(p.a.most, p.b.most) > 0.9*max(p.a.most, p.b.most))
}

// judge decides on a column of the current pair that this pair leaves out.
func (p columnPair) judge(left profile, current columnPair) verdict {
	apart := 4*max(shared(left, p.a), shared(left, p.b)) <= p.shared
	few := 3*len(left.values) <= p.distinct()
	beyond := left.numeric && p.a.numeric && left.most > 1.1*max(p.a.most, p.b.most)
	switch {
	case left.ordered && beyond && (left.increasing || apart): // it numbers or dates the rows
		return wrong
	case apart && (left.unique || left.isUnixTime() || left.isYear() || few && (!left.numeric || !p.a.numeric)):
		return wrong
	case few && current.loops >= 2 && p.loops == 0 && p.expected >= 2: // it is an amount or a kind, and equals an id by chance
		return wrong
	case apart && !left.ordered:
		return doubtful
	}
	return fine
}

// betterEnds looks among some columns for better ends than the current ones, and says what it thinks of those.
func (g *tableGuess) betterEnds(rows []row, columns []int, current [2]int) (ends [2]int, v verdict) {
	if g.wideSample == nil || len(rows) < 3 {
		return current, fine
	}
	profiles := profilesOf(rows, slices.Concat(columns, current[:]))
	now := pairOfColumns(rows, current, profiles)
	measured := now.a.isMeasure() != now.b.isMeasure() || now.a.isMeasure() && now.shared == 0
	columns = slices.DeleteFunc(slices.Clone(columns), func(column int) bool {
		p := profiles[column]
		isRival := !slices.Contains(current[:], column)
		return p.isMeasure() || !p.filled || isRival && (p.counts || !measured && len(p.values) < min(8, len(rows)/2))
	})
	isRival := func(column int) bool { return !slices.Contains(current[:], column) }
	if len(columns) < 2 || !slices.ContainsFunc(columns, isRival) || !measured && now.loops == 0 && !now.a.increasing && areEnds(now.a, now.b) {
		return current, fine
	}
	columns = columns[:min(len(columns), maxRivals)]
	if len(rows) >= sampleRows-maxTitle {
		rows = slices.DeleteFunc(withoutComments(g.wideSample()), func(r row) bool { return r.start < rows[0].start })
		profiles = profilesOf(rows, slices.Concat(columns, current[:]))
		now = pairOfColumns(rows, current, profiles)
	}
	var best columnPair
	for i, first := range columns {
		for _, second := range columns[i+1:] {
			if pair := [2]int{first, second}; pair != current && shared(profiles[first], profiles[second]) > best.shared {
				if p := pairOfColumns(rows, pair, profiles); p.isGraph(len(rows)) {
					best = p
				}
			}
		}
	}
	switch {
	case best.shared == 0 && measured && profiles[columns[0]].numeric == profiles[columns[1]].numeric:
		return [2]int(columns), doubtful
	case best.shared == 0:
		return current, fine
	}
	v = wrong
	for _, column := range current {
		if !slices.Contains(best.columns[:], column) && !profiles[column].isMeasure() {
			v = min(v, best.judge(profiles[column], now))
		}
	}
	return best.columns, v
}

// maxRivals is how many columns are compared with one another.
const maxRivals = 12

func profilesOf(rows []row, columns []int) map[int]profile {
	profiles := map[int]profile{}
	for _, column := range columns {
		if _, done := profiles[column]; !done {
			profiles[column] = profileOf(rows, column)
		}
	}
	return profiles
}

// isFraction reports whether text is a number that is not whole.
func isFraction(text string) bool {
	number, ok := textfile.ParseDecimal([]byte(text))
	if !ok || !slices.Contains([]byte(text), '.') {
		return false
	}
	_, whole := number.Whole()
	return !whole
}
