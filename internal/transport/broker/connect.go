// Package broker connects to NATS.
package broker

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

// Settings says how to reach a NATS server, or how an embedded one admits clients.
type Settings struct {
	URL, Listen            string
	Domain                 string // of JetStream
	Token, User, Password  string
	NKey, Creds            string // files
	TLSCert, TLSKey, TLSCA string // files
	TLSFirst               bool   // the server sends nothing before the TLS handshake
	InboxPrefix            string // of the subjects on which replies arrive
}

// Validate refuses settings that contradict each other.
func (s Settings) Validate() error {
	ways := 0
	for _, way := range []string{s.Token, s.User, s.NKey, s.Creds} {
		if way != "" {
			ways++
		}
	}
	switch {
	case ways > 1:
		return errors.New("give only one of a NATS token, user, nkey and credentials file")
	case (s.User == "") != (s.Password == ""):
		return errors.New("a NATS user and password go together")
	case strings.ContainsAny(s.Domain, ".*> \t\r\n"):
		return fmt.Errorf("the JetStream domain %.80q is not a single word", s.Domain)
	case s.InboxPrefix != "" && (strings.ContainsAny(s.InboxPrefix, "*> \t\r\n") || slices.Contains(strings.Split(s.InboxPrefix, "."), "")):
		return fmt.Errorf("the inbox prefix %.80q is not a subject without wildcards, such as _READER", s.InboxPrefix)
	case (s.TLSCert == "") != (s.TLSKey == ""):
		return errors.New("a TLS certificate and key go together")
	}
	return nil
}

func (s Settings) url() string {
	if s.URL == "" {
		return nats.DefaultURL
	}
	return s.URL
}

// Address is the servers' URLs without any credentials in them.
func (s Settings) Address() string {
	// All before the last @ goes, because a password may hold any character.
	urls := s.url()
	at := strings.LastIndex(urls, "@")
	if at < 0 {
		return urls
	}
	if scheme, _, ok := strings.Cut(urls[:at], "://"); ok {
		return scheme + "://" + urls[at+1:]
	}
	return urls[at+1:]
}

func (s Settings) credentials() ([]nats.Option, error) {
	switch {
	case s.Token != "":
		return []nats.Option{nats.Token(s.Token)}, nil
	case s.User != "":
		return []nats.Option{nats.UserInfo(s.User, s.Password)}, nil
	case s.Creds != "":
		return []nats.Option{nats.UserCredentials(s.Creds)}, nil
	case s.NKey != "":
		option, err := nats.NkeyOptionFromSeed(s.NKey)
		return []nats.Option{option}, err
	}
	return nil, nil
}

// Options is what every connection with these settings has, to an embedded server too.
func (s Settings) Options(log *slog.Logger) ([]nats.Option, error) {
	options, err := s.credentials()
	if s.InboxPrefix != "" {
		options = append(options, nats.CustomInboxPrefix(s.InboxPrefix))
	}
	return append(options, healing("bladyg", log)...), err
}

// healing makes a connection reconnect for ever, and log what befalls it.
func healing(name string, log *slog.Logger) []nats.Option {
	return []nats.Option{
		nats.Name(name), nats.MaxReconnects(-1), nats.ReconnectWait(250 * time.Millisecond),
		// Nothing is sent late: what was in doubt at a disconnection is settled by recovery or a retry.
		nats.ReconnectBufSize(-1),
		nats.PingInterval(3 * time.Second), nats.MaxPingsOutstanding(3),
		nats.NoCallbacksAfterClientClose(),
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) { log.Warn("lost the NATS connection", "cause", err) }),
		nats.ReconnectHandler(func(*nats.Conn) { log.Info("reconnected to NATS") }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { log.Warn("NATS", "error", err) }),
	}
}

// Connect connects to the server at s.URL. The connection then heals by itself, and leaves a server that is cut off from its cluster.
func Connect(s Settings, log *slog.Logger) (*nats.Conn, error) {
	d := new(dialer)
	conn, err := connect(s, log, nats.SetCustomDialer(d))
	// A server with handshake_first says nothing until the client has, which looks like one that is frozen.
	if isSilence(err) && !s.TLSFirst {
		s.TLSFirst = true
		if again, failure := connect(s, log, nats.SetCustomDialer(d)); failure == nil || isBadCertificate(failure) || errors.Is(failure, nats.ErrAuthorization) {
			conn, err = again, failure
		}
	}
	if err == nil {
		go monitorReach(conn, d, s, log)
	}
	return conn, err
}

func connect(s Settings, log *slog.Logger, more ...nats.Option) (*nats.Conn, error) {
	options, err := s.Options(log)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.NKey, err)
	}
	if s.TLSCA != "" {
		options = append(options, nats.RootCAs(s.TLSCA))
	}
	if s.TLSCert != "" {
		options = append(options, nats.ClientCert(s.TLSCert, s.TLSKey))
	}
	if s.TLSFirst {
		options = append(options, nats.TLSHandshakeFirst())
	}
	conn, err := nats.Connect(s.url(), append(options, more...)...)
	if err == nil {
		return conn, nil
	}
	if strings.HasPrefix(err.Error(), "parse ") { // it would quote the URL, password and all
		err = errors.New("the URL is not valid")
	}
	return nil, fmt.Errorf("cannot connect to NATS at %s: %w", s.Address(), err)
}

// Await is Connect for a process that may start before its server. Refused
// credentials and bad certificates still fail at once.
func Await(ctx context.Context, s Settings, log *slog.Logger) (*nats.Conn, error) {
	return ConnectWithin(ctx, s, math.MaxInt64, log)
}

const connectPause = 100 * time.Millisecond

// ConnectWithin is Await that gives up after a time.
func ConnectWithin(ctx context.Context, s Settings, wait time.Duration, log *slog.Logger) (*nats.Conn, error) {
	for began, attempt := time.Now(), 0; ; attempt++ {
		conn, err := Connect(s, log)
		if err == nil || !unreachable(err) || time.Since(began) > wait {
			return conn, err
		}
		if attempt == 0 {
			log.Warn("waiting for NATS", "url", s.Address())
		}
		if err := jsapi.Sleep(ctx, connectPause); err != nil {
			return nil, err
		}
	}
}

func isSilence(err error) bool {
	network, ok := errors.AsType[*net.OpError](err)
	return ok && network.Op == "read" && network.Timeout()
}

func isBadCertificate(err error) bool {
	_, bad := errors.AsType[*tls.CertificateVerificationError](err)
	return bad
}

func unreachable(err error) bool {
	if isBadCertificate(err) {
		return false
	}
	network, ok := errors.AsType[*net.OpError](err)
	// A server that is starting, or a proxy before it, may accept and then say nothing.
	return errors.Is(err, nats.ErrNoServers) || errors.Is(err, io.EOF) || errors.Is(err, nats.ErrTimeout) ||
		ok && (network.Op == "dial" || network.Timeout())
}

// CheckExposure refuses to listen beyond loopback without authentication, unless that is allowed.
func CheckExposure(address string, authenticated, allowed bool, remedy string) error {
	if authenticated || allowed || IsLoopback(address) {
		return nil
	}
	return fmt.Errorf("anyone who can reach %s could read and change the graph: add %s, or --allow-unauthenticated", address, remedy)
}

// IsLoopback reports whether a host, with or without a port, is this machine only.
func IsLoopback(address string) bool {
	host, _, err := net.SplitHostPort(address)
	if err != nil {
		host = strings.Trim(address, "[]")
	}
	return host == "localhost" || net.ParseIP(host).IsLoopback()
}
