package table

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// rowCount is the last line of a database shell's output.
var rowCount = regexp.MustCompile(`^\s*(\(\d+ rows?( affected)?\)|\d+ rows? (in set|selected)\b[^,;|\t]*)\s*$`)

func (t *Reader) text(field textfile.Span) []byte { return t.Batch.Text[field.Start:field.End] }

// textRow turns the fields that were split from data[at:next] into a record.
func (t *Reader) textRow(data []byte, at, next int) error {
	line := data[at:next]
	if len(t.Fields) == 0 || !t.Own && t.isDecoration(line) {
		return nil
	}
	if len(t.Fields) == 1 && t.Splitter.Separator == '\t' && t.Guessed && t.As != input.AsVertices && t.Matrix == nil &&
		bytes.IndexByte(line, '\t') < 0 && t.Breaks == 0 {
		// Someone added a line by hand to a file with tabs.
		t.Splitter.Separator = textfile.Blanks
		_, err := t.Split(&t.Batch.Text, data[:next], at, true)
		t.Splitter.Separator = '\t'
		if err != nil || len(t.Fields) == 0 {
			return err
		}
	}
	if !t.Own && bytes.IndexByte(line, 0) >= 0 {
		return errors.New("the line holds a NUL byte; it is not text")
	}
	if len(t.Fields) == 2 && t.Splitter.Separator == textfile.Blanks && t.Sign() != nil && bytes.HasSuffix(bytes.TrimSpace(line), []byte(` ""`)) {
		return errors.New("the target is missing or empty")
	}
	return t.row()
}

// isDecoration reports whether a line holds no data: a rule, or under a header
// that header again, a count of rows, or a comment that could not be a row.
func (t *Reader) isDecoration(line []byte) bool {
	if !t.IsMessage() && !textfile.IsDigit(line[0]) && IsRule(line) {
		return true
	}
	if t.HeaderLine == nil {
		return false
	}
	lone := len(t.Fields) == 1 || t.Splitter.Separator == textfile.Blanks
	if t.As != input.AsVertices && textfile.IsComment(line) && lone && (len(t.Fields) == 1 || len(t.text(t.Fields[0])) == 1) ||
		lone && (!t.IsMessage() || t.IsReplay()) && bytes.Contains(line, []byte(" row")) && rowCount.Match(line) {
		return true
	}
	if !bytes.HasPrefix(line, t.HeaderLine) || len(bytes.TrimSpace(line[len(t.HeaderLine):])) > 0 {
		return false
	}
	if !t.warned.header {
		t.warned.header = true
		t.Warn("line %d repeats the header and was skipped", t.Line)
	}
	return true
}

// maySign reports whether a row may start with + or -.
func (t *Reader) maySign() bool {
	return t.As == input.AsUpdates && (t.HeaderLine == nil || (t.Layout[input.Source] == 0 || t.Mapped != nil) && t.Layout[input.Op] == input.Absent)
}

// Sign returns the row's first field if that is an update's sign.
func (t *Reader) Sign() []byte {
	if !t.maySign() {
		return nil
	}
	first := t.text(t.Fields[0])
	if len(first) > 1 && !t.IsLegacy() && !t.Own {
		first = bytes.TrimSpace(first)
	}
	if string(first) == "+" || string(first) == "-" {
		return first
	}
	return nil
}

// row turns t.Fields, of which there is at least one, into a record.
func (t *Reader) row() error {
	if t.Matrix != nil {
		return t.matrixRow()
	}
	fields, l := t.Fields, t.Layout
	op := t.Sign()
	switch first := t.text(fields[0]); {
	case op != nil && t.Mapped != nil:
		l, _ = input.LayoutOfColumns(t.Options.Columns)
		fallthrough
	case op != nil:
		fields, l = fields[1:], l.WithoutOp()
	case t.maySign() && !t.Own && (string(first) == "−" || string(first) == "–" || string(first) == "—"):
		return fmt.Errorf("the line starts with the dash %s; a removal starts with the hyphen -", textfile.Quote(first))
	case t.As == input.AsGraph && t.HeaderLine == nil && !t.Explicit && !t.warned.sign && (string(first) == "+" || string(first) == "-"):
		t.warned.sign = true
		t.Warn("line %d looks like an update, but its %s was read as an id; give updates with --updates", t.Line, first)
	}
	signed := op != nil
	fields, err := t.trimExtra(fields, l, signed)
	if err != nil {
		return err
	}
	cell := func(column int) update.Span { return t.cell(fields, column) }
	var held [input.Roles]update.Span
	for r, column := range l {
		held[r] = cell(column)
	}
	if op == nil {
		op = t.Batch.Bytes(held[input.Op])
	}
	if clock := cell(t.Clock); !clock.Empty() {
		held[input.Time] = t.Prefixed(string(t.Batch.Bytes(held[input.Time]))+" ", clock)
	}
	if t.Direction != input.Absent {
		text := t.Batch.Bytes(cell(t.Direction))
		t.SetDirection(record.Unstated)
		if directed := bytes.EqualFold(text, []byte("directed")); directed || bytes.EqualFold(text, []byte("undirected")) {
			t.SetDirection(record.DirectedIf(directed))
		}
	}
	if t.HeaderLine == nil {
		held[input.Value] = t.Weight(held[input.Value])
	}
	return t.record(fields, &held, op, signed, l[input.End] != input.Absent)
}

