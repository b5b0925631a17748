// Package natsserver embeds a NATS server.
package natsserver

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nkeys"

	"github.com/bladyg/bladyg/internal/transport/broker"
)

// Server is an embedded NATS server.
type Server struct {
	server     *server.Server
	settings   broker.Settings
	log        *slog.Logger
	unlock     func() // nil without a folder
	fatal      chan error
	committers *committers
}

// EmbedPrivate starts a server that opens no port and stores nothing.
func EmbedPrivate(log *slog.Logger) (*Server, error) {
	s := &Server{log: log}
	return s, s.start(&server.Options{DontListen: true})
}

// Embed starts a server on settings.Listen that keeps streams in dir, which it
// locks, and syncs each write to disk before acknowledging it.
func Embed(settings broker.Settings, dir string, allowUnauthenticated bool, log *slog.Logger) (*Server, error) {
	options, err := serverOptions(settings)
	if err != nil {
		return nil, err
	}
	authenticated := settings.Token != "" || settings.User != "" || settings.NKey != "" || settings.TLSCA != ""
	if err := broker.CheckExposure(settings.Listen, authenticated, allowUnauthenticated, "--nats-token"); err != nil {
		return nil, err
	}
	unlock, err := Lock(dir)
	if err != nil {
		return nil, err
	}
	s := &Server{settings: settings, log: log, unlock: unlock}
	storeIn(options, dir)
	options.ServerName, options.SyncAlways, options.JetStreamLimits.MaxBatchSize = broker.EmbeddedName, true, maxBatch
	if err := s.start(options); err != nil {
		unlock()
		return nil, err
	}
	s.committers, err = s.startCommitters(dir)
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func serverOptions(s broker.Settings) (*server.Options, error) {
	host, port, err := net.SplitHostPort(s.Listen)
	if err != nil {
		return nil, err
	}
	options := &server.Options{Host: host, Authorization: s.Token, Username: s.User, Password: s.Password, JetStreamDomain: s.Domain}
	options.Port, _ = strconv.Atoi(port)
	if options.Port == 0 {
		options.Port = server.RANDOM_PORT
	}
	switch {
	case s.Creds != "":
		return nil, errors.New("a credentials file needs a NATS server of your own (--nats); the embedded one takes a token, user or nkey")
	case s.TLSCA != "" && s.TLSCert == "":
		return nil, errors.New("the embedded server needs --nats-tls-cert and --nats-tls-key to check clients against --nats-tls-ca")
	case s.TLSFirst && s.TLSCert == "":
		return nil, errors.New("the embedded server needs --nats-tls-cert and --nats-tls-key for --nats-tls-first")
	case s.NKey != "":
		public, err := publicKey(s.NKey)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", s.NKey, err)
		}
		options.Nkeys = []*server.NkeyUser{{Nkey: public}}
	}
	if s.TLSCert != "" {
		options.TLSHandshakeFirst = s.TLSFirst
		options.TLSVerify, options.TLSTimeout = s.TLSCA != "", 5
		options.TLSConfig, err = server.GenTLSConfig(&server.TLSConfigOpts{
			CertFile: s.TLSCert, KeyFile: s.TLSKey, CaFile: s.TLSCA, Verify: options.TLSVerify,
		})
	}
	return options, err
}

func publicKey(seedFile string) (string, error) {
	seed, err := os.ReadFile(seedFile)
	if err != nil {
		return "", err
	}
	pair, err := nkeys.ParseDecoratedUserNKey(seed)
	if err != nil {
		return "", err
	}
	defer pair.Wipe()
	return pair.PublicKey()
}

func (s *Server) start(options *server.Options) (err error) {
	options.NoSigs = true
	s.server, err = server.NewServer(options)
	if err != nil {
		return err
	}
	s.fatal = make(chan error, 1)
	s.server.SetLogger(serverLogger{s.log, s.fatal}, false, false)
	s.server.Start()
	for !s.server.ReadyForConnections(25 * time.Millisecond) {
		select {
		case err := <-s.fatal:
			s.server.Shutdown()
			return fmt.Errorf("the embedded NATS server did not start: %w", err)
		default:
		}
	}
	return nil
}

// Connect connects from within the process.
func (s *Server) Connect() (*nats.Conn, error) {
	options, err := s.settings.Options(s.log)
	if err != nil {
		return nil, err
	}
	return nats.Connect("", append(options, nats.InProcessServer(s.server))...)
}

// AwaitFailure returns when ctx ends, or when the server has failed in a way that only a restart mends.
func (s *Server) AwaitFailure(ctx context.Context) error {
	select {
	case err := <-s.fatal:
		return err
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// URL is where clients reach the server.
func (s *Server) URL() string { return s.server.ClientURL() }

// Close stops the server.
func (s *Server) Close() {
	if s.committers != nil {
		s.committers.close()
		s.committers = nil
	}
	s.server.Shutdown()
	s.server.WaitForShutdown()
	if s.unlock != nil {
		s.unlock()
	}
}

// serverLogger passes on the server's errors, and keeps the rest for debugging.
type serverLogger struct {
	log   *slog.Logger
	fatal chan error
}

func (l serverLogger) Noticef(format string, v ...any) { l.Warnf(format, v...) }
func (l serverLogger) Warnf(format string, v ...any) {
	l.log.Debug("NATS server", "note", fmt.Sprintf(format, v...))
}

func (l serverLogger) Errorf(format string, v ...any) {
	text := fmt.Sprintf(format, v...)
	l.log.Warn("NATS server", "error", text)
	// After this the stream refuses every write, even once the disk has room again.
	if _, cause, failed := strings.Cut(text, "Critical write error: "); failed {
		l.Fatalf("%s; nothing that was acknowledged is lost: make room or mend the disk, and start again", cause)
	}
}

func (l serverLogger) Fatalf(format string, v ...any) {
	select {
	case l.fatal <- fmt.Errorf(format, v...):
	default:
	}
}
func (serverLogger) Debugf(string, ...any) {}
func (serverLogger) Tracef(string, ...any) {}
