package natsserver

import (
	"context"
	"strings"
	"sync/atomic"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/internal/transport/natsserver/filestore"
	"github.com/bladyg/bladyg/internal/transport/subjects"
)

// committers gives a committer to each job that asks.
type committers struct {
	conn    *nats.Conn
	account *server.Account
	dir     string
	marks   map[subjects.Names]*atomic.Pointer[filestore.Mark] // of the jobs that have one; it belongs to the subscription's goroutine
	closed  chan struct{}
}

func (s *Server) startCommitters(dir string) (*committers, error) {
	conn, err := s.Connect()
	if err != nil {
		return nil, err
	}
	c := &committers{conn: conn, account: s.server.GlobalAccount(), dir: dir, marks: map[subjects.Names]*atomic.Pointer[filestore.Mark]{}, closed: make(chan struct{})}
	requests, err := conn.Subscribe(subjects.Names("*").GroupCommit(), func(request *nats.Msg) {
		var cause []byte
		if err := c.start(subjects.Names(strings.Split(request.Subject, ".")[1])); err != nil {
			cause = []byte(err.Error())
		}
		_ = request.Respond(cause) // otherwise the job asks again
	})
	if err == nil {
		requests.SetClosedHandler(func(string) {
			for _, mark := range c.marks {
				mark.Load().Close()
			}
		})
		err = conn.Flush()
	}
	if err != nil {
		conn.Close()
		return nil, err
	}
	return c, nil
}

func (c *committers) start(names subjects.Names) error {
	if err := c.allowBatches(names.Stream("updates")); err != nil {
		return err
	}
	mark, err := filestore.OpenMark(c.dir, names.Stream("updates")) // each time, since the job may have been deleted and made again
	if err != nil {
		return err
	}
	if current := c.marks[names]; current != nil {
		current.Swap(mark).Close()
		return nil
	}
	current := new(atomic.Pointer[filestore.Mark])
	current.Store(mark)
	from, to := names.Internal("arriving"), names.Internal("storing")
	if err := startCommitter(c.conn, c.closed, from, to, current); err != nil {
		return err
	}
	c.marks[names] = current
	// The server maps a subject only once, so the stream keeps its own, and any NATS server can open the stored job.
	if err := c.account.AddMapping(to, names.Updates()); err != nil {
		return err
	}
	return c.account.AddMapping(names.Updates(), from)
}

func (c *committers) allowBatches(name string) error {
	js, err := jetstream.New(c.conn)
	if err != nil {
		return err
	}
	stream, err := js.Stream(context.Background(), name)
	if err != nil || stream.CachedInfo().Config.AllowAtomicPublish {
		return err
	}
	config := stream.CachedInfo().Config
	config.AllowAtomicPublish = true
	_, err = js.UpdateStream(context.Background(), config)
	return err
}

func (c *committers) close() {
	c.conn.Close()
	close(c.closed)
}
