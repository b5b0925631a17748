// Package mapping turns a record into the edges that a job's "edges" key describes.
// A reader fills a Mapper's Cells from a row or from JSON, and calls Add.
package mapping

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/expression"
	"github.com/bladyg/bladyg/internal/kernel/settings"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Lists at both ends multiply, so the edges that they may give are bounded.
const (
	maxOfRecord = 1 << 16
	maxOfBatch  = 1 << 20
)

// Cell is what the current record has in one field.
type Cell struct {
	Present bool
	Text    update.Span // empty for null, and for a list
	// Items are a list's elements. List is 0 if the field holds none, and equal for the fields of one list's objects.
	Items []update.Span
	List  int
	// JSON is the field as it is written, if that is a JSON list or object.
	JSON update.Span
	// Nested says that the field, or one of its items, is an object or a further list.
	Nested bool
}

// Mapper applies a mapping, on one goroutine.
type Mapper struct {
	// Fields are those that the mapping reads, and Cells what the current record has in them.
	Fields []string
	Cells  []Cell

	edges   []input.Edge
	entries []entry
	records []update.Record
	ids     [2][]update.Span
}

// entry is an input.Edge whose fields are indexes.
type entry struct {
	ends     [2]int
	prefixes [2]string
	value    int // or input.Absent
	where    *expression.Evaluator
	inputs   []int
}

// New checks a mapping, and returns its mapper.
func New(edges []input.Edge) (*Mapper, error) {
	m := &Mapper{edges: edges}
	for _, edge := range edges {
		if edge.Source == "" || edge.Target == "" {
			return nil, errors.New("an entry needs a source and a target")
		}
		e := entry{ends: [2]int{m.field(edge.Source), m.field(edge.Target)}, value: m.field(edge.Value)}
		for side, kind := range []string{edge.SourceKind, edge.TargetKind} {
			if strings.Contains(kind, ":") {
				return nil, fmt.Errorf("the kind %q holds a colon, which stands between a kind and its id", kind)
			} else if kind != "" {
				e.prefixes[side] = kind + ":"
			}
		}
		if edge.Where != "" {
			condition, err := expression.CompileForRecords(edge.Where)
			if err != nil {
				return nil, fmt.Errorf("where: %w", err)
			}
			e.where = condition.NewEvaluator()
			for _, in := range condition.Inputs {
				e.inputs = append(e.inputs, m.field(in.Name))
			}
		}
		m.entries = append(m.entries, e)
	}
	m.Cells = make([]Cell, len(m.Fields))
	return m, nil
}

func (m *Mapper) field(name string) int {
	if name != "" && !slices.Contains(m.Fields, name) {
		m.Fields = append(m.Fields, name)
	}
	return slices.Index(m.Fields, name)
}

// Reuse returns m, which may be nil, if it is of these edges, or else a new mapper. New must accept the edges.
func Reuse(m *Mapper, edges []input.Edge) *Mapper {
	if m != nil && slices.Equal(m.edges, edges) {
		return m
	}
	m, err := New(edges)
	if err != nil {
		panic(err)
	}
	return m
}

// Clear starts the next record.
func (m *Mapper) Clear() {
	for i := range m.Cells {
		m.Cells[i] = Cell{Items: m.Cells[i].Items[:0]}
	}
}

// Columns finds each field among a header's names, or returns nil if that has the ends of no entry.
// It is an error if an entry has its ends there, but not its other fields.
func (m *Mapper) Columns(names []string) (columns []int, _ error) {
	for _, field := range m.Fields {
		columns = append(columns, input.ColumnNamed(names, field))
	}
	fits := false
	for _, e := range m.entries {
		if columns[e.ends[0]] == input.Absent || columns[e.ends[1]] == input.Absent {
			continue
		}
		fits = true
		for _, field := range append([]int{e.value}, e.inputs...) {
			if field != input.Absent && columns[field] == input.Absent {
				return nil, fmt.Errorf("edges: %w", settings.Unknown("column", m.Fields[field], names))
			}
		}
	}
	if !fits {
		return nil, nil
	}
	return columns, nil
}

// Fits reports whether the current record has the fields of some entry.
func (m *Mapper) Fits(removes bool) bool {
	return slices.ContainsFunc(m.entries, func(e entry) bool {
		return m.Cells[e.ends[0]].Present && m.Cells[e.ends[1]].Present && (removes || e.value == input.Absent || m.Cells[e.value].Present)
	})
}

// Misfit is the error for a record that has the fields of no entry.
func (m *Mapper) Misfit() error {
	first := m.entries[0]
	lacks := first.ends[0]
	for _, field := range []int{first.value, first.ends[1], first.ends[0]} {
		if field != input.Absent && !m.Cells[field].Present {
			lacks = field
		}
	}
	return fmt.Errorf("the record has the fields of no entry of edges: the first needs %q; an update that is not to be mapped starts with + or -", m.Fields[lacks])
}

// Add adds the current record's edges, with the op, time and end of like, or none if it fails.
// An update that gives no edge still moves the clock.
func (m *Mapper) Add(s *record.Sink, like update.Record) error {
	if !m.Fits(like.Op == update.RemoveEdge) {
		return m.Misfit()
	}
	for i := range m.Cells {
		if m.Cells[i].Present {
			s.NoteField(i)
		}
	}
	m.records = m.records[:0]
	for i := range m.entries {
		if err := m.apply(s, &m.entries[i], like); err != nil {
			return err
		}
	}
	if len(m.records) > len(m.entries) && len(s.Batch.Records)+len(m.records) > maxOfBatch {
		return fmt.Errorf("this record and those just before it give more than %d edges", maxOfBatch)
	}
	if len(m.records) == 0 && s.As == input.AsUpdates {
		m.records = append(m.records, update.Record{Op: update.Tick, Time: like.Time})
	}
	return s.AddJoined(m.records)
}

