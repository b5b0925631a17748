// Package forward receives events from Fluentd, Fluent Bit and their client
// libraries, by the Forward Protocol Specification v1
// (https://github.com/fluent/fluentd/wiki/Forward-Protocol-Specification-v1).
package forward

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"sync"
	"time"
)

const maxConnections = 1024

// Config is a server's settings. The zero value accepts any client.
type Config struct {
	// SharedKey, unless empty, must be proved by a client before it sends events.
	SharedKey string
	// Hostname is the server's name in the handshake; "bladyg" if empty.
	// Fluentd refuses a server that has its own name.
	Hostname string
	// MaxMessage is the size in bytes of the largest message to store; 512 KiB if 0.
	MaxMessage int
	// StoreAll, unless nil, stores all of many messages or none, more cheaply than one by one. If it fails they are stored one by one.
	StoreAll func(ctx context.Context, messages [][]byte, ids []string) error
	// TLS, unless nil, is required of every client.
	TLS *tls.Config
	// Log is told why connections were dropped.
	Log *slog.Logger
}

// Store stores a message. The id is the same for a message that is sent again, or "" if it will not be.
type Store func(ctx context.Context, message []byte, id string) error

type server struct {
	cfg   Config
	store Store
	order order
}

// Serve accepts connections until ctx ends, and then closes them and ln and
// returns nil. Events become messages of the form [[TIME, {record}], ...],
// which are passed to store in the order in which each host sent them.
// A chunk is acknowledged once all its messages are stored; otherwise the
// connection is dropped, so that the client sends it again.
func Serve(ctx context.Context, ln net.Listener, cfg Config, store Store) error {
	cfg.Hostname = cmp.Or(cfg.Hostname, "bladyg")
	cfg.MaxMessage = cmp.Or(cfg.MaxMessage, 512<<10)
	cfg.Log = cmp.Or(cfg.Log, slog.New(slog.DiscardHandler))

	var running sync.WaitGroup
	defer running.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	running.Go(func() { <-ctx.Done(); ln.Close() })

	if socket, err := net.ListenPacket("udp", ln.Addr().String()); err != nil {
		cfg.Log.Warn("forward input cannot answer heartbeats by UDP", "error", err)
	} else {
		running.Go(func() { answerHeartbeats(ctx, socket, cfg.Log) })
	}

	s := &server{cfg: cfg, store: store, order: order{queues: map[string][]*slot{}}}
	slots := make(chan struct{}, maxConnections)
	for {
		select {
		case slots <- struct{}{}:
		case <-ctx.Done():
			return nil
		}
		conn, err := ln.Accept()
		switch {
		case err == nil:
			c := s.newConnection(conn)
			running.Go(func() { c.run(ctx); <-slots })
		case ctx.Err() != nil:
			return nil
		case errors.Is(err, net.ErrClosed):
			return err
		default: // such as running out of file descriptors, which passes
			cfg.Log.Warn("forward input cannot accept a connection", "error", err)
			<-slots
			time.Sleep(100 * time.Millisecond)
		}
	}
}