// record adds the update of a row, given what it holds for each role.
func (t *Reader) record(fields []textfile.Span, held *[input.Roles]update.Span, op []byte, signed, hasEnd bool) (err error) {
	removes, ok := t.OpNamed(op)
	if !ok && len(op) > 0 {
		return record.BadOp(op)
	}
	r := update.Record{Op: record.OpOf(removes, false)}
	if r.Time, err = t.Time(t.Batch.Bytes(held[input.Time])); err != nil {
		return err
	}
	if hasEnd && !removes {
		if r.End, err = t.End(t.Batch.Bytes(held[input.End])); err != nil {
			return err
		}
	}
	if t.Mapped != nil && !signed && held[input.Vertex].Empty() {
		return t.mappedRow(fields, r)
	}
	r.Source, r.Target, r.Value = held[input.Source], held[input.Target], held[input.Value]
	isVertex := r.Target.Empty() && (len(op) > 0 || r.Source.Empty() && t.Layout[input.Vertex] != input.Absent)
	switch {
	case isVertex && r.Source.Empty():
		r.Source = held[input.Vertex]
	case !isVertex && t.SignedOnly && !signed:
		t.Mapper.Clear()
		return t.Mapper.Misfit()
	case r.Target.Empty() && !isVertex && len(t.Fields) == 1 && t.Constants == nil && t.Options.IDs != input.TidyIDs:
		return t.loneField()
	case isVertex && removes && !r.Value.Empty():
		return errors.New("the target is missing or empty")
	}
	if !isVertex && t.ListTarget {
		return t.addToEach(r)
	} else if !isVertex {
		return t.Add(r)
	}
	r.Op, r.End = record.OpOf(removes, true), 0
	for i, column := range t.Attributes {
		if column != input.Absent && !signed {
			if err := t.SetAttribute(&r, t.Options.Attributes[i], t.Batch.Bytes(t.cell(fields, column))); err != nil {
				return err
			}
		}
	}
	return t.Add(r)
}

// addToEach adds an edge like r to each id in its target, which is a list, or the source alone if there is none.
func (t *Reader) addToEach(r update.Record) error {
	targets, _ := textfile.ListItems(t.Batch.Bytes(r.Target))
	var records []update.Record
	for _, target := range targets {
		if r.Target = t.StoreString(target); target != "" {
			records = append(records, r)
		}
	}
	if records == nil && r.Op == update.AddEdge && t.As == input.AsGraph {
		return t.AddEnd(input.Source, r.Source)
	}
	return t.AddJoined(records)
}

// cell returns what a row has in a column, which is nothing if the row ends before it.
func (t *Reader) cell(fields []textfile.Span, column int) update.Span {
	if t.Constants != nil && column >= t.Width {
		return t.StoreString(t.Constants[column-t.Width])
	}
	if column == input.Absent || column >= len(fields) {
		return update.Span{}
	}
	field := update.Span(fields[column])
	if t.Own {
		field.Start = field.End - uint32(len(textfile.StripGuard(t.Batch.Bytes(field))))
	}
	return field
}

