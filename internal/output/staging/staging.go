// Package staging writes files under hidden names and then renames them, so
// that a failure leaves earlier files as they were and no file is seen half written.
package staging

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// Files is a set of files that will appear in one folder.
type Files struct {
	dir, suffix string
	names       []string
	opened      []*os.File
}

// New makes the folder if need be.
func New(dir string) (*Files, error) {
	return &Files{dir: dir, suffix: "." + rand.Text()[:8] + ".tmp"}, os.MkdirAll(dir, 0o777)
}

func (f *Files) hidden(name string) string { return filepath.Join(f.dir, "."+name+f.suffix) }

// File is one that is being written. It must be closed before Commit.
type File struct {
	*bufio.Writer
	file  *os.File
	final string
}

// Create starts a file.
func (f *Files) Create(name string) (*File, error) {
	final := filepath.Join(f.dir, name)
	if name != filepath.Base(name) || !filepath.IsLocal(name) {
		return nil, fmt.Errorf("%q is not a file's name", name)
	}
	if info, err := os.Stat(final); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is in the way, and is not a file", final)
	}
	file, err := os.OpenFile(f.hidden(name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, err
	}
	f.names, f.opened = append(f.names, name), append(f.opened, file)
	return &File{bufio.NewWriterSize(file, 256<<10), file, final}, nil
}

// Named puts the file's name before an error, unless that is nil.
func (f *File) Named(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", f.final, err)
}

// Close syncs the file to disk.
func (f *File) Close() error { return f.Named(errors.Join(f.Flush(), f.file.Sync(), f.file.Close())) }

// Add writes a whole file and closes it.
func (f *Files) Add(name string, write func(*bufio.Writer) error) error {
	file, err := f.Create(name)
	if err != nil {
		return err
	}
	if err := write(file.Writer); err != nil {
		return file.Named(err)
	}
	return file.Close()
}

// Commit gives the files their names, in the order they were added, and returns those.
func (f *Files) Commit() ([]string, error) {
	for _, name := range f.names {
		if err := os.Rename(f.hidden(name), filepath.Join(f.dir, name)); err != nil {
			return nil, err
		}
	}
	names := f.names
	f.names = nil
	return names, nil
}

// Discard removes what was not committed.
func (f *Files) Discard() {
	for _, file := range f.opened {
		_ = file.Close() // most are closed already
	}
	for _, name := range f.names {
		_ = os.Remove(f.hidden(name)) // nothing more can be done about it
	}
}
