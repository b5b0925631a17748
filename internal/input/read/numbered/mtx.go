package numbered

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strconv"

	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Network Repository's files start with one percent sign instead of two.
var mtxBanner = regexp.MustCompile(`(?i)^\s*%+\s*MatrixMarket`)

const mtxHeader = "ROWS COLUMNS ENTRIES"

// IsMatrixMarket recognises a file by its start.
func IsMatrixMarket(head []byte) bool { return mtxBanner.Match(head) }

type matrix struct {
	numbered
	dense, isComplex bool
	// triangle says that only the entries below the diagonal are stored. Under skew those above are their negatives.
	triangle, skew bool
	size           [2]int64 // rows and columns
	row, column    int64    // of a dense matrix's last cell
}

// ReadMatrixMarket reads a matrix as edges from its rows to its columns
// (Boisvert, Pozo and Remington, "The Matrix Market Exchange Formats", 1996).
func ReadMatrixMarket(r *record.Reader) error {
	m := matrix{numbered: numbered{Reader: r}}
	err := m.lines(func(line []byte) error {
		switch {
		case m.headerLine == 0 && mtxBanner.Match(line):
			says := func(word string) bool { return bytes.Contains(bytes.ToLower(line), []byte(word)) }
			m.dense, m.isComplex, m.skew = says("array"), says("complex"), says("skew")
			m.triangle = says("symmetric") && !says("unsymmetric") && !says("asymmetric") || says("hermitian")
			if !m.triangle {
				m.SetDirection(record.Directed)
			}
		case m.isSkipped('%'):
		case m.headerLine == 0:
			return m.header()
		case m.dense:
			return m.cell()
		default:
			return m.entry()
		}
		return nil
	})
	switch {
	case err != nil:
		return err
	case m.headerLine == 0:
		return m.noHeader(mtxHeader)
	case m.found != m.edges:
		return m.contradiction(m.edges, m.found, "entries")
	case m.Options.Bipartite:
		return m.addSides(m.size[0], m.size[1])
	}
	return m.addDeclared("", m.size[0], nil)
}

func (m *matrix) header() error {
	form, entries := mtxHeader, m.word(2)
	if m.dense {
		form, entries = "ROWS COLUMNS", m.word(1)
	}
	for side := range m.size {
		if err := m.declare(m.word(side), entries, form); err != nil {
			m.headerLine = 0
			return err
		}
		m.size[side] = m.vertices
	}
	rows, columns := m.size[0], m.size[1]
	switch {
	case rows != columns && (!m.Options.Bipartite || m.triangle && m.dense):
		m.headerLine = 0
		return fmt.Errorf("the matrix has %d rows and %d columns; only a square one is a graph, unless --bipartite makes them two sets%s", rows, columns, m.otherwise())
	case !m.dense:
	case m.skew:
		m.row, m.edges = 1, rows*(rows-1)/2
	case m.triangle:
		m.edges = rows * (rows + 1) / 2
	default:
		m.edges = rows * columns
	}
	m.column = 1
	return nil
}

// value returns the number from the i-th word on, of which a complex one has two.
func (m *matrix) value(i int) update.Span {
	value := m.at(i)
	value.End = max(value.End, m.at(i+1).End)
	return value
}

func (m *matrix) entry() error {
	m.found++
	var ends [2]update.Span
	for side := range ends {
		var err error
		m.vertices = m.size[side]
		ends[side], _, err = m.vertex(side)
		if err != nil {
			return err
		}
	}
	return m.add(ends[0], ends[1], m.value(2))
}

// add adds an entry, and its mirror image where that is another edge.
func (m *matrix) add(row, column, value update.Span) error {
	err := m.AddEdge(row, column, value)
	if err != nil || !m.triangle || !m.Options.Directed && !m.Options.Bipartite || bytes.Equal(m.Batch.Bytes(row), m.Batch.Bytes(column)) {
		return err
	}
	if text := m.Batch.Bytes(value); m.skew && textfile.IsNumber(text) {
		magnitude := value
		if !textfile.IsDigit(text[0]) && text[0] != '.' {
			magnitude.Start++
		}
		value = magnitude
		if text[0] != '-' {
			value = m.Prefixed("-", magnitude)
		}
	}
	return m.AddEdge(column, row, value)
}

// cell reads the next value of a dense matrix, which runs down its columns.
func (m *matrix) cell() error {
	m.found++
	m.row++
	if m.row > m.size[0] {
		m.column++
		switch {
		case m.skew:
			m.row = m.column + 1
		case m.triangle:
			m.row = m.column
		default:
			m.row = 1
		}
	}
	zero, err := m.isZero(0)
	if zero && m.isComplex {
		zero, err = m.isZero(1)
	}
	if zero || err != nil {
		return err
	}
	return m.add(m.id("", m.row), m.id("", m.column), m.value(0))
}

// isZero reads the i-th word as a matrix's cell.
func (n *numbered) isZero(i int) (bool, error) {
	weight, err := strconv.ParseFloat(string(n.word(i)), 64)
	if err != nil {
		return false, errors.New(textfile.Quote(n.word(i)) + " is not a number")
	}
	return weight == 0, nil
}
