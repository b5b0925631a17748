package table

import (
	"cmp"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/mapping"
	"github.com/bladyg/bladyg/internal/input/record"
)

// The headers of the tables that bladyg writes, whose text carries the CSV guard.
const (
	OwnEdges    = "source,target,value"
	OwnVertices = "vertex,value,block"
)

// Plan says how a table is laid out.
type Plan struct {
	// Start is where the data starts: a place in the text, or the number of a row of cells.
	Start     int
	Separator byte // 0 leaves it to the first row
	Guessed   bool // the separator was found, not given
	Preamble  bool // a title or counts are skipped above rows that have no header

	Header     []string
	HeaderLine []byte // as it is written; nil if there is none, and for a matrix
	Width      int    // fields in the header, or else in most rows
	Layout     input.Layout
	Explicit   bool    // fields beyond the layout's are passed over without a notice
	Clock      int     // the column with the time of day, if the layout's has only the date
	Direction  int     // the column that says Directed or Undirected
	TimeFormat string  // if the column's name implies one
	Matrix     *Matrix // set if the rows are an adjacency matrix's

	// Constants are the values of the columns after the first Width, which the file's folders give.
	Constants []string
	// ListTarget says that the target's column holds a list of them.
	ListTarget bool
	Attributes []int // the column of each of the job's attributes, if the table has any
	Mapped     []int // the column of each of the mapping's fields, if it applies
	// SignedOnly says that the job has a mapping which does not fit the table, so an edge needs a sign.
	SignedOnly bool

	AllData bool // a row is data even if it starts with a comment mark
	Own     bool // bladyg wrote the table
	Typed   bool // the format names the columns, so no row repeats the header
	MayJSON bool // a line that starts with a bracket is JSON
	InJSON  bool // a line that is not JSON needs a sign to be an update

	// What the table says of its edges; see record.Sink.
	Declared   record.Direction
	DeclaredAt int // the line of that
	Relations  bool
	TwoKinds   []string

	// The rest is what the first rows lead one to expect, for notices about later ones.

	// ExpectsPairs says that a third field would be the first, and perhaps half of an id.
	ExpectsPairs bool
	// ListsVertices says that the first rows each start with another id, and end with one that none starts with.
	ListsVertices bool
	// CountsLine is a first row that may count the others, and Counts the numbers of rows that it would mean.
	CountsLine string
	Counts     []int64
}

// DefaultPlan is what the options alone say of a table.
func DefaultPlan(s *record.Sink) Plan {
	p := Plan{Layout: input.VertexColumns, Clock: input.Absent, Direction: input.Absent}
	p.Separator, _ = input.SeparatorNamed(s.Options.Separator)
	if s.As != input.AsVertices {
		p.Layout, _ = input.LayoutOfColumns(s.Options.Columns)
		p.Explicit = len(s.Options.Columns) > 0
	}
	p.SignedOnly = len(s.Options.Edges) > 0 && s.As == input.AsUpdates
	return p
}

// UseMapping lays the table out by the job's mapping, and reports whether a header fits that.
func (p *Plan) UseMapping(s *record.Sink, m *mapping.Mapper, names []string) (fits bool, err error) {
	if m == nil || s.As == input.AsVertices {
		return false, nil
	}
	if p.Mapped, err = m.Columns(names); p.Mapped == nil {
		return false, err
	}
	p.Layout, _ = input.LayoutOfNames(names, s.Options.Fields, s.As)
	for role, column := range p.Layout {
		isDenied := slices.Contains(p.Mapped, column) && s.FieldNames[role] == "" && input.Role(role) != input.Time
		if input.Role(role) <= input.Value || isDenied {
			p.Layout[role] = input.Absent
		}
	}
	return true, nil
}

// FindAttributes notes the columns of a header that hold the job's attributes, and reports whether there are any.
func (p *Plan) FindAttributes(s *record.Sink, names []string) bool {
	p.Attributes = nil
	for _, a := range s.Options.Attributes {
		column := input.ColumnNamed(names, a.Name)
		if column == input.Absent { // as in Neo4j's flagged:boolean
			column = slices.IndexFunc(names, func(name string) bool { return strings.HasPrefix(name, a.Name+":") })
		}
		p.Attributes = append(p.Attributes, column)
	}
	if !slices.ContainsFunc(p.Attributes, func(column int) bool { return column != input.Absent }) {
		p.Attributes = nil
	}
	return p.Attributes != nil
}

// describe tells the sink what the plan says of the edges, and puts the columns in its report.
func (p *Plan) describe(s *record.Sink) {
	if s.IsMessage() || p.InJSON {
		return
	}
	s.Relations, s.TwoKinds = p.Relations, p.TwoKinds
	if s.Line = max(1, p.DeclaredAt); p.Declared != record.Unstated {
		s.SetDirection(p.Declared)
	}
	s.Times.Format = cmp.Or(s.Times.Format, p.TimeFormat)
	s.Report.Header, s.Report.Preamble = p.Header, p.Preamble
	if p.Matrix != nil {
		s.Report.Format = "matrix"
		return
	}
	width := p.Width
	if width == 0 || p.Explicit && p.HeaderLine == nil {
		width = slices.Max(p.Layout[:]) + 1
	}
	for column := range width + len(p.Constants) {
		name := "_"
		if r := slices.Index(p.Layout[:], column); r >= 0 {
			name = input.RoleNames[r]
		} else if slices.Contains(p.Attributes, column) && p.Layout[input.Vertex] != input.Absent {
			name = "attribute"
		} else if slices.Contains(p.Mapped, column) {
			name = "edges"
		}
		s.Report.Columns = append(s.Report.Columns, name)
	}
}
