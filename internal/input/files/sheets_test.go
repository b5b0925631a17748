package files

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"

	"github.com/bladyg/bladyg/internal/input"
)

func parquetOf[Row any](t testing.TB, rows []Row, options ...parquet.WriterOption) string {
	t.Helper()
	var file bytes.Buffer
	if err := parquet.Write(&file, rows, options...); err != nil {
		t.Fatal(err)
	}
	return file.String()
}

type parquetEvent struct {
	Index  int64     `parquet:"__index_level_0__"`
	Op     string    `parquet:"op,dict"`
	Source uint64    `parquet:"src"`
	Target *float64  `parquet:"dst,optional"`
	Tags   []string  `parquet:"tags,list"`
	Weight int32     `parquet:"weight,decimal(2:9)"`
	Time   time.Time `parquet:"time,timestamp(millisecond)"`
}

var parquetEvents = []parquetEvent{
	{0, "add", 1<<63 + 1, new(2.0), []string{"x", "y"}, 150, time.UnixMilli(1500)},
	{1, "add", 7, nil, nil, 0, time.UnixMilli(2000)},
}

func TestParquet(t *testing.T) {
	events := parquetOf(t, parquetEvents, parquet.Compression(&parquet.Zstd))
	checkExamples(t, input.AsUpdates, []example{
		{content: events, options: input.Options{Timed: true}, want: "+9223372036854775809~2=1.5@1500000000 +7=0@2000000000"},
		{content: events[:len(events)-9], fails: "truncated"},
	})
	type edge struct{ From, To int32 }
	edges := make([]edge, 5000)
	for i := range edges {
		edges[i] = edge{int32(i), int32(i + 1)}
	}
	got := collect(t, input.AsGraph, input.Options{Stdin: strings.NewReader(parquetOf(t, edges, parquet.MaxRowsPerRowGroup(1500), parquet.PageBufferSize(700)))}, "-")
	if got.err != nil || len(got.records) != len(edges) || got.warnings() != "" {
		t.Fatalf("got %d records, %q, %v", len(got.records), got.warnings(), got.err)
	}
	for i, shown := range got.records {
		if shown != fmt.Sprintf("+%d~%d", i, i+1) || int(got.lines[i]) != i+1 {
			t.Fatalf("record %d is %s, of row %d", i, shown, got.lines[i])
		}
	}
}

func workbookOf(t testing.TB, sheets map[string][][]any) string {
	t.Helper()
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	book := excelize.NewFile()
	for name, rows := range sheets {
		_, err := book.NewSheet(name)
		must(err)
		for i, row := range rows {
			must(book.SetSheetRow(name, fmt.Sprint("B", i+2), &row))
		}
	}
	file, err := book.WriteToBuffer()
	must(err)
	return file.String()
}

func TestExcel(t *testing.T) {
	book := workbookOf(t, map[string][][]any{
		"Nodes": {{"Id", "Label"}, {"z", "Zed"}},
		"Edges": {{"Our calls"}, {}, {"From", "To", "Weight", "Date"}, {123456789012, "007", 0.1, time.Date(1970, 1, 2, 0, 1, 0, 0, time.UTC)}},
	})
	name := write(t, t.TempDir(), "f.xlsx", book)
	got := collect(t, input.AsUpdates, input.Options{Timed: true}, name)
	if got.String() != "+123456789012~007=0.1@86460000000000" || got.lines[0] != 5 || !strings.Contains(got.warnings(), `only "Edges" was read`) {
		t.Errorf("got %v, %q, %v", got, got.warnings(), got.err)
	}
	if got := collect(t, input.AsVertices, input.Options{}, name+"#nodes"); got.String() != "+z=Zed" || got.warnings() != "" {
		t.Errorf("got %v, %q, %v", got, got.warnings(), got.err)
	}
	if got := collect(t, input.AsGraph, input.Options{}, name+"#Links"); got.err == nil || !strings.Contains(got.err.Error(), "no sheet") {
		t.Errorf("got %v, %v", got, got.err)
	}
	checkExamples(t, input.AsGraph, []example{{content: book[:len(book)/2], fails: "truncated"}})
}
