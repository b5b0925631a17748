package source

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
)

// What a file may expand to, so that a small one cannot ask for all memory.
// Plain gzip, zstd and bzip2 files are exempt.
const (
	freeExpansion = 64 << 20
	maxRatio      = 200
)

// ErrExpansion says that a file holds far more than its size suggests.
var ErrExpansion = fmt.Errorf("it expands to more than %d MiB plus %d times its size; if that is right, unpack or export it first", freeExpansion>>20, maxRatio)

// MaxExpansion returns the most bytes that a packed file of some size may hold.
func MaxExpansion(size int64) int64 { return freeExpansion + maxRatio*size }

// Stream is the decompressed content of a file, or of a member of an archive.
type Stream struct {
	*bufio.Reader
	File
	// Layers names the compression and archives around it, the outermost first.
	Layers []string
	// Workbook is set for an Excel file, which is a zip archive but holds no data files.
	Workbook bool
	// InArchive is set for a member of a zip or tar archive.
	InArchive bool

	raw     *meter
	whole   *io.SectionReader
	closers []func() error
}

// Each calls visit with the file's content or, if it is an archive, with each
// data file in it. Progress, unless nil, is told the raw bytes read and their
// total (or -1). Errors other than visit's start with the file's name.
func (f File) Each(ctx context.Context, progress func(read, total int64), visit func(*Stream) error) error {
	raw, size, err := f.open(ctx)
	if err != nil {
		return f.Named(err)
	}
	defer raw.Close()
	s := &Stream{File: f, raw: &meter{source: raw, ctx: ctx, total: size, progress: progress}}
	return s.each(s.raw, visit)
}

func (s *Stream) each(content io.Reader, visit func(*Stream) error) error {
	defer s.close()
	if err := s.decompress(content); err != nil {
		return s.Named(err)
	}
	switch head := s.Head(); {
	case isZip(head):
		return s.eachInZip(visit)
	case isTar(head) && s.InArchive:
		return s.Named(errNested)
	case isTar(head):
		return s.eachInTar(visit)
	case s.Part != "" && !IsURL(s.Name): // a URL's fragment may mean something else
		return s.Named(fmt.Errorf("it is neither an archive nor a workbook, so it has no part %q", s.Part))
	}
	return visit(s)
}

func (s *Stream) close() {
	for i := len(s.closers) - 1; i >= 0; i-- {
		_ = s.closers[i]() // they only free what was read from
	}
}

// Head returns the first bytes, as many as have arrived, without consuming them.
func (s *Stream) Head() []byte {
	head, _ := s.Peek(s.Buffered())
	return head
}

// Whole gives random access to an unread stream. Unless that is a plain local
// file, it is first copied to a temporary one.
func (s *Stream) Whole() (*io.SectionReader, error) {
	if s.whole != nil {
		return s.whole, nil
	}
	if _, ok := s.raw.source.(io.ReaderAt); ok && len(s.Layers) == 0 {
		s.whole = io.NewSectionReader(s.raw, 0, s.raw.total)
		return s.whole, nil
	}
	file, err := os.CreateTemp("", "bladyg-*")
	if err != nil {
		return nil, err
	}
	if os.Remove(file.Name()) != nil { // Windows keeps an open file
		s.closers = append(s.closers, func() error { return os.Remove(file.Name()) })
	}
	s.closers = append(s.closers, file.Close)
	size, err := io.Copy(file, s.raw.limit(s.Reader, new(int64)))
	s.whole = io.NewSectionReader(file, 0, size)
	return s.whole, err
}

// meter counts a file's raw bytes, reports progress and notices cancellation between reads.
type meter struct {
	source      io.Reader
	ctx         context.Context
	read, total int64
	progress    func(read, total int64)
	expanded    [maxLayers]int64 // by each layer of compression, over all members
}

func (m *meter) Read(p []byte) (int, error) {
	if err := m.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := m.source.Read(p)
	m.count(n)
	return n, err
}

// ReadAt is for a source that has it.
func (m *meter) ReadAt(p []byte, offset int64) (int, error) {
	if err := m.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := m.source.(io.ReaderAt).ReadAt(p, offset)
	m.count(min(n, int(m.total-m.read)))
	return n, err
}

func (m *meter) count(n int) {
	m.read += int64(n)
	if n > 0 && m.progress != nil {
		m.progress(m.read, m.total)
	}
}

// limit fails a reader once the count of expanded bytes, which it adds to, outgrows the raw ones.
func (m *meter) limit(r io.Reader, expanded *int64) io.Reader {
	return readFunc(func(p []byte) (int, error) {
		n, err := r.Read(p)
		*expanded += int64(n)
		if *expanded > MaxExpansion(max(m.read, m.total)) {
			return 0, ErrExpansion
		}
		if err == nil {
			err = m.ctx.Err()
		}
		return n, err
	})
}

type readFunc func([]byte) (int, error)

func (f readFunc) Read(p []byte) (int, error) { return f(p) }

var errNested = errors.New("an archive inside an archive is not opened; unpack the outer one")
