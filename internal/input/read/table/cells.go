package table

import (
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

// Cells reads a table whose rows another format's reader has split.
type Cells struct {
	reader  *record.Reader
	table   table
	names   []string
	sample  []row // held until there are enough to study
	studied bool
}

// NewCells starts a table. If the format names its columns, those are the header; if names is nil, one is looked for.
func NewCells(r *record.Reader, names []string) *Cells {
	c := &Cells{reader: r, names: names}
	c.table.init(&r.Sink)
	c.table.Separator = ',' // any but Blanks, under which fields are less to be trusted
	return c
}

// Add takes the row at a line, without keeping its cells.
func (c *Cells) Add(line int, cells [][]byte) error {
	for len(cells) > 0 && len(cells[len(cells)-1]) == 0 {
		cells = cells[:len(cells)-1]
	}
	switch {
	case len(cells) == 0:
		return nil
	case c.studied:
		return addCells(c, line, cells)
	}
	r := row{start: len(c.sample), next: len(c.sample) + 1, line: line}
	for _, cell := range cells {
		r.fields = append(r.fields, string(cell))
	}
	r.text = strings.Join(r.fields, ",")
	if n := len(c.sample); n > 0 && line > c.sample[n-1].line+1 {
		c.sample[n-1].apart = true
	}
	c.sample = append(c.sample, r)
	if len(c.sample) < wideSampleRows {
		return nil
	}
	return c.study(false)
}

// Close ends the table.
func (c *Cells) Close() error {
	if !c.studied {
		if err := c.study(true); err != nil {
			return err
		}
	}
	if err := c.reader.Flush(nil); err != nil {
		return err
	}
	return c.table.finish()
}

func (c *Cells) study(whole bool) (err error) {
	t, start := &c.table, 0
	c.studied, t.Line = true, 0
	first := slices.Clone(c.sample[:min(len(c.sample), sampleRows)])
	t.wideSample = func() []row { return c.sample }
	if c.names == nil {
		start, err = t.study(first, whole && len(c.sample) < sampleRows)
	} else {
		t.Line = 1
		err = t.useHeader(row{fields: c.names, text: strings.Join(c.names, ",")}, first)
		t.describe()
	}
	for i := start; i < len(c.sample) && err == nil; i++ {
		err = addCells(c, c.sample[i].line, c.sample[i].fields)
	}
	c.sample = nil
	return err
}

func addCells[T string | []byte](c *Cells, line int, cells []T) error {
	t := &c.table
	t.Line, t.Fields = line, t.Fields[:0]
	for _, cell := range cells {
		t.Batch.Text = append(t.Batch.Text, ',') // so that a row's text is as in a file
		start := len(t.Batch.Text)
		t.Batch.Text = append(t.Batch.Text, cell...)
		t.Fields = append(t.Fields, textfile.Span(record.Span(start, len(t.Batch.Text))))
	}
	if c.names == nil && t.header != nil && string(t.Batch.Text[t.Fields[0].Start:]) == string(t.header) {
		return nil
	}
	return c.reader.Added(t.row())
}
