package broker

import (
	"context"
	"errors"
	"fmt"

	"github.com/nats-io/nats.go"

	"github.com/bladyg/bladyg/internal/transport/subjects"
)

// EmbeddedName is how a connection knows that its server is an embedded one.
const EmbeddedName = "bladyg-embedded"

// ShareSyncs makes an embedded server share syncs among the messages of a job's log, which must exist.
// On any other server it does nothing.
func ShareSyncs(ctx context.Context, conn *nats.Conn, names subjects.Names) error {
	if conn.ConnectedServerName() != EmbeddedName {
		return nil
	}
	reply, err := conn.RequestWithContext(ctx, names.GroupCommit(), nil)
	if err == nil && len(reply.Data) > 0 {
		err = errors.New(string(reply.Data))
	}
	if err != nil {
		return fmt.Errorf("setting up group commit: %w", err)
	}
	return nil
}
