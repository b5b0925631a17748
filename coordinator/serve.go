package coordinator

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"slices"

	"github.com/nats-io/nats.go"
	"golang.org/x/sync/errgroup"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/coordinator/internal/leader"
	"github.com/bladyg/bladyg/coordinator/internal/sources"
	"github.com/bladyg/bladyg/coordinator/internal/webhooks"
	"github.com/bladyg/bladyg/internal/gateway"
	"github.com/bladyg/bladyg/internal/input/forward"
	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/storage/datadir"
	"github.com/bladyg/bladyg/internal/storage/journal"
	"github.com/bladyg/bladyg/internal/transport/broker"
	"github.com/bladyg/bladyg/internal/transport/natsserver"
	"github.com/bladyg/bladyg/internal/transport/subjects"
)

// Server is a coordinator of a live job, with its listeners.
type Server struct {
	client    *client.Client
	url, page string

	stop     context.CancelCauseFunc
	cleanups []func() // run last first

	ready       chan struct{}
	firstStatus client.Status
	ended       chan struct{}
	err         error
}

var errServerClosed = errors.New("the server was closed")

// Serve starts a live job, or goes on with a stored one, and returns once it has reached NATS and listens.
// The job runs until ctx ends, until [Server.Close], or until a failure that trying again would not mend.
//
// Without a connection or the key nats.url, it embeds a NATS server, which listens on nats.listen and stores in
// the folder "data". With the key "workers", the blocks are on that many workers, and otherwise in this
// process. If another coordinator leads the job, this one stands by.
func Serve(ctx context.Context, options ...Option) (*Server, error) {
	r, err := resolve(options, job.LiveGroups|job.Embedded)
	if err != nil {
		return nil, err
	}
	s := &Server{ready: make(chan struct{}), ended: make(chan struct{})}
	running, stop := context.WithCancelCause(ctx)
	s.stop = stop
	group, err := s.start(running, r)
	if err != nil {
		s.cleanUp()
		return nil, err
	}
	go func() {
		defer close(s.ended)
		defer s.cleanUp()
		if err := group.Wait(); ctx.Err() == nil && !errors.Is(context.Cause(running), errServerClosed) {
			s.err = err
		}
	}()
	return s, nil
}

func (s *Server) start(ctx context.Context, r *job.Request) (*errgroup.Group, error) {
	j := r.Job
	web, err := gateway.ForJob(j, r.Log) // first, so that probes are answered while NATS is awaited
	if err != nil {
		return nil, err
	}
	s.atEnd(web.Close)
	collectorTLS, err := broker.ServerTLS(j.Forward.TLSCert, j.Forward.TLSKey)
	if err != nil {
		return nil, err
	}
	collectors, err := j.Listen(j.Forward, "--forward-key")
	if err != nil {
		return nil, err
	}
	if collectors != nil {
		s.atEnd(func() { _ = collectors.Close() }) // it may be closed already
	}
	conn, err := s.connect(ctx, r)
	if err != nil {
		return nil, err
	}
	// What outsiders ask of the job, and what they ask of this process, each has a connection apart from the leader's.
	readers, err := s.sibling(ctx, conn, "readers", r.Log)
	if err != nil {
		return nil, err
	}
	clients, err := s.sibling(ctx, conn, "gateway", r.Log)
	if err != nil {
		return nil, err
	}
	storage := journal.Storage{Conn: conn, Readers: readers, Names: subjects.Names(j.Name), Domain: j.NATS.Domain}
	s.client, err = client.NewWithDomain(clients, j.Name, j.NATS.Domain)
	if err != nil {
		return nil, err
	}
	if web != nil {
		web.ServeJob(s.client)
		s.page = web.URL()
		s.atEnd(web.Close) // again, so that requests under way finish while the connection lasts
	}
	producer := journal.Storage{Conn: clients, Names: storage.Names, Domain: storage.Domain}
	options := leader.Options{Sole: embeds(r), Metrics: web, Connectors: producer, Ready: func(status client.Status) {
		s.firstStatus = status
		close(s.ready)
	}}
	options.Sources, err = sources.Prepare(j.Sources, producer)
	if err != nil {
		return nil, err
	}
	options.Webhooks, err = webhooks.Prepare(j)
	if err != nil {
		return nil, err
	}
	group, ctx := errgroup.WithContext(ctx)
	for _, c := range []*nats.Conn{conn, readers, clients} {
		group.Go(func() error { return broker.AwaitClosed(ctx, c) })
	}
	if r.Conn == nil && readers != conn { // or else a denial may be of another's making
		group.Go(func() error { return broker.AwaitDenial(ctx, conn, (*broker.Denial).Hinders) })
	}
	// The readers' connection publishes to whatever reply subject a requester names, which must not end the job.
	group.Go(func() error {
		return broker.AwaitDenial(ctx, readers, func(d *broker.Denial) bool { return d.Subscribe })
	})
	group.Go(func() error { return leader.Serve(ctx, j, storage, r.Log, options) })
	if collectors != nil {
		config := forward.Config{SharedKey: j.Forward.Secret, MaxMessage: s.client.MaxMessage() / 2, TLS: collectorTLS, Log: r.Log}
		config.StoreAll = producer.AppendAll
		group.Go(func() error { return forward.Serve(ctx, collectors, config, s.publish) })
	}
	return group, nil
}

