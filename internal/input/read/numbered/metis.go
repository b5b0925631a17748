package numbered

import (
	"errors"
	"fmt"
	"strings"

	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

const metisHeader = "VERTICES EDGES [FORMAT [WEIGHTS]]"

// metis reads a line of neighbours for each vertex (METIS manual, section 4.1.1).
type metis struct {
	numbered
	leading  int // words before the neighbours: the vertex's size and weights
	weighted bool
	current  int64
	loops    int64
	balance  uint64 // zero if every edge was listed at both its ends
}

// ReadMETIS reads a graph for METIS, KaHIP or the 10th DIMACS challenge.
func ReadMETIS(r *record.Reader) error {
	m := metis{numbered: numbered{Reader: r}}
	m.Undirected = true
	err := m.lines(func([]byte) error {
		switch {
		case len(m.words) > 0 && m.isSkipped('%'):
		case len(m.words) == 0 && (m.headerLine == 0 || m.current >= m.vertices):
		case m.headerLine == 0:
			return m.header()
		default:
			return m.neighbours()
		}
		return nil
	})
	if m.current == m.vertices-1 && m.leading == 0 && m.found == 2*m.edges {
		m.current++ // the last vertex is isolated, and its empty line has no line end
		err = errors.Join(err, m.AddVertex(m.id("", m.current), update.Span{}))
	}
	switch {
	case err != nil:
		return err
	case m.headerLine == 0:
		return m.noHeader(metisHeader)
	case m.current != m.vertices:
		return m.contradiction(m.vertices, m.current, "vertices")
	case m.Report.Skipped > 0:
	case m.found != 2*m.edges && m.found+m.loops != 2*m.edges && m.found-m.loops != 2*m.edges:
		return m.contradiction(m.edges, m.found/2, "edges")
	case m.balance != 0:
		return m.Named(errors.New("some edge is listed at only one of its ends" + m.otherwise()))
	}
	return m.Flush(nil)
}

func (m *metis) header() error {
	flags := fmt.Sprintf("%03s", m.word(2))
	weights, ok := textfile.ParseCount(m.word(3))
	if len(flags) != 3 || strings.Trim(flags, "01") != "" || len(m.words) > 4 || len(m.words) == 4 && (!ok || weights > textfile.MaxFields) {
		return fmt.Errorf("expected the header %q%s", metisHeader, m.otherwise())
	}
	m.leading, m.weighted = int(flags[0]-'0')+int(flags[1]-'0')*int(max(weights, 1)), flags[2] == '1'
	return m.declare(m.word(0), m.word(1), metisHeader)
}

func (m *metis) neighbours() error {
	m.current++
	step := 1
	if m.weighted {
		step = 2
	}
	if m.current > m.vertices {
		return nil // counted, and reported at the end
	}
	if len(m.words) < m.leading || (len(m.words)-m.leading)%step != 0 {
		return errors.New("a weight that the header declares is missing" + m.otherwise())
	}
	var value update.Span
	if m.leading > 0 {
		value = update.Span{Start: m.at(0).Start, End: m.at(m.leading - 1).End}
	}
	id := m.id("", m.current)
	err := m.AddVertex(id, value)
	for i := m.leading; i < len(m.words) && err == nil; i += step {
		var number int64
		r := update.Record{Op: update.AddEdge, Source: id, Time: update.NoTime}
		r.Target, number, err = m.vertex(i)
		if err != nil {
			break
		}
		m.found++
		if m.weighted {
			r.Value = m.at(i + 1)
		}
		switch {
		case number < m.current:
			m.balance -= mix(number, m.current)
			continue // it was added at its other end
		case number > m.current:
			m.balance += mix(m.current, number)
		default:
			m.loops++
		}
		err = m.Add(r)
	}
	return err
}

func mix(u, v int64) uint64 {
	x := uint64(u<<32|v) * 0x9e3779b97f4a7c15
	return (x ^ x>>32) * 0x9e3779b97f4a7c15
}
