// Package spool keeps tables and updates that may be too large for memory in a temporary file.
package spool

import (
	"cmp"
	"io"
	"math"
	"os"

	"github.com/bladyg/bladyg/internal/kernel/codec"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// File is in the system's temporary folder. It holds either tables or updates, and
// never outlives its process, so its format has no version.
type File struct {
	file   *os.File
	out    *codec.Writer
	tables []result.Table // without their rows
	count  int            // of batches
}

// New returns an empty file, which must be closed.
func New() (*File, error) {
	file, err := os.CreateTemp("", "bladyg-rows-")
	if err != nil {
		return nil, err
	}
	_ = os.Remove(file.Name()) // where the system allows this, not even a kill leaves the file behind
	return &File{file: file, out: codec.NewWriter(file)}, nil
}

func (f *File) reader() *codec.Reader {
	return codec.NewReader(io.NewSectionReader(f.file, 0, math.MaxInt64))
}

// AddTable appends the next rows of a result. Their ids stay in memory, and must be a snapshot.
func (f *File) AddTable(t *result.Table) error {
	codec.Write(f.out, t.Part())
	f.tables = append(f.tables, result.Table{Schema: t.Schema, Names: t.Names})
	return f.out.Flush()
}

// Stream is a result.Stream of the tables.
func (f *File) Stream(take func(func() *result.Table) error) error {
	in := f.reader()
	for _, empty := range f.tables {
		var part result.Part
		codec.Read(in, &part)
		t := result.NewTable(empty.Schema, empty.Names)
		if err := cmp.Or(in.Err(), t.Add(&part)); err != nil {
			return err
		}
		if err := take(func() *result.Table { return t }); err != nil {
			return err
		}
	}
	return nil
}

// AddUpdates appends a batch's records, and releases it.
func (f *File) AddUpdates(batch *update.Batch) error {
	defer batch.Release()
	codec.Write(f.out, &batch.Text)
	codec.Write(f.out, &batch.Records)
	f.count++
	return f.out.Flush()
}

// Updates reads what AddUpdates wrote. take owns each batch.
func (f *File) Updates(take func(*update.Batch) error) error {
	in := f.reader()
	for range f.count {
		batch := update.NewBatch()
		codec.Read(in, &batch.Text)
		codec.Read(in, &batch.Records)
		if in.Err() != nil {
			return in.Err()
		}
		if err := take(batch); err != nil {
			return err
		}
	}
	return nil
}

// Close frees the file.
func (f *File) Close() {
	_ = f.file.Close()           // nothing in it is needed
	_ = os.Remove(f.file.Name()) // it may be gone already
}