func embeds(r *job.Request) bool { return r.Conn == nil && r.Job.NATS.URL == "" }

func (s *Server) connect(ctx context.Context, r *job.Request) (*nats.Conn, error) {
	j := r.Job
	if r.Conn != nil {
		s.url = r.Conn.ConnectedUrlRedacted()
		return r.Conn, nil
	}
	if !embeds(r) {
		conn, err := broker.Await(ctx, j.NATS, r.Log)
		s.url = j.NATS.Address()
		s.atEnd(conn.Close)
		return conn, err
	}
	if err := datadir.Check(j.Data, r.Log); err != nil {
		return nil, err
	}
	server, err := natsserver.Embed(j.NATS, j.Data, j.AllowUnauthenticated, r.Log)
	if err != nil {
		return nil, err
	}
	s.url = server.URL()
	s.atEnd(server.Close)
	go func() { s.stop(server.AwaitFailure(ctx)) }()
	conn, err := server.Connect()
	s.atEnd(conn.Close)
	return conn, err
}

func (s *Server) sibling(ctx context.Context, conn *nats.Conn, role string, log *slog.Logger) (*nats.Conn, error) {
	sibling, release, err := broker.Sibling(ctx, conn, role, log)
	if err == nil {
		s.atEnd(release)
	}
	return sibling, err
}

func (s *Server) publish(ctx context.Context, message []byte, id string) error {
	_, err := s.client.Publish(ctx, message, id)
	return err
}

func (s *Server) atEnd(cleanup func()) { s.cleanups = append(s.cleanups, cleanup) }

func (s *Server) cleanUp() {
	s.stop(nil)
	for _, cleanup := range slices.Backward(s.cleanups) {
		cleanup()
	}
}

// Client talks to the job, whichever coordinator leads it, until the server has ended.
func (s *Server) Client() *client.Client { return s.client }

// URL is where other NATS clients, workers among them, reach the job.
func (s *Server) URL() string { return s.url }

// PageURL is the address of the job's page and HTTP API, or "" without the key http.listen.
func (s *Server) PageURL() string { return s.page }

// Ready waits until the job is ready with this coordinator as its leader, and returns its status then.
func (s *Server) Ready(ctx context.Context) (*client.Status, error) {
	select {
	case <-s.ready:
		return new(s.firstStatus), nil
	case <-s.ended:
		return nil, cmp.Or(s.err, errServerClosed)
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

// Wait waits until the server has ended, and returns why, or nil if it was told to.
func (s *Server) Wait() error {
	<-s.ended
	return s.err
}

// Close ends the server, and returns what Wait does. Every acknowledged update is stored.
func (s *Server) Close() error {
	s.stop(errServerClosed)
	return s.Wait()
}
