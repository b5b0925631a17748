package source

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// maxFolderDepth ends the walk of a folder that links to itself.
const maxFolderDepth = 32

var errTooDeep = errors.New("folders are nested more than 32 deep")

func listLocal(location string) ([]File, error) {
	if err := refuseTableAbove(location); err != nil {
		return nil, err
	}
	files, err := walk(location, 0)
	if !errors.Is(err, fs.ErrNotExist) || !isGlob(location) {
		return files, withoutPath(err, location)
	}
	pattern := strings.Split(filepath.ToSlash(filepath.Clean(location)), "/")
	matches, err := filepath.Glob(escapeFolder(filepath.Clean(location)))
	if err != nil {
		return nil, err
	}
	for _, match := range matches {
		if names := strings.Split(filepath.ToSlash(match), "/"); len(names) == len(pattern) && !wildcardsAllow(pattern, names) {
			continue
		}
		more, err := walk(match, 0)
		if err != nil {
			return nil, err
		}
		files = append(files, more...)
	}
	return files, nil
}

// refuseTableAbove fails for a glob or a folder inside a table of one of the tableFormats. One file that is named by itself may be read.
func refuseTableAbove(location string) error {
	if info, err := os.Stat(location); err == nil && !info.IsDir() || err != nil && !isGlob(location) {
		return nil
	}
	for dir := filepath.Clean(location); dir != filepath.Dir(dir); {
		isInside := isGlob(dir) || strings.Contains(filepath.Base(dir), "=") || filepath.Base(dir) == "data"
		if dir = filepath.Dir(dir); !isInside {
			return nil
		}
		for _, mark := range []string{"_delta_log", ".hoodie", "metadata/*.metadata.json"} {
			if found, _ := filepath.Glob(filepath.Join(escapeFolder(dir+string(os.PathSeparator)), mark)); len(found) > 0 { // a bad pattern fails later
				return refuseTableFormat(filepath.ToSlash(found[0]))
			}
		}
	}
	return nil
}

var globEscaper = strings.NewReplacer("[", "[[]", "*", "[*]", "?", "[?]")

// escapeFolder makes a pattern take its leading folders literally, as far as
// they exist: a job file may lie in "graphs [2026]" and name "*.txt".
func escapeFolder(pattern string) string {
	for end := len(pattern) - 1; end > len(filepath.VolumeName(pattern)); end-- {
		if !os.IsPathSeparator(pattern[end]) {
			continue
		}
		if _, err := os.Stat(pattern[:end]); err == nil {
			return globEscaper.Replace(pattern[:end]) + pattern[end:]
		}
	}
	return pattern
}

func walk(name string, depth int) ([]File, error) {
	info, err := os.Stat(name)
	if err != nil {
		return nil, err
	}
	if !info.IsDir() {
		return []File{localFile(name, info)}, nil
	}
	if depth > maxFolderDepth {
		return nil, errTooDeep
	}
	entries, err := os.ReadDir(name)
	if err != nil {
		return nil, err
	}
	var files []File
	for _, entry := range entries {
		if err := refuseTableFormat(filepath.Base(name) + "/" + entry.Name()); err != nil {
			return nil, err
		}
		if !isData(entry.Name()) {
			continue
		}
		more, err := walk(filepath.Join(name, entry.Name()), depth+1)
		if err != nil {
			return nil, err
		}
		files = append(files, more...)
	}
	return files, nil
}

func localFile(name string, info fs.FileInfo) File {
	live := !info.Mode().IsRegular()
	return File{Name: name, Live: live, open: func(ctx context.Context) (io.ReadCloser, int64, error) {
		if live {
			// Opening a named pipe blocks, as reading it does.
			return newPipe(ctx, func() (io.ReadCloser, error) { return os.Open(name) }), -1, nil
		}
		file, err := os.Open(name)
		return file, info.Size(), withoutPath(err, name)
	}}
}

// Sibling returns the local file that differs from f only in having the
// extension ext, and perhaps in its compression.
func (f File) Sibling(ext string) (File, bool) {
	name := f.Name[:len(f.Name)-len(compressionSuffix(f.Name))]
	name = strings.TrimSuffix(name, filepath.Ext(name)) + ext
	for _, suffix := range append([]string{""}, compressionSuffixes...) {
		if info, err := os.Stat(name + suffix); err == nil && info.Mode().IsRegular() {
			return localFile(name+suffix, info), true
		}
	}
	return File{}, false
}

// withoutPath drops a path that the caller is about to name anyway.
func withoutPath(err error, name string) error {
	if failure, ok := errors.AsType[*fs.PathError](err); ok && failure.Path == name {
		return failure.Err
	}
	return err
}
