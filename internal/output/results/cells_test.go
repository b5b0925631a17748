package results

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
)

// literal is a table whose cell "-" has no value.
type literal struct {
	columns []Column
	rows    [][]string
}

func (l literal) Columns() []Column { return l.columns }

func (l literal) Rows(_ context.Context, visit func([][]byte) error) error {
	for _, row := range l.rows {
		cells := make([][]byte, len(row))
		for i, cell := range row {
			if cell != "-" {
				cells[i] = []byte(cell)
			}
		}
		if err := visit(cells); err != nil {
			return err
		}
	}
	return nil
}

var everyType = literal{
	[]Column{{"vertex", Text}, {"n", Integer}, {"f", Float}, {"b", Boolean}, {"at", Time}, {"j", JSON}},
	[][]string{{`=a,"b"`, "-7", "0.5", "true", "2026-02-01T00:00:00Z", "[1,2]"}, {"", "-", "+Inf", "", "-", "-"}},
}

func streamed(t *testing.T, format string, table Cells) []byte {
	t.Helper()
	var out bytes.Buffer
	if err := Stream(t.Context(), &out, format, table); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestTextFormats(t *testing.T) {
	for format, want := range map[string]string{
		"csv": "vertex,n,f,b,at,j\n\"'=a,\"\"b\"\"\",-7,0.5,true,2026-02-01T00:00:00Z,\"[1,2]\"\n,,+Inf,,,\n",
		"jsonl": `{"vertex":"=a,\"b\"","n":-7,"f":0.5,"b":true,"at":"2026-02-01T00:00:00Z","j":[1,2]}` + "\n" +
			`{"vertex":"","n":null,"f":null,"b":null,"at":null,"j":null}` + "\n",
	} {
		if got := string(streamed(t, format, everyType)); got != want {
			t.Errorf("%s:\n got %s\nwant %s", format, got, want)
		}
	}
}

func readParquet[T any](t *testing.T, table Cells) []T {
	t.Helper()
	file := streamed(t, "parquet", table)
	rows, err := parquet.Read[T](bytes.NewReader(file), int64(len(file)))
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

func TestParquet(t *testing.T) {
	rows := readParquet[struct {
		Vertex string    `parquet:"vertex,optional"`
		N      *int64    `parquet:"n"`
		F      float64   `parquet:"f,optional"`
		At     time.Time `parquet:"at,optional,timestamp(microsecond)"`
	}](t, everyType)
	if first := rows[0]; first.Vertex != `=a,"b"` || *first.N != -7 || first.F != 0.5 || first.At.UTC().Month() != time.February || rows[1].N != nil {
		t.Errorf("got %+v", rows)
	}
	sets := readParquet[struct {
		Vertices []string `parquet:"vertices,list"`
	}](t, literal{[]Column{{"vertices", Set}}, [][]string{{"a\xffb\xff"}, {"c\xff"}}})
	if got := fmt.Sprint(sets); got != "[{[a b]} {[c]}]" {
		t.Errorf("got %s", got)
	}
}

// inParts gives each row of a table as a page.
type inParts struct{ literal }

func (p inParts) parts(_ context.Context, visit func(Cells) error) error {
	for i := range p.rows {
		if err := visit(literal{p.columns, p.rows[i : i+1]}); err != nil {
			return err
		}
	}
	return nil
}

type fullDisk struct{}

var errFull = errors.New("the disk is full")

func (fullDisk) Write([]byte) (int, error) { return 0, errFull }

func TestPagesKeepTheirOrder(t *testing.T) {
	table := literal{columns: []Column{{"vertex", Text}}}
	for i := range 2000 {
		table.rows = append(table.rows, []string{strings.Repeat(strconv.Itoa(i), 40)})
	}
	if !bytes.Equal(streamed(t, "csv", inParts{table}), streamed(t, "csv", table)) {
		t.Error("pages gave another file than rows")
	}
	if err := Stream(t.Context(), fullDisk{}, "csv", inParts{table}); !errors.Is(err, errFull) {
		t.Errorf("got %v", err)
	}
}
