package client

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/bladyg/bladyg/internal/transport/jsapi"
	"github.com/bladyg/bladyg/internal/transport/subjects"
)

// ResultOptions says which epoch of a result to read. The default is the current one.
type ResultOptions struct {
	// After is the sequence of an update message that must be applied first.
	After uint64
	// AsOf is a past epoch, as far back as the feed reaches, or a time in RFC 3339, or a date for its
	// start in UTC. The job's event time counts if it has one. The graph itself has no past.
	AsOf string
}

// Page is some rows of a result, each as a line of its JSON lines file.
type Page struct {
	Epoch uint64            `json:"epoch"`
	Rows  []json.RawMessage `json:"rows"`
}

const listRows = 10_000

// List yields an app's whole result, or the graph's "vertices" or "edges", in id order. There is at
// least one page, and all are of one epoch. It yields an error last, if there is one.
func (c *Client) List(ctx context.Context, name string, options ResultOptions) iter.Seq2[*Page, error] {
	return func(yield func(*Page, error) bool) {
		if err := subjects.CheckName(name); err != nil {
			yield(nil, Refusal{Cause: err.Error()})
			return
		}
		question := struct {
			Limit  int    `json:"limit"`
			After  uint64 `json:"after"`
			AsOf   string `json:"as_of"`
			Cursor string `json:"cursor"`
		}{Limit: listRows, After: options.After, AsOf: options.AsOf}
		type listPage struct {
			Page
			Next string `json:"next"`
		}
		for {
			page, err := askFor[listPage](ctx, c, c.names.List(name), question, exportTimeout)
			if err != nil {
				yield(nil, err)
				return
			}
			if !yield(&page.Page, nil) || page.Next == "" {
				return
			}
			question.Cursor = page.Next
		}
	}
}

// ResultFile is one file of an export, which stays on the coordinator and is fetched as it is read.
// It is an [io.ReadSeekCloser] for one goroutine.
type ResultFile struct {
	Epoch uint64
	Size  int64
	// Checksum differs between two files that differ.
	Checksum string
	Notices  []string

	client  *Client
	ctx     context.Context
	cancel  context.CancelFunc
	request exportRequest
	source  atomic.Pointer[subjects.ExportRead] // without an offset

	offset     int64
	chunk      []byte
	chunkStart int64
}

// keepInterval is well under the minute after which a coordinator forgets a file that nobody reads.
const keepInterval = 20 * time.Second

// OpenResult opens an app's result, or the graph's "vertices" or "edges", in the format "csv", "jsonl"
// or "parquet". It can be read until ctx ends, and must be closed. Reading an app's result goes on through a failover.
func (c *Client) OpenResult(ctx context.Context, name, format string, options ResultOptions) (*ResultFile, error) {
	if err := subjects.CheckName(name); err != nil {
		return nil, Refusal{Cause: err.Error()}
	}
	request := exportRequest{subjects.ExportRequest{Format: format}, subjects.ExportScope{Only: name, After: options.After, AsOf: options.AsOf}}
	listing, _, err := c.startExport(ctx, request)
	if err != nil {
		return nil, err
	}
	file := listing.Files[0]
	request.AsOf = strconv.FormatUint(listing.Epoch, 10)
	f := &ResultFile{Epoch: listing.Epoch, Size: file.Size, Checksum: file.Checksum, Notices: listing.Notices, client: c, request: request}
	f.source.Store(&subjects.ExportRead{ID: listing.ID, Name: file.Name})
	f.ctx, f.cancel = context.WithCancel(ctx)
	go f.keep(file.Size)
	return f, nil
}

// keep reads nothing now and then, so that the file outlasts a slow reader.
func (f *ResultFile) keep(size int64) {
	for jsapi.Sleep(f.ctx, keepInterval) == nil {
		_, _ = f.fetch(size) // the next Read meets the same error
	}
}

func (f *ResultFile) fetch(offset int64) ([]byte, error) {
	read := *f.source.Load()
	read.Offset = offset
	return f.client.readExport(f.ctx, "read", read)
}

// reopen has the same epoch written again, since only the coordinator that wrote a file has it.
func (f *ResultFile) reopen() error {
	f.client.endExport(f.ctx, f.source.Load().ID)
	listing, _, err := f.client.startExport(f.ctx, f.request)
	if err != nil {
		return err
	}
	f.source.Store(&subjects.ExportRead{ID: listing.ID, Name: listing.Files[0].Name})
	if listing.Files[0].Checksum != f.Checksum {
		f.cancel()
		return fmt.Errorf("epoch %d is no longer the same", f.Epoch)
	}
	return nil
}

func (f *ResultFile) Read(p []byte) (int, error) {
	if f.offset >= f.Size {
		return 0, io.EOF
	}
	if f.offset < f.chunkStart || f.offset >= f.chunkStart+int64(len(f.chunk)) {
		if err := f.fill(); err != nil {
			return 0, err
		}
	}
	n := copy(p, f.chunk[f.offset-f.chunkStart:])
	f.offset += int64(n)
	return n, nil
}

func (f *ResultFile) fill() error {
	chunk, err := f.fetch(f.offset)
	for attempt := 1; err != nil && attempt < exportAttempts && f.ctx.Err() == nil; attempt++ {
		if err := f.reopen(); err != nil {
			return fmt.Errorf("the file was lost and cannot be written again: %w", err)
		}
		chunk, err = f.fetch(f.offset)
	}
	if err == nil && len(chunk) == 0 {
		err = io.ErrUnexpectedEOF
	}
	f.chunk, f.chunkStart = chunk, f.offset
	return err
}

// Seek makes no request.
func (f *ResultFile) Seek(offset int64, whence int) (int64, error) {
	switch whence {
	case io.SeekCurrent:
		offset += f.offset
	case io.SeekEnd:
		offset += f.Size
	}
	if offset < 0 {
		return 0, errors.New("a seek to before the start of the file")
	}
	f.offset = offset
	return offset, nil
}

// Close lets the coordinator remove the file. It may be called again.
func (f *ResultFile) Close() error {
	f.cancel()
	if id := f.source.Swap(new(subjects.ExportRead)).ID; id != "" {
		f.client.endExport(f.ctx, id)
	}
	return nil
}
