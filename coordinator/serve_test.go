package coordinator

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/bladyg/bladyg/apps/degree"
	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/transport/broker"
	"github.com/bladyg/bladyg/internal/transport/natsserver"
	"github.com/bladyg/bladyg/partitioners"
	"github.com/bladyg/bladyg/worker"
)

// cluster is a NATS server on which a test runs coordinators and workers in its own process.
type cluster struct {
	*testing.T
	url    string
	client *client.Client
	sent   uint64
}

func newCluster(t *testing.T) *cluster {
	t.Parallel()
	server := must(natsserver.Embed(broker.Settings{Listen: "127.0.0.1:0"}, t.TempDir(), false, slog.New(slog.DiscardHandler)))
	t.Cleanup(server.Close)
	c := &cluster{T: t, url: server.URL()}
	c.client = must(client.New(c.connect(), "default"))
	return c
}

func (c *cluster) connect() *nats.Conn {
	conn := must(nats.Connect(c.url))
	c.Cleanup(conn.Close)
	return conn
}

func (c *cluster) serve(options ...Option) *Server {
	usual := []Option{WithConn(c.connect()), With("log_limit", "8MiB"), With("feed_limit", "8MiB"), With("timeout", "1s")}
	s := must(Serve(context.Background(), append(usual, options...)...))
	c.Cleanup(func() { _ = s.Close() }) // a test that expects a failure has seen it
	return s
}

func (c *cluster) lead(options ...Option) *Server {
	s := c.serve(options...)
	must(s.Ready(c.Context()))
	return s
}

func (c *cluster) worker(apps ...framework.App) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	w, ended := must(worker.New(c.connect(), worker.Config{Apps: apps})), make(chan struct{})
	go func() {
		defer close(ended)
		if err := w.Run(ctx); err != nil {
			c.Error(err)
		}
	}()
	stop = func() { cancel(); <-ended }
	c.Cleanup(stop)
	return stop
}

func (c *cluster) publish(updates string) {
	c.sent = must(c.client.Publish(c.Context(), []byte(updates), ""))
}

func (c *cluster) await(what string, holds func(*client.Status) bool) *client.Status {
	c.Helper()
	var status *client.Status
	var err error
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		status, err = c.client.Status(c.Context())
		if err == nil && holds(status) {
			return status
		}
	}
	c.Fatalf("waited in vain until %s: %+v, %v", what, status, err)
	return nil
}

func (c *cluster) expectAnswer(app, question, want string) {
	c.Helper()
	if got, err := c.client.Query(c.Context(), app, []byte(question)); err != nil || !strings.Contains(string(got), want) {
		c.Fatalf("%s %s: got %s, %v; want %s", app, question, got, err, want)
	}
}

// gate holds an app up at the vertex "wait" until it is opened.
type gate struct{ reached, opened chan struct{} }

func newGate(t *testing.T) (*gate, framework.App) {
	g := &gate{make(chan struct{}, 100), make(chan struct{})}
	t.Cleanup(g.open)
	return g, lengthApp("gated", 0, func(id string) error {
		if id == "wait" {
			g.reached <- struct{}{}
			<-g.opened
		}
		return nil
	})
}

func (g *gate) open() {
	select {
	case <-g.opened:
	default:
		close(g.opened)
	}
}

func TestTwoJobsShareAProcessAndAConnection(t *testing.T) {
	c := newCluster(t)
	conn := c.connect()
	for name, want := range map[string]string{"one": `"core":1`, "two": `"core":2`} {
		s := c.lead(WithConn(conn), With("name", name), With("http.listen", "127.0.0.1:0"))
		updates := map[string]string{"one": "+ a b", "two": "+ a b\n+ b c\n+ c a"}[name]
		question := fmt.Sprintf(`{"vertex":"a","after":%d}`, must(s.Client().Publish(t.Context(), []byte(updates), "")))
		if got := must(s.Client().Query(t.Context(), "kcore", []byte(question))); !strings.Contains(string(got), want) {
			t.Errorf("job %s answers %s", name, got)
		}
		if name == "one" && (s.Close() != nil || conn.IsClosed()) {
			t.Error("closing a job failed, or closed the caller's connection")
		}
	}
}

