package input

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Role is what a column or a JSON field holds.
type Role uint8

// The roles, and their number.
const (
	Source Role = iota
	Target
	Value
	Time
	Op
	End
	Vertex
	Roles
)

// RoleNames are the roles as flags spell them.
var RoleNames = [Roles]string{"source", "target", "value", "time", "op", "end", "vertex"}

// Absent is the column of a role that a table does not have.
const Absent = -1

// Layout gives the column of each role.
type Layout [Roles]int

// The layouts of a table that has no header.
var (
	NoColumns     = Layout{Absent, Absent, Absent, Absent, Absent, Absent, Absent}
	EdgeColumns   = Layout{0, 1, 2, Absent, Absent, Absent, Absent}
	VertexColumns = Layout{Absent, Absent, 1, Absent, Absent, Absent, 0}
)

// LayoutOfColumns reads Options.Columns.
func LayoutOfColumns(columns []string) (Layout, error) {
	if len(columns) == 0 {
		return EdgeColumns, nil
	}
	l := NoColumns
	for i, name := range columns {
		name = strings.ToLower(strings.TrimSpace(name))
		r := slices.Index(RoleNames[:Vertex], name)
		switch {
		case name == "_":
		case r < 0:
			return l, unknown("--columns", name, append(slices.Clone(RoleNames[:Vertex]), "_"))
		case l[r] != Absent:
			return l, fmt.Errorf("--columns names %s twice", name)
		default:
			l[r] = i
		}
	}
	if !l.HasEdge() {
		return l, errors.New("--columns needs a source and a target")
	}
	return l, nil
}

// HasEdge reports whether there is a source and a target.
func (l Layout) HasEdge() bool { return l[Source] != Absent && l[Target] != Absent }

// Uses reports whether a column has a role.
func (l Layout) Uses(column int) bool { return slices.Contains(l[:], column) }

// IDs returns the columns that hold ids.
func (l Layout) IDs() []int {
	if l.HasEdge() {
		return []int{l[Source], l[Target]}
	}
	return []int{l[Vertex]}
}

// WithoutOp returns the layout with its op column taken out.
func (l Layout) WithoutOp() Layout {
	op := l[Op]
	for r, column := range l {
		if op != Absent && column > op {
			l[r]--
		}
	}
	l[Op] = Absent
	return l
}

// HasIDs reports whether rows of this layout give what a file is read for.
func (l Layout) HasIDs(as Purpose) bool {
	if as == AsVertices {
		return l[Vertex] != Absent
	}
	return l.HasEdge() || as == AsUpdates && l[Vertex] != Absent && l[Op] != Absent
}
