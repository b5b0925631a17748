package results

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/reads"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Graph is the graph of one epoch, which its tables fetch from a pin as they are written.
type Graph struct {
	Setup host.Setup
	Pin   *reads.Pin
	Names directory.Names
	// Order sorts the vertices, and EventOrder those and the hidden ones.
	Order, EventOrder func() *directory.Order
	// BetweenEpochs runs do while no epoch does.
	BetweenEpochs func(ctx context.Context, do func(context.Context, *reads.Reader) error) error
	// Live says that epochs go on meanwhile, so the tables leave the other cores to those.
	Live bool
}

var graphFiles = map[reads.GraphTable]string{reads.Vertices: "vertices", reads.Edges: "edges", reads.Events: "events"}

// AddGraph writes the graph's tables, or beside GraphML the events alone, and lists them in written.
func (f *Folder) AddGraph(ctx context.Context, g *Graph, format string, written *input.WrittenGraph) error {
	tables := []reads.GraphTable{reads.Vertices, reads.Edges}
	if format == "graphml" {
		tables = nil
	}
	if g.Setup.Events.NeedsTable() {
		tables = append(tables, reads.Events)
	}
	written.Files, format = map[string][]string{}, FormatOf(format, result.PerEdge)
	for _, table := range tables {
		cells, name := g.Cells(table), graphFiles[table]
		for _, column := range cells.Columns() {
			written.Files[name+"."+format] = append(written.Files[name+"."+format], column.Name)
		}
		if err := f.AddTable(ctx, name, format, cells); err != nil {
			return err
		}
	}
	return nil
}

var attributeTypes = map[update.AttributeType]Type{update.Bool: Boolean, update.Number: Float, update.Text: Text}

// vertexColumns is how many the table of vertices has before the attributes.
const vertexColumns = 3

// Cells returns one of the tables.
func (g *Graph) Cells(table reads.GraphTable) Cells {
	c := &graphCells{graph: g, table: table, columns: []Column{{"source", Text}, {"target", Text}, {"value", Text}}}
	switch rule := g.Setup.Events; {
	case table == reads.Vertices:
		c.columns = []Column{{"vertex", Text}, {"value", Text}, {"block", Integer}}
		for _, a := range g.Setup.Attributes {
			c.columns = append(c.columns, Column{a.Name, attributeTypes[a.Type]})
		}
	case table == reads.Events && rule.Ends:
		c.columns = append(c.columns, Column{"time", Time}, Column{"end", Time})
	case rule.Window > 0:
		c.columns = append(c.columns, Column{"time", Time})
	}
	if g.Live || table == reads.Events { // one row of events can stand for any number, so a part of those has no bound
		return c
	}
	return partedGraphCells{c}
}

type graphCells struct {
	graph   *Graph
	table   reads.GraphTable
	columns []Column
}

func (c *graphCells) Columns() []Column { return c.columns }

func (c *graphCells) Rows(ctx context.Context, visit func(cells [][]byte) error) error {
	return c.eachPart(ctx, func(part Cells) error { return part.Rows(ctx, visit) })
}

type partedGraphCells struct{ *graphCells }

func (p partedGraphCells) parts(ctx context.Context, visit func(Cells) error) error {
	return p.eachPart(ctx, visit)
}

func (c *graphCells) eachPart(ctx context.Context, visit func(Cells) error) error {
	sort := c.graph.Order
	if c.table == reads.Events {
		sort = c.graph.EventOrder
	}
	order := sort()
	for rest := order.Keys; len(rest) > 0; {
		parts, err := c.fetch(ctx, rest)
		if err != nil {
			return err
		}
		for _, rows := range parts {
			if err := visit(graphPart{c, rows, order}); err != nil {
				return err
			}
		}
		rest = rest[min(len(rest), len(parts)*reads.PinnedFetch):]
	}
	return nil
}

// turnTime is how long a live job's next epoch is kept waiting.
const turnTime = 10 * time.Millisecond

// fetch takes one turn between epochs, for the rows of the first of some vertices.
func (c *graphCells) fetch(ctx context.Context, vertices []store.Key) ([]*reads.GraphRows, error) {
	var parts []*reads.GraphRows
	err := c.graph.BetweenEpochs(ctx, func(ctx context.Context, reader *reads.Reader) error {
		parts = nil
		began := time.Now()
		for some := range slices.Chunk(vertices, reads.PinnedFetch) {
			rows, err := reader.FetchPinned(ctx, c.graph.Pin, c.table, some)
			if parts = append(parts, rows); err != nil || !c.graph.Live || time.Since(began) > turnTime {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err // the turn may still be running
	}
	return parts, nil
}

// graphPart is the rows of one fetch.
type graphPart struct {
	*graphCells
	rows  *reads.GraphRows
	order *directory.Order
}

func (p graphPart) Rows(ctx context.Context, visit func(cells [][]byte) error) error {
	names, cells := p.graph.Names, make([][]byte, len(p.columns))
	err := p.rows.Visit(names, p.order, func(row *reads.GraphRow) error {
		cells[0] = names.AppendID(cells[0][:0], row.Keys[0])
		if p.table == reads.Vertices {
			p.spellVertex(cells, row)
		} else {
			p.spellEdge(cells, row)
		}
		for range row.Count - 1 {
			if err := cmp.Or(visit(cells), context.Cause(ctx)); err != nil {
				return err
			}
		}
		return visit(cells)
	})
	return cmp.Or(err, context.Cause(ctx))
}

func (p graphPart) spellVertex(cells [][]byte, row *reads.GraphRow) {
	cells[1], cells[2] = row.Texts[0], strconv.AppendInt(cells[2][:0], int64(p.graph.Names.Home(row.Keys[0])), 10)
	for i, text := range row.Texts[1:] {
		if cells[vertexColumns+i] = text; len(text) == 0 {
			cells[vertexColumns+i] = nil
		}
	}
}

func (p graphPart) spellEdge(cells [][]byte, row *reads.GraphRow) {
	cells[1], cells[2] = p.graph.Names.AppendID(cells[1][:0], row.Keys[1]), row.Texts[0]
	if len(cells) > 3 {
		cells[3] = appendNanoseconds(cells[3][:0], row.Time)
	}
	if len(cells) > 4 { // an empty end never comes, so one that is left to the window is written out
		cells[4] = appendNanoseconds(cells[4][:0], p.graph.Setup.Events.End(row.Time, row.End))
	}
}

func appendNanoseconds(dst []byte, nanoseconds int64) []byte {
	if nanoseconds == update.NoTime {
		return dst
	}
	return time.Unix(0, nanoseconds).UTC().AppendFormat(dst, time.RFC3339Nano)
}
