package files

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/guess"
	"github.com/bladyg/bladyg/internal/input/read/jsondata"
	"github.com/bladyg/bladyg/internal/input/read/lists"
	"github.com/bladyg/bladyg/internal/input/read/nested"
	"github.com/bladyg/bladyg/internal/input/read/numbered"
	"github.com/bladyg/bladyg/internal/input/read/sheets"
	"github.com/bladyg/bladyg/internal/input/read/table"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/source"
)

// selfDescribing are the readers of the formats that need no more plan than their name.
var selfDescribing = map[string]func(*record.Reader) error{
	"mtx": numbered.ReadMatrixMarket, "konect": numbered.ReadKONECT, "dimacs": numbered.ReadDIMACS, "pajek": numbered.ReadPajek, "metis": numbered.ReadMETIS,
	"gml": nested.ReadGML, "gexf": nested.ReadGEXF, "graphml": nested.ReadGraphML, "dot": nested.ReadDOT, "ntriples": lists.ReadNTriples,
}

// readFile gets a plan for a file, and has its format's reader follow that to the end.
func readFile(r *record.Reader, s *source.Stream) error {
	plan, err := guess.File(r)
	if err != nil {
		return err
	}
	rows := &cells{file: r}
	switch plan.Format {
	case "table":
		err = table.Read(r, plan.Table)
	case "json":
		err = readJSON(r, plan)
	case "parquet":
		err = rows.end(sheets.ReadParquet(r, s, rows))
	case "excel":
		err = rows.end(sheets.ReadExcel(r, s, rows))
	case "tuples":
		err = rows.end(lists.ReadTuples(r, plan.Lists, rows))
	case "adjacency":
		err = lists.ReadAdjacency(r, plan.Lists)
	case "arrows":
		err = lists.ReadArrows(r, plan.Lists)
	case "sif":
		err = lists.ReadSIF(r, plan.Lists)
	default:
		err = selfDescribing[plan.Format](r)
	}
	if err != nil {
		return err
	}
	return r.Finish()
}

func readJSON(r *record.Reader, plan guess.Plan) error {
	if plan.Document && r.As == input.AsGraph {
		return jsondata.ReadDocument(r)
	}
	err := table.Read(r, plan.Table)
	if err != nil && plan.Document {
		return fmt.Errorf("%w (if the file is a whole graph, give it with --graph)", err)
	}
	return err
}

// cells is a table.Rows that holds the first rows back until the guesser has seen them.
type cells struct {
	file       *record.Reader
	names      []string
	listTarget string
	doubts     map[int]string // the first of each column
	first      []guess.Row
	reader     *table.Reader // nil until then
}

func (c *cells) Name(columns, lists []string) (wanted []string) {
	wanted, c.listTarget = guess.Lists(&c.file.Sink, columns, lists)
	c.names = append(slices.Clip(columns), wanted...)
	return wanted
}

func (c *cells) Doubt(column int, notice string) {
	if c.doubts == nil {
		c.doubts = map[int]string{}
	}
	c.doubts[column] = cmp.Or(c.doubts[column], notice)
}

func (c *cells) Add(line int, row [][]byte) error {
	for len(row) > 0 && len(row[len(row)-1]) == 0 {
		row = row[:len(row)-1]
	}
	switch {
	case len(row) == 0:
		return nil
	case c.reader != nil:
		return c.file.Added(table.AddCells(c.reader, line, row))
	}
	held := guess.Row{Line: line}
	for _, cell := range row {
		held.Cells = append(held.Cells, string(cell))
	}
	c.first = append(c.first, held)
	if len(c.first) < guess.SampleRows {
		return nil
	}
	return c.begin()
}

func (c *cells) begin() error {
	plan, err := guess.Cells(&c.file.Sink, c.names, c.listTarget, c.first)
	if err != nil {
		return err
	}
	c.reader = new(table.Reader)
	c.reader.Follow(&c.file.Sink, plan)
	for _, row := range c.first[plan.Start:] {
		if err := c.file.Added(table.AddCells(c.reader, row.Line, row.Cells)); err != nil {
			return err
		}
	}
	c.first = nil
	return nil
}

// end finishes the table, given how its format's reader ended.
func (c *cells) end(err error) error {
	if err == nil && c.reader == nil {
		err = c.begin()
	}
	if err == nil {
		err = c.file.Flush(nil)
	}
	for _, column := range slices.Sorted(maps.Keys(c.doubts)) {
		if roles := c.file.Report.Columns; roles != nil && (column >= len(roles) || roles[column] == "_") {
			continue
		}
		if err != nil {
			return fmt.Errorf("%w (%s)", err, c.doubts[column])
		}
		c.file.Warn("%s", c.doubts[column])
	}
	if err != nil {
		return err
	}
	return c.reader.Finish()
}
