package batch

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/bladyg/bladyg/internal/input/source"
	"github.com/bladyg/bladyg/internal/job"
)

// checkKeys finds keys that lack one which they need.
func checkKeys(j *job.Job) error {
	switch {
	case !j.Every.IsZero() && len(j.Updates) == 0:
		return job.Usagef("--every needs dated events: give their file with --updates, not --graph")
	case j.WriteChanges && j.Out == "":
		return job.Usagef("--write-changes needs --out DIR")
	case j.Report && j.Out == "":
		return job.Usagef("--report needs --out DIR")
	}
	return nil
}

// checkFiles finds a mistyped name now, and not after a long computation.
func checkFiles(ctx context.Context, j *job.Job) error {
	piped := false
	for _, location := range slices.Concat(j.Graph, j.Vertices, j.Updates) {
		switch {
		case location == "-" && piped:
			return job.Usagef("standard input can be read only once")
		case location == "-":
			piped = true
		case !source.IsURL(location):
			if _, err := source.List(ctx, location, nil); err != nil {
				return err
			}
		}
	}
	for dir := j.Out; dir != "" && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if info, err := os.Stat(dir); err == nil && !info.IsDir() {
			return fmt.Errorf("--out: %s is not a folder", dir)
		} else if !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}
