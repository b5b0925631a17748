package view

import (
	"cmp"
	"encoding/json"
	"maps"
	"math"
	"reflect"
	"strings"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/render"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/snapshot"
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

	Matches *Matches `json:"matches,omitempty"` // only for a rule
}

// Matches describes the vertices for which a rule holds.
type Matches struct {
	Count int      `json:"count"`
	First []string `json:"first"` // in id order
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

var shapeNames = map[result.Shape]string{result.PerVertex: "vertex", result.PerEdge: "edge", result.PerSet: "set", result.Matches: "matches"}

// Describe gives the overview of a running app's result, with lists of at most n. It returns nil for any other app.
func Describe(s *snapshot.Results, name string, n int) *Overview {
	if s == nil || s.App(name) == nil {
		return nil
	}
	schema, c := s.App(name).Plan.Result, s.App(name).Column
	o := &Overview{Epoch: s.Epoch, Shape: shapeNames[schema.Shape], Column: schema.Column}
	if c == nil {
		return o
	}
	switch {
	case schema.Shape == result.Matches:
		o.describeMatches(s, c, n)
	case schema.Kind == result.Quantity:
		o.Type = "integer"
		if reflect.Zero(schema.Type).CanFloat() {
			o.Type = "number"
		}
		o.describeNumbers(s, c, n)
	case schema.NamesVertices():
		o.Type = "vertex"
		o.describeGroups(s, c, n)
	default:
		o.Type = "other"
		o.describeGroups(s, c, n)
	}
	return o
}

func (o *Overview) describeMatches(s *snapshot.Results, c *result.Column, n int) {
	matching := func(yield func(store.Key) bool) {
		for k := range s.Names.Keys {
			if c.Has(k) && !yield(k) {
				return
			}
		}
	}
	o.Matches = &Matches{Count: c.Len(), First: []string{}}
	for _, k := range top.Least(matching, n, directory.Comparer(s.Names)) {
		o.Matches.First = append(o.Matches.First, string(s.Names.AppendID(nil, k)))
	}
}

func (o *Overview) describeNumbers(s *snapshot.Results, c *result.Column, n int) {
	h := histogram.Of(func(yield func(float64) bool) {
		o.WithoutValue = 0 // there are several passes
		for k := range s.Names.Keys {
			if amount := result.Amount(c.At(k)); math.IsNaN(amount) {
				o.WithoutValue++
			} else if !yield(amount) {
				return
			}
		}
	})
	ends := func(ascending bool) []Ranked {
		list := []Ranked{}
		for _, k := range s.Top(c, n, ascending) {
			list = append(list, Ranked{string(s.Names.AppendID(nil, k)), render.New(s.Names).JSON(nil, c.At(k))})
		}
		return list
	}
	o.Numbers = &Numbers{h.Mean, h.Logarithmic, h.Bins, ends(false), ends(true)}
}

func (o *Overview) describeGroups(s *snapshot.Results, c *result.Column, n int) {
	sizes := map[string]*int{} // a pointer, so that counting a known value makes no string
	renderer := render.New(s.Names)
	var value []byte
	for k := range s.Names.Keys {
		value = renderer.JSON(value[:0], c.At(k))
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
