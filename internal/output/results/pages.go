package results

import (
	"bufio"
	"context"
	"runtime"

	"golang.org/x/sync/errgroup"
)

// pagedTable is a table whose rows can be rendered on several cores.
type pagedTable interface {
	Table
	// pages calls visit with each run of rows, in order. A page may be read
	// once, on any goroutine, while later ones are fetched.
	pages(ctx context.Context, visit func(page Table) error) error
}

type renderedPage struct {
	text    []byte
	guarded int
	err     error
}

// writePages writes a table as CSV or JSON lines, rendering a page on each core.
func writePages(ctx context.Context, out *bufio.Writer, format string, t pagedTable) (guarded int, err error) {
	head, err := newRowWriter(out, format, t.Columns())
	if err != nil {
		return 0, err
	}
	guarded, err = head.finish()
	if err != nil {
		return 0, err
	}
	cores := runtime.GOMAXPROCS(0)
	inOrder, buffers := make(chan chan renderedPage, 2*cores), make(chan []byte, 2*cores+2)
	// A failure to write must not cancel ctx, which would break off a call to the workers.
	group, writing := errgroup.WithContext(ctx)
	group.Go(func() error {
		for next := range inOrder {
			page := <-next
			if page.err != nil {
				return page.err
			}
			if _, err := out.Write(page.text); err != nil {
				return err
			}
			guarded += page.guarded
			buffers <- page.text[:0]
		}
		return nil
	})
	fetchErr := t.pages(ctx, func(page Table) error {
		done := make(chan renderedPage, 1)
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
			done <- renderPage(ctx, buffer, format, page)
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

func renderPage(ctx context.Context, text []byte, format string, page Table) renderedPage {
	encoder := newTextEncoder(format, page.Columns())
	err := page.Rows(ctx, func(cells [][]byte) error {
		text = encoder.appendRow(text, cells)
		return nil
	})
	return renderedPage{text, encoder.guarded, err}
}
