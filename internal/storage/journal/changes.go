package journal

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
)

// The changes of a re-sharding are a piece of its checkpoint. Each is a line with its app, a blank and
// its JSON. An empty line follows, since a piece does not mark its own end. The catalog's format is its version.

func changesPiece(checkpoint string) string { return checkpoint + "/changes" }

// SaveChanges stores with a checkpoint the changes of its epoch, by app.
func (j *Journal) SaveChanges(ctx context.Context, checkpoint string, changes map[string][][]byte) error {
	return <-j.Checkpoints.Put(ctx, changesPiece(checkpoint), func(out io.Writer) error {
		buffered := bufio.NewWriter(out)
		for app, list := range changes {
			for _, change := range list {
				_, _ = fmt.Fprintf(buffered, "%s %s\n", app, change) // Flush reports it
			}
		}
		_ = buffered.WriteByte('\n')
		return buffered.Flush()
	})
}

// SavedChanges reads them back.
func (j *Journal) SavedChanges(ctx context.Context, checkpoint string) (map[string][][]byte, error) {
	changes := map[string][][]byte{}
	err := j.Checkpoints.Get(ctx, changesPiece(checkpoint), func(in io.Reader) error {
		for lines := bufio.NewReader(in); ; {
			line, err := lines.ReadBytes('\n')
			if err != nil || len(line) == 1 {
				return err
			}
			app, change, _ := bytes.Cut(line[:len(line)-1], []byte(" "))
			changes[string(app)] = append(changes[string(app)], change)
		}
	})
	return changes, err
}
