package source

import (
	"bytes"
	"context"
	"io"
	"os"
	"time"
)

// A read from a pipe lingers for more after its first byte. The first read
// lingers longest, because the format is recognised from what it returns.
const (
	firstLinger = 50 * time.Millisecond
	laterLinger = time.Millisecond
)

func standardInput(stdin io.Reader) File {
	if stdin == nil {
		stdin = os.Stdin
	}
	return File{Name: "stdin", Live: true, open: func(ctx context.Context) (io.ReadCloser, int64, error) {
		return newPipe(ctx, func() (io.ReadCloser, error) { return io.NopCloser(stdin), nil }), -1, nil
	}}
}

// pipe reads on a goroutine of its own, since nothing else can interrupt a
// read from a terminal or pipe. That goroutine ends when its read returns.
type pipe struct {
	ctx     context.Context
	cancel  context.CancelFunc
	arrived chan []byte
	err     error // set before arrived is closed
	rest    []byte
	linger  time.Duration
}

func newPipe(ctx context.Context, open func() (io.ReadCloser, error)) *pipe {
	p := &pipe{arrived: make(chan []byte, 4), linger: firstLinger}
	p.ctx, p.cancel = context.WithCancel(ctx)
	go func() {
		defer close(p.arrived)
		p.err = p.pump(open)
	}()
	return p
}

func (p *pipe) pump(open func() (io.ReadCloser, error)) error {
	r, err := open()
	if err != nil {
		return err
	}
	defer r.Close()
	buffer := make([]byte, 64<<10)
	for err == nil {
		var n int
		n, err = r.Read(buffer)
		select {
		case p.arrived <- bytes.Clone(buffer[:n]):
		case <-p.ctx.Done():
			return p.ctx.Err()
		}
	}
	return err
}

func (p *pipe) Read(into []byte) (n int, err error) {
	var enough <-chan time.Time
	for {
		copied := copy(into[n:], p.rest)
		p.rest, n = p.rest[copied:], n+copied
		if n == len(into) {
			return n, nil
		}
		if n > 0 && enough == nil {
			enough, p.linger = time.After(p.linger), laterLinger
		}
		select {
		case data, open := <-p.arrived:
			if !open {
				return n, p.err
			}
			p.rest = data
		case <-enough:
			return n, nil
		case <-p.ctx.Done():
			return n, p.ctx.Err()
		}
	}
}

func (p *pipe) Close() error {
	p.cancel()
	return nil
}
