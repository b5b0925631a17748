package broker

import (
	"context"
	"errors"
	"log/slog"

	"github.com/nats-io/nats.go"

	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

// Sibling opens a further connection with conn's server and credentials. The server closes a connection
// that falls behind, with all its subscriptions, so work that outsiders can cause gets one of its own.
//
// If the server admits no more connections, Sibling says so and returns conn itself. release closes only a new one.
func Sibling(ctx context.Context, conn *nats.Conn, role string, log *slog.Logger) (sibling *nats.Conn, release func(), _ error) {
	options := conn.Opts
	// The handlers of a caller's own connection are not for ours.
	options.ClosedCB, options.ConnectedCB, options.DisconnectedCB, options.ReconnectErrCB = nil, nil, nil, nil
	options.DiscoveredServersCB, options.LameDuckModeHandler, options.RetryOnFailedConnect = nil, nil, false
	options.AllowReconnect = true
	for _, option := range healing("bladyg "+role, log.With("connection", role)) {
		_ = option(&options) // none of these can fail
	}
	if d, ok := options.CustomDialer.(*dialer); ok {
		options.CustomDialer = siblingDialer{d}
	}
	for {
		options.Url = conn.ConnectedUrl() // it may be one that the cluster announced
		sibling, err := options.Connect()
		switch {
		case err == nil:
			return sibling, sibling.Close, nil
		case !unreachable(err) && !errors.Is(err, errOtherServer):
			log.Warn("NATS refuses a further connection, so readers share the leader's and can slow the job", "cause", err)
			return conn, func() {}, nil
		}
		if err := jsapi.Sleep(ctx, connectPause); err != nil {
			return nil, nil, err
		}
	}
}
