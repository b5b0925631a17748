package results

import (
	"bytes"
	"context"
	"iter"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/render"
	"github.com/bladyg/bladyg/internal/kernel/result"
)

// Totals is a table of the graph's size and the numbers in each app's summary, with a row for each
// epoch from 0 on. It is kept until the end, since a summary may name a number in some epochs only.
type Totals struct {
	epochs int
	times  Series
	size   []*Series   // vertices, edges and, under direction, arcs
	apps   [][]*Series // by app
}

// Series is one column of Totals.
type Series struct {
	App, Name string // App is empty for the graph's size
	fractions bool
	length    int
	cells     []byte // each with a comma after it, and empty where there is no value
}

func (s *Series) set(epoch int, cell []byte) {
	s.extend(epoch)
	if s.length == epoch { // a summary might name a number twice
		s.cells, s.length = append(append(s.cells, cell...), ','), epoch+1
	}
}

func (s *Series) extend(length int) {
	for ; s.length < length; s.length++ {
		s.cells = append(s.cells, ',')
	}
}

// Cells yields the value of each epoch as text, which is empty if there is none.
func (s *Series) Cells() iter.Seq[[]byte] {
	return bytes.SplitSeq(bytes.TrimSuffix(s.cells, []byte(",")), []byte(","))
}

// Add appends the driver's epoch. The time is zero if it has none.
func (t *Totals) Add(ctx context.Context, d *engine.Driver, at time.Time) error {
	if t.apps == nil {
		t.size, t.apps = []*Series{{Name: "vertices"}, {Name: "edges"}}, make([][]*Series, len(d.Apps()))
		if d.Config().Directed {
			t.size = append(t.size, &Series{Name: "arcs"})
		}
	}
	t.times.set(t.epochs, appendTime(nil, at))
	for i, size := range []int64{int64(d.Stats().Vertices), d.Stats().Edges, d.Stats().Arcs}[:len(t.size)] {
		t.size[i].set(t.epochs, strconv.AppendInt(nil, size, 10))
	}
	for i, app := range d.Apps() {
		summary, err := d.Read().Ask(ctx, i, nil)
		if err != nil && !isRefusal(err) { // an app may have no summary of an empty graph
			return err
		}
		summary.EachField(func(name string, value reflect.Value) {
			if result.IsNumber(value) {
				t.setNumber(i, app.Name(), name, render.New(d.Names()).JSON(nil, value))
			}
		})
		for _, s := range t.apps[i] {
			s.extend(t.epochs + 1)
		}
	}
	t.epochs++
	return nil
}

func (t *Totals) setNumber(index int, app, name string, number []byte) {
	at := slices.IndexFunc(t.apps[index], func(s *Series) bool { return s.Name == name })
	if at < 0 {
		at, t.apps[index] = len(t.apps[index]), append(t.apps[index], &Series{App: app, Name: name})
	}
	s := t.apps[index][at]
	_, err := strconv.ParseInt(string(number), 10, 64)
	s.fractions = s.fractions || err != nil
	s.set(t.epochs, number)
}

// Times is the column of the epochs' times, in RFC 3339.
func (t *Totals) Times() *Series { return &t.times }

// Numbers returns the other columns: the graph's size, and then those of each app.
func (t *Totals) Numbers() []*Series {
	return slices.Concat(t.size, slices.Concat(t.apps...))
}

// Columns is for Cells.
func (t *Totals) Columns() []Column {
	columns := []Column{{"epoch", Integer}, {"time", Time}}
	for _, s := range t.Numbers() {
		column := Column{strings.TrimPrefix(s.App+"."+s.Name, "."), Integer}
		if s.fractions {
			column.Type = Float
		}
		columns = append(columns, column)
	}
	return columns
}

// Rows is for Cells.
func (t *Totals) Rows(_ context.Context, visit func(cells [][]byte) error) error {
	rest := [][]byte{t.times.cells}
	for _, s := range t.Numbers() {
		rest = append(rest, s.cells)
	}
	cells := make([][]byte, 1+len(rest))
	for epoch := range t.epochs {
		cells[0] = strconv.AppendInt(cells[0][:0], int64(epoch), 10)
		for i := range rest {
			cells[1+i], rest[i], _ = bytes.Cut(rest[i], []byte(","))
		}
		if err := visit(cells); err != nil {
			return err
		}
	}
	return nil
}

// AddTotals writes epochs.FORMAT.
func (f *Folder) AddTotals(ctx context.Context, format string, t *Totals) error {
	return f.AddTable(ctx, "epochs", historyFormat(format), t)
}
