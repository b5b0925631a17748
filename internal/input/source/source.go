// Package source turns a location (a file, folder, glob, URL or "-") into
// streams of decompressed bytes. A stream ends with io.EOF only if it is whole.
package source

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"
)

// File is one stream that a location names.
type File struct {
	// Name is for people: it holds no secret.
	Name string
	// Live is set for a pipe, whose reads return what has arrived so far.
	Live bool
	// Part is what followed a # in the location: members of an archive, or a workbook's sheet.
	Part string

	member string // its path, if it is in an archive
	// open returns the raw bytes and their number, or -1 if that is unknown.
	open func(context.Context) (io.ReadCloser, int64, error)
}

// List returns the files at a location, in the order to read them. It is an
// error if there are none. The location "-" is stdin.
func List(ctx context.Context, location string, stdin io.Reader) ([]File, error) {
	if location == "-" {
		return []File{standardInput(stdin)}, nil
	}
	files, err := list(ctx, location)
	if cut := strings.LastIndexByte(location, '#'); err != nil && cut > 0 {
		if whole, failure := list(ctx, location[:cut]); failure == nil {
			files, err = whole, nil
			for i := range files {
				files[i].Part = location[cut+1:]
			}
		}
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", Redact(location), err)
	}
	slices.SortStableFunc(files, func(a, b File) int { return compareNames(a.Name, b.Name) })
	return files, nil
}

func list(ctx context.Context, location string) (files []File, err error) {
	if IsURL(location) {
		files, err = listRemote(ctx, location)
	} else {
		files, err = listLocal(location)
	}
	if err == nil && len(files) == 0 {
		err = errors.New("no data files there")
	}
	return files, err
}

// Named puts the file's name before an error.
func (f File) Named(err error) error { return fmt.Errorf("%s: %w", f.Name, err) }

// Base returns the file's name in lower case, without folder, query or
// compression suffix: what is left to hint at its format.
func (f File) Base() string {
	name := strings.ReplaceAll(cmp.Or(f.member, f.Name), `\`, "/")
	if IsURL(name) {
		name, _, _ = strings.Cut(name, "?")
	}
	name = strings.ToLower(path.Base(name))
	return strings.TrimSuffix(name, compressionSuffix(name))
}
