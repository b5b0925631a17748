package numbered

import (
	"errors"
	"fmt"
	"strings"

	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

const pajekHeader = "*Vertices COUNT"

// pajek reads one network of a .net or .paj file (Mrvar and Batagelj, Pajek reference manual).
type pajek struct {
	numbered
	section  string
	labelled map[int64]bool
	// A two-mode network's matrix has the first mode's vertices as rows, and the others as columns.
	firstMode int64
	cells     int64
}

// ReadPajek reads a network's vertices, edges, arcs, lists and matrices.
func ReadPajek(r *record.Reader) error {
	p := pajek{numbered: numbered{Reader: r}, labelled: map[int64]bool{}}
	var broken error // a fault of structure, which SkipBad does not excuse
	err := p.lines(func([]byte) error {
		switch {
		case p.isSkipped('%') || broken != nil:
		case p.isSkipped('*'):
			if err := p.open(strings.ToLower(string(p.word(0)[1:]))); err != nil {
				broken = p.Fail("%w", err)
			}
		default:
			return p.entry()
		}
		return nil
	})
	switch {
	case err != nil || broken != nil:
		return errors.Join(broken, err)
	case p.headerLine == 0:
		return p.noHeader(pajekHeader)
	}
	if err := p.open("end"); err != nil {
		return p.Named(err)
	}
	return p.addDeclared("", p.vertices, p.labelled)
}

// shape returns the rows and columns of the network's matrix.
func (p *pajek) shape() (rows, columns int64) {
	if p.firstMode > 0 {
		return p.firstMode, p.vertices - p.firstMode
	}
	return p.vertices, p.vertices
}

func (p *pajek) open(section string) error {
	if rows, columns := p.shape(); p.section == "matrix" && p.cells != rows*columns {
		return fmt.Errorf("the matrix has %d cells, but the header implies %d", p.cells, rows*columns)
	}
	previous := p.section
	p.section, p.cells, p.Undirected = section, 0, strings.HasPrefix(section, "edges")
	switch section {
	case "partition", "vector", "permutation", "cluster", "hierarchy", "end":
		p.section = "other"
	case "network", "description":
	case "vertices":
		if previous == "other" {
			p.section = previous // a partition or vector has its own
			return nil
		}
		if p.headerLine != 0 {
			return errors.New("the file holds a second network; save each by itself")
		}
		p.firstMode, _ = textfile.ParseCount(p.word(2))
		if err := p.declare(p.word(1), p.word(1), pajekHeader); err != nil || p.firstMode < p.vertices {
			return err
		}
		p.firstMode = 0
	case "edges", "arcs", "edgeslist", "arcslist", "matrix":
		if p.headerLine == 0 {
			return fmt.Errorf("expected the header %q first", pajekHeader)
		}
	default:
		return fmt.Errorf("the section %s is not known", textfile.Quote(p.word(0)))
	}
	return nil
}

func (p *pajek) entry() (err error) {
	switch p.section {
	case "":
		return fmt.Errorf("expected the header %q%s", pajekHeader, p.otherwise())
	case "vertices":
		id, number, err := p.vertex(0)
		if err != nil {
			return err
		}
		p.labelled[number] = true
		return p.AddVertex(id, p.at(1))
	case "edges", "arcs":
		p.SetDirection(record.DirectedIf(p.section == "arcs"))
		if len(p.words) > 2 && strings.HasSuffix(string(p.word(0)), ":") {
			p.words = p.words[1:] // the number of a relation
		}
		if !textfile.IsNumber(p.word(2)) {
			return p.edge(0, 1, update.Span{})
		}
		return p.edge(0, 1, p.at(2))
	case "edgeslist", "arcslist":
		p.SetDirection(record.DirectedIf(p.section == "arcslist"))
		for i := 1; i < len(p.words) && err == nil; i++ {
			err = p.edge(0, i, update.Span{})
		}
	case "matrix":
		rows, columns := p.shape()
		for i := range p.words {
			p.cells++
			if p.cells <= rows*columns && err == nil {
				err = p.cell((p.cells-1)/columns+1, (p.cells-1)%columns+1+p.firstMode, i)
			}
		}
	}
	return err
}

// cell adds the edge of a matrix's cell, given as the i-th word, unless that is zero.
func (p *pajek) cell(row, column int64, i int) error {
	if zero, err := p.isZero(i); zero || err != nil {
		return err
	}
	return p.AddEdge(p.id("", row), p.id("", column), p.at(i))
}
