package jsapi

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	// retryTime is longer than an election, which nats-server begins 4 to 9 seconds after a leader falls silent.
	retryTime  = 15 * time.Second
	retryPause = 100 * time.Millisecond
	// slowestLink, in bytes a second, sets how much longer a large request may take.
	slowestLink = 100 << 10
)

// TransferTime is how long to allow for a number of bytes to cross a slow link.
func TransferTime(bytes int) time.Duration { return time.Duration(bytes) * time.Second / slowestLink }

// Retry makes a small request, which must be safe to repeat, until it has an answer that is not Transient.
//
// The time is counted by attempts and not by the clock, so that a process that
// was paused does not give up for that.
func Retry(ctx context.Context, js jetstream.JetStream, request func(context.Context) error) error {
	for spent := time.Duration(0); ; spent += retryPause {
		// The first attempts are short, because a dead leader's requests are lost and not refused.
		timeout := time.Second + spent/8
		err := Attempt(ctx, js, timeout, request)
		if errors.Is(err, nats.ErrTimeout) {
			spent += timeout
		}
		if !Transient(err) || spent > retryTime {
			return err
		}
		if err := Sleep(ctx, retryPause); err != nil {
			return err
		}
	}
}

// Get is Retry for a request with a result.
func Get[T any](ctx context.Context, js jetstream.JetStream, request func(context.Context) (T, error)) (result T, err error) {
	err = Retry(ctx, js, func(ctx context.Context) (err error) {
		result, err = request(ctx)
		return err
	})
	return result, err
}

// Attempt makes a request once, and returns nats.ErrTimeout if it is not answered in time.
func Attempt(ctx context.Context, js jetstream.JetStream, timeout time.Duration, request func(context.Context) error) error {
	// Without any deadline the client library would add its own.
	limited, cancel := context.WithTimeout(ctx, timeout+time.Hour)
	defer cancel()
	timer := time.AfterFunc(timeout*3/4, func() {
		awaitClearLink(limited, js.Conn(), timeout/2)
		// The last quarter starts only now, so after a pause there is time to read an answer that came meanwhile.
		time.AfterFunc(timeout/4, cancel)
	})
	defer timer.Stop()
	err := request(limited)
	switch {
	case err == nil || limited.Err() == nil:
		return err
	case ctx.Err() != nil:
		return context.Cause(ctx)
	}
	return nats.ErrTimeout
}

// awaitClearLink keeps an answer that is only queued behind other messages on a slow link from being taken
// for lost. The server's answer to a ping queues with it, so it pings until one comes back promptly.
func awaitClearLink(ctx context.Context, conn *nats.Conn, promptly time.Duration) {
	ctx, cancel := context.WithTimeout(ctx, retryTime)
	defer cancel()
	go func() { // a ping can wait beyond its deadline for the connection's lock
		defer cancel()
		for slow := true; slow; {
			began := time.Now()
			slow = conn.IsConnected() && conn.FlushWithContext(ctx) == nil && time.Since(began) > promptly
		}
	}()
	<-ctx.Done()
}

// Sleep waits for a time, or returns why ctx has ended.
func Sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-time.After(d):
		return nil
	}
}

// Stream opens a stream.
func Stream(ctx context.Context, js jetstream.JetStream, name string) (jetstream.Stream, error) {
	return Get(ctx, js, func(ctx context.Context) (jetstream.Stream, error) { return js.Stream(ctx, name) })
}

// Transfer is Get for a request to a stream that may send or fetch many bytes.
//
// A request that was lost with a leader looks like one that is still crossing a slow link. So the first attempt
// is short, and each longer one is made only once the stream is known to have a leader.
func Transfer[T any](ctx context.Context, js jetstream.JetStream, stream string, request func(context.Context) (T, error)) (result T, err error) {
	for timeout, refusals := time.Second, 0; ; {
		err = Attempt(ctx, js, timeout, func(ctx context.Context) (err error) {
			result, err = request(ctx)
			return err
		})
		if !Transient(err) || timeout > retryTime || refusals > int(retryTime/retryPause) {
			return result, err
		}
		if errors.Is(err, nats.ErrTimeout) {
			timeout *= 3
		} else {
			refusals++
		}
		if err := cmp.Or(Sleep(ctx, retryPause), awaitLeader(ctx, js, stream)); err != nil {
			return result, err
		}
	}
}

func awaitLeader(ctx context.Context, js jetstream.JetStream, name string) error {
	return Retry(ctx, js, func(ctx context.Context) error {
		stream, err := js.Stream(ctx, name)
		if err != nil {
			return err
		}
		return CheckCurrent(stream.CachedInfo())
	})
}

// Message fetches a stored message.
func Message(ctx context.Context, js jetstream.JetStream, stream jetstream.Stream, sequence uint64) (*jetstream.RawStreamMsg, error) {
	return Transfer(ctx, js, stream.CachedInfo().Config.Name, func(ctx context.Context) (*jetstream.RawStreamMsg, error) {
		return stream.GetMsg(ctx, sequence)
	})
}
