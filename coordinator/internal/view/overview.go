package view

import (
	"cmp"
	"encoding/json"
	"iter"
	"maps"
	"math"
	"reflect"
	"strings"

	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/top"
	"github.com/bladyg/bladyg/internal/output/histogram"
)

// Overview is what a page needs to show a result that it knows nothing of.
type Overview struct {
	Epoch  uint64 `json:"epoch"`
	Shape  string `json:"shape"`
	Column string `json:"column"`

	// The rest is for a result with a value for each vertex.
	Type         string   `json:"type,omitempty"`
	WithoutValue int      `json:"without_value,omitempty"`
	Numbers      *Numbers `json:"numbers,omitempty"`
	Groups       *Groups  `json:"groups,omitempty"`
}

// Numbers describes the values of a result that can be ranked.
type Numbers struct {
	Mean        float64         `json:"mean"`
	Logarithmic bool            `json:"logarithmic"`
	Bins        []histogram.Bin `json:"bins"`
	Highest     []Ranked        `json:"highest"`
	Lowest      []Ranked        `json:"lowest"`
}

// Ranked is a vertex at one end of a result.
type Ranked struct {
	Vertex string          `json:"vertex"`
	Value  json.RawMessage `json:"value"`
}

// Groups describes any other values, by how many vertices share each.
type Groups struct {
	Count   int     `json:"count"`
	Largest []Group `json:"largest"`
}

// Group is the vertices that have one value.
type Group struct {
	Value    json.RawMessage `json:"value"`
	Vertices int             `json:"vertices"`
}

var shapeNames = map[plugin.Shape]string{plugin.PerVertex: "vertex", plugin.PerEdge: "edge", plugin.PerSet: "set"}

// Overview describes a running app's result, with lists of at most n. It returns nil for any other app.
func (v *View) Overview(app string, n int) *Overview {
	s := v.Snapshot()
	if s == nil || s.plans[app] == nil {
		return nil
	}
	result := s.plans[app].Result
	o := &Overview{Epoch: s.Epoch, Shape: shapeNames[result.Shape], Column: result.Column}
	c := s.columns[app]
	if c == nil {
		return o
	}
	s.ranking.Lock() // so that overviews take at most one core from the epochs
	defer s.ranking.Unlock()
	switch c.kind {
	case reflect.String:
		o.Type = "other"
		if result.Type == reflect.TypeFor[store.Key]() {
			o.Type = "vertex"
		}
		s.describeGroups(o, c, n)
	case reflect.Int, reflect.Uint:
		o.Type = "integer"
		s.describeNumbers(o, c, n)
	default:
		o.Type = "number"
		s.describeNumbers(o, c, n)
	}
	return o
}

func (s *Snapshot) usedSlots() iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		for slot := range s.slots {
			if s.ids.get(slot) != 0 && !yield(slot) {
				return
			}
		}
	}
}

func (s *Snapshot) describeNumbers(o *Overview, c *column, n int) {
	for slot := range s.usedSlots() {
		if _, hasValue := c.rank(slot); !hasValue {
			o.WithoutValue++
		}
	}
	h := histogram.Of(func(yield func(float64) bool) {
		for slot := range s.usedSlots() {
			if _, hasValue := c.rank(slot); hasValue && !yield(c.number(slot)) {
				return
			}
		}
	})
	ends := func(ascending bool) []Ranked {
		list := []Ranked{}
		for _, slot := range s.rank(c, ascending, n) {
			list = append(list, Ranked{string(s.ids.append(nil, slot)), c.appendValue(nil, slot)})
		}
		return list
	}
	o.Numbers = &Numbers{h.Mean, h.Logarithmic, h.Bins, ends(false), ends(true)}
}

func (c *column) number(slot uint32) float64 {
	switch word := c.values.get(slot); c.kind {
	case reflect.Int:
		return float64(int64(word))
	case reflect.Uint:
		return float64(word)
	default:
		return math.Float64frombits(word)
	}
}

func (s *Snapshot) describeGroups(o *Overview, c *column, n int) {
	sizes := map[string]*int{} // a pointer, so that counting a known value makes no string
	var value []byte
	for slot := range s.usedSlots() {
		value = c.appendValue(value[:0], slot)
		switch size := sizes[string(value)]; {
		case string(value) == "null":
			o.WithoutValue++
		case size == nil:
			sizes[string(value)] = new(1)
		default:
			*size++
		}
	}
	o.Groups = &Groups{Count: len(sizes), Largest: []Group{}}
	for _, value := range top.Least(maps.Keys(sizes), n, func(a, b string) int {
		return cmp.Or(cmp.Compare(*sizes[b], *sizes[a]), strings.Compare(a, b))
	}) {
		o.Groups.Largest = append(o.Groups.Largest, Group{json.RawMessage(value), *sizes[value]})
	}
}
