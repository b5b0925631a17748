package record

import (
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// The attributes that become a vertex's or an edge's value, the best first.
var (
	vertexValueNames = []string{"label", "name", "value"}
	edgeValueNames   = []string{"value", "weight", "label"}
)

// Element is a node or an edge of a graph format, while it is being read.
type Element struct {
	IsEdge         bool
	Direction      Direction
	Source, Target string // a node's id is its Source
	Line           int
	// Value is what the format itself gives as the value, which any attribute of a usual name overrules.
	Value string
	// Attributes may have a name twice, and then the first counts.
	Attributes []Attribute
}

// Attribute is a named value of an element.
type Attribute struct{ Name, Text string }

// Direction is what a file says of an edge's direction.
type Direction uint8

// The directions.
const (
	Unstated Direction = iota
	Directed
	Undirected
)

// DirectedIf returns Directed or Undirected.
func DirectedIf(directed bool) Direction {
	if directed {
		return Directed
	}
	return Undirected
}

// Offer adds an attribute, unless it is empty.
func (e *Element) Offer(name, text string) {
	if name != "" && text != "" {
		e.Attributes = append(e.Attributes, Attribute{name, text})
	}
}

// Find returns the text of an attribute, whose name may be in another case, or "".
func (e *Element) Find(name string) string {
	at := slices.IndexFunc(e.Attributes, func(a Attribute) bool { return a.Name == name })
	if at < 0 {
		at = slices.IndexFunc(e.Attributes, func(a Attribute) bool { return strings.EqualFold(a.Name, name) })
	}
	if at < 0 {
		return ""
	}
	return e.Attributes[at].Text
}

// SetDirection says what the file declares of the edges that are added next.
func (s *Sink) SetDirection(d Direction) {
	s.Undirected = d == Undirected
	if d == Directed && s.DirectedAt == 0 {
		s.DirectedAt = s.Line
	}
}

// ValueOf chooses an element's value: the attribute that the job names, or if it names none, one of a usual name.
func (s *Sink) ValueOf(e *Element) string {
	names := vertexValueNames
	if e.IsEdge {
		names = edgeValueNames
		for _, a := range e.Attributes {
			s.NoteSpare(a.Name, a.Text)
		}
	}
	if name := s.FieldNames[input.Value]; name != "" && e.IsEdge {
		text := e.Find(name)
		s.Found[input.Value] = s.Found[input.Value] || text != ""
		return text
	}
	for _, name := range names {
		if text := e.Find(name); text != "" {
			return text
		}
	}
	return e.Value
}

// RecordOf returns the insertion of a node or an edge.
func (s *Sink) RecordOf(e *Element) (update.Record, error) {
	s.Line = e.Line
	r := update.Record{
		Op: OpOf(false, !e.IsEdge), Time: update.NoTime,
		Source: s.StoreString(e.Source), Target: s.StoreString(e.Target), Value: s.StoreString(s.ValueOf(e)),
	}
	if e.IsEdge {
		s.SetDirection(e.Direction)
		return r, nil
	}
	for _, a := range s.Options.Attributes {
		if text := e.Find(a.Name); text != "" {
			if err := s.SetAttribute(&r, a, []byte(text)); err != nil {
				return r, err
			}
		}
	}
	return r, nil
}

// AddElement adds a node or an edge, or counts it as a bad line.
func (r *Reader) AddElement(e *Element) error {
	added, err := r.RecordOf(e)
	if err == nil {
		err = r.Add(added)
	}
	return r.Added(err)
}