func TestQuestionsAboutVerticesDoNotWaitForAnEpoch(t *testing.T) {
	c := newCluster(t)
	g, gated := newGate(t)
	c.lead(WithApps(degree.App, gated))
	c.publish("+ a b\n+ a c\n")
	c.expectAnswer("degree", `{"after":1}`, `{"epoch":1`)
	c.publish("+ a wait\n")
	<-g.reached
	c.expectAnswer("degree", `{"vertex":"a"}`, `{"epoch":1,"vertex":"a","degree":2}`)
	c.expectAnswer("gated", `{"vertices":["c","wait","a"]}`, `{"epoch":1,"vertices":[{"vertex":"a","length":1},{"vertex":"c","length":1}]}`)
	c.expectAnswer("degree", `{"top":1,"order":"ascending"}`, `{"epoch":1,"top":[{"vertex":"b","degree":1}]}`)
	c.expectAnswer("degree", `{}`, `{"epoch":1`)
	c.await("the app is named", func(s *client.Status) bool {
		return !s.Ready && s.State == "stalled" && strings.Contains(s.Problem, "app gated")
	})

	time.AfterFunc(50*time.Millisecond, g.open)
	c.expectAnswer("degree", `{"vertex":"a","after":2}`, `{"epoch":2,"vertex":"a","degree":3}`)
	c.await("all is well", func(s *client.Status) bool { return s.Ready && s.Problem == "" })
}

func TestADeadlineStopsALoopingAppAlone(t *testing.T) {
	for _, where := range []string{"in the process", "on a worker"} {
		t.Run(where, func(t *testing.T) {
			c := newCluster(t)
			_, gated := newGate(t)
			options := []Option{WithApps(gated, degree.App), With("app_timeout", "1500ms")}
			if where == "on a worker" {
				c.worker(gated)
				options = append(options, With("workers", "1"))
			}
			c.lead(options...)
			c.publish("+ a wait\n")
			c.publish("+ a b\n")
			c.expectAnswer("degree", `{"vertex":"a","after":2}`, `"degree":2`)
			_, err := c.client.Query(t.Context(), "gated", []byte(`{"vertex":"a"}`))
			if refusal, _ := errors.AsType[client.Refusal](err); refusal.Code != client.AppFailed || !strings.Contains(refusal.Cause, "--app-timeout") {
				t.Errorf("the stopped app answers %#v", err)
			}
		})
	}
}

func TestAWorkerOfAnotherVersionIsRefusedByName(t *testing.T) {
	c := newCluster(t)
	c.worker(lengthApp("own", 2, nil))
	c.serve(WithApps(lengthApp("own", 1, nil)), With("workers", "1"))
	isNamed := func(s *client.Status) bool {
		return strings.Contains(s.Problem, "app own differs") && strings.Contains(s.Problem, "version 2")
	}
	c.await("it is named", func(s *client.Status) bool { return !s.Ready && isNamed(s) })
	c.worker(lengthApp("own", 1, nil))
	c.await("the job goes on without it", func(s *client.Status) bool { return s.Ready && len(s.Workers) == 1 && isNamed(s) })
}

func TestBlocksFollowTheWorkersUnlessTheyAreFixed(t *testing.T) {
	c := newCluster(t)
	c.worker()
	first := c.lead(With("workers", "1"))
	c.publish("+ a b\n+ b c\n+ c a\n+ c d\n")
	hasLayout := func(blocks, workers int) func(*client.Status) bool {
		return func(s *client.Status) bool {
			return s.Ready && s.Blocks == blocks && len(s.Workers) == workers && s.Edges == 4
		}
	}
	c.await("there is one block", hasLayout(1, 1))
	stop := c.worker()
	c.worker()
	c.await("there are three", hasLayout(3, 3))
	stop()
	c.await("the three are on two workers", hasLayout(3, 2))
	if !testing.Short() {
		c.await("there are two", hasLayout(2, 2))
	}

	check(first.Close())
	fixed := c.lead(With("workers", "2"), With("blocks", "1"))
	check(fixed.Close())
	kept := c.lead(With("workers", "2"))
	c.await("one is kept", hasLayout(1, 1))
	check(kept.Close())
	c.lead(With("workers", "2"), With("blocks", "auto"))
	status := c.await("they follow again", hasLayout(2, 2))
	c.expectAnswer("kcore", `{"vertex":"a"}`, `{"epoch":1,"vertex":"a","core":2}`)
	for changes, err := range c.client.Watch(t.Context(), "kcore", client.WatchOptions{From: 2}) {
		t.Errorf("at epoch %d the feed has %+v, %v", status.Epoch, changes, err)
	}
}

