package events

import (
	"cmp"
	"slices"
)

// Min, Max and Last all take the event of the highest rank: the negated value, the value, or the
// number of its arrival. Where events expire, a pair keeps the candidates, which are the events that
// no other both outranks and outlasts. In the order of their expiry, their ranks fall.

type candidate struct {
	due  int64
	rank float64
}

// addCandidate takes constant amortised time for events that come in the order of their expiry.
func addCandidate(list []candidate, c candidate) []candidate {
	end, found := slices.BinarySearchFunc(list, c.due, func(other candidate, due int64) int { return cmp.Compare(other.due, due) })
	if end < len(list) && list[end].rank >= c.rank {
		return list
	}
	start := end
	for start > 0 && list[start-1].rank <= c.rank {
		start--
	}
	if found {
		end++
	}
	return slices.Replace(list, start, end, c)
}

func (t *Table) addRank(at pairIndex, c candidate) {
	p := &t.pairs[at]
	if t.rule.Expires() {
		t.candidates[at] = addCandidate(t.candidates[at], c)
		p.high = t.candidates[at][0].rank
	} else if p.count == 1 || c.rank > p.high {
		p.high = c.rank
	}
}

func (t *Table) expireRank(at pairIndex, due int64) {
	if list := t.candidates[at]; len(list) > 1 && list[0].due <= due {
		t.candidates[at], t.pairs[at].high = list[1:], list[1].rank
	}
}
