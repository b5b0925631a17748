package view

import (
	"bytes"
	"cmp"
	"slices"
	"strconv"
	"time"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/render"
	"github.com/bladyg/bladyg/internal/kernel/settings"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/top"
)

// Answer answers a question just as the blocks would at the view's epoch. It returns nil and
// no error for one that only they can answer: an app's own, or any to an app that is not running.
func (v *View) Answer(app string, given map[string]string) ([]byte, error) {
	answer, question, err := v.answerAtOnce(app, given)
	if question == nil {
		return answer, err
	}
	if s := v.Snapshot(); s != nil && s.columns[app] != nil { // a pass over all vertices must not hold the lock
		return s.answerTop(app, *question), nil
	}
	return nil, nil
}

func (v *View) answerAtOnce(app string, given map[string]string) (answer []byte, ranking *plugin.TopQuestion, _ error) {
	v.mu.RLock()
	defer v.mu.RUnlock()
	t := v.table
	if t == nil || t.plans[app] == nil {
		return nil, nil, nil
	}
	answer = openAnswer(v.at.Epoch)
	if len(given) == 0 {
		v.summaryAsked.Store(app, time.Now())
		return withSummary(answer, v.summaries[app]), nil, nil
	}
	index := t.plans[app].QueryFor(given)
	if index < 0 {
		return nil, nil, nil
	}
	query, c := t.plans[app].Queries[index], t.columns[app]
	switch query.Standard {
	case plugin.Vertex:
		q, err := settings.Parse[plugin.VertexQuestion](query.Fields, "field", given, t.find)
		if err != nil {
			return nil, nil, err
		}
		return append(c.appendFields(answer, &t.ids, uint32(q.Vertex)), '}'), nil, nil
	case plugin.Vertices:
		q, err := settings.Parse[plugin.VerticesQuestion](query.Fields, "field", given, t.find)
		if err != nil {
			return nil, nil, err
		}
		slots := make([]uint32, len(q.Vertices))
		for i, slot := range q.Vertices {
			slots[i] = uint32(slot)
		}
		slices.SortFunc(slots, t.ids.comparer())
		return c.closeWithList(answer, "vertices", &t.ids, slots), nil, nil
	case plugin.Top:
		q, err := settings.Parse[plugin.TopQuestion](query.Fields, "field", given, nil)
		if err != nil {
			return nil, nil, err
		}
		return nil, &q, nil
	}
	return nil, nil, nil
}

// find gives a vertex's slot in place of its key.
func (t *Table) find(id string) (store.Key, bool) {
	slot, found := t.index.find(&t.ids, []byte(id))
	return store.Key(slot), found
}

func openAnswer(epoch uint64) []byte { return strconv.AppendUint([]byte(`{"epoch":`), epoch, 10) }

func withSummary(answer, summary []byte) []byte {
	switch {
	case summary == nil:
		return nil
	case bytes.Equal(summary, []byte("{}")):
		return append(answer, '}')
	}
	return append(append(answer, ','), summary[1:]...)
}

func (c *column) appendFields(dst []byte, ids *texts, slot uint32) []byte {
	dst = render.String(render.Name(dst, "vertex"), ids.append(nil, slot))
	return c.appendValue(render.Name(dst, c.plan.Result.Column), slot)
}

func (c *column) closeWithList(answer []byte, field string, ids *texts, slots []uint32) []byte {
	answer = append(render.Name(answer, field), '[')
	for i, slot := range slots {
		if i > 0 {
			answer = append(answer, ',')
		}
		answer = append(c.appendFields(append(answer, '{'), ids, slot), '}')
	}
	return append(answer, "]}"...)
}

// comparer orders slots by their ids. It is for one goroutine.
func (t *texts) comparer() func(a, b uint32) int {
	var x, y []byte
	return func(a, b uint32) int {
		x, y = t.append(x[:0], a), t.append(y[:0], b)
		return directory.Compare(x, y)
	}
}

type ranking struct {
	app       string
	ascending bool
}

// leastRanked is how many vertices a pass keeps at least, so that most questions about one epoch share it.
const leastRanked = 100

func (s *Snapshot) answerTop(app string, q plugin.TopQuestion) []byte {
	s.ranking.Lock()
	defer s.ranking.Unlock()
	c, kind := s.columns[app], ranking{app, q.Ascending()}
	if len(s.ranked[kind]) < q.Top {
		s.ranked[kind] = s.rank(c, kind.ascending, max(q.Top, leastRanked))
	}
	slots := s.ranked[kind]
	return c.closeWithList(openAnswer(s.Epoch), "top", &s.ids, slots[:min(q.Top, len(slots))])
}

func (s *Snapshot) rank(c *column, ascending bool, n int) []uint32 {
	withValues := func(yield func(uint32) bool) {
		for slot := range s.slots {
			if _, hasValue := c.rank(slot); hasValue && s.ids.get(slot) != 0 && !yield(slot) {
				return
			}
		}
	}
	byID := s.ids.comparer()
	return top.Least(withValues, n, func(a, b uint32) int {
		x, _ := c.rank(a)
		y, _ := c.rank(b)
		switch {
		case x == y:
			return byID(a, b)
		case ascending:
			return cmp.Compare(x, y)
		}
		return cmp.Compare(y, x)
	})
}
