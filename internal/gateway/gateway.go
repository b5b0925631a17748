// Package gateway is a process's HTTP side: probes and metrics and, for a live
// job, its page and an API that mirrors its subjects. It reaches the job only
// through package client, so a standby coordinator serves all that the leader does.
package gateway

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/worker"
)

const (
	probeTimeout = 2 * time.Second
	stopTimeout  = 2 * time.Second
)

// Config says who may use a server.
type Config struct {
	// Address is the HOST:PORT that the user asked for. Its host is a name that requests may use.
	Address string
	// Token, unless empty, guards all but the probes.
	Token string
	// ReadToken, unless empty, allows the same but for updates and profiles.
	ReadToken string
	// TLS, unless nil, makes the server speak HTTPS only.
	TLS *tls.Config
	Log *slog.Logger
}

// Server answers probes from the start, and the rest once it has a job or a
// worker. All its methods but URL do nothing on a nil Server.
type Server struct {
	http    *http.Server
	address *net.TCPAddr
	scheme  string
	metrics *metrics
	timings *timings
	role    atomic.Pointer[role]
	stop    context.CancelCauseFunc
}

// role is what a server has once its process has reached NATS.
type role struct {
	routes *http.ServeMux
	ready  func(context.Context) bool
}

var errStopping = errors.New("the server is stopping")

// Start serves on a TCP listener until Close.
func Start(listener net.Listener, config Config) *Server {
	ctx, stop := context.WithCancelCause(context.Background())
	s := &Server{address: listener.Addr().(*net.TCPAddr), scheme: "http", metrics: newMetrics(), timings: newTimings(), stop: stop}
	if config.TLS != nil {
		listener, s.scheme = tls.NewListener(listener, config.TLS), "https"
	}
	routes := http.NewServeMux()
	routes.Handle("GET /healthz", probe(func(context.Context) bool { return true }))
	routes.Handle("GET /readyz", probe(s.isReady))
	guard := newGuard(config)
	routes.Handle("/debug/pprof/", guard.protect(profiles()))
	routes.Handle("/", guard.protect(reconnecting(http.HandlerFunc(s.route))))
	s.http = &http.Server{
		Handler:           s.metrics.count(withPolicy(routes)),
		BaseContext:       func(net.Listener) context.Context { return ctx },
		ErrorLog:          slog.NewLogLogger(config.Log.Handler(), slog.LevelWarn),
		ReadHeaderTimeout: 10 * time.Second,
		ReadTimeout:       time.Minute,
		WriteTimeout:      2 * time.Minute, // a query may wait for half of this
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    64 << 10,
	}
	go func() {
		if err := s.http.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			config.Log.Error("the HTTP server has stopped", "cause", err)
		}
	}()
	return s
}

// ServeJob adds a job's page, API and metrics.
func (s *Server) ServeJob(job *client.Client) {
	if s == nil {
		return
	}
	routes := http.NewServeMux()
	for pattern, handler := range newAPI(job).handlers() {
		routes.Handle(pattern, handler)
	}
	addPage(routes)
	s.metrics.registerer.MustRegister(s.timings.epoch, s.timings.lag, s.timings.query)
	routes.Handle("GET /metrics", s.metrics.handler(func(out samples) { out.addJob(job) }))
	s.role.Store(&role{routes, func(ctx context.Context) bool {
		status, err := job.Status(ctx)
		return err == nil && status.Ready
	}})
}

// ServeWorker adds a worker's metrics.
func (s *Server) ServeWorker(stats func() worker.Stats) {
	if s == nil {
		return
	}
	routes := http.NewServeMux()
	routes.Handle("GET /metrics", s.metrics.handler(func(out samples) { out.addWorker(stats()) }))
	s.role.Store(&role{routes, func(context.Context) bool { return stats().Connected }})
}

// URL is where a browser on this machine finds the page.
func (s *Server) URL() string {
	address := *s.address
	if address.IP.IsUnspecified() {
		address.IP = net.IPv4(127, 0, 0, 1)
	}
	return s.scheme + "://" + address.String() + "/"
}

// Close ends streams and waiting queries, and gives updates that are being
// stored a moment to be acknowledged. It may be called again.
func (s *Server) Close() {
	if s == nil {
		return
	}
	s.stop(errStopping)
	ctx, cancel := context.WithTimeout(context.Background(), stopTimeout)
	defer cancel()
	if s.http.Shutdown(ctx) != nil {
		_ = s.http.Close() // the listener is closed already
	}
}

func (s *Server) isReady(ctx context.Context) bool {
	role := s.role.Load()
	return role != nil && role.ready(ctx)
}

func (s *Server) route(w http.ResponseWriter, r *http.Request) {
	role := s.role.Load()
	if role == nil {
		w.Header().Set("Refresh", "2") // a browser then gets the page by itself
		refuse(w, http.StatusServiceUnavailable, "this process is still waiting for NATS")
		return
	}
	if _, pattern := role.routes.Handler(r); pattern == "" {
		w = &routeRefusal{ResponseWriter: w, request: r}
	}
	role.routes.ServeHTTP(w, r)
}

// routeRefusal puts the router's own refusals, which are plain text, into JSON.
type routeRefusal struct {
	http.ResponseWriter
	request *http.Request
}

func (w *routeRefusal) WriteHeader(code int) {
	cause := fmt.Sprintf("there is no route %.200s", w.request.URL.Path)
	if code == http.StatusMethodNotAllowed {
		cause = fmt.Sprintf("%.200s takes %s, not %.20s", w.request.URL.Path, w.Header().Get("Allow"), w.request.Method)
	}
	refuse(w.ResponseWriter, code, cause)
}

func (w *routeRefusal) Write(text []byte) (int, error) { return len(text), nil }

// probe needs no token, so it says yes or no and nothing else.
func probe(holds func(context.Context) bool) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), probeTimeout)
		defer cancel()
		if holds(ctx) {
			http.Error(w, "ok", http.StatusOK)
		} else {
			http.Error(w, "not ready", http.StatusServiceUnavailable)
		}
	}
}

func reply[T any](w http.ResponseWriter, code int, body T) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(code)
	_ = json.NewEncoder(w).Encode(body) // the client has gone
}

func refuse(w http.ResponseWriter, code int, cause string) {
	if code == http.StatusServiceUnavailable {
		w.Header().Set("Retry-After", "1")
	}
	reply(w, code, failure{cause})
}

type failure struct {
	Error string `json:"error"`
}
