package table

import (
	"bytes"

	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

// Rows takes the rows of a format that splits them itself.
type Rows interface {
	// Name gives the columns' names, if the format has them, before the first row. It returns
	// those of the columns of lists that are wanted, which then follow the others as JSON.
	Name(columns, lists []string) (wanted []string)
	// Doubt gives a notice that applies if a column turns out to be used.
	Doubt(column int, notice string)
	// Add takes the row at a line, without keeping its cells.
	Add(line int, cells [][]byte) error
}

// AddCells reads a row that has at least one cell. An error makes it a bad line.
func AddCells[T string | []byte](t *Reader, line int, cells []T) error {
	t.Line, t.Fields, t.Splitter.Separator = line, t.Fields[:0], t.Plan.Separator
	for _, cell := range cells {
		t.Batch.Text = append(t.Batch.Text, ',') // so that a row's text is as in a file
		start := len(t.Batch.Text)
		t.Batch.Text = append(t.Batch.Text, cell...)
		t.Fields = append(t.Fields, textfile.Span(record.Span(start, len(t.Batch.Text))))
	}
	if !t.Typed && t.HeaderLine != nil && bytes.Equal(t.Batch.Text[t.Fields[0].Start:], t.HeaderLine) {
		return nil
	}
	return t.row()
}