func TestALayoutThatCannotWorkLeavesTheJobAsItWas(t *testing.T) {
	c := newCluster(t)
	first := c.lead(With("blocks", "2"))
	c.publish("+ a b\n")
	must(c.client.Wait(t.Context(), c.sent))
	check(first.Close())
	broken := partitioners.HashWith("broken", "", func([]byte) uint64 { panic("no hash today") })
	_, err := c.serve(WithPlugins(broken), With("partitioner", "broken")).Ready(t.Context())
	expectError(t, err, "no hash today")
	if s := must(c.lead().Ready(t.Context())); s.Partitioner != "hash" || s.Blocks != 2 {
		t.Errorf("the job is now %+v", s)
	}
	c.expectAnswer("kcore", `{"vertex":"a","after":1}`, `"core":1`)
}

func TestTimesThatWouldEmptyAWindowAreRejected(t *testing.T) {
	c := newCluster(t)
	c.lead(With("window", "1h"), With("columns", "source,target,time"), With("require_time", "true"), With("drop_isolated", "true"))
	conn := c.connect()
	rejections := must(conn.SubscribeSync("bladyg.default.rejected"))
	check(conn.Flush())
	c.publish("+ a b 1000\n+ x y 2200-01-01\n+ p q\n+ b c 4000\n")
	c.publish("+ c d 5000\n")
	if s := must(c.client.Wait(t.Context(), c.sent)); s.Edges != 2 || s.Vertices != 3 || s.Rejected != 2 {
		t.Errorf("the job has %d edges, %d vertices and %d rejected lines", s.Edges, s.Vertices, s.Rejected)
	}
	for _, want := range []client.Rejection{{Line: 2, Text: "+ x y 2200-01-01", Cause: "--max-ahead"}, {Line: 3, Text: "+ p q", Cause: "--require-time"}} {
		var got client.Rejection
		check(json.Unmarshal(must(rejections.NextMsg(time.Minute)).Data, &got))
		if got.Line != want.Line || got.Text != want.Text || !strings.Contains(got.Cause, want.Cause) {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}

func TestAFloodOfBadLinesIsCountedAndAnnouncedInShort(t *testing.T) {
	c := newCluster(t)
	c.lead(With("separator", "blank"), With("message_header", "no"))
	conn := c.connect()
	rejections := must(conn.SubscribeSync("bladyg.default.rejected"))
	check(conn.Flush())
	c.publish("from to\na;b c\n" + strings.Repeat("oops\n", 50_000))
	if s := must(c.client.Wait(t.Context(), c.sent)); s.Edges != 2 || s.Rejected != 50_000 {
		t.Errorf("the job has %d edges and %d rejected lines", s.Edges, s.Rejected)
	}
	var last client.Rejection
	notices := 0
	for ; last.Total == 0; notices++ {
		check(json.Unmarshal(must(rejections.NextMsg(time.Minute)).Data, &last))
	}
	if notices != 101 || last.Total != 50_000 {
		t.Errorf("the last of %d notices is %+v", notices, last)
	}
}

func TestAFollowerFromTheNextEpochHearsOfAResetAndOfAFailure(t *testing.T) {
	c := newCluster(t)
	first := c.lead(WithApps(lengthApp("gated", 1, nil)))
	c.publish("+ a b\n")
	from := must(c.client.Wait(t.Context(), c.sent)).Epoch + 1
	check(first.Close())
	next := func(from uint64) *client.Changes {
		for changes, err := range c.client.Watch(t.Context(), "gated", client.WatchOptions{From: from, Follow: true}) {
			return must(changes, err)
		}
		return nil
	}

	_, otherVersion := newGate(t)
	c.lead(WithApps(otherVersion), With("app_timeout", "300ms"))
	reset := next(from)
	if !reset.Reset {
		t.Fatalf("the first message is %+v", reset)
	}
	c.publish("+ a wait\n")
	for _, follower := range []string{"that was waiting", "that came later"} {
		if failure := next(reset.Epoch + 1); !strings.Contains(failure.Error, "--app-timeout") {
			t.Errorf("a follower %s gets %+v", follower, failure)
		}
	}
}