func (c *Cell) isEmpty() bool { return c.Text.Empty() && len(c.Items) == 0 && !c.Nested }

func (m *Mapper) apply(s *record.Sink, e *entry, r update.Record) error {
	source, target, value := &m.Cells[e.ends[0]], &m.Cells[e.ends[1]], &Cell{}
	valued := e.value != input.Absent && r.Op == update.AddEdge
	if valued {
		value = &m.Cells[e.value]
	}
	if source.isEmpty() || target.isEmpty() || valued && value.isEmpty() {
		return nil
	}
	if holds, err := m.holds(s.Batch, e); !holds || err != nil {
		return err
	}
	for side, field := range e.ends {
		if m.Cells[field].Nested {
			return fmt.Errorf("%q holds objects or lists of lists, not ids; name a field within it, as in %s.id", m.Fields[field], m.Fields[field])
		}
		m.ids[side] = appendIDs(m.ids[side][:0], s, &m.Cells[field], e.prefixes[side])
	}
	// The objects of one list each give an edge. Otherwise every source is tied to every target.
	oneField := source == target && source.List != 0
	inStep := source.List != 0 && source.List == target.List && !oneField
	valuesOfSources := source.List != 0 && (value.List == source.List || target.List == 0)
	withValues := target
	if valuesOfSources {
		withValues = source
	}
	switch {
	case value.Nested, value.List != 0 && (withValues.List == 0 || len(withValues.Items) != len(value.Items)):
		return fmt.Errorf("%q holds neither one value nor one for each id of a list", m.Fields[e.value])
	case !inStep && len(m.records)+len(m.ids[0])*len(m.ids[1]) > maxOfRecord:
		return fmt.Errorf("the record's lists give more than %d edges", maxOfRecord)
	}
	for i, u := range m.ids[0] {
		from, to := 0, len(m.ids[1])
		if inStep {
			from, to = min(i, to), min(i+1, to)
		} else if oneField && !s.Options.Directed && e.prefixes[0] == e.prefixes[1] {
			from = i + 1 // each pair once
		}
		for j := from; j < to; j++ {
			r.Source, r.Target, r.Value = u, m.ids[1][j], value.Text
			if value.List != 0 && valuesOfSources {
				r.Value = value.Items[i]
			} else if value.List != 0 {
				r.Value = value.Items[j]
			}
			if !u.Empty() && !r.Target.Empty() && (!valued || !r.Value.Empty()) && (!oneField || i != j) {
				m.records = append(m.records, r)
			}
		}
	}
	return nil
}

// appendIDs appends a cell's id, or those of its list, each after a prefix. One that is missing stays empty.
func appendIDs(ids []update.Span, s *record.Sink, c *Cell, prefix string) []update.Span {
	if ids = append(ids, c.Items...); c.List == 0 {
		ids = append(ids, c.Text)
	}
	for i, id := range ids {
		if s.Options.IDs == input.TidyIDs {
			id = s.Tidy(id)
		}
		if prefix != "" && !id.Empty() {
			id = s.Prefixed(prefix, id)
		}
		ids[i] = id
	}
	return ids
}

func (m *Mapper) holds(b *update.Batch, e *entry) (_ bool, err error) {
	if e.where == nil {
		return true, nil
	}
	for i, field := range e.inputs {
		switch c := &m.Cells[field]; {
		case !c.JSON.Empty():
			err = e.where.SetJSON(i, b.Bytes(c.JSON))
		case c.List != 0:
			err = e.where.SetJSON(i, listAsJSON(b, c.Items))
		case c.Text.Empty():
			e.where.SetMissing(i)
		default:
			e.where.SetField(i, b.Bytes(c.Text))
		}
		if err != nil {
			return false, fmt.Errorf("where: %s: %w", m.Fields[field], err)
		}
	}
	holds, err := e.where.Holds()
	if err != nil {
		return false, fmt.Errorf("where: %w", err)
	}
	return holds, nil
}

func listAsJSON(b *update.Batch, items []update.Span) []byte {
	list := []byte("[")
	for i, item := range items {
		if i > 0 {
			list = append(list, ',')
		}
		switch text := b.Bytes(item); {
		case len(text) == 0:
			list = append(list, "null"...)
		case textfile.IsNumber(text) && json.Valid(text), string(text) == "true", string(text) == "false":
			list = append(list, text...)
		default:
			list = textfile.AppendJSONString(list, text)
		}
	}
	return append(list, ']')
}

// HasEnds reports whether the current record has both ends of some entry, and they are not both 0.
func (m *Mapper) HasEnds(b *update.Batch) bool {
	return slices.ContainsFunc(m.entries, func(e entry) bool {
		source, target := &m.Cells[e.ends[0]], &m.Cells[e.ends[1]]
		return !source.isEmpty() && !target.isEmpty() && (string(b.Bytes(source.Text)) != "0" || string(b.Bytes(target.Text)) != "0")
	})
}
