package results

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"

	"github.com/bladyg/bladyg/internal/output/staging"
)

// Folder gathers result files, of which either all appear or none.
type Folder struct {
	*staging.Files
	guarded int // cells that were given an apostrophe
}

// NewFolder returns one that must be discarded, committed or not.
func NewFolder(dir string) (*Folder, error) {
	files, err := staging.New(dir)
	return &Folder{Files: files}, err
}

// AddTable writes a table as NAME.FORMAT, in one of TableFormats.
func (f *Folder) AddTable(ctx context.Context, name, format string, t Cells) error {
	return f.Add(name+"."+format, func(out *bufio.Writer) error {
		guarded, err := writeTable(ctx, out, format, t)
		f.guarded += guarded
		return err
	})
}

// tableWriter writes a table of a folder as its rows come.
type tableWriter struct {
	rowWriter
	file   *staging.File
	folder *Folder
}

func (f *Folder) createTable(name, format string, columns []Column) (*tableWriter, error) {
	file, err := f.Create(name + "." + format)
	if err != nil {
		return nil, err
	}
	rows, err := newRowWriter(file.Writer, format, columns)
	return &tableWriter{rows, file, f}, file.Named(err)
}

func (w *tableWriter) close() error {
	guarded, err := w.finish()
	w.folder.guarded += guarded
	if err != nil {
		return w.file.Named(err)
	}
	return w.file.Close()
}

// Notices returns what a reader of the tables should know.
func (f *Folder) Notices() []string {
	if f.guarded == 0 {
		return nil
	}
	return []string{fmt.Sprintf(
		"%d cells that a spreadsheet would run as formulas got a leading '; --format jsonl leaves every id untouched", f.guarded)}
}

// AddSummary writes summary.json, which comes last.
func AddSummary[S any](f *Folder, summary S) error {
	return f.Add("summary.json", func(out *bufio.Writer) error {
		encoder := json.NewEncoder(out)
		encoder.SetIndent("", "  ")
		return encoder.Encode(summary)
	})
}
