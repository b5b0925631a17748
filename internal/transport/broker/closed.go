package broker

import (
	"cmp"
	"context"
	"fmt"

	"github.com/nats-io/nats.go"
)

// AwaitClosed returns when ctx ends, or when the connection is closed for good, as it is when
// the server revokes its credentials. It leaves the handlers of a caller's own connection alone.
func AwaitClosed(ctx context.Context, conn *nats.Conn) error {
	closed := conn.StatusChanged(nats.CLOSED)
	defer conn.RemoveStatusListener(closed)
	if !conn.IsClosed() {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-closed:
		}
	}
	return fmt.Errorf("NATS closed the connection: %w", cmp.Or(conn.LastError(), nats.ErrConnectionClosed))
}
