package forward

import (
	"context"
	"errors"
	"log/slog"
	"net"
)

// answerHeartbeats answers on the UDP port of the listener's number, without which
// a Fluentd with heartbeat_type udp takes the server for dead.
func answerHeartbeats(ctx context.Context, socket net.PacketConn, log *slog.Logger) {
	defer context.AfterFunc(ctx, func() { socket.Close() })()
	packet := make([]byte, 2)
	for {
		n, client, err := socket.ReadFrom(packet)
		switch {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil:
			log.Debug("forward input cannot read a heartbeat", "error", err)
		case n == 1 && packet[0] == 0:
			_, _ = socket.WriteTo(packet[:1], client) // the client sends another
		}
	}
}
