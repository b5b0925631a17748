package source

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"
)

// maxAttempts is how many requests in a row may fail to bring a new byte.
const maxAttempts = 5

// Variables, so that tests need not wait.
var (
	firstBackoff = 200 * time.Millisecond
	stallTimeout = time.Minute
)

var errNoVersion = refusal{errors.New("the server gives no ETag or Last-Modified to resume by")}

// part is a remote file from some offset on.
type part struct {
	body    io.ReadCloser
	size    int64  // of the whole file, or -1
	version string // changes when the file does; "" if the server gives none
	// unframed is set if only the connection's closing marks the end, as a failure would too.
	unframed bool
}

// fetcher requests a remote file from an offset on.
type fetcher func(ctx context.Context, offset int64) (part, error)

// refusal is a failure that trying again will not mend.
type refusal struct{ error }

func (r refusal) Unwrap() error { return r.error }

func remoteFile(name string, fetch fetcher) File {
	return File{Name: name, open: func(ctx context.Context) (io.ReadCloser, int64, error) {
		d := &download{ctx: ctx, fetch: fetch}
		if err := retry(ctx, d.connect); err != nil {
			return nil, 0, err
		}
		return d, d.size, nil
	}}
}

// retry calls try until it succeeds, is refused, or has failed too often.
func retry(ctx context.Context, try func() error) error {
	for attempt := 1; ; attempt++ {
		err := try()
		if _, refused := errors.AsType[refusal](err); err == nil || refused || attempt == maxAttempts {
			return err
		}
		select {
		case <-time.After(firstBackoff << (attempt - 1)):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// download reads a remote file, and resumes where a connection broke or
// stalled provided that the file is demonstrably the same.
type download struct {
	part
	ctx    context.Context
	fetch  fetcher
	offset int64
	hangUp context.CancelFunc
	// doubted is set when an unframed answer has ended at offset. It counts as
	// whole once a second request finds nothing beyond.
	doubted bool
}

func (d *download) connect() error {
	ctx, hangUp := context.WithCancel(d.ctx)
	watchdog := time.AfterFunc(stallTimeout, hangUp)
	next, err := d.fetch(ctx, d.offset)
	if d.doubted && errors.Is(err, errPastEnd) {
		next, err = part{body: http.NoBody, size: d.offset, version: d.version}, nil
	}
	if !watchdog.Stop() && err != nil {
		err = fmt.Errorf("no answer within %v", stallTimeout)
	}
	if err == nil && d.offset > 0 && (next.version != d.version || next.size != d.size && d.size >= 0) {
		next.body.Close()
		err = refusal{errors.New("the file has changed since")}
	}
	if err != nil {
		hangUp()
		return err
	}
	d.part, d.hangUp = next, hangUp
	return nil
}

func (d *download) Read(p []byte) (n int, err error) {
	if len(p) == 0 {
		return 0, nil
	}
	whole := false
	err = retry(d.ctx, func() (err error) {
		if d.body == nil {
			if d.offset > 0 && d.version == "" && !d.doubted {
				return errNoVersion
			}
			if err := d.connect(); err != nil {
				return err
			}
		}
		n, whole, err = d.receive(p)
		return err
	})
	switch {
	case d.ctx.Err() != nil:
		return n, d.ctx.Err()
	case err != nil:
		return n, fmt.Errorf("the download was interrupted after %d bytes: %w", d.offset, err)
	case whole:
		return n, io.EOF
	}
	return n, nil
}

// receive reads from the open connection, and drops it if it has failed.
func (d *download) receive(p []byte) (n int, whole bool, err error) {
	watchdog := time.AfterFunc(stallTimeout, d.hangUp)
	n, err = d.body.Read(p)
	stalled := !watchdog.Stop()
	d.offset += int64(n)
	if n > 0 && d.doubted && d.version == "" {
		return 0, false, errNoVersion
	}
	d.doubted = d.doubted && n == 0
	switch {
	case d.unframed && !d.doubted && errors.Is(err, io.EOF):
		d.doubted = true
		return n, false, d.Close()
	case d.size >= 0 && d.offset > d.size:
		return 0, false, refusal{errors.New("the server sent more than it announced")}
	case d.offset == d.size, d.size < 0 && errors.Is(err, io.EOF):
		return n, true, nil
	case err == nil:
		return n, false, nil
	}
	d.Close()
	switch {
	case n > 0:
		return n, false, nil
	case stalled:
		return 0, false, fmt.Errorf("no data for %v", stallTimeout)
	}
	return 0, false, errors.New(err.Error()) // unwrapped, so that it cannot pass for the end of the file
}

func (d *download) Close() error {
	if d.body != nil {
		d.hangUp()
		d.body.Close()
		d.body = nil
	}
	return nil
}