// mappedRow adds the edges that the job's mapping makes of a row, each like r.
func (t *Reader) mappedRow(fields []textfile.Span, r update.Record) error {
	t.Mapper.Clear()
	for i, column := range t.Mapped {
		c := &t.Mapper.Cells[i]
		c.Present, c.Text = column != input.Absent, t.cell(fields, column)
		items, isList := textfile.ListItems(t.Batch.Bytes(c.Text))
		if !isList {
			continue
		}
		// Parquet's items.sku and items.price come from one list of objects.
		parent, _, isNested := strings.Cut(t.Mapper.Fields[i], ".")
		c.Text, c.List = update.Span{}, 1+i
		if isNested {
			c.List = 1 + slices.IndexFunc(t.Mapper.Fields, func(field string) bool { return strings.HasPrefix(field, parent+".") })
		}
		for _, item := range items {
			c.Items = append(c.Items, t.StoreString(item))
		}
	}
	return t.Mapper.Add(t.Sink, r)
}

// trimExtra deals with fields beyond the known columns: often the sign of an
// id that holds the separator.
func (t *Reader) trimExtra(fields []textfile.Span, l input.Layout, signed bool) ([]textfile.Span, error) {
	known := max(slices.Max(l[:]), t.Clock) + 1
	if t.HeaderLine != nil {
		known = max(known, t.Width)
	}
	if t.ExpectsPairs && len(fields) > 2 {
		t.ExpectsPairs = false
		t.Warn("line %d has %d fields where the rows before it have 2, and its third was read as a value; quote an id that holds the separator, or give --columns source,target,value", t.Line, len(fields))
	}
	if len(fields) <= known {
		return fields, nil
	}
	for i := len(l.IDs()); i <= known && t.Splitter.Separator == textfile.Blanks; i++ {
		if string(t.text(fields[i])) == "#" {
			return fields[:i], nil // a comment ends the line
		}
	}
	if value, last := l[input.Value], fields[len(fields)-1]; value == known-1 && t.isOneValue(fields[value], last) {
		fields[value].End = last.End
		return fields[:known], nil
	}
	switch {
	case t.HeaderLine != nil:
		return nil, fmt.Errorf("the row has %d fields and the header %d; quote a field that holds the separator", len(fields), t.Width)
	case t.Explicit:
	case t.As == input.AsUpdates && (signed || len(fields) > t.Width):
		return nil, fmt.Errorf("the update has %d fields, not source, target and value; quote a field that holds the separator, or give --columns", len(fields))
	case !t.warned.wide:
		t.warned.wide = true
		t.Warn("line %d has %d fields, of which the first %d were read; --columns chooses others%s", t.Line, len(fields), known, t.otherReadings())
	}
	return fields, nil
}

// otherReadings is advice for rows that are longer than an edge.
func (t *Reader) otherReadings() string {
	advice := ""
	if t.As == input.AsGraph {
		advice = "; for a vertex and its neighbours give --input-format adjacency"
	}
	if t.Splitter.Separator == textfile.Blanks {
		advice += "; names with blanks need quotes or another --separator"
	}
	return advice
}

// isOneValue reports whether the fields from first to last are one value: a
// vertex's label, or the attributes that NetworkX writes in braces.
func (t *Reader) isOneValue(first, last textfile.Span) bool {
	if first.Start == first.End || first.Start == 0 || last.End <= first.Start || t.Splitter.Separator != textfile.Blanks && t.IsLegacy() {
		return false
	}
	text := t.Batch.Text[first.Start-1 : last.End]
	if !textfile.IsBlank(text[0]) && text[0] != t.Splitter.Separator || bytes.ContainsAny(text, "\r\n") {
		return false
	}
	isLabel := t.As == input.AsVertices && t.Splitter.Separator == textfile.Blanks && bytes.IndexByte(text, '"') < 0
	return isLabel || text[1] == '{' && text[len(text)-1] == '}'
}

func (t *Reader) loneField() error {
	if t.OnlyCounts() {
		return record.ErrUnshown
	}
	text := textfile.Quote(t.text(t.Fields[0]))
	if !t.IsMessage() && t.Splitter.Separator != textfile.Blanks && bytes.IndexByte(t.text(t.Fields[0]), t.Splitter.Separator) >= 0 {
		return fmt.Errorf("the whole row %s is in quotes, as when a spreadsheet holds each row in one cell; split the cells there, or remove the quotes", text)
	}
	if t.As == input.AsUpdates {
		return fmt.Errorf("%s is not an update: expected two ids, or + or - and then one or two", text)
	}
	return fmt.Errorf("%s is not an edge: expected two ids; check --separator, give lone ids with --vertices or --ids tidy, or give --input-format adjacency", text)
}
