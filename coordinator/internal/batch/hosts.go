package batch

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"sync"

	"github.com/nats-io/nats.go"

	"github.com/bladyg/bladyg/coordinator/internal/workers"
	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/transport/broker"
	"github.com/bladyg/bladyg/internal/transport/natsserver"
	"github.com/bladyg/bladyg/internal/transport/wire"
	"github.com/bladyg/bladyg/worker"
)

// connect returns the connection to a run's workers: the caller's own, one to the job's
// server, one to workers in this process if only their number is given, or else nil.
func connect(j *job.Job, own *nats.Conn, log *slog.Logger) (_ *nats.Conn, disconnect func(), _ error) {
	switch {
	case own != nil:
		return own, func() {}, nil
	case j.NATS.URL != "":
		conn, err := broker.Connect(j.NATS, log)
		return conn, conn.Close, err
	case j.Workers > 0:
		return embedWorkers(j, log)
	}
	return nil, func() {}, nil
}

// embedWorkers runs the job's number of workers as goroutines, on a server that opens no port.
func embedWorkers(j *job.Job, log *slog.Logger) (_ *nats.Conn, stop func(), _ error) {
	server, err := natsserver.EmbedPrivate(log)
	if err != nil {
		return nil, nil, err
	}
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	var conns []*nats.Conn
	stop = func() {
		cancel()
		running.Wait()
		for _, conn := range conns {
			conn.Close()
		}
		server.Close()
	}
	for range j.Workers + 1 {
		conn, err := server.Connect()
		if err != nil {
			stop()
			return nil, nil, err
		}
		conns = append(conns, conn)
	}
	for _, conn := range conns[1:] {
		w, err := worker.New(conn, worker.Config{Job: j.Name, Apps: j.FrameworkApps()})
		if err != nil {
			stop()
			return nil, nil, err
		}
		running.Go(func() {
			if err := w.Run(ctx); err != nil {
				log.Error("a worker stopped", "cause", err)
			}
		})
	}
	return conns[0], stop, nil
}

// awaitIdle waits for the job's number of workers that have nothing else to do.
func awaitIdle(ctx context.Context, pool *workers.Pool) ([]wire.Hello, error) {
	search, err := pool.Search(pool.Job.Apps)
	if err != nil {
		return nil, err
	}
	defer search.Close()
	want := max(1, pool.Job.Workers)
	for {
		found, err := search.Next(ctx, workers.Round)
		if err != nil {
			return nil, err
		}
		found = slices.DeleteFunc(found, func(w wire.Hello) bool { return w.Busy })
		if i := slices.IndexFunc(found, func(w wire.Hello) bool { return w.Problem != "" }); i >= 0 {
			return nil, fmt.Errorf("worker %s cannot take part: %s", found[i].ID, found[i].Problem)
		}
		if len(found) > want && workers.CountShards(found) > 0 {
			return nil, fmt.Errorf("%d workers answered and some have shards, so --workers %d could leave part of the graph out", len(found), want)
		}
		if len(found) >= want {
			return found[:want], nil
		}
		search.LogWaiting(len(found), want)
	}
}
