package results

import (
	"bufio"
	"context"
	"runtime"

	"golang.org/x/sync/errgroup"
)

// partedCells is a table whose rows can be rendered on several cores.
type partedCells interface {
	Cells
	// parts calls visit with each run of rows, in order. A part may be read
	// once, on any goroutine, while later ones are fetched.
	parts(ctx context.Context, visit func(part Cells) error) error
}

type renderedPart struct {
	text    []byte
	guarded int
	err     error
}

// writeParts writes a table as CSV or JSON lines, rendering a part on each core.
func writeParts(ctx context.Context, out *bufio.Writer, format string, t partedCells) (guarded int, err error) {
	head, err := newRowWriter(out, format, t.Columns())
	if err != nil {
		return 0, err
	}
	guarded, err = head.finish()
	if err != nil {
		return 0, err
	}
	cores := runtime.GOMAXPROCS(0)
	inOrder, buffers := make(chan chan renderedPart, 2*cores), make(chan []byte, 2*cores+2)
	// A failure to write must not cancel ctx, which would break off a call to the workers.
	group, writing := errgroup.WithContext(ctx)
	group.Go(func() error {
		for next := range inOrder {
			part := <-next
			if part.err != nil {
				return part.err
			}
			if _, err := out.Write(part.text); err != nil {
				return err
			}
			guarded += part.guarded
			buffers <- part.text[:0]
		}
		return nil
	})
	fetchErr := t.parts(ctx, func(part Cells) error {
		done := make(chan renderedPart, 1)
		select {
		case inOrder <- done:
		case <-writing.Done():
			return context.Cause(writing)
		}
		var buffer []byte
		select {
		case buffer = <-buffers:
		default:
		}
		group.Go(func() error {
			done <- renderPart(ctx, buffer, format, part)
			return nil
		})
		return nil
	})
	close(inOrder)
	if err := group.Wait(); err != nil {
		return 0, err
	}
	return guarded, fetchErr
}

func renderPart(ctx context.Context, text []byte, format string, part Cells) renderedPart {
	encoder := newTextEncoder(format, part.Columns())
	err := part.Rows(ctx, func(cells [][]byte) error {
		text = encoder.appendRow(text, cells)
		return nil
	})
	return renderedPart{text, encoder.guarded, err}
}
